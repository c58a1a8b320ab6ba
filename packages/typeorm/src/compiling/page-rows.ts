import { columnOf, filters, TRUE, type Filter, type ReadQuery } from '@wormwood/core';
import type { TableAccess } from '../dialect-interface/table-access';
import type { SqlSource } from '../mapping/sql-source';
import { alternativesOf, conditionOnEveryRow, isRepeatable, testsTotals } from './alternatives';
import { Candidates, columnsIn } from './candidates';
import { equalities, refsOf, whereClause, type Compiler } from './compiler';
import { cursorCondition } from './cursor-condition';
import { conjuncts, pinnedBy } from './index-match';
import { nearestRows, readsNearest } from './nearest-rows';
import { isTableColumn, orderTerms, sortKeys, termList, type SortKey } from './order';
import { indexOfOrder, orderRanges, type OrderRange } from './order-ranges';
import type { ScopeSql } from './scope';
import { SortJoins } from './sort-joins';

type Read = Omit<ReadQuery, 'scope'>;

/** The rows that a read sorts and pages: all that match, or a few among which the page is sure to be. */
export interface PageRows {
  readonly keys: readonly SortKey[];
  /** What follows FROM, up to the end of WHERE. `joins` are for the selection, and `selected` is all else that the statement says of the rows. */
  clauses(joins: string, selected: string): string;
}

function boundsOf(compiler: Compiler, keys: readonly SortKey[], { after, before }: Read): string[] {
  const conditions = after ? [cursorCondition(compiler, keys, after, 'after')] : [];
  return before ? [...conditions, cursorCondition(compiler, keys, before, 'before')] : conditions;
}

function sortsEveryRow({ dialect: { access } }: Compiler, query: Read, scope: ScopeSql): boolean {
  if (scope.lateral || scope.isUnique || scope.position) return false;
  if (query.order.every(({ value }) => isTableColumn(value))) return false;
  if (!access) return true;
  return indexOfOrder(access, query, [...(scope.pinned ?? []), ...pinnedBy(query.filter)]).length === 0;
}

/** Whether the page may be full before every row has been tested. */
function mayStopEarly({ dialect: { access } }: Compiler, query: Read, scope: ScopeSql): boolean {
  if (!access || query.order.length === 0 || !testsTotals(query.filter)) return true;
  return indexOfOrder(access, query, [...(scope.pinned ?? []), ...pinnedBy(query.filter)]).length > 0;
}

function allRows(compiler: Compiler, query: Read, scope: ScopeSql): PageRows {
  const { alias, from } = scope;
  const conditions = [
    ...scope.conditions,
    ...compiler.entityConditions(query.source as SqlSource, alias, query.withDeleted),
    mayStopEarly(compiler, query, scope)
      ? compiler.condition(query.filter, alias)
      : conditionOnEveryRow(compiler, query, scope),
  ];
  const sortJoins = new SortJoins(
    compiler,
    sortsEveryRow(compiler, query, scope) ? { from, conditions, filter: query.filter } : undefined,
  );
  const keys = sortKeys(compiler, query.order, scope, sortJoins);
  const where = whereClause([...conditions, ...boundsOf(compiler, keys, query)]);
  return { keys, clauses: (joins) => `${from}${sortJoins.text}${joins}${where}` };
}

function nearestFirst(compiler: Compiler, query: Read, scope: ScopeSql): PageRows {
  const keys = sortKeys(compiler, query.order, scope);
  const where = whereClause([
    ...scope.conditions,
    ...compiler.entityConditions(query.source as SqlSource, scope.alias, query.withDeleted),
    compiler.condition(query.filter, scope.alias),
    ...boundsOf(compiler, keys, query),
  ]);
  const clauses: PageRows['clauses'] = (joins, selected) =>
    nearestRows(compiler, query, scope, scope.from + where, keys[0] as SortKey, selected + joins) + joins;
  return { keys, clauses };
}

