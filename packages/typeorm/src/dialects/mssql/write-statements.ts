import { TableColumn } from 'typeorm';
import type { SqlColumn } from '../../metadata/sql-column';
import type { SqlSource } from '../../metadata/sql-source';
import { joinSql, raw, sql, type Sql } from '../../sql/fragment';
import {
  insertClauses,
  isIncrement,
  nameOf,
  selection,
  type Insert,
  type SendSql,
  type WriteStatements,
} from '../write-statements';

async function change(statement: Sql, send: SendSql): Promise<number> {
  // The driver's own counts include those of triggers, and are missing under NOCOUNT.
  return Number((await send(sql`${statement}; SELECT @@ROWCOUNT AS c`))[0]?.[0]);
}

function declarationOf(source: SqlSource, column: SqlColumn): string {
  const { driver } = source;
  const { metadata } = column;
  const type = driver.createFullType(
    new TableColumn({
      name: metadata.databaseName,
      type: column.stored.name,
      length: driver.getColumnLength(metadata),
      precision: metadata.precision,
      scale: metadata.scale,
    }),
  );
  return `${nameOf(source, column)} ${type}`;
}

/**
 * OUTPUT promises no order, so each row has an INSERT of its own in one batch, which notes the row's place.
 * Its rows go INTO a variable, as they must where the table has a trigger.
 */
function insertEach(insert: Insert): Sql {
  const { source, columns, rows, returning } = insert;
  const declared = returning.map((column) => declarationOf(source, column));
  const inserted = returning.map((column) => `INSERTED.${nameOf(source, column)}`);
  const statements = rows.map((row, place) => {
    const output = raw(`OUTPUT ${place}, ${inserted.join(', ')} INTO @made`);
    if (columns.length === 0) return sql`INSERT INTO ${raw(source.table)} ${output} DEFAULT VALUES`;
    const { into, values } = insertClauses({ ...insert, rows: [row] });
    return sql`INSERT ${into} ${output} ${values}`;
  });
  return joinSql(
    [
      raw(`DECLARE @made TABLE (wormwood_place int, ${declared.join(', ')})`),
      ...statements,
      sql`SELECT ${selection(source, returning)} FROM @made ORDER BY wormwood_place`,
    ],
    '; ',
  );
}

async function insertRows(insert: Insert, send: SendSql): Promise<unknown[][]> {
  if (insert.returning.length > 0) return send(insertEach(insert));
  const { into, values } = insertClauses(insert);
  return Array.from({ length: await change(sql`INSERT ${into} ${values}`, send) }, () => []);
}

export const mssqlWriteStatements: WriteStatements = {
  lock: { hint: ' WITH (UPDLOCK, ROWLOCK)', clause: '' },
  makesUuids: true,
  hasPartialIndexes: true,
  change,

  insert(insert, send) {
    if (!insert.columns.some(isIncrement)) return insertRows(insert, send);
    // The setting ends with the batch, which runs as a procedure.
    const allowed = raw(`SET IDENTITY_INSERT ${insert.source.table} ON`);
    return insertRows(insert, (statement) => send(sql`${allowed}; ${statement}`));
  },
};
