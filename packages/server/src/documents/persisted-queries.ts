import { isRecord, type Logger } from '@wormwood/core';
import { LRUCache } from 'lru-cache';
import type { PersistedQueryStore, ProtocolOptions } from '../options';
import { sha256 } from './hash';

/** The texts that clients have registered. A store that fails costs them a second request, and nothing else. */
export class PersistedQueries {
  readonly #store: PersistedQueryStore;
  readonly #isShared: boolean;

  constructor(
    option: NonNullable<ProtocolOptions['persistedQueries']>,
    private readonly logger: Logger,
  ) {
    const store = isRecord(option) ? (option.store as Partial<PersistedQueryStore> | undefined) : undefined;
    if (option !== true && (typeof store?.get !== 'function' || typeof store.set !== 'function'))
      throw new TypeError('persistedQueries must be a boolean, or { store } with the methods get and set');
    this.#isShared = store !== undefined;
    this.#store =
      (store as PersistedQueryStore | undefined) ??
      new LRUCache<string, string>({
        max: 5000,
        maxSize: 16 * 1024 * 1024,
        sizeCalculation: (text) => text.length * 2,
      });
  }

  async find(hash: string): Promise<string | undefined> {
    // Only a hash becomes a key, so a client cannot ask a shared store for anything else.
    if (!/^[0-9a-f]{64}$/.test(hash)) return undefined;
    try {
      const text = await this.#store.get(hash);
      return typeof text === 'string' && (!this.#isShared || sha256(text) === hash) ? text : undefined;
    } catch (error) {
      this.logger.error('The store of persisted queries could not be read', error);
      return undefined;
    }
  }

  async register(hash: string, text: string): Promise<void> {
    try {
      await this.#store.set(hash, text);
    } catch (error) {
      this.logger.error('The store of persisted queries could not be written', error);
    }
  }
}
