import type { EntityManager } from 'typeorm';

export interface TypeOrmOptions<Context = unknown> {
  /** The EntityManager that a request's reads run on, such as its tenant's or its transaction's. Undefined uses the pool. */
  readonly manager?: (context: Context) => EntityManager | undefined;
  /** `false` reads every relation in a statement of its own: one more round trip, but a shared row is sent once. */
  readonly joinToOne?: boolean;
  /** `false` keeps no statement prepared. By default they are kept, except behind a pooler of PostgreSQL's. */
  readonly preparedStatements?: boolean;
  /**
   * The longest that a transaction may take, with its wait for a connection. 0 is no limit. By default it is ten times
   * `statementTimeoutMs`, and a transaction that ends no statement for twice that limit is stopped too.
   */
  readonly transactionTimeoutMs?: number;
}
