import { filters, TRUE, type Filter, type GroupKey } from '@wormwood/core';
import type { AggregateCall } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { Compiler } from './compiler';
import { groupedForm } from './totals';

// Halving keeps a row to a few comparisons, and this keeps 1,000 ranges within SQL Server's ten levels of CASE.
const FLAT_RANGES = 8;

function rangeNumber(compiler: Compiler, ranges: readonly Filter[], alias: string, first = 0): string {
  if (ranges.length === 0) return String(first);
  if (ranges.length <= FLAT_RANGES) {
    const cases = ranges.map(
      (range, index) => `WHEN ${compiler.condition(range, alias)} THEN ${first + index}`,
    );
    return `CASE ${cases.join(' ')} ELSE ${first + ranges.length} END`;
  }
  const half = ranges.length >> 1;
  const lower = rangeNumber(compiler, ranges.slice(0, half), alias, first);
  const upper = rangeNumber(compiler, ranges.slice(half + 1), alias, first + half + 1);
  return `CASE WHEN ${compiler.condition(ranges[half] as Filter, alias)} THEN ${lower} ELSE ${upper} END`;
}

/** A key's value for each row, and how to read it once the rows are grouped under the name `ref`. */
export function groupKeySql(
  compiler: Compiler,
  key: GroupKey,
  alias: string,
  ref: string,
): AggregateCall & { value: string } {
  const { ranges, mask } = key;
  const column = key.column as SqlColumn;
  const shown = ranges ? filters.and(mask, filters.not({ kind: 'null', column })) : mask;
  const own = ranges
    ? rangeNumber(compiler, ranges, alias)
    : groupedForm(column, compiler.ref(column, alias));
  const value = shown === TRUE ? own : `CASE WHEN ${compiler.condition(shown, alias)} THEN ${own} END`;
  if (ranges) return { value, select: ref, decode: Number };
  return { value, select: column.codec.select?.(ref) ?? ref, decode: (selected) => column.decode(selected) };
}
