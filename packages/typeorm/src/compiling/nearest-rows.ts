import type { ReadQuery } from '@wormwood/core';
import type { SqlSource } from '../mapping/sql-source';
import { columnsIn } from './candidates';
import type { Compiler } from './compiler';
import type { SortKey } from './order';
import type { ScopeSql } from './scope';

type Read = Omit<ReadQuery, 'scope'>;

/** Whether a page starts with the rows nearest to a point, which an index can find. */
export function readsNearest(
  { dialect }: Compiler,
  { order: [first], limit }: Read,
  scope: ScopeSql,
): boolean {
  if (!first || first.value.kind !== 'column' || first.descending || first.nullsFirst) return false;
  const { kind, inputs = [] } = first.value.column.computation ?? {};
  const isToPoint = kind === 'distance' && inputs.length === 1 && inputs[0]?.kind === 'column';
  return isToPoint && limit !== undefined && Boolean(scope.pinned && dialect.formulas.firstWithTies);
}

/**
 * A table of the rows among which the page is sure to be. An index gives rows by distance only where nothing else is
 * sorted by, so the later keys wait for the outer statement, which says `text`.
 */
export function nearestRows(
  compiler: Compiler,
  query: Read,
  { alias }: ScopeSql,
  matching: string,
  distance: SortKey,
  text: string,
): string {
  const source = query.source as SqlSource;
  // A virtual column may read any other.
  const hasVirtual = [...source.columns.values()].some(({ isComputed }) => isComputed);
  const columns = hasVirtual ? `${alias}.*` : columnsIn(source, alias, text).join(', ');
  const count = compiler.integer(query.offset + Math.min(query.limit ?? Infinity, query.ceiling));
  const first = compiler.dialect.formulas.firstWithTies?.(count);
  return `(SELECT ${columns} FROM ${matching} ORDER BY ${distance.expression}${first}) ${alias}`;
}
