import type { Join } from '@wormwood/core';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../mapping/sql-source';
import { equalities, refsOf, type Compiler } from './compiler';

export function selectList(expressions: readonly string[]): string {
  return expressions.map((expression, index) => `${expression} AS c${index}`).join(', ') || '1 AS c';
}

/** What is selected of each row, and the joins of the to-one relations that come with it. */
export function selectRow(
  compiler: Compiler,
  source: SqlSource,
  query: Omit<Join, 'relation'>,
  alias: string,
  tokens: string[] = [],
): { selected: string[]; joins: string } {
  const selected = (query.columns as SqlColumn[]).map((column) => {
    const ref = compiler.ref(column, alias);
    return column.codec.select?.(ref) ?? ref;
  });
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
