import { setTimeout } from 'node:timers/promises';
import { isGraphQLError } from '@wormwood/core';
import type { Dialect } from '../dialect-interface/dialect';

// Many changes of type fail no statement, so requests have the catalog read again once it is this old.
const REREAD_AFTER_MS = 60_000;
// After an idle spell they wait for that, though not for long.
const WAIT_AFTER_MS = 120_000;
const MAX_WAIT_MS = 1000;

/** Notices that a migration has changed the type of a column under a running server, and has the work done again. */
export class MigrationWatch {
  #changes = 0;
  #readAt = performance.now();
  #refreshing: Promise<void> | undefined;

  constructor(
    private readonly dialect: Dialect,
    private readonly renewCodecs: () => void,
  ) {}

  /** `work` compiles its statements anew each time. After an error, a transaction takes no more statements. */
  async retrying<T>(work: () => Promise<T>, isInTransaction: () => boolean): Promise<T> {
    const age = performance.now() - this.#readAt;
    if (age > REREAD_AFTER_MS) {
      const refreshing = (this.#refreshing ??= this.#refresh());
      if (age > WAIT_AFTER_MS && !isInTransaction()) await refreshing;
    }
    const changes = this.#changes;
    try {
      return await work();
    } catch (error) {
      // An error that is ready for the client is not a statement's, and may follow a commit.
      if (isGraphQLError(error)) throw error;
      const rereading = this.dialect.suggestsMigration?.(error) ? this.#reread() : undefined;
      // Waiting here would hold one connection while asking the pool for another.
      if (isInTransaction()) throw error;
      await rereading;
      if (this.#changes === changes) throw error;
      return work();
    }
  }

  async #refresh(): Promise<void> {
    await Promise.race([this.#reread(), setTimeout(MAX_WAIT_MS, undefined, { ref: false })]);
    this.#readAt = performance.now();
    this.#refreshing = undefined;
  }

  async #reread(): Promise<void> {
    // If this fails, a statement's own error is the one to report.
    if (!(await this.dialect.rereadCatalog?.().catch(() => false))) return;
    this.renewCodecs();
    this.#changes++;
  }
}
