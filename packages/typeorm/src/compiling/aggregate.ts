import { columnOf, type AggregateQuery, type GroupQuery } from '@wormwood/core';
import type { AggregateCall, Dialect } from '../dialect-interface/dialect';
import { nearestFloat, type SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import type { Statement } from '../sql/statement';
import { selectMatching } from './alternatives';
import { Compiler } from './compiler';
import { groupKeySql } from './grouping';
import { scopeSql, type ScopeSql } from './scope';
import { selectList } from './select-list';

/** A row holds one value for each call, the measures' before the keys', and then any group. */
export interface AggregateStatement extends Statement {
  readonly calls: readonly AggregateCall[];
  readonly group: ScopeSql['group'];
}

function finite(call: AggregateCall): AggregateCall {
  return { select: call.select, decode: (selected) => nearestFloat(call.decode(selected)) };
}

function measured(column: SqlColumn, alias: string): string {
  return column.codec.measured?.(column.ref(alias)) ?? column.ref(alias);
}

export function compileAggregate(
  dialect: Dialect,
  query: AggregateQuery & Partial<GroupQuery>,
): AggregateStatement {
  const compiler = new Compiler(dialect);
  const source = query.source as SqlSource;
  const scope = scopeSql(compiler, source, query.scope);
  const { alias, group } = scope;

  // Values come from a derived table, because not every database takes a subquery inside an aggregate.
  const values = group ? [group.expression] : [];
  const calls = query.measures.map((measure): AggregateCall => {
    if (measure.kind === 'count') return { select: 'COUNT(*)', decode: Number };
    const column = columnOf(measure.value) as SqlColumn;
    const value = `a.c${values.push(compiler.expression(measure.value, scope, measured)) - 1}`;
    if (measure.kind === 'sum') return finite(dialect.sum(value, column.stored));
    if (measure.kind === 'avg') return finite(dialect.average(value, column.stored));
    const extreme = `${measure.kind === 'min' ? 'MIN' : 'MAX'}(${value})`;
    return {
      select: column.codec.select?.(extreme) ?? extreme,
      decode: (selected) => column.decode(selected),
    };
  });

  const grouped = group ? ['a.c0'] : [];
  for (const key of query.keys ?? []) {
    const ref = `a.c${values.length}`;
    const call = groupKeySql(compiler, key, alias, ref);
    values.push(call.value);
    grouped.push(ref);
    calls.push(call);
  }

  const rows = selectMatching(compiler, selectList(values), query, scope);
  const selected = [...calls.map(({ select }) => select), ...(group ? ['a.c0'] : [])];
  const groupBy = grouped.length > 0 ? ` GROUP BY ${grouped.join(', ')}` : '';
  const paging =
    query.ceiling === undefined ? '' : dialect.paging(compiler.integer(query.ceiling), undefined, false);
  const list = selected.map((expression, index) => `${expression} AS m${index}`).join(', ');
  return {
    ...compiler.finish(`SELECT ${list} FROM (${rows}) a${groupBy}${paging}`),
    calls,
    group,
  };
}
