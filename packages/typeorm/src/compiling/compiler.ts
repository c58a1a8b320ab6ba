import {
  filters,
  relationTotalOf,
  WormwoodError,
  type Column,
  type Comparison,
  type Expression,
  type Filter,
  type Total,
} from '@wormwood/core';
import type { Dialect, SqlOperator } from '../dialect-interface/dialect';
import { ComputedColumn } from '../mapping/computed-column';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../mapping/sql-source';
import { raw, Sql } from '../sql/fragment';
import { joinConditions, StatementWriter, type Statement } from '../sql/statement';
import { computedSql } from './computed';
import { sharedTotalOf, totalSql, totalsTest, withTotalsTogether } from './totals';

// Not every database takes a boolean as a value, so constants are comparisons.
const ALWAYS = '1 = 1';
const CONSTANTS = new Map([
  [true, ALWAYS],
  [false, '1 = 0'],
  [null, 'NULL = 1'],
]);

/** The rows that a condition or expression is about. */
export interface Rows {
  readonly alias: string;
  /** The expression for a row's place in its scope, where the scope has places. */
  readonly position?: string;
}

export function whereClause(conditions: readonly string[]): string {
  const needed = conditions.filter((condition) => condition !== ALWAYS);
  return needed.length === 0 ? '' : ` WHERE ${needed.join(' AND ')}`;
}

export function equalities(left: readonly string[], right: readonly string[]): string {
  return left.map((ref, index) => `${ref} = ${right[index]}`).join(' AND ');
}

export function refsOf(columns: readonly SqlColumn[], alias: string): string[] {
  return columns.map((column) => column.ref(alias));
}

export class TooManyParameters extends WormwoodError {
  constructor(value: number) {
    const message = `The query has too many values (the database takes ${value})`;
    super('LIMIT_EXCEEDED', message, { limit: 'parameters', value });
  }
}

/** Writes the filters and expressions of one statement. */
export class Compiler {
  /** The alias of a table whose every row is about to be tested, so that what is worked out for all is not wasted. */
  scanned?: string;
  /** For the aliases that stand for a group of rows: how each of its totals is written. */
  #groups?: Map<string, (total: Total) => string>;

  constructor(
    readonly dialect: Dialect,
    readonly writer = new StatementWriter(),
  ) {}

  finish(draft: string): Statement {
    const { placeholder, reusesParameters, maxParameters = Infinity } = this.dialect;
    const statement = this.writer.finish(draft, placeholder, reusesParameters);
    if (statement.parameters.length > maxParameters) throw new TooManyParameters(maxParameters);
    return statement;
  }

  integer(value: number): string {
    return this.writer.write(this.dialect.integer(value));
  }

  /** A column in SQL, for the row at `alias`. */
  ref(column: SqlColumn, alias: string): string {
    if (!column.isBound) return column.ref(alias);
    if (column instanceof ComputedColumn) return computedSql(this, column, alias);
    const { total } = column as Column;
    const ofGroup = total && this.#groups?.get(alias)?.(total);
    if (ofGroup) return ofGroup;
    const related = relationTotalOf(column);
    return related ? totalSql(this, related, alias) : column.ref(alias);
  }

