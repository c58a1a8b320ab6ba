import type { Dialect } from './dialects/dialect';

/** Notices that a migration has changed the type of a column under a running server, and has the read sent again. */
export class MigrationWatch {
  #changes = 0;

  constructor(
    private readonly dialect: Dialect,
    private readonly renewCodecs: () => void,
  ) {}

  /** `read` compiles its statement anew each time. After an error, a transaction takes no more statements. */
  async retrying<T>(read: () => Promise<T>, isInTransaction: () => boolean): Promise<T> {
    const changes = this.#changes;
    try {
      return await read();
    } catch (error) {
      const rereading = this.#reread(error);
      // Waiting here would hold one connection while asking the pool for another.
      if (isInTransaction()) throw error;
      await rereading;
      if (this.#changes === changes) throw error;
      return read();
    }
  }

  async #reread(error: unknown): Promise<void> {
    // If this fails too, the statement's own error is the one to report.
    if (!(await this.dialect.rereadCatalog?.(error)?.catch(() => false))) return;
    this.renewCodecs();
    this.#changes++;
  }
}
