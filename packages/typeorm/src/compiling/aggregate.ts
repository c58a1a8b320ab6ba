import { columnOf, type AggregateQuery, type GroupQuery, type Measure } from '@wormwood/core';
import type { AggregateCall, Dialect } from '../dialect-interface/dialect';
import { nearestFloat, type SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import { scaleOfTotal } from '../mapping/transformer-scale';
import type { Statement } from '../sql/statement';
import { selectMatching } from './alternatives';
import { Compiler } from './compiler';
import { groupPageSql } from './group-page';
import { groupKeySql } from './grouping';
import { scopeSql, type ScopeSql } from './scope';
import { selectList } from './select-list';
import { measureCall, measuredValue } from './totals';

/** A row holds one value for each call, the measures' before the keys', and then any group. */
export interface AggregateStatement extends Statement {
  readonly calls: readonly AggregateCall[];
  readonly group: ScopeSql['group'];
}

/** A sum or an average as a finite number, in the unit of the column's field. */
function asShown(call: AggregateCall, kind: 'sum' | 'avg', column: SqlColumn): AggregateCall {
  const scale = scaleOfTotal(kind, column);
  const decode = (selected: unknown): unknown => nearestFloat(call.decode(selected));
  return {
    select: call.select,
    decode: scale ? (selected): unknown => scale.from(decode(selected)) : decode,
  };
}

function callOf(dialect: Dialect, measure: Measure, value: string | undefined): AggregateCall {
  if (measure.kind === 'count' || !value)
    return { select: measureCall(dialect, measure, value), decode: Number };
  const column = columnOf(measure.value) as SqlColumn;
  if (measure.kind === 'sum') return asShown(dialect.sum(value, column.stored), 'sum', column);
  if (measure.kind === 'avg') return asShown(dialect.average(value, column.stored), 'avg', column);
  const extreme = measureCall(dialect, measure, value);
  return { select: column.codec.select?.(extreme) ?? extreme, decode: (selected) => column.decode(selected) };
}

export function compileAggregate(
  dialect: Dialect,
  query: AggregateQuery & Partial<GroupQuery>,
): AggregateStatement {
  const compiler = new Compiler(dialect);
  const source = query.source as SqlSource;
  const scope = scopeSql(compiler, source, query.scope);
  const { alias, group } = scope;
  const { keys = [], page, ceiling } = query;

  // Values come from a derived table, because not every database takes a subquery inside an aggregate.
  const values = group ? [group.expression] : [];
  const carry = (value: string): string => {
    const known = values.indexOf(value);
    return `a.c${known < 0 ? values.push(value) - 1 : known}`;
  };
  const calls = query.measures.map((measure) => {
    const value = measuredValue(compiler, measure, scope);
    return callOf(dialect, measure, value && carry(value));
  });

  const refs: string[] = [];
  for (const key of keys) {
    const ref = `a.c${values.length}`;
    const call = groupKeySql(compiler, key, alias, ref);
    values.push(call.value);
    refs.push(ref);
    calls.push(call);
  }
  const {
    alsoGrouped = [],
    having = '',
    terms = '',
  } = page ? groupPageSql(compiler, page, { ...scope, keys, refs, carry }) : {};

  const rows = selectMatching(compiler, selectList(values), query, scope);
  const parent = group ? ['a.c0'] : [];
  const grouped = [...new Set([...parent, ...refs, ...alsoGrouped])];
  const from = `(${rows}) a${grouped.length > 0 ? ` GROUP BY ${grouped.join(', ')}` : ''}${having}`;
  const selected = [...calls.map(({ select }) => select), ...parent];
  const list = selected.map((expression, index) => `${expression} AS m${index}`).join(', ');
  const upTo = (count: number | undefined): string =>
    count === undefined ? '' : dialect.paging(compiler.integer(count), undefined, terms !== '');

  const limit = page?.limit;
  if (group && limit !== undefined) {
    const numbered = `SELECT ${list}, ROW_NUMBER() OVER (PARTITION BY a.c0 ORDER BY ${terms}) AS n FROM ${from}`;
    const text = `SELECT * FROM (${numbered}) w WHERE n <= ${compiler.integer(limit)} ORDER BY n${upTo(ceiling)}`;
    return { ...compiler.finish(text), calls, group };
  }
  const paging = upTo(limit === undefined ? ceiling : Math.min(limit, ceiling ?? limit));
  return {
    ...compiler.finish(`SELECT ${list} FROM ${from}${terms && ` ORDER BY ${terms}`}${paging}`),
    calls,
    group,
  };
}
