import { nameOf, type Insert, type SendSql } from '../dialect-interface/write-statements';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import { joinSql, raw, sql, type Sql } from '../sql/fragment';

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
