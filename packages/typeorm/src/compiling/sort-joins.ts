import {
  relationTotalOf,
  type Expression,
  type Filter,
  type Relation,
  type RelationTotal,
} from '@wormwood/core';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation } from '../mapping/sql-source';
import { equalities, refsOf, whereClause, type Compiler, type Rows } from './compiler';
import { IndexMatch } from './index-match';
import { sortedColumn } from './order';
import { comparesAlike, isLinkIndexed, needsDerivedTable, totalCall } from './totals';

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

function followsToMany(filter: Filter): boolean {
  if ('parts' in filter) return filter.parts.some(followsToMany);
  if ('part' in filter) return followsToMany(filter.part);
  if (filter.kind === 'exists') return filter.relation.many || followsToMany(filter.filter);
  return 'column' in filter && (filter.column as SqlColumn).isBound;
}

/** Writes sort keys as joins, where the database would otherwise run a subquery for each row. */
export class SortJoins {
  /** What follows the FROM clause of the sorted rows. */
  text = '';
  /** Those of the joins that lead to a related row, whose own relations may be totalled. */
  #toOne = '';
  #count = 0;

  /** `sorted` is given where every one of those rows must be sorted, so that none of their counts is wasted. */
  constructor(
    private readonly compiler: Compiler,
    private readonly sorted?: {
      readonly from: string;
      readonly conditions: readonly string[];
      readonly filter: Filter;
    },
  ) {}

  expression(value: Expression, rows: Rows): string {
    const { compiler } = this;
    const { access } = compiler.dialect;
    if (this.#count < MAX_JOINS) {
      if (value.kind === 'masked')
        return `CASE WHEN ${compiler.condition(value.mask, rows.alias)} THEN ${this.expression(value.value, rows)} END`;
      if (value.kind === 'related' && access?.plansJoins && leadsToOneRow(value.relation))
        return this.#related(value, rows.alias);
      if (value.kind === 'count' && this.#groups(value.relation as SqlRelation))
        return this.#totalled({ ...value, measure: { kind: 'count' } }, rows.alias);
      const total = value.kind === 'column' && relationTotalOf(value.column);
      if (total && this.#groupsTotal(total))
        return sortedColumn(value.column as SqlColumn, this.#totalled(total, rows.alias));
    }
    return compiler.expression(value, rows, sortedColumn);
  }

  #related({ relation, filter, value }: Expression & { kind: 'related' }, parent: string): string {
    const { alias, from, conditions, links } = this.compiler.relatedRows(relation as SqlRelation, filter);
    const linked = equalities(links, refsOf((relation as SqlRelation).parentColumns, parent));
    this.#toOne += this.#join(from, [linked, ...conditions]);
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

  // A subquery would be run again for each mention of the key: in the order, the cursor and its condition.
  #groupsTotal(total: RelationTotal): boolean {
    const { dialect } = this.compiler;
    const { access } = dialect;
    const relation = total.relation as SqlRelation;
    if (!this.sorted || !comparesAlike(relation) || needsDerivedTable(dialect, total)) return false;
    // Not every database has an IN for several columns.
    if (!access) return relation.parentColumns.length === 1;
    // A simpler planner may test the parents' filter again for each related row, which is worse if it reads many itself.
    return access.plansJoins || !followsToMany(this.sorted.filter) || !isLinkIndexed(access, relation);
  }

  #totalled(total: Pick<RelationTotal, 'relation' | 'filter' | 'measure'>, parent: string): string {
    const relation = total.relation as SqlRelation;
    const { alias: related, from, conditions, links } = this.compiler.relatedRows(relation, total.filter);
    const call = totalCall(this.compiler, total.measure, related);
    const parentKeys = refsOf(relation.parentColumns, parent);
    const parents = whereClause(this.sorted?.conditions ?? []);
    // With this the planner counts only a few parents' rows where the filter keeps few.
    const wanted = `(${links.join(', ')}) IN (SELECT ${parentKeys.join(', ')} FROM ${this.sorted?.from}${this.#toOne}${parents})`;
    const alias = this.compiler.writer.alias();
    const keys = links.map((link, index) => `${link} AS k${index}`);
    const where = whereClause(parents ? [...conditions, wanted] : conditions);
    const grouped = links.map((_, index) => `${alias}.k${index}`);
    this.#join(
      `(SELECT ${keys.join(', ')}, ${call} AS n FROM ${from}${where} GROUP BY ${links.join(', ')}) ${alias}`,
      [equalities(grouped, parentKeys)],
    );
    return total.measure.kind === 'count' ? `COALESCE(${alias}.n, 0)` : `${alias}.n`;
  }

  #join(from: string, on: readonly string[]): string {
    const join = ` LEFT JOIN ${from} ON ${on.join(' AND ')}`;
    this.#count++;
    this.text += join;
    return join;
  }
}
