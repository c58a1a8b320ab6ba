import { createHash } from 'node:crypto';
import {
  guardsNothing,
  keyText,
  remember,
  runsLast,
  type MiddlewareFunction,
  type Resolution,
  type Runtime,
} from '@wormwood/core';
import { getNamedType, isLeafType, print, type GraphQLResolveInfo } from 'graphql';
import { LRUCache } from 'lru-cache';
import { callerAt, coordinateAt, runtimeAt, scopeAt } from './caller';
import { checkPositive } from './positive-options';

export interface CacheOptions<Context = unknown> {
  /** In milliseconds. */
  readonly ttl: number;
  /** Entries kept. The default is 1,000. */
  readonly max?: number;
  /**
   * Names those who may share a value. The default is the signed-in caller. Where it gives undefined, as the
   * default does for the signed-out, nothing is cached.
   */
  readonly key?: (context: Context) => string | number | undefined;
}

function parentKey(resolution: Resolution): unknown[] | undefined {
  const { parent, info } = resolution;
  if (!info.path.prev) return [];
  const keys = runtimeAt(resolution).models.get(info.parentType.name)?.source?.keys;
  const values = keys?.map((key) => key.read(parent as object)) ?? [(parent as { id?: unknown }).id];
  return values.length === 0 || values.includes(undefined) || values.includes(null) ? undefined : values;
}

// What the planner loads for an object depends on what is selected from it.
function selectionKey({ returnType, fieldNodes, fragments, variableValues }: GraphQLResolveInfo): unknown {
  if (isLeafType(getNamedType(returnType))) return null;
  return [[...fieldNodes, ...Object.values(fragments)].map(print), variableValues];
}

/** Moves caches inside all other middleware, so that no kept value goes round a guard. */
export function cachesLast<Entry extends object>(middleware: readonly Entry[]): Entry[] {
  return middleware.toSorted((first, second) => Number(runsLast.has(first)) - Number(runsLast.has(second)));
}

function ownAudience(resolution: Resolution): unknown {
  const caller = callerAt(resolution);
  return caller && [caller, runtimeAt(resolution).capabilitiesOf(resolution.context)];
}

const warned = new WeakSet<Runtime>();

function warnOfUnknownScope(runtime: Runtime): void {
  if (warned.has(runtime)) return;
  warned.add(runtime);
  runtime.logger.warn(
    "cache() keeps nothing for a request whose database session is the application's own choice. " +
      'Give buildSchema a `tenant` function, which may be constant, to say who sees the same data',
  );
}

/** Keeps a query field's value for each tenant, caller, parent and set of arguments, in this process. Errors are not kept. */
export function cache<Context = unknown>({
  ttl,
  max = 1000,
  key,
}: CacheOptions<Context>): MiddlewareFunction<Context> {
  checkPositive('cache', { ttl, max });
  const stores = new WeakMap<Runtime, LRUCache<string, Promise<unknown>>>();
  const middleware: MiddlewareFunction<Context> = (resolution, next) => {
    const { info, args, context } = resolution;
    const audience = key ? key(context) : ownAudience(resolution);
    const parent = parentKey(resolution);
    if (audience === undefined || audience === null || !parent || info.operation.operation !== 'query')
      return next();
    const scope = scopeAt(resolution);
    if (scope === undefined) {
      warnOfUnknownScope(runtimeAt(resolution));
      return next();
    }

    const store = remember(stores, runtimeAt(resolution), () => new LRUCache({ max, ttl }));
    const text = keyText([scope, audience, coordinateAt(resolution), parent, args, selectionKey(info)]);
    const id = createHash('sha256').update(text).digest('base64');
    return remember(store, id, () => {
      const value = next();
      value.catch(() => store.delete(id));
      return value;
    });
  };
  runsLast.add(middleware);
  guardsNothing.add(middleware);
  return middleware;
}
