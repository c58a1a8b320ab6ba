import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { guardsNothing, runsLast, type MiddlewareFunction } from '@wormwood/core';
import { getNullableType, isInputObjectType, isListType, type GraphQLInputType } from 'graphql';
import type { Enhancer } from './enhancer';

export type Pipes = readonly Enhancer<PipeTransform>[];

export async function throughPipes(
  pipes: Pipes,
  given: unknown,
  metadata: ArgumentMetadata,
  context: unknown,
): Promise<unknown> {
  let value = await given;
  for (const { supply } of pipes) value = await (await supply(context)).transform(value, metadata);
  return value;
}

// A pipe may change its value in place, and a default or a variable is shared with other fields.
function copyOf(value: unknown, declared: GraphQLInputType): unknown {
  const type = getNullableType(declared);
  if (value === null || value === undefined) return value;
  if (isListType(type)) return (value as unknown[]).map((item) => copyOf(item, type.ofType));
  if (!isInputObjectType(type)) return value;
  const fields = type.getFields();
  return Object.fromEntries(
    Object.entries(value).map(([name, part]) => [
      name,
      fields[name] ? copyOf(part, fields[name].type) : part,
    ]),
  );
}

/** Runs pipes on arguments that no parameter receives, as the client sent them. Input rules and validation follow. */
export function piping(pipes: Pipes, names: readonly string[]): MiddlewareFunction {
  const middleware: MiddlewareFunction = async (resolution, next) => {
    const { context, info } = resolution;
    const args = { ...resolution.args };
    for (const { name, type } of info.parentType.getFields()[info.fieldName]?.args ?? []) {
      if (!names.includes(name) || args[name] === undefined) continue;
      args[name] = await throughPipes(pipes, copyOf(args[name], type), { type: 'body', data: name }, context);
    }
    resolution.args = args;
    return next();
  };
  guardsNothing.add(middleware);
  runsLast.add(middleware);
  return middleware;
}
