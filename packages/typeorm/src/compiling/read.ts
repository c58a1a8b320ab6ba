import type { ReadQuery } from '@wormwood/core';
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlSource } from '../mapping/sql-source';
import type { Statement } from '../sql/statement';
import { selectMatching } from './alternatives';
import { Compiler } from './compiler';
import { orderTerms, termList, type SortKey } from './order';
import { pageRows } from './page-rows';
import { isPaged, pagedSelect } from './paging';
import { scopeSql, type ScopeSql } from './scope';
import { selectRow } from './select-list';

/** A row holds the query's columns, its flags, its tokens, any discriminator, the same of each join, and then its count, or any group that is not among them. */
export interface ReadStatement extends Statement {
  readonly group: ScopeSql['group'];
  readonly groupIndex: number;
}

/** A read's text before its placeholders are numbered, and how many values a row has. */
export interface ReadDraft extends Pick<ReadStatement, 'group' | 'groupIndex'> {
  readonly text: string;
  readonly width: number;
}

export function compileRead(dialect: Dialect, query: ReadQuery): ReadStatement {
  const compiler = new Compiler(dialect);
  const { text, group, groupIndex } = draftRead(compiler, query);
  return { ...compiler.finish(text), group, groupIndex };
}

function scopeOf(compiler: Compiler, query: ReadQuery): ScopeSql {
  const withPosition = query.order.some(({ value }) => value.kind === 'position');
  return scopeSql(compiler, query.source as SqlSource, query.scope, {
    pagesEach: isPaged(query),
    withPosition,
  });
}

export function draftRead(compiler: Compiler, query: ReadQuery): ReadDraft {
  return draftInScope(compiler, query, scopeOf(compiler, query));
}

/** Drafts a read of the rows of a scope that has already been written. */
export function draftInScope(
  compiler: Compiler,
  query: Omit<ReadQuery, 'scope'>,
  scope: ScopeSql,
): ReadDraft {
  const source = query.source as SqlSource;
  const { alias, group } = scope;
  const rows = pageRows(compiler, query, scope);
  const { keys } = rows;
  const { selected, joins } = selectRow(
    compiler,
    source,
    query,
    alias,
    query.withTokens ? tokensOf(keys) : [],
  );
  const groupIndex = selectGroup(selected, scope);

  const terms = termList(orderTerms(compiler, keys));
  const { text, width } = pagedSelect(compiler, query, scope, {
    selected,
    from: rows.clauses(joins, `${selected.join()} ${terms}`),
    terms,
    leadingTerm: leadingTermOf(query, scope, keys),
  });
  if (!query.withCount) return { text, width, group, groupIndex };

  // Among the page's own columns, the count would be carried through the sort with every matching row.
  const count = `(SELECT COUNT(*) FROM (${selectMatching(compiler, '1 AS c', query, scope)}) m)`;
  return { text: `SELECT p.*, ${count} AS n FROM (${text}) p`, width: width + 1, group, groupIndex };
}

function tokensOf(keys: readonly SortKey[]): string[] {
  return keys.map(({ codec, expression }) => codec.token?.(expression) ?? expression);
}

/** Adds a row's group to what is selected, where it is not there yet, and gives its place. */
function selectGroup(selected: string[], { group, lateral }: ScopeSql): number {
  if (!group) return -1;
  const index = selected.indexOf(group.expression);
  if (index >= 0) return index;
  // A lateral join selects it after the values of its subquery.
  return lateral ? Math.max(selected.length, 1) : selected.push(group.expression) - 1;
}

// Sorted by the keys alone, a limited read of many parents' rows tempts a planner to walk the whole table in that order.
function leadingTermOf(
  query: Omit<ReadQuery, 'scope'>,
  { group, isUnique }: ScopeSql,
  keys: readonly SortKey[],
): string | undefined {
  if (!group || isUnique || isPaged(query)) return undefined;
  return keys.some(({ expression }) => expression === group.expression) ? undefined : group.expression;
}