  /** A filter of the totals of one group of rows. `call` writes each total. */
  conditionOfTotals(filter: Filter, call: (total: Total) => string): string {
    const alias = this.writer.alias();
    (this.#groups ??= new Map<string, typeof call>()).set(alias, call);
    return this.condition(filter, alias);
  }

  /** What makes a row of the table a row of the entity: it is not soft-deleted, and is of the right subtype. */
  entityConditions(source: SqlSource, alias: string, withDeleted = false): string[] {
    const { deleteDateColumn, tableType } = source.metadata;
    const conditions =
      deleteDateColumn && !withDeleted ? [`${source.column(deleteDateColumn).ref(alias)} IS NULL`] : [];
    return tableType === 'entity-child' ? [...conditions, this.#instance(source, alias)] : conditions;
  }

  /** Unless `isNegated`, it matters only whether the condition is true, so unknown may be written as false. */
  condition(filter: Filter, alias: string, isNegated = false): string {
    const total = sharedTotalOf(this.dialect, filter);
    if (total && !this.#groups?.has(alias)) {
      const test = totalsTest(this, isNegated ? filters.not(filter) : filter, total, alias);
      return isNegated ? `NOT (${test})` : test;
    }
    switch (filter.kind) {
      case 'constant':
        return CONSTANTS.get(filter.value) as string;
      case 'and':
      case 'or':
        return joinConditions(
          (total ? filter.parts : withTotalsTogether(this.dialect, filter)).map((part) =>
            this.condition(part, alias, isNegated),
          ),
          filter.kind === 'and' ? 'AND' : 'OR',
        );
      case 'not':
        return `NOT (${this.condition(filter.part, alias, !isNegated)})`;
      case 'holds':
        return isNegated ? this.#isTrue(filter.part, alias) : this.condition(filter.part, alias);
      case 'null':
        return `${this.ref(filter.column as SqlColumn, alias)} IS NULL`;
      case 'compare':
        return this.#compare(filter, alias, isNegated);
      case 'exists': {
        const { relation, withDeleted } = filter;
        return `EXISTS (SELECT 1 ${this.related(relation as SqlRelation, filter.filter, alias, withDeleted).clauses})`;
      }
      case 'instance':
        return this.#instance(filter.source as SqlSource, alias);
    }
  }

  /** 1 where the filter is true, and otherwise 0. */
  flag(filter: Filter, alias: string): string {
    return `CASE WHEN ${this.condition(filter, alias)} THEN 1 ELSE 0 END`;
  }

  /** `leaf` gives the form in which each column of the expression is wanted. */
  expression(expression: Expression, rows: Rows, leaf: (column: SqlColumn, ref: string) => string): string {
    switch (expression.kind) {
      case 'column':
        return leaf(expression.column as SqlColumn, this.ref(expression.column as SqlColumn, rows.alias));
      case 'masked':
        return `CASE WHEN ${this.condition(expression.mask, rows.alias)} THEN ${this.expression(expression.value, rows, leaf)} END`;
      case 'related': {
        const { alias, clauses } = this.related(
          expression.relation as SqlRelation,
          expression.filter,
          rows.alias,
        );
        return `(SELECT ${this.expression(expression.value, { alias }, leaf)} ${clauses})`;
      }
      case 'count':
        return `(SELECT COUNT(*) ${this.related(expression.relation as SqlRelation, expression.filter, rows.alias).clauses})`;
      case 'position':
      case 'relevance':
        if (expression.kind === 'position' && rows.position) return rows.position;
        throw new TypeError(`These rows have no ${expression.kind}`);
    }
  }

  /** The target of a relation, joined to its junction if it has one, and the columns that hold the parent's key. */
  relationTarget({
    target,
    targetColumns,
    junction,
  }: Pick<SqlRelation, 'target' | 'targetColumns' | 'junction'>): {
    alias: string;
    from: string;
    links: string[];
  } {
    const alias = this.writer.alias();
    const from = `${target.table} ${alias}`;
    if (!junction) return { alias, from, links: refsOf(targetColumns, alias) };
    const link = this.writer.alias();
    const on = equalities(refsOf(targetColumns, alias), refsOf(junction.targetColumns, link));
    return {
      alias,
      from: `${from} JOIN ${junction.table} ${link} ON ${on}`,
      links: refsOf(junction.parentColumns, link),
    };
  }

  /** The same, with the conditions for the target's rows that match a filter. */
  relatedRows(
    relation: SqlRelation,
    filter: Filter,
    withDeleted = false,
  ): { alias: string; from: string; links: string[]; conditions: string[] } {
    const { alias, from, links } = this.relationTarget(relation);
    const conditions = [
      ...this.entityConditions(relation.target, alias, withDeleted),
      this.condition(filter, alias),
    ];
    return { alias, from, links, conditions };
  }

  /** The same as the clauses of a subquery, for the row at `parent`. */
  related(
    relation: SqlRelation,
    filter: Filter,
    parent: string,
    withDeleted = false,
  ): { alias: string; clauses: string } {
    const { alias, from, links, conditions } = this.relatedRows(relation, filter, withDeleted);
    const linked = equalities(links, refsOf(relation.parentColumns, parent));
    return {
      alias,
      clauses: `FROM ${from}${whereClause([linked, ...conditions])}`,
    };
  }

  #instance(source: SqlSource, alias: string): string {
    const { discriminatorColumn } = source.metadata;
    if (!discriminatorColumn) return ALWAYS;
    const column = source.column(discriminatorColumn);
    return this.writer.write(
      column.codec.among(
        raw(column.ref(alias)),
        [...source.family.keys()].map((value) => column.toStored(value)),
      ),
    );
  }

  #isTrue(filter: Filter, alias: string): string {
    return this.dialect.access?.isTrue?.(this.condition(filter, alias)) ?? `${this.flag(filter, alias)} = 1`;
  }

  #compare(comparison: Comparison, alias: string, isNegated: boolean): string {
    const { column: compared, operator, operand, name, isOwn } = comparison;
    const column = compared as SqlColumn;
    const ref = this.ref(column, alias);
    // A scalar's own operator is given the column itself, whose type its SQL knows.
    const subject = raw(isOwn ? ref : (column.codec.operand?.(ref) ?? ref));
    const written: unknown = (operator as SqlOperator).condition(subject, operand as never, {
      stored: (value) => column.bind(value),
    });
    if (!(written instanceof Sql))
      throw new TypeError(`The operator ${name} must return a sql\`…\` fragment`);
    const exact = `(${this.writer.write(written)})`;
    const implied = isNegated || isOwn ? undefined : this.dialect.access?.implied?.(comparison, subject);
    return implied ? `(${this.writer.write(implied)} AND ${exact})` : exact;
  }
}