function wholeOrder(compiler: Compiler, query: Read, alias: string): OrderRange {
  const sortJoins = new SortJoins(compiler);
  const keys = sortKeys(compiler, query.order, { alias }, sortJoins);
  const terms = termList(orderTerms(compiler, keys));
  return { joins: sortJoins.text, conditions: boundsOf(compiler, keys, query), filter: TRUE, keys, terms };
}

/** The part of a filter under which an index gives a page's order, but for its tie-break. */
function walkOf(access: TableAccess, query: Read): Filter | undefined {
  if (query.limit === undefined) return undefined;
  const needed = Math.max(query.order.length - query.source.keys.length, 1);
  const pinning = filters.and(...conjuncts(query.filter).filter((part) => pinnedBy(part).length > 0));
  return [TRUE, pinning].find((within) => indexOfOrder(access, query, pinnedBy(within)).length >= needed);
}

/** The candidates stand in for the table, with the columns that are read and the sort keys that were worked out. */
function carriedRows(candidates: Candidates, query: Read, keys: readonly SortKey[], alias: string): PageRows {
  const source = query.source as SqlSource;
  const carried = query.order.flatMap(({ value }, index) => (isTableColumn(value) ? [] : index));
  const nameOf = (index: number): string => `wormwood_key${index}`;
  return {
    keys: keys.map((key, index) =>
      carried.includes(index) ? { ...key, expression: `${alias}.${nameOf(index)}` } : key,
    ),
    clauses(joins, selected) {
      const columns = columnsIn(source, alias, selected + joins);
      const union = candidates.select((range) => [
        ...columns,
        ...carried.map((index) => `${range.keys[index]?.expression} AS ${nameOf(index)}`),
      ]);
      return `(${union}) ${alias}${joins}`;
    },
  };
}

/** The candidates give only their primary keys, so that no other value passes through a union. */
function keyedRows(
  { writer }: Compiler,
  candidates: Candidates,
  source: SqlSource,
  keys: readonly SortKey[],
  alias: string,
): PageRows {
  const found = writer.alias();
  const own = refsOf(source.keys, alias);
  const union = candidates.select(() => own);
  const linked = equalities(own, refsOf(source.keys, found));
  // SQLite reads the sides of a CROSS JOIN in the order written.
  const from = `(${union}) ${found} CROSS JOIN ${source.table} ${alias}`;
  return { keys, clauses: (joins) => `${from}${joins} WHERE ${linked}` };
}

export function pageRows(compiler: Compiler, query: Read, scope: ScopeSql): PageRows {
  const { access } = compiler.dialect;
  const source = query.source as SqlSource;
  const { alias, pinned } = scope;
  if (!access || !pinned || scope.isUnique || source.keys.length === 0)
    return allRows(compiler, query, scope);

  if (readsNearest(compiler, query, scope)) return nearestFirst(compiler, query, scope);
  const ranges =
    query.limit !== undefined && isRepeatable(query.filter)
      ? orderRanges(compiler, access, query, alias, [...pinned, ...pinnedBy(query.filter)])
      : undefined;
  const alternatives = alternativesOf(compiler, source, scope, query.filter);
  // Counting once for all rows saves more than splitting their filter could.
  const first = query.order[0]?.value;
  const isCounted = access.plansJoins && first && (first.kind === 'count' || columnOf(first)?.total);
  if (!ranges && (!alternatives || isCounted)) return allRows(compiler, query, scope);

  const keys = sortKeys(compiler, query.order, scope);
  const bounds = boundsOf(compiler, keys, query);
  // A virtual column may read any other, so no subquery can stand in for its table.
  const carriesRows = access.distinctOn && ![...source.columns.values()].some(({ isComputed }) => isComputed);
  const candidates = new Candidates(compiler, access, query, scope, {
    ranges: ranges ?? [wholeOrder(compiler, query, alias)],
    alternatives,
    bounds,
    walk: alternatives && carriesRows ? walkOf(access, query) : undefined,
  });
  return carriesRows
    ? carriedRows(candidates, query, keys, alias)
    : keyedRows(compiler, candidates, source, keys, alias);
}
