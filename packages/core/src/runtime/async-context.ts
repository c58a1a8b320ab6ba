import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { isMap } from 'node:util/types';
import type { GraphQLResolveInfo } from 'graphql';
import { remember } from '../language';
import type { Runtime } from './runtime';

/** The resolver call that some code runs in, for code that is given no context, such as a TypeORM subscriber. */
export class CurrentCall {
  static readonly #storage = new AsyncLocalStorage<CurrentCall>();

  constructor(
    readonly runtime: Runtime,
    readonly context: unknown,
    readonly info: GraphQLResolveInfo,
  ) {}

  static get(): CurrentCall | undefined {
    return this.#storage.getStore();
  }

  /** The first use slows every promise of the process a little, so it is for schemas with tenants. */
  run<T>(work: () => T): T {
    return CurrentCall.#storage.run(this, work);
  }
}

const ID_SYMBOLS = new Set(['async_id_symbol', 'trigger_async_id_symbol', 'destroyed']);
const ids = new WeakMap<object, number>();
let nextId = 0;

function textOf(value: unknown): string {
  const hasIdentity =
    Object(value) === value || (typeof value === 'symbol' && Symbol.keyFor(value) === undefined);
  return hasIdentity
    ? `#${remember(ids, value as object, () => nextId++)}`
    : typeof value + JSON.stringify(String(value));
}

/**
 * Equal wherever each AsyncLocalStorage of the application has the same store, by which a hook could choose a database
 * session; `''` where none has any. Node has no call for that, but a new resource keeps the stores: each under a
 * symbol, or from Node 24 all in one map.
 */
export function asyncContextKey(): string {
  const resource = new AsyncResource('wormwood', { requireManualDestroy: true });
  let key = '';
  for (const symbol of Object.getOwnPropertySymbols(resource)) {
    if (ID_SYMBOLS.has(symbol.description ?? '')) continue;
    const kept: unknown = Reflect.get(resource, symbol);
    const isFrame = symbol.description !== 'kResourceStore' && isMap(kept);
    for (const [storage, store] of isFrame ? kept : [[symbol, kept]])
      if (store !== undefined && !(store instanceof CurrentCall)) key += textOf(storage) + textOf(store);
  }
  resource.emitDestroy();
  return key;
}
