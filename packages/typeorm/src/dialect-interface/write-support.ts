import type { QueryRunner } from 'typeorm';
import type { ColumnWrites } from '../mapping/column-dialect';
import type { Statement } from '../sql/statement';
import type { ConstraintFailure } from './constraint-failure';
import type { DriverError } from './driver-error';
import type { WriteStatements } from './write-statements';

export type IsolationLevel = 'READ UNCOMMITTED' | 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

export type SessionSettings = Readonly<Record<string, string | number | boolean | null | undefined>>;

/** How a database takes writes. */
export interface WriteSupport extends ColumnWrites {
  readonly statements: WriteStatements;
  /** All requests use one connection, so a transaction must have it to itself. */
  readonly sharesConnection?: boolean;
  /** Where the server's default would not do. */
  readonly isolation?: IsolationLevel;
  failureOf(error: DriverError): ConstraintFailure | undefined;
  /** Asks the catalog where a failure lies. Each row is a schema, a table, and a column if the constraint has any. */
  locate?(failure: ConstraintFailure): Statement | undefined;
  /** Asked after a statement has failed, where the database may then have ended the transaction by itself. */
  isInTransaction?(query: (text: string) => Promise<unknown>, connection: unknown): Promise<boolean>;
  /** Whether the driver knows that the connection's transaction can no longer commit. */
  hasFailed?(connection: unknown): boolean;
  /** Where TypeORM's own way would leave the level on the connection. */
  startIsolated?(runner: QueryRunner, isolation: IsolationLevel): Promise<void>;
  /** Where it is the driver that ends a transaction, and not a `COMMIT` or `ROLLBACK` statement. */
  rollBack?(runner: QueryRunner): Promise<void>;
  /** Where all share one runner: has the DataSource give out a new one. */
  retire?(runner: QueryRunner): void;
  /** Sets session variables until the transaction ends. */
  setLocal?(runner: QueryRunner, settings: SessionSettings): Promise<void>;
}
