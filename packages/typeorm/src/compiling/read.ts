import type { Join, ReadQuery } from '@wormwood/core';
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../mapping/sql-source';
import type { Statement } from '../sql/statement';
import { Compiler, equalities, refsOf, whereClause } from './compiler';
import { beyond, orderTerms, sortKeys, termList } from './order';
import { scopeSql, type ScopeSql } from './scope';

/** A row holds the query's columns, its flags, its tokens, any discriminator, the same of each join, and then its count, or any group that is not among them. */
export interface ReadStatement extends Statement {
  readonly group: ScopeSql['group'];
  readonly groupIndex: number;
}

export function selectList(expressions: readonly string[]): string {
  return expressions.map((expression, index) => `${expression} AS c${index}`).join(', ') || '1 AS c';
}

function selectRow(
  compiler: Compiler,
  source: SqlSource,
  query: Omit<Join, 'relation'>,
  alias: string,
  tokens: string[] = [],
): { selected: string[]; joins: string } {
  const selected = (query.columns as SqlColumn[]).map(
    (column) => column.codec.select?.(column.ref(alias)) ?? column.ref(alias),
  );
  for (const flag of query.flags) selected.push(compiler.flag(flag, alias));
  selected.push(...tokens);
  const { discriminatorColumn } = source.metadata;
  if (discriminatorColumn) selected.push(source.column(discriminatorColumn).ref(alias));

  let joins = '';
  for (const join of query.joins ?? []) {
    if (!join) continue;
    const relation = join.relation as SqlRelation;
    const { alias: related, from, links } = compiler.relationTarget(relation);
    const linked = equalities(links, refsOf(relation.parentColumns, alias));
    const on = [
      linked,
      ...compiler.entityConditions(relation.target, related),
      compiler.condition(join.filter, related),
    ];
    const inner = selectRow(compiler, relation.target, join, related);
    joins += ` LEFT JOIN ${from} ON ${on.join(' AND ')}${inner.joins}`;
    selected.push(...inner.selected);
  }
  return { selected, joins };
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

function isPaged({ limit, offset }: Omit<ReadQuery, 'scope'>): boolean {
  return limit !== undefined || offset > 0;
}

export function draftRead(compiler: Compiler, query: ReadQuery): ReadDraft {
  return draftInScope(compiler, query, scopeOf(compiler, query));
}

export function draftInScope(
  compiler: Compiler,
  query: Omit<ReadQuery, 'scope'>,
  scope: ScopeSql,
): ReadDraft {
  const { dialect } = compiler;
  const source = query.source as SqlSource;
  const { offset, limit, ceiling } = query;
  const pagesEach = isPaged(query);
  const { alias, group, lateral } = scope;

  const keys = sortKeys(compiler, query.order, scope);
  const conditions = [
    ...scope.conditions,
    ...compiler.entityConditions(source, alias, query.withDeleted),
    compiler.condition(query.filter, alias),
  ];
  const count = query.withCount && `(SELECT COUNT(*) FROM ${scope.from}${whereClause(conditions)})`;
  if (query.after) conditions.push(beyond(compiler, keys, query.after, 'after'));
  if (query.before) conditions.push(beyond(compiler, keys, query.before, 'before'));

  const tokens = query.withTokens
    ? keys.map(({ codec, expression }) => codec.token?.(expression) ?? expression)
    : [];
  const { selected, joins } = selectRow(compiler, source, query, alias, tokens);
  let groupIndex = group ? selected.indexOf(group.expression) : -1;
  if (group && groupIndex < 0)
    groupIndex = lateral ? Math.max(selected.length, 1) : selected.push(group.expression) - 1;

  const rest = `FROM ${scope.from}${joins}${whereClause(conditions)}`;
  const terms = termList(orderTerms(compiler, keys));
  // Sorted by the key alone, a limited read of many parents' rows tempts a planner to walk the whole table in that order.
  const byGroup =
    group &&
    terms &&
    !pagesEach &&
    !scope.isUnique &&
    !keys.some(({ expression }) => expression === group.expression);
  const sorting = byGroup ? `${group.expression}, ${terms}` : terms;
  const ordered = `SELECT ${selectList(selected)} ${rest}${sorting && ` ORDER BY ${sorting}`}`;
  const paging = (most: number | undefined, skipped: number, isOrdered: boolean): string =>
    dialect.paging(
      most === undefined ? undefined : compiler.integer(most),
      skipped > 0 ? compiler.integer(skipped) : undefined,
      isOrdered,
    );

  let text: string;
  let width = Math.max(selected.length, 1);
  if (scope.isUnique && offset === 0) {
    text = ordered;
  } else if (!group || !pagesEach) {
    text = ordered + paging(Math.min(limit ?? ceiling, ceiling), offset, terms !== '');
  } else if (lateral) {
    width++;
    const page = `(${ordered}${paging(limit, offset, terms !== '')}) p`;
    text = `SELECT p.*, ${group.expression} AS g FROM ${lateral.from} ${lateral.join} ${page}${paging(ceiling, 0, false)}`;
  } else {
    width++;
    const number = `ROW_NUMBER() OVER (PARTITION BY ${group.expression} ORDER BY ${terms || group.expression}) AS n`;
    const bounds = offset > 0 ? [`n > ${compiler.integer(offset)}`] : [];
    if (limit !== undefined) bounds.push(`n <= ${compiler.integer(offset + limit)}`);
    text = `SELECT * FROM (SELECT ${selectList(selected)}, ${number} ${rest}) w${whereClause(bounds)} ORDER BY n${paging(ceiling, 0, true)}`;
  }
  // Among the page's own columns, it would be carried through the sort with every matching row.
  if (count) text = `SELECT p.*, ${count} AS n FROM (${text}) p`;
  return { text, width: count ? width + 1 : width, group, groupIndex };
}
