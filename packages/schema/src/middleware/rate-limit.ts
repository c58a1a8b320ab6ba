import {
  andThen,
  guardsNothing,
  keyText,
  locationOf,
  remember,
  sessionKeyOf,
  WormwoodError,
  type MaybePromise,
  type MiddlewareFunction,
  type Resolution,
  type Runtime,
} from '@wormwood/core';
import { LRUCache } from 'lru-cache';
import { callerAt, coordinateAt, runtimeAt } from './caller';
import { checkPositive } from './positive-options';

export interface RateLimitOptions<Context = unknown> {
  /** Calls of one field that one caller may make in a window. */
  readonly limit: number;
  /** In milliseconds. */
  readonly window: number;
  /** Whose calls are counted together. The default is the signed-in caller; all others share one allowance. */
  readonly key?: (context: Context) => string | number | undefined;
  /** How many callers are remembered. The default is 10,000. */
  readonly maxCallers?: number;
}

// A session would not do: a caller could have a new one, and so a new allowance, for each request.
function callersLocation(resolution: Resolution): MaybePromise<string> {
  const runtime = runtimeAt(resolution);
  const execution = runtime.executionOf(resolution.context, resolution.info);
  return sessionKeyOf(runtime, execution) === '' ? '' : locationOf(runtime, execution);
}

/** Limits how often a caller may call a field, in this process. */
export function rateLimit<Context = unknown>(
  options: RateLimitOptions<Context>,
): MiddlewareFunction<Context> {
  const { limit, window, key, maxCallers = 10_000 } = options;
  checkPositive('rateLimit', { limit, window, maxCallers });
  const stores = new WeakMap<Runtime, LRUCache<string, { calls: number; endsAt: number }>>();
  const count = (resolution: Resolution, whose: unknown): void => {
    const windows = remember(stores, runtimeAt(resolution), () => new LRUCache({ max: maxCallers }));
    const id = keyText([coordinateAt(resolution), whose]);
    const now = Date.now();
    let current = windows.get(id);
    if (!current || current.endsAt <= now) windows.set(id, (current = { calls: 0, endsAt: now + window }));
    if (++current.calls <= limit) return;
    throw new WormwoodError('LIMIT_EXCEEDED', `Too many calls (rateLimit is ${limit} in ${window} ms)`, {
      limit: 'rateLimit',
      value: limit,
      retryAfterMs: current.endsAt - now,
    });
  };
  const middleware: MiddlewareFunction<Context> = (resolution, next) => {
    const tenant = runtimeAt(resolution).tenantOf(resolution.context);
    // Tenants that have tables of their own also number their own users.
    const location = key || tenant !== undefined ? '' : callersLocation(resolution);
    return andThen(location, (known) => {
      count(resolution, [tenant, known, key ? key(resolution.context) : callerAt(resolution)]);
      return next();
    });
  };
  guardsNothing.add(middleware);
  return middleware;
}
