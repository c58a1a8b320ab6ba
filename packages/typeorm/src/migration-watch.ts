import { GraphQLError } from 'graphql';
import type { Dialect } from './dialects/dialect';

/** Notices that a migration has changed the type of a column under a running server, and has the work done again. */
export class MigrationWatch {
  #changes = 0;

  constructor(
    private readonly dialect: Dialect,
    private readonly renewCodecs: () => void,
  ) {}

  /** `work` compiles its statements anew each time. After an error, a transaction takes no more statements. */
  async retrying<T>(work: () => Promise<T>, isInTransaction: () => boolean): Promise<T> {
    const changes = this.#changes;
    try {
      return await work();
    } catch (error) {
      // An error that is ready for the client is not a statement's, and may follow a commit.
      if (error instanceof GraphQLError) throw error;
      const rereading = this.#reread(error);
      // Waiting here would hold one connection while asking the pool for another.
      if (isInTransaction()) throw error;
      await rereading;
      if (this.#changes === changes) throw error;
      return work();
    }
  }

  async #reread(error: unknown): Promise<void> {
    // If this fails too, the statement's own error is the one to report.
    if (!(await this.dialect.rereadCatalog?.(error)?.catch(() => false))) return;
    this.renewCodecs();
    this.#changes++;
  }
}
