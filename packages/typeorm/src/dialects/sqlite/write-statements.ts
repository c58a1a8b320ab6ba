import type { Insert, SendSql, WriteStatements } from '../../dialect-interface/write-statements';
import { sql } from '../../sql/fragment';
import { countReturned, insertClauses, selection } from '../write-clauses';

/** Each column's default as SQL, by the column's name. SQLite has no DEFAULT keyword in a list of values. */
async function defaultsOf({ source, columns, rows }: Insert, send: SendSql): Promise<Map<unknown, string>> {
  if (columns.length > 0 && !rows.some((row) => row.includes(undefined))) return new Map();
  const declared = await send(
    sql`SELECT name, dflt_value FROM pragma_table_info(${source.metadata.tableName}) WHERE dflt_value IS NOT NULL`,
  );
  // Only in a table's definition is "text" a string.
  const asExpression = (text: string): string =>
    /^".*"$/s.test(text) ? `'${text.slice(1, -1).replaceAll('""', '"').replaceAll("'", "''")}'` : `(${text})`;
  return new Map(declared.map(([name, text]) => [name, asExpression(String(text))]));
}

export const sqliteWriteStatements: WriteStatements = {
  // A transaction has the database to itself.
  lock: { hint: '', clause: '' },
  hasPartialIndexes: true,
  hasFloatDecimals: true,
  // TypeORM's sqlite3 runner drops the rows of a statement that starts with "UPDATE " or "DELETE ".
  change: (statement, send) => countReturned(sql` ${statement}`, send),

  async insert(insert, send) {
    const defaults = await defaultsOf(insert, send);
    const { into, values } = insertClauses(
      insert,
      ({ metadata }) => defaults.get(metadata.databaseName) ?? 'NULL',
    );
    // TypeORM's sqlite3 runner drops the rows of a statement that starts with "INSERT ".
    return send(sql`INSERT\n${into} ${values} RETURNING ${selection(insert.source, insert.returning)}`);
  },
};
