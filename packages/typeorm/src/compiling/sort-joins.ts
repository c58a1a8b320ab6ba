import type { Expression, Filter, Relation } from '@wormwood/core';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation } from '../mapping/sql-source';
import { equalities, refsOf, whereClause, type Compiler, type Rows } from './compiler';
import { IndexMatch } from './index-match';
import { sortedColumn } from './order';

// A planner's work grows quickly with the number of joins. Further keys are subqueries.
const MAX_JOINS = 4;

/** A join that found several rows would repeat the parent. */
export function leadsToOneRow(relation: Relation): boolean {
  const { target, targetColumns } = relation as SqlRelation;
  if (target.keys.length === 0) return false;
  return (
    target.keys.every((key) => targetColumns.includes(key)) || targetColumns.some(({ unique }) => unique)
  );
}

/** Whether rows that equal one parent's key are also equal to each other, and so fall in one group. */
export function comparesAlike({ parentColumns, targetColumns, junction }: SqlRelation): boolean {
  const typeOf = ({ stored: { kind, name, metadata } }: SqlColumn): string =>
    kind === 'integer' || kind === 'bigint' ? 'whole' : `${name} ${metadata.collation}`;
  const links = junction?.parentColumns ?? targetColumns;
  return links.every((link, index) => typeOf(link) === typeOf(parentColumns[index] as SqlColumn));
}

/** Writes sort keys as joins, where the database would otherwise run a subquery for each row. */
export class SortJoins {
  /** What follows the FROM clause of the sorted rows. */
  text = '';
  #count = 0;

  /** `sorted` is given where every one of those rows must be sorted, so that none of their counts is wasted. */
  constructor(
    private readonly compiler: Compiler,
    private readonly sorted?: { readonly from: string; readonly conditions: readonly string[] },
  ) {}

  expression(value: Expression, rows: Rows): string {
    const { compiler } = this;
    const { access } = compiler.dialect;
    if (access && this.#count < MAX_JOINS) {
      if (value.kind === 'masked')
        return `CASE WHEN ${compiler.condition(value.mask, rows.alias)} THEN ${this.expression(value.value, rows)} END`;
      if (value.kind === 'related' && access.plansJoins && leadsToOneRow(value.relation))
        return this.#related(value, rows.alias);
      if (value.kind === 'count' && this.#groups(value.relation as SqlRelation))
        return this.#counted(value.relation as SqlRelation, value.filter, rows.alias);
    }
    return compiler.expression(value, rows, sortedColumn);
  }

  #related({ relation, filter, value }: Expression & { kind: 'related' }, parent: string): string {
    const { alias, from, conditions, links } = this.compiler.relatedRows(relation as SqlRelation, filter);
    const linked = equalities(links, refsOf((relation as SqlRelation).parentColumns, parent));
    this.#join(from, [linked, ...conditions]);
    const inner = this.expression(value, { alias });
    // A count or a virtual column has a value even where the join found no row.
    const isNullWithout = value.kind === 'column' && !(value.column as SqlColumn).isComputed;
    return isNullWithout ? inner : `CASE WHEN ${links[0]} IS NOT NULL THEN ${inner} END`;
  }

  #groups(relation: SqlRelation): boolean {
    const { access } = this.compiler.dialect;
    if (!access || !this.sorted || !comparesAlike(relation)) return false;
    // Without a hash join, counting each parent's entries in an index is as quick as grouping them.
    const { target, targetColumns, junction } = relation;
    return access.plansJoins || (!junction && !new IndexMatch(access, target).finds(targetColumns[0]));
  }

  #counted(relation: SqlRelation, filter: Filter, parent: string): string {
    const { from, conditions, links } = this.compiler.relatedRows(relation, filter);
    const parentKeys = refsOf(relation.parentColumns, parent);
    const parents = whereClause(this.sorted?.conditions ?? []);
    // With this the planner counts only a few parents' rows where the filter keeps few.
    const wanted = `(${links.join(', ')}) IN (SELECT ${parentKeys.join(', ')} FROM ${this.sorted?.from}${this.text}${parents})`;
    const alias = this.compiler.writer.alias();
    const keys = links.map((link, index) => `${link} AS k${index}`);
    const where = whereClause(parents ? [...conditions, wanted] : conditions);
    const grouped = links.map((_, index) => `${alias}.k${index}`);
    this.#join(
      `(SELECT ${keys.join(', ')}, COUNT(*) AS n FROM ${from}${where} GROUP BY ${links.join(', ')}) ${alias}`,
      [equalities(grouped, parentKeys)],
    );
    return `COALESCE(${alias}.n, 0)`;
  }

  #join(from: string, on: readonly string[]): void {
    this.#count++;
    this.text += ` LEFT JOIN ${from} ON ${on.join(' AND ')}`;
  }
}
