import {
  columnOf,
  filters,
  relationTotalOf,
  type Comparison,
  type Expression,
  type Filter,
  type Measure,
  type RelationTotal,
} from '@wormwood/core';
import type { Dialect } from '../dialect-interface/dialect';
import type { TableAccess } from '../dialect-interface/table-access';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation } from '../mapping/sql-source';
import type { Compiler, Rows } from './compiler';

function measuredForm({ codec }: SqlColumn, ref: string): string {
  return codec.measured?.(ref) ?? ref;
}

/** Some types of text can be told apart only in the form in which they are compared. */
export function groupedForm({ codec, stored }: SqlColumn, ref: string): string {
  return codec.grouped?.(ref) ?? (stored.kind === 'text' ? codec.operand?.(ref) : undefined) ?? ref;
}

function valueOf(measure: Measure): Expression | undefined {
  return measure.kind === 'count' ? measure.distinct : measure.value;
}

/** What a measure takes from each row. A plain count takes nothing. */
export function measuredValue(compiler: Compiler, measure: Measure, rows: Rows): string | undefined {
  const value = valueOf(measure);
  return value && compiler.expression(value, rows, measure.kind === 'count' ? groupedForm : measuredForm);
}

/** A measure of `value`, in a form that the database can compare and sort. */
export function measureCall(dialect: Dialect, measure: Measure, value: string | undefined): string {
  if (measure.kind === 'count' || !value) return value ? `COUNT(DISTINCT ${value})` : 'COUNT(*)';
  const { stored } = columnOf(measure.value) as SqlColumn;
  if (measure.kind === 'sum') return dialect.sumValue(value, stored);
  if (measure.kind === 'avg') return dialect.averageValue(value, stored);
  return `${measure.kind === 'min' ? 'MIN' : 'MAX'}(${value})`;
}

/** The call that works a total out over the related rows at `alias`. */
export function totalCall(compiler: Compiler, measure: Measure, alias: string): string {
  return measureCall(compiler.dialect, measure, measuredValue(compiler, measure, { alias }));
}

export function needsDerivedTable({ aggregatesNoSubquery }: Dialect, { measure }: RelationTotal): boolean {
  const value = valueOf(measure);
  if (!aggregatesNoSubquery || !value) return false;
  return value.kind !== 'column' || value.column.isComputed === true || (value.column as SqlColumn).isBound;
}

/** A total as a subquery, for the row at `parent`. */
export function totalSql(compiler: Compiler, total: RelationTotal, parent: string): string {
  const { relation, filter, withDeleted, measure } = total;
  const { alias, clauses } = compiler.related(relation as SqlRelation, filter, parent, withDeleted);
  if (!needsDerivedTable(compiler.dialect, total))
    return `(SELECT ${totalCall(compiler, measure, alias)} ${clauses})`;
  const values = `SELECT ${measuredValue(compiler, measure, { alias })} AS v ${clauses}`;
  return `(SELECT ${measureCall(compiler.dialect, measure, `${alias}v.v`)} FROM (${values}) ${alias}v)`;
}

function haveSameRows(left: RelationTotal, right: RelationTotal | undefined): boolean {
  return (
    left.relation === right?.relation &&
    left.filter === right.filter &&
    left.withDeleted === right.withDeleted
  );
}

/** One of a filter's totals, where it is about nothing but totals of the same rows, which one subquery can test. */
export function sharedTotalOf(dialect: Dialect, filter: Filter): RelationTotal | undefined {
  if (filter.kind === 'compare' || filter.kind === 'null') {
    const total = relationTotalOf(filter.column);
    return total && !needsDerivedTable(dialect, total) ? total : undefined;
  }
  if (filter.kind === 'not') return sharedTotalOf(dialect, filter.part);
  if (filter.kind !== 'and' && filter.kind !== 'or') return undefined;
  const first = filter.parts[0] && sharedTotalOf(dialect, filter.parts[0]);
  const isShared = (part: Filter, index: number): boolean =>
    index === 0 || haveSameRows(first as RelationTotal, sharedTotalOf(dialect, part));
  return first && filter.parts.every(isShared) ? first : undefined;
}

/** The parts of an AND or an OR, with neighbours that test the same related rows made one part. */
export function withTotalsTogether(
  dialect: Dialect,
  { kind, parts }: Filter & { kind: 'and' | 'or' },
): readonly Filter[] {
  const together: Filter[] = [];
  let previous: RelationTotal | undefined;
  for (const part of parts) {
    const total = sharedTotalOf(dialect, part);
    const isSame = total && haveSameRows(total, previous);
    together.push(isSame ? filters[kind](together.pop() as Filter, part) : part);
    previous = total;
  }
  return together;
}

