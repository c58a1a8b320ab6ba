import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import { joinSql, raw, sql, type Sql } from '../sql/fragment';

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
  /** Without them, TypeORM makes an index over every row whatever its `where`. */
  readonly hasPartialIndexes: boolean;
}

export function nameOf({ driver }: SqlSource, { metadata }: SqlColumn): string {
  return driver.escape(metadata.databaseName);
}

export function isIncrement({ metadata }: SqlColumn): boolean {
  return metadata.isGenerated && metadata.generationStrategy !== 'uuid';
}

/** Columns as their codecs select them. The aliases keep apart what a driver would give under one name. */
export function selection(source: SqlSource, columns: readonly SqlColumn[]): Sql {
  const selected = columns.map((column, index) => {
    const name = nameOf(source, column);
    return `${column.codec.select?.(name) ?? name} AS c${index}`;
  });
  return raw(selected.join(', ') || '1 AS c');
}

/** `INTO table (columns)` and `VALUES (…), (…)`. `absent` stands for a value that a row leaves to its default. */
export function insertClauses(
  { source, columns, rows }: Insert,
  absent: (column: SqlColumn) => string = () => 'DEFAULT',
): { into: Sql; values: Sql } {
  // `DEFAULT VALUES` makes only one row.
  const listed = columns.length > 0 ? columns : source.keys.slice(0, 1);
  const tuples = rows.map((row) => {
    const cells = listed.map((column, index) => row[index] ?? raw(absent(column)));
    return sql`(${joinSql(cells, ', ')})`;
  });
  return {
    into: raw(`INTO ${source.table} (${listed.map((column) => nameOf(source, column)).join(', ')})`),
    values: sql`VALUES ${joinSql(tuples, ', ')}`,
  };
}

export async function countReturned(statement: Sql, send: SendSql): Promise<number> {
  return (await send(sql`${statement} RETURNING 1`)).length;
}
