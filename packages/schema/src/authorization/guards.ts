import {
  guardMarks,
  guardsNothing,
  WormwoodError,
  type Execution,
  type FieldModel,
  type GuardAnswer,
  type GuardedField,
  type Middleware,
  type Resolution,
} from '@wormwood/core';
import type { GraphQLObjectType, GraphQLResolveInfo } from 'graphql';
import { middlewareChain } from '../resolve/middleware-chain';
import type { SchemaRuntime } from '../runtime/schema-runtime';

type Guards = readonly Middleware<never>[];

function decideAlike(first: object, second: object): boolean {
  const [marks, others] = [guardMarks.get(first), guardMarks.get(second)];
  if (!marks || !others) return first === second;
  return marks.length === others.length && marks.every((mark, index) => Object.is(mark, others[index]));
}

/** The guards of a field that `beyond` does not have. The schema's own middleware tells no field from another. */
export function guardsOn({ options }: SchemaRuntime, field: FieldModel, beyond?: FieldModel): Guards {
  const elsewhere: readonly object[] = [...(options.middleware ?? []), ...(beyond?.middleware ?? [])];
  return field.middleware.filter(
    (entry) => !guardsNothing.has(entry) && !elsewhere.some((other) => decideAlike(entry, other)),
  );
}

function infoOf({ model, field }: GuardedField, info: GraphQLResolveInfo): GraphQLResolveInfo {
  const parentType = (info.schema.getType(model.name) as GraphQLObjectType | undefined) ?? info.parentType;
  return {
    ...info,
    parentType,
    fieldName: field.name,
    returnType: parentType.getFields()[field.name]?.type ?? info.returnType,
    path: { prev: info.path, key: field.name, typename: model.name },
  };
}

/** Runs a field's guards on a stand-in row, round a stand-in value. */
export async function askGuards(
  runtime: SchemaRuntime,
  guarded: GuardedField,
  { context }: Execution,
  info: GraphQLResolveInfo,
): Promise<GuardAnswer> {
  const { model, field, guards } = guarded;
  // The flag decides, not the throw: a guard may catch it.
  const seen = { touched: false, passed: false };
  const touch = (): never => {
    seen.touched = true;
    throw new Error('This is a stand-in, used to learn whether the guard depends on the row');
  };
  const standIn = new Proxy({}, new Proxy({}, { get: () => touch }));
  const args = field.args.length > 0 ? standIn : {};
  const value = Object.freeze({});
  let failure: unknown = new WormwoodError('FORBIDDEN', `Not allowed to read ${model.name}.${field.name}`);
  try {
    const resolution = { parent: standIn, args, context, info: infoOf(guarded, info) };
    const given = await middlewareChain(runtime, guards)(resolution, () => ((seen.passed = true), value));
    if (given === value && !seen.touched && resolution.args === args) return { kind: 'passes' };
  } catch (error) {
    failure = error;
  }
  return seen.touched || seen.passed
    ? { kind: 'depends' }
    : { kind: 'refuses', error: runtime.maskError(failure) };
}

export async function passGuards(
  runtime: SchemaRuntime,
  guards: Guards,
  resolution: Resolution,
): Promise<void> {
  const seen = { passed: false };
  const given = await middlewareChain(runtime, guards)({ ...resolution }, () => ((seen.passed = true), {}));
  if (given instanceof Error) throw given;
  if (!seen.passed) throw new WormwoodError('FORBIDDEN', `Not allowed to run ${resolution.info.fieldName}`);
}
