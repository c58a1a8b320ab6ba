import { andThen, type Middleware, type MiddlewareFunction, type Runtime } from '@wormwood/core';
import { isClassWith } from './class-or-function';

/** One middleware out of several, the first outermost. */
export function middlewareChain(
  runtime: Runtime,
  middleware: readonly Middleware<never>[],
): (resolution: Parameters<MiddlewareFunction>[0], last: () => unknown) => unknown {
  const steps = middleware.map((entry): MiddlewareFunction => {
    if (!isClassWith('use', entry)) return entry as MiddlewareFunction;
    const target = entry as new () => { use: MiddlewareFunction };
    return (resolution, next) =>
      andThen(runtime.instance(target, resolution.context), (instance) => instance.use(resolution, next));
  });
  return (resolution, last) => {
    const run = (index: number): unknown => {
      const step = steps[index];
      return step ? step(resolution, async () => run(index + 1)) : last();
    };
    return run(0);
  };
}
