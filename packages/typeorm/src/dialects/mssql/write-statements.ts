import {
  isIncrement,
  nameOf,
  type Insert,
  type SendSql,
  type WriteStatements,
} from '../../dialect-interface/write-statements';
import type { StoredType } from '../../mapping/stored-type';
import { joinSql, raw, sql, type Sql } from '../../sql/fragment';
import { insertClauses, selection } from '../write-clauses';

async function change(statement: Sql, send: SendSql): Promise<number> {
  // The driver's own counts include those of triggers, and are missing under NOCOUNT.
  return Number((await send(sql`${statement}; SELECT @@ROWCOUNT AS c`))[0]?.[0]);
}

/** A type for a variable that holds each of a column's values unchanged, whatever the column's size and collation. */
function holderOf({ name, kind, precision = 18, scale = 0 }: StoredType): string {
  if (name.endsWith('char')) return 'nvarchar(max)';
  if (kind === 'binary') return 'varbinary(max)';
  return name === 'decimal' || name === 'numeric' ? `decimal(${precision}, ${scale})` : name;
}

/**
 * OUTPUT promises no order, so each row has an INSERT of its own in one batch, which notes the row's place.
 * Its rows go INTO a variable, as they must where the table has a trigger.
 */
function insertEach(insert: Insert): Sql {
  const { source, columns, rows, returning } = insert;
  const declared = returning.map((column) => `${nameOf(source, column)} ${holderOf(column.stored)}`);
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

/** Inserts rows that either all give their IDENTITY column a value, or all leave it to the database. */
function insertAlike(insert: Insert, identity: number, send: SendSql): Promise<unknown[][]> {
  if (insert.rows[0]?.[identity]) {
    // The setting ends with the batch, which runs as a procedure.
    const allowed = raw(`SET IDENTITY_INSERT ${insert.source.table} ON`);
    return insertRows(insert, (statement) => send(sql`${allowed}; ${statement}`));
  }
  // Such a column may not be named, even for DEFAULT.
  const without = <T>(cells: readonly T[]): T[] => cells.filter((_, index) => index !== identity);
  return insertRows({ ...insert, columns: without(insert.columns), rows: insert.rows.map(without) }, send);
}

export const mssqlWriteStatements: WriteStatements = {
  lock: { hint: ' WITH (UPDLOCK, ROWLOCK)', clause: '' },
  makesUuids: true,
  hasPartialIndexes: true,
  change,
  // CURRENT_TIMESTAMP has no offset, and is too coarse to tell one delete from the next.
  now: ({ stored }) => (stored.name === 'datetimeoffset' ? 'SYSDATETIMEOFFSET()' : 'SYSDATETIME()'),

  async insert(insert, send) {
    const identity = insert.columns.findIndex(isIncrement);
    if (identity < 0) return insertRows(insert, send);
    const given = insert.rows.filter((row) => row[identity]);
    const left = insert.rows.filter((row) => !row[identity]);
    // The given keys go first, so that the database counts on from them.
    const madeOfGiven = await insertAlike({ ...insert, rows: given }, identity, send);
    const madeOfLeft = left.length > 0 ? await insertAlike({ ...insert, rows: left }, identity, send) : [];
    const inOrder = insert.rows.map((row) => (row[identity] ? madeOfGiven : madeOfLeft).shift());
    return inOrder.filter((made) => made !== undefined);
  },
};
