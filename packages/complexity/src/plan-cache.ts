import { hash } from 'node:crypto';
import { remember, type Explainable, type MaybePromise, type QueryPlan } from '@wormwood/core';
import { LRUCache } from 'lru-cache';
import type { Analysis } from './events';
import type { Settings } from './options';

/** What the cache of plans holds. Times are in milliseconds. */
export interface CacheStats {
  readonly size: number;
  readonly valid: number;
  readonly expired: number;
  /** 0 for an empty cache. */
  readonly oldestAge: number;
  readonly ttl: number;
}

interface Entry {
  readonly analysis: Analysis;
  readonly madeAt: number;
  readonly ttl: number;
}

/** Keeps what EXPLAIN said. It holds no parameter: a key is a hash. */
export class PlanCache {
  readonly #entries: LRUCache<string, Entry>;
  readonly #pending = new Map<string, Promise<Analysis>>();
  readonly #stores = new WeakMap<object, number>();
  #nextStore = 0;
  #generation = 0;

  constructor(
    size: number,
    private readonly ttl: number,
  ) {
    this.#entries = new LRUCache({ max: Math.max(1, Math.floor(size)) });
  }

  /** `store` tells apart the databases that one statement could be sent to. */
  analyze(
    store: object,
    statement: Explainable,
    { cache, cacheTtl }: Pick<Settings, 'cache' | 'cacheTtl'>,
  ): MaybePromise<Analysis> {
    const fresh = (plan: QueryPlan): Analysis => ({ ...plan, method: 'explain', cached: false });
    if (!cache || statement.isPrivate) return statement.explain().then(fresh);
    const storeId = remember(this.#stores, store, () => this.#nextStore++);
    const key = hash('sha256', `${storeId} ${statement.identity}`, 'base64');
    const entry = this.#entries.get(key);
    if (entry && performance.now() - entry.madeAt < cacheTtl) return entry.analysis;

    const generation = this.#generation;
    const ask = async (): Promise<Analysis> => {
      const plan = await statement.explain();
      const analysis: Analysis = { ...plan, method: 'explain', cached: true };
      if (generation === this.#generation)
        this.#entries.set(key, { analysis, madeAt: performance.now(), ttl: cacheTtl });
      return fresh(plan);
    };
    if (statement.onOwnConnection) return ask();
    return remember(this.#pending, key, () => ask().finally(() => this.#pending.delete(key)));
  }

  clear(): void {
    this.#generation++;
    this.#entries.clear();
    this.#pending.clear();
  }

  stats(): CacheStats {
    const now = performance.now();
    let [valid, oldestAge] = [0, 0];
    for (const { madeAt, ttl } of this.#entries.values()) {
      if (now - madeAt < ttl) valid++;
      oldestAge = Math.max(oldestAge, now - madeAt);
    }
    const { size } = this.#entries;
    return { size, valid, expired: size - valid, oldestAge, ttl: this.ttl };
  }
}
