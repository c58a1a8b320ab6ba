import { defaultLimits, definitionChain, type InputValueModel, type ObjectModel } from '@wormwood/core';
import { validateSchema, type GraphQLSchema } from 'graphql';
import { IMPORT_CYCLE } from './class-reference';
import { defaultOf } from './default-values';
import { emitSchema } from './emit';
import { checkInputs } from './input-checks';
import type { SchemaBuild } from './schema-build';

// What graphql-js says of a schema from which a faulty definition has been left out.
const CONSEQUENCE = /must define one or more|expected but|root type must be provided/;

function modelsOf({ runtime, roots }: SchemaBuild): ObjectModel[] {
  return [...runtime.models.values(), ...Object.values(roots)];
}

function checkLimits(build: SchemaBuild): void {
  for (const [name, value] of Object.entries(build.options.limits ?? {})) {
    const at = `limits.${name}`;
    if (!(name in defaultLimits)) {
      build.report({
        at,
        cause: 'It is no limit.',
        remedy: `Use one of: ${Object.keys(defaultLimits).join(', ')}.`,
      });
    } else if (value !== undefined && value !== Infinity && !(Number.isInteger(value) && value >= 0)) {
      build.report({
        at,
        cause: `It is ${String(value)}.`,
        remedy: 'Give a whole number that is not negative.',
      });
    }
  }
}

function checkMiddleware(build: SchemaBuild, middleware: readonly unknown[], at: string): void {
  if (middleware.every((entry) => typeof entry === 'function')) return;
  build.report({ at, cause: 'An entry of its middleware is no function or class.', remedy: IMPORT_CYCLE });
}

function checkDefault(build: SchemaBuild, value: InputValueModel, at: string): void {
  try {
    defaultOf(value.type, value.defaultValue);
  } catch (error) {
    const cause = `Its default does not suit its type: ${(error as Error).message}.`;
    build.report({ at, cause, remedy: 'Write it as the resolver would receive it.' });
    value.defaultValue = undefined;
  }
}

function checkDefinitions(build: SchemaBuild): void {
  const shared: readonly unknown[] = build.options.middleware ?? [];
  checkLimits(build);
  checkInputs(build);
  checkMiddleware(build, shared, 'buildSchema({ middleware })');
  for (const { target, name, fields } of build.inputModels) {
    for (const field of fields.values())
      checkDefault(build, field, `${target?.name ?? name}.${field.property}`);
  }
  for (const { origin, args, middleware } of modelsOf(build).flatMap(({ fields }) => [...fields.values()])) {
    checkMiddleware(
      build,
      middleware.filter((entry) => !shared.includes(entry)),
      origin,
    );
    for (const arg of args) checkDefault(build, arg, `${origin}(${arg.name})`);
  }
  for (const { target, fields } of [...modelsOf(build), ...build.inputModels]) {
    if (!target || fields.size > 0) continue;
    const prefixes = definitionChain(target).map((link) => `${link.target.name}.`);
    if (build.problems.some(({ at }) => prefixes.some((prefix) => at.startsWith(prefix)))) continue;
    build.report({ at: target.name, cause: 'It has no fields.', remedy: 'Put @Field on a member.' });
  }
}

/** The member behind the last field that a message of graphql-js names. */
function originIn(build: SchemaBuild, message: string): string | undefined {
  const models = modelsOf(build);
  return Array.from(
    message.matchAll(/(\w+)\.(\w+)/g),
    ([, type, field = '']) => models.find(({ name }) => name === type)?.fields.get(field)?.origin,
  ).findLast(Boolean);
}

/**
 * Makes the schema even after problems, because plugins find more of them in their field thunks.
 *
 * @throws BuildError
 */
export function emitValidSchema(build: SchemaBuild): GraphQLSchema {
  const invalid = (cause: string): void =>
    build.report({
      at: originIn(build, cause) ?? 'The schema',
      cause,
      remedy: 'Change the class that defines it.',
    });
  checkDefinitions(build);
  try {
    const schema = emitSchema(build);
    const isPartial = build.problems.length > 0;
    for (const { message } of validateSchema(schema))
      if (!isPartial || !CONSEQUENCE.test(message)) invalid(message);
    if (build.problems.length === 0) return schema;
  } catch (error) {
    if (build.problems.length === 0) invalid(error instanceof Error ? error.message : String(error));
  }
  throw build.failure();
}
