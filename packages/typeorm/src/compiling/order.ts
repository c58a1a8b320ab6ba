import { columnOf, type Expression, type OrderKey } from '@wormwood/core';
import type { OrderTerm } from '../dialect-interface/dialect';
import type { SortCodec } from '../mapping/codec';
import type { SqlColumn } from '../mapping/sql-column';
import type { Compiler, Rows } from './compiler';

/** An order key as SQL. */
export interface SortKey extends Omit<OrderKey, 'value'> {
  readonly expression: string;
  readonly mayBeNull: boolean;
  /** A rule hides it in every row. */
  readonly isAlwaysNull: boolean;
  readonly codec: SortCodec;
}

function mayBeNull(value: Expression): boolean {
  return value.kind === 'column'
    ? (value.column as SqlColumn).mayBeNull
    : value.kind === 'masked' || value.kind === 'related';
}

function isAlwaysNull(value: Expression): boolean {
  if (value.kind !== 'masked') return false;
  return (value.mask.kind === 'constant' && !value.mask.value) || isAlwaysNull(value.value);
}

/** Whether a value is a column that the row's own table gives, with nothing to work out. */
export function isTableColumn(value: Expression): boolean {
  return value.kind === 'column' && !(value.column as SqlColumn).isBound;
}

export function sortedColumn(column: SqlColumn, ref: string): string {
  return column.codec.sort?.key?.(ref) ?? ref;
}

/** Without `joins`, a key that follows a relation is a subquery. */
export function sortKeys(
  compiler: Compiler,
  order: readonly OrderKey[],
  rows: Rows,
  joins?: { expression(value: Expression, rows: Rows): string },
): SortKey[] {
  const whole: SortCodec = {
    token: compiler.dialect.countToken,
    bind: (token) => (/^\d{1,15}$/.test(String(token)) ? compiler.dialect.integer(Number(token)) : undefined),
  };
  return order.map(({ value, descending, nullsFirst }) => {
    const column = columnOf(value) as SqlColumn | undefined;
    const codec = column ? (column.codec.sort ?? { bind: () => undefined }) : whole;
    return {
      expression: joins?.expression(value, rows) ?? compiler.expression(value, rows, sortedColumn),
      mayBeNull: mayBeNull(value),
      isAlwaysNull: isAlwaysNull(value),
      codec,
      descending,
      nullsFirst,
    };
  });
}

export function orderTerms({ dialect }: Compiler, keys: readonly SortKey[]): OrderTerm[] {
  // Not every database will sort by a constant, or twice by one column.
  const telling = keys.filter(
    (key, index) =>
      !key.isAlwaysNull && keys.findIndex((each) => each.expression === key.expression) === index,
  );
  return telling.flatMap((key) =>
    dialect.orderTerms(key.expression, key.descending, key.mayBeNull ? key.nullsFirst : undefined),
  );
}

export function termList(terms: readonly OrderTerm[]): string {
  return terms
    .map(({ expression, direction, nulls }) => `${expression} ${direction}${nulls ? ` ${nulls}` : ''}`)
    .join(', ');
}
