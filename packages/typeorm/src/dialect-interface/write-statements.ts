import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import type { Sql } from '../sql/fragment';

/** Sends a statement in the mutation's transaction, and gives each row as an array. */
export type SendSql = (statement: Sql) => Promise<unknown[][]>;

/** New rows of one table, few enough for one statement. */
export interface Insert {
  readonly source: SqlSource;
  readonly columns: readonly SqlColumn[];
  /** A value for each column. Undefined takes the column's default. */
  readonly rows: readonly (readonly (Sql | undefined)[])[];
  /** The key columns whose stored values are wanted back. */
  readonly returning: readonly SqlColumn[];
}

/** How a database inserts, counts and locks rows. */
export interface WriteStatements {
  /** Gives a row for each that was inserted, in the order asked for: `returning`, as the codecs select it. */
  insert(insert: Insert, send: SendSql): Promise<unknown[][]>;
  /** Sends an UPDATE or a DELETE, and gives the number of rows that it matched. */
  change(statement: Sql, send: SendSql): Promise<number>;
  /** What follows a table's alias, and what ends the SELECT, to lock the rows that it reads. */
  readonly lock: { readonly hint: string; readonly clause: string };
  /** Whether that clause must say which table it means, with OF. */
  readonly namesLockedTable?: boolean;
  /** The database's clock, for a column that notes the time of a change. The default is `CURRENT_TIMESTAMP`. */
  now?(column: SqlColumn): string;
  /** Whether TypeORM leaves out the value that an entity gives its auto-increment column. */
  readonly ignoresGivenIncrement?: boolean;
  /** Whether the database makes the values of a generated UUID column. */
  readonly makesUuids?: boolean;
  /** Whether it keeps a decimal as a float, so that its own sums would drift. */
  readonly hasFloatDecimals?: boolean;
  /** Whether a row's foreign key to itself keeps it from being deleted. */
  readonly keepsSelfReferrers?: boolean;
  /** Without them, TypeORM makes an index over every row whatever its `where`. */
  readonly hasPartialIndexes: boolean;
}

export function nameOf({ driver }: SqlSource, { metadata }: SqlColumn): string {
  return driver.escape(metadata.databaseName);
}

export function isIncrement({ metadata }: SqlColumn): boolean {
  return metadata.isGenerated && metadata.generationStrategy !== 'uuid';
}
