import {
  isIncrement,
  type Insert,
  type SendSql,
  type WriteStatements,
} from '../../dialect-interface/write-statements';
import type { SqlColumn } from '../../mapping/sql-column';
import { assignedValue } from '../../mapping/written-value';
import { raw, sql, type Sql } from '../../sql/fragment';
import { insertClauses } from '../write-clauses';

/** What the driver gives in place of rows. */
interface ResultHeader {
  readonly affectedRows: number;
  readonly insertId: number | string;
  readonly info: string;
}

async function headerOf(statement: Sql, send: SendSql): Promise<ResultHeader> {
  return (await send(statement)) as unknown as ResultHeader;
}

function unknowableKey({ source }: Insert, { property }: SqlColumn): Error {
  return new TypeError(
    `MySQL does not tell the key ${source.metadata.name}.${property} of a new row. ` +
      'Give the column a `default`, or set it in a listener or a preset',
  );
}

/** There is no RETURNING, so a key's default is worked out first, once for each row, and then inserted. */
async function evaluateDefault(insert: Insert, column: SqlColumn, send: SendSql): Promise<unknown[]> {
  const expression = insert.source.driver.normalizeDefault(column.metadata);
  if (expression === undefined) throw unknowableKey(insert, column);
  const select = `SELECT ${column.codec.select?.(`(${expression})`) ?? expression} AS c`;
  return (await send(raw(insert.rows.map(() => select).join(' UNION ALL ')))).map(([value]) => value);
}

/** InnoDB gives the rows of one INSERT … VALUES consecutive numbers, in their order. */
async function incrementsFrom(first: bigint, count: number, send: SendSql): Promise<string[]> {
  const [[step = 1] = []] = count > 1 ? await send(sql`SELECT @@auto_increment_increment AS c`) : [];
  return Array.from({ length: count }, (_, index) => String(first + BigInt(index) * BigInt(String(step))));
}

export const mysqlWriteStatements: WriteStatements = {
  lock: { hint: '', clause: ' FOR UPDATE' },
  hasPartialIndexes: false,
  keepsSelfReferrers: true,
  now: ({ metadata }) => `CURRENT_TIMESTAMP(${metadata.precision ?? 0})`,

  async change(statement, send) {
    const { affectedRows, info } = await headerOf(statement, send);
    // Without the connection's FOUND_ROWS flag, only "Rows matched: 2  Changed: 1" counts a row that stays the same.
    return Number(/\d+/.exec(info)?.[0] ?? affectedRows);
  },

  async insert(insert, send) {
    const made = new Map<SqlColumn, unknown[]>();
    const columns = [...insert.columns];
    const rows = insert.rows.map((row) => [...row]);
    const missing = insert.returning.filter((column) => !columns.includes(column));
    for (const column of missing.filter((each) => !isIncrement(each))) {
      const selected = await evaluateDefault(insert, column, send);
      made.set(column, selected);
      columns.push(column);
      for (const [index, row] of rows.entries())
        row.push(assignedValue(column, column.decode(selected[index])));
    }

    const { into, values } = insertClauses({ ...insert, columns, rows });
    const { affectedRows, insertId } = await headerOf(sql`INSERT ${into} ${values}`, send);
    const increment = missing.find(isIncrement);
    if (increment) {
      // The driver reads it as a signed number.
      const first = BigInt.asUintN(64, BigInt(String(insertId)));
      if (first === 0n) throw unknowableKey(insert, increment);
      made.set(increment, await incrementsFrom(first, affectedRows, send));
    }
    return Array.from({ length: affectedRows }, (_, index) =>
      insert.returning.map((column) => made.get(column)?.[index]),
    );
  },
};
