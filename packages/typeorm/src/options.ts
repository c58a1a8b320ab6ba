import type { EntityManager } from 'typeorm';

export interface TypeOrmOptions<Context = unknown> {
  /** The EntityManager that a request's reads run on, such as that of its transaction. Undefined uses the pool. */
  readonly manager?: (context: Context) => EntityManager | undefined;
  /** `false` reads every relation in a statement of its own: one more round trip, but a shared row is sent once. */
  readonly joinToOne?: boolean;
  /** Turn this off behind a pooler that does not keep prepared statements. It is on by default. */
  readonly preparedStatements?: boolean;
}
