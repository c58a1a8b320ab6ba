import {
  andThen,
  runtimeOf,
  type AuthorizationInfo,
  type AuthorizeFunction,
  type MaybePromise,
  type Verdict,
} from '@wormwood/core';
import type { GraphQLSchema } from 'graphql';
import type { BuildSchemaOptions } from '../options';

// Anything that is not a verdict denies.
function intersect(first: Verdict, second: unknown): Verdict {
  if (second === 'all') return first;
  if (first === 'none' || !Array.isArray(second)) return 'none';
  return first === 'all' ? (second as string[]) : first.filter((field) => second.includes(field));
}

/** One function rule out of several. They run in order, `'none'` ends there, and otherwise the results intersect. */
export function composeAuthorization<T = unknown, Context = unknown>(
  ...rules: readonly (AuthorizeFunction<T, Context> | undefined)[]
): AuthorizeFunction<T, Context> {
  return (object, context, info) => {
    let verdict: MaybePromise<Verdict> = 'all';
    for (const rule of rules) {
      if (!rule) continue;
      verdict = andThen(verdict, (soFar: Verdict) =>
        soFar === 'none'
          ? soFar
          : andThen<unknown, Verdict>(rule(object, context, info), (next) => intersect(soFar, next)),
      );
    }
    return verdict as MaybePromise<Verdict<T>>;
  };
}

/** Asks a schema's `authorize` function about an object. A schema that has none allows all. */
export async function runSchemaAuthorization(
  schema: GraphQLSchema,
  object: object,
  context: unknown,
  info: Partial<AuthorizationInfo> = {},
): Promise<Verdict> {
  const runtime = runtimeOf(schema) as { options: BuildSchemaOptions } | undefined;
  if (!runtime) throw new TypeError('The schema was not made by buildSchema');
  const defaults = {
    typeName: object.constructor.name,
    path: [],
    fieldPath: [],
    field: '',
    parent: undefined,
    parents: [],
  };
  return composeAuthorization(runtime.options.authorize)(object, context, { ...defaults, ...info });
}
