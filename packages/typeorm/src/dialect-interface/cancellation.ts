import type { Statement } from '../sql/statement';

/** How a dialect stops a statement. `connection` is what the QueryRunner's `connect` gave. */
export interface Cancellation {
  /** Asks the server from outside the pool, which may be full. Resolves once the server has acted. */
  cancel(connection: unknown, statement: Statement): Promise<void>;
  /** Breaks the connection, so that its statement fails and the pool replaces it. */
  discard(connection: unknown): void;
}