function zeroMeets({ name, operand }: Comparison): boolean {
  if (name === '_in') return (operand as unknown[]).some((item) => Number(item) === 0);
  const bound = Number(operand);
  const answers = { _eq: bound === 0, _gt: bound < 0, _gte: bound <= 0, _lt: bound > 0, _lte: bound >= 0 };
  return answers[name as keyof typeof answers];
}

/** Whether a filter of totals gives `wanted` where there are no rows: a count is 0, and the others are NULL. */
function givesOverNothing(filter: Filter, wanted: boolean): boolean {
  if (filter.kind === 'not') return givesOverNothing(filter.part, !wanted);
  if (filter.kind === 'and' || filter.kind === 'or') {
    const gives = (part: Filter): boolean => givesOverNothing(part, wanted);
    return (filter.kind === 'and') === wanted ? filter.parts.every(gives) : filter.parts.some(gives);
  }
  const isCount = 'column' in filter && filter.column.total?.measure.kind === 'count';
  if (filter.kind === 'null') return isCount !== wanted;
  return isCount && zeroMeets(filter as Comparison) === wanted;
}

/** Whether rows that equal one parent's key are also equal to each other, and so fall in one group. */
export function comparesAlike({ parentColumns, targetColumns, junction }: SqlRelation): boolean {
  const typeOf = ({ stored: { kind, name, metadata } }: SqlColumn): string =>
    kind === 'integer' || kind === 'bigint' ? 'whole' : `${name} ${metadata.collation}`;
  const links = junction?.parentColumns ?? targetColumns;
  return links.every((link, index) => typeOf(link) === typeOf(parentColumns[index] as SqlColumn));
}

export function isLinkIndexed(
  access: TableAccess,
  { target, targetColumns, junction }: SqlRelation,
): boolean {
  const names = (junction?.parentColumns ?? targetColumns).map(({ metadata }) => metadata.databaseName);
  return access.indexes((junction ?? target).metadata).some(([first]) => names.includes(first?.name ?? ''));
}

function testOf(compiler: Compiler, filter: Filter, alias: string): string {
  return compiler.conditionOfTotals(filter, ({ measure }) => totalCall(compiler, measure, alias));
}

/** Groups all the related rows once. A parent that has none has no group, so it is the others that are looked for. */
function groupedTest(compiler: Compiler, filter: Filter, total: RelationTotal, parent: string): string {
  const relation = total.relation as SqlRelation;
  const { alias, from, links, conditions } = compiler.relatedRows(relation, total.filter, total.withDeleted);
  const holdsOverNothing = givesOverNothing(filter, true);
  const test = testOf(compiler, filter, alias);
  const groups =
    `SELECT ${links.map((link, index) => `${link} AS k${index}`).join(', ')} FROM ${from}` +
    ` WHERE ${conditions.join(' AND ')} GROUP BY ${links.join(', ')}` +
    ` HAVING ${holdsOverNothing ? `CASE WHEN ${test} THEN 1 ELSE 0 END = 0` : test}`;
  const keys = relation.parentColumns.map((column) => column.ref(parent));
  if (!compiler.dialect.access?.plansJoins)
    return `CASE WHEN (${keys.join(', ')}) IN (${groups}) THEN 1 ELSE 0 END = ${holdsOverNothing ? 0 : 1}`;
  const linked = keys.map((key, index) => `${alias}g.k${index} = ${key}`).join(' AND ');
  return `${holdsOverNothing ? 'NOT ' : ''}EXISTS (SELECT 1 FROM (${groups}) ${alias}g WHERE ${linked})`;
}

/** Whether a filter that `sharedTotalOf` accepts is true. It is never unknown, and reads the related rows once. */
export function totalsTest(compiler: Compiler, filter: Filter, total: RelationTotal, parent: string): string {
  const relation = total.relation as SqlRelation;
  const { access } = compiler.dialect;
  // Without an index, a subquery would read the whole related table for each parent.
  const isEachSlow = access && (compiler.scanned === parent || !isLinkIndexed(access, relation));
  if (isEachSlow && comparesAlike(relation)) return groupedTest(compiler, filter, total, parent);
  const { alias, clauses } = compiler.related(relation, total.filter, parent, total.withDeleted);
  // A planner takes an equality for a rare one.
  return `(SELECT CASE WHEN ${testOf(compiler, filter, alias)} THEN 1 ELSE 0 END ${clauses}) > 0`;
}
