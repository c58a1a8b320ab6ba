import type { ExecutionContext, Type } from '@nestjs/common';
import type { Resolution } from '@wormwood/core';
import type { NestContext } from '../context';
import type { FieldSite } from './field-site';

/** The class of a field that has none, such as `node`. */
class GeneratedResolver {}

/**
 * Serves both kinds of guard, interceptor, filter and parameter decorator: its arguments are a resolver's, which is what `GqlExecutionContext` reads,
 * and `switchToHttp()` gives the real request.
 */
export function executionContextOf(
  { owner, handler }: FieldSite,
  resolution: Resolution,
  response?: object,
): ExecutionContext {
  const { parent, args, context, info } = resolution;
  const { req, res } = (context ?? {}) as Partial<NestContext>;
  const all = [info.path.prev ? parent : undefined, args, context, info];
  const give =
    (value: unknown) =>
    <T>(): T =>
      value as T;
  return {
    getType: give('graphql'),
    getClass: <T>() => (owner ?? GeneratedResolver) as unknown as Type<T>,
    getHandler: () => handler,
    getArgs: give(all),
    getArgByIndex: <T>(index: number) => all[index] as T,
    switchToHttp: () => ({
      getRequest: give(req),
      getResponse: give(response ?? res),
      getNext: give(undefined),
    }),
    switchToRpc: () => ({ getData: give(args), getContext: give(context) }),
    switchToWs: () => ({ getData: give(args), getClient: give(req), getPattern: () => info.fieldName }),
  };
}
