import { badInput, columnOf, type Bound, type Expression, type OrderKey } from '@wormwood/core';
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

export function sortKeys(compiler: Compiler, order: readonly OrderKey[], rows: Rows): SortKey[] {
  const whole: SortCodec = {
    token: compiler.dialect.countToken,
    bind: (token) => (/^\d{1,15}$/.test(String(token)) ? compiler.dialect.integer(Number(token)) : undefined),
  };
  const leaf = (column: SqlColumn, alias: string): string =>
    column.codec.sort?.key?.(column.ref(alias)) ?? column.ref(alias);
  return order.map(({ value, descending, nullsFirst }) => {
    const column = columnOf(value) as SqlColumn | undefined;
    const codec = column ? (column.codec.sort ?? { bind: () => undefined }) : whole;
    return {
      expression: compiler.expression(value, rows, leaf),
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

/** The condition for rows on one side of a cursor. */
export function beyond(
  compiler: Compiler,
  order: readonly SortKey[],
  { tokens, inclusive }: Bound,
  side: 'after' | 'before',
): string {
  const keys = order.map((key, index) => {
    const token = tokens[index];
    const bound = token === null || token === undefined ? undefined : key.codec.bind(token);
    if (!bound && !(token === null && key.mayBeNull)) throw badInput('The cursor is not valid');
    const flipped = side === 'before';
    const symbol = key.descending === flipped ? '>' : '<';
    return {
      ...key,
      symbol,
      nullsAhead: key.mayBeNull && key.nullsFirst === flipped,
      value: bound && compiler.writer.write(bound),
    };
  });
  const [first] = keys;
  if (!first) throw badInput('The cursor is not valid');

  if (
    compiler.dialect.comparesRows &&
    keys.every(({ symbol, mayBeNull: nullable }) => symbol === first.symbol && !nullable)
  ) {
    const [left, right] = [keys.map(({ expression }) => expression), keys.map(({ value }) => value)];
    return `(${left.join(', ')}) ${first.symbol}${inclusive ? '=' : ''} (${right.join(', ')})`;
  }

  const ladder = keys.reduceRight<string | undefined>((rest, { expression, symbol, value, nullsAhead }) => {
    const further = value
      ? [`${expression} ${symbol} ${value}`, ...(nullsAhead ? [`${expression} IS NULL`] : [])]
      : nullsAhead
        ? []
        : [`${expression} IS NOT NULL`];
    const equal = value ? `${expression} = ${value}` : `${expression} IS NULL`;
    const tied = rest === undefined ? (inclusive ? [equal] : []) : [`${equal} AND ${rest}`];
    return `(${[...further, ...tied].join(' OR ') || '1 = 0'})`;
  }, undefined) as string;
  // The ladder alone gives an index nowhere to start.
  return first.value && !first.nullsAhead && keys.length > 1
    ? `${first.expression} ${first.symbol}= ${first.value} AND ${ladder}`
    : ladder;
}
