import { isPromise, fastResolvers, type Resolve, type Runtime } from '@wormwood/core';

function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/** Logs and masks a resolver's unexpected errors, and those among the items of `lists` nested lists. */
export function withMasking(runtime: Runtime, resolve: Resolve, lists = 0): Resolve {
  const fail = (error: unknown): never => {
    throw runtime.maskError(error);
  };
  // graphql-js treats a returned error as a thrown one.
  const settle = (value: unknown, depth: number): unknown => {
    if (isPromise(value))
      return Promise.resolve(value)
        .then((ready) => settle(ready, depth))
        .catch(fail);
    if (value instanceof Error) return depth === lists ? fail(value) : runtime.maskError(value);
    return depth > 0 && isIterable(value) ? [...value].map((item) => settle(item, depth - 1)) : value;
  };
  const settleWhole = (value: unknown): unknown => {
    try {
      return settle(value, lists);
    } catch (error) {
      return fail(error);
    }
  };
  const masked: Resolve = (parent, args, context, info) => {
    let result: unknown;
    try {
      result = resolve(parent, args, context, info);
    } catch (error) {
      return fail(error);
    }
    return isPromise(result) ? Promise.resolve(result).then(settleWhole, fail) : settleWhole(result);
  };
  const fastResolver = fastResolvers.get(resolve);
  if (fastResolver) fastResolvers.set(masked, fastResolver);
  return masked;
}
