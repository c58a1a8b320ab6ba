import { FALSE, filters, relationTotalOf, type Filter, type ReadQuery } from '@wormwood/core';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../mapping/sql-source';
import { refsOf, whereClause, type Compiler } from './compiler';
import { conjuncts, IndexMatch, pinnedBy } from './index-match';
import type { ScopeSql } from './scope';
import { comparesAlike } from './totals';

// No planner uses indexes for an OR that holds an EXISTS. It does for each side alone.

const MAX_RELATIONS = 3;
const SEEKING = new Set(['_eq', '_in', '_gt', '_gte', '_lt', '_lte']);

// A larger filter is not worth repeating, and a deeper one could be more than an older SQLite can parse.
const MAX_NODES = 60;
const MAX_DEPTH = 7;

/** One side of an OR. */
export interface Alternative {
  readonly filter: Filter;
  /** The part of it by which an index finds its rows. */
  readonly driver: Filter;
}

/** A filter as `rest AND (one alternative OR another …)`. */
export interface Alternatives {
  readonly rest: Filter;
  readonly each: readonly Alternative[];
}

function nodeCount(filter: Filter, depth: number): number {
  if (depth > MAX_DEPTH) return Infinity;
  if ('parts' in filter) return filter.parts.reduce((sum, part) => sum + nodeCount(part, depth + 1), 1);
  if ('part' in filter) return 1 + nodeCount(filter.part, depth + 1);
  const related = 'column' in filter ? relationTotalOf(filter.column) : filter.kind === 'exists' && filter;
  return related ? 1 + nodeCount(related.filter, depth + 1) : 1;
}

/** Whether a filter is small enough to be written once for each branch of a union. */
export function isRepeatable(filter: Filter): boolean {
  return nodeCount(filter, 1) <= MAX_NODES;
}

function disjuncts(filter: Filter): readonly Filter[] {
  if (filter.kind === 'holds') return disjuncts(filter.part);
  return filter.kind === 'or' ? filter.parts.flatMap(disjuncts) : [filter];
}

function isSought(filter: Filter, indexes: IndexMatch): boolean {
  if (filter.kind === 'or') return filter.parts.every((part) => isSought(part, indexes));
  const seeks = filter.kind === 'compare' && !filter.isOwn && SEEKING.has(filter.name);
  return (seeks || filter.kind === 'null') && indexes.finds(filter.column as SqlColumn);
}

function driverOf(filter: Filter, indexes: IndexMatch): Filter | undefined {
  const parts = conjuncts(filter);
  const sought = parts.filter((part) => isSought(part, indexes));
  if (sought.length > 0) return filters.and(...sought);
  return parts.find(
    (part) => part.kind === 'exists' && indexes.finds(part.relation.parentColumns[0] as SqlColumn),
  );
}

// One side without an index would read the whole table, however soon the others filled the page.
function split(filter: Filter, indexes: IndexMatch): Alternative[] | undefined {
  const sides = disjuncts(filter).filter((side) => side.kind !== 'constant' || side.value);
  const all = sides.map((side) => ({ filter: side, driver: driverOf(side, indexes) }));
  if (all.length < 2 || !all.every((side): side is Alternative => side.driver !== undefined))
    return undefined;
  const related = all.filter(({ driver }) => driver.kind === 'exists');
  const own = all.filter(({ driver }) => driver.kind !== 'exists');
  if (related.length === 0 || related.length > MAX_RELATIONS) return undefined;
  if (own.length === 0) return related;
  const anyOwn = (part: keyof Alternative): Filter => filters.or(...own.map((side) => side[part]));
  return [{ filter: anyOwn('filter'), driver: anyOwn('driver') }, ...related];
}

/** Splits a filter of a whole table at an OR that follows a relation, if an index serves each side. */
export function alternativesOf(
  { dialect: { access } }: Compiler,
  source: SqlSource,
  scope: ScopeSql,
  filter: Filter,
): Alternatives | undefined {
  if (!access || !scope.pinned || scope.conditions.length > 0) return undefined;
  const parts = conjuncts(filter);
  if (!parts.some(({ kind }) => kind === 'or') || !isRepeatable(filter)) return undefined;
  const pinned = pinnedBy(filter);
  if (pinned.some(({ unique }) => unique)) return undefined;
  const indexes = new IndexMatch(access, source, pinned);
  for (const part of parts) {
    const each = split(part, indexes);
    if (each) return { rest: filters.and(...parts.filter((other) => other !== part)), each };
  }
  return undefined;
}

// Not every planner will start from the related rows of an EXISTS.
function startingFromDriver(compiler: Compiler, { filter, driver }: Alternative, alias: string): string[] {
  if (
    driver.kind !== 'exists' ||
    compiler.dialect.access?.plansJoins ||
    !comparesAlike(driver.relation as SqlRelation)
  )
    return [compiler.condition(filter, alias)];
  const relation = driver.relation as SqlRelation;
  const { from, conditions, links } = compiler.relatedRows(relation, driver.filter, driver.withDeleted);
  const keys = refsOf(relation.parentColumns, alias).join(', ');
  return [
    `(${keys}) IN (SELECT ${links.join(', ')} FROM ${from}${whereClause(conditions)})`,
    ...conjuncts(filter).flatMap((part) => (part === driver ? [] : compiler.condition(part, alias))),
  ];
}

/** Whether a filter compares a total of the row's own relations. */
export function testsTotals(filter: Filter): boolean {
  if ('parts' in filter) return filter.parts.some(testsTotals);
  return 'part' in filter
    ? testsTotals(filter.part)
    : 'column' in filter && filter.column.total !== undefined;
}

/** A filter, for a statement that cannot stop early. Where all its conditions are totals, no row escapes them. */
export function conditionOnEveryRow(
  compiler: Compiler,
  { filter }: Pick<ReadQuery, 'filter'>,
  { alias, pinned, conditions }: ScopeSql,
): string {
  const isWholeTable = pinned && conditions.length === 0 && compiler.dialect.access?.plansJoins;
  compiler.scanned = isWholeTable && conjuncts(filter).every(testsTotals) ? alias : undefined;
  const condition = compiler.condition(filter, alias);
  compiler.scanned = undefined;
  return condition;
}

/** `select` over every row that matches a filter, each once and in no order. */
export function selectMatching(
  compiler: Compiler,
  select: string,
  query: Pick<ReadQuery, 'source' | 'filter' | 'withDeleted'>,
  scope: ScopeSql,
): string {
  const { filter, withDeleted } = query;
  const source = query.source as SqlSource;
  const { alias } = scope;
  const given = [...scope.conditions, ...compiler.entityConditions(source, alias, withDeleted)];
  const where = (conditions: readonly string[]): string =>
    `SELECT ${select} FROM ${scope.from}${whereClause([...given, ...conditions])}`;
  const alternatives = alternativesOf(compiler, source, scope, filter);
  if (!alternatives) return where([conditionOnEveryRow(compiler, query, scope)]);

  const rest = compiler.condition(alternatives.rest, alias);
  let earlier = FALSE;
  const branches = alternatives.each.map((alternative) => {
    const isNew = compiler.condition(filters.not(filters.holds(earlier)), alias);
    earlier = filters.or(earlier, alternative.filter);
    return where([rest, ...startingFromDriver(compiler, alternative, alias), isNew]);
  });
  return branches.join(' UNION ALL ');
}
