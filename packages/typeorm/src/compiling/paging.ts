import type { ReadQuery } from '@wormwood/core';
import { whereClause, type Compiler } from './compiler';
import type { ScopeSql } from './scope';
import { selectList } from './select-list';

type Page = Pick<ReadQuery, 'offset' | 'limit' | 'ceiling'>;

/** The parts of a SELECT that has not been paged yet. */
export interface Select {
  readonly selected: readonly string[];
  /** What follows FROM, up to the end of the WHERE clause. */
  readonly from: string;
  /** The terms of ORDER BY. Empty for a read with no order. */
  readonly terms: string;
  /** What to sort by before the terms, if there are any. */
  readonly leadingTerm: string | undefined;
}

export function isPaged({ limit, offset }: Page): boolean {
  return limit !== undefined || offset > 0;
}

function limitClause(
  compiler: Compiler,
  limit: number | undefined,
  offset: number,
  isOrdered: boolean,
): string {
  return compiler.dialect.paging(
    limit === undefined ? undefined : compiler.integer(limit),
    offset > 0 ? compiler.integer(offset) : undefined,
    isOrdered,
  );
}

function orderedSelect({ selected, from, terms, leadingTerm }: Select): string {
  const text = `SELECT ${selectList(selected)} FROM ${from}`;
  if (!terms) return text;
  return leadingTerm ? `${text} ORDER BY ${leadingTerm}, ${terms}` : `${text} ORDER BY ${terms}`;
}

function onePage(compiler: Compiler, { offset, limit, ceiling }: Page, select: Select): string {
  return (
    orderedSelect(select) +
    limitClause(compiler, Math.min(limit ?? ceiling, ceiling), offset, select.terms !== '')
  );
}

function pagesByLateralJoin(
  compiler: Compiler,
  { offset, limit, ceiling }: Page,
  select: Select,
  group: string,
  { from, join }: NonNullable<ScopeSql['lateral']>,
): string {
  const page = orderedSelect(select) + limitClause(compiler, limit, offset, select.terms !== '');
  return `SELECT p.*, ${group} AS g FROM ${from} ${join} (${page}) p${limitClause(compiler, ceiling, 0, false)}`;
}

function pagesByWindow(
  compiler: Compiler,
  { offset, limit, ceiling }: Page,
  { selected, from, terms }: Select,
  group: string,
): string {
  const number = `ROW_NUMBER() OVER (PARTITION BY ${group} ORDER BY ${terms || group}) AS n`;
  const numbered = `SELECT ${selectList(selected)}, ${number} FROM ${from}`;
  const bounds = offset > 0 ? [`n > ${compiler.integer(offset)}`] : [];
  if (limit !== undefined) bounds.push(`n <= ${compiler.integer(offset + limit)}`);
  return `SELECT * FROM (${numbered}) w${whereClause(bounds)} ORDER BY n${limitClause(compiler, ceiling, 0, true)}`;
}

/** The text that reads a page for each group of a scope, and how many values its rows have. */
export function pagedSelect(
  compiler: Compiler,
  page: Page,
  { group, lateral, isUnique }: ScopeSql,
  select: Select,
): { text: string; width: number } {
  const width = Math.max(select.selected.length, 1);
  if (isUnique && page.offset === 0) return { text: orderedSelect(select), width };
  if (!group || !isPaged(page)) return { text: onePage(compiler, page, select), width };
  const text = lateral
    ? pagesByLateralJoin(compiler, page, select, group.expression, lateral)
    : pagesByWindow(compiler, page, select, group.expression);
  return { text, width: width + 1 };
}
