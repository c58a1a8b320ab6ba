import { TRUE, type GroupKey, type GroupPage, type Measure } from '@wormwood/core';
import type { SqlColumn } from '../mapping/sql-column';
import type { Compiler, Rows } from './compiler';
import { sortedColumn, termList } from './order';
import { measureCall, measuredValue } from './totals';

/** The rows that are grouped. `carry` adds a value to them, and gives its name in the grouping statement. */
interface GroupedRows extends Rows {
  readonly keys: readonly GroupKey[];
  /** The name of each key. */
  readonly refs: readonly string[];
  carry(value: string): string;
}

export interface GroupPageSql {
  /** What must join GROUP BY so that it can be sorted by. Each follows from a key. */
  readonly alsoGrouped: readonly string[];
  /** The HAVING clause, or nothing. */
  readonly having: string;
  /** The terms of ORDER BY. */
  readonly terms: string;
}

export function groupPageSql(compiler: Compiler, page: GroupPage, rows: GroupedRows): GroupPageSql {
  const { dialect } = compiler;
  const alsoGrouped: string[] = [];
  const callOf = (measure: Measure): string => {
    const value = measuredValue(compiler, measure, rows);
    return measureCall(dialect, measure, value && rows.carry(value));
  };
  const sortedKey = (index: number): string => {
    const { column, mask, ranges } = rows.keys[index] as GroupKey;
    if (ranges || !(column as SqlColumn).codec.sort?.key) return rows.refs[index] as string;
    const value = { kind: 'masked', mask, value: { kind: 'column', column } } as const;
    const ref = rows.carry(compiler.expression(value, rows, sortedColumn));
    alsoGrouped.push(ref);
    return ref;
  };
  const terms = page.order.flatMap(({ by, descending, nullsFirst }) => {
    if (typeof by === 'number') return dialect.orderTerms(sortedKey(by), descending, nullsFirst);
    const total = sortedColumn(by as SqlColumn, callOf(by.total?.measure as Measure));
    return dialect.orderTerms(total, descending, by.nullable ? nullsFirst : undefined);
  });
  const test = compiler.conditionOfTotals(page.having, ({ measure }) => callOf(measure));
  return { alsoGrouped, having: page.having === TRUE ? '' : ` HAVING ${test}`, terms: termList(terms) };
}
