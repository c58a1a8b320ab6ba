import { badInput, type Bound } from '@wormwood/core';
import type { Compiler } from './compiler';
import type { SortKey } from './order';

type Side = 'after' | 'before';

/** A sort key, compared with a cursor's value for it. */
interface BoundKey {
  readonly expression: string;
  readonly mayBeNull: boolean;
  readonly symbol: '>' | '<';
  /** Whether NULL lies on the wanted side of every value. */
  readonly nullsAhead: boolean;
  /** Undefined where the cursor's row has NULL. */
  readonly value: string | undefined;
}

function bindKey(
  compiler: Compiler,
  key: SortKey,
  token: Bound['tokens'][number] | undefined,
  side: Side,
): BoundKey {
  const { expression, mayBeNull } = key;
  const bound = token === null || token === undefined ? undefined : key.codec.bind(token);
  if (!bound && !(token === null && mayBeNull)) throw badInput('The cursor is not valid');
  const flipped = side === 'before';
  return {
    expression,
    mayBeNull,
    symbol: key.descending === flipped ? '>' : '<',
    nullsAhead: mayBeNull && key.nullsFirst === flipped,
    value: bound && compiler.writer.write(bound),
  };
}

/** The ways in which one key alone puts a row past the cursor. */
function pastByKey({ expression, symbol, value, nullsAhead }: BoundKey): string[] {
  if (!value) return nullsAhead ? [] : [`${expression} IS NOT NULL`];
  const compared = `${expression} ${symbol} ${value}`;
  return nullsAhead ? [compared, `${expression} IS NULL`] : [compared];
}

function tiedByKey({ expression, value }: BoundKey): string {
  return value ? `${expression} = ${value}` : `${expression} IS NULL`;
}

/** A row is past the cursor by its first key, or ties there and is past it by the others. */
function keyByKey([key, ...others]: readonly BoundKey[], inclusive: boolean | undefined): string {
  const ways = pastByKey(key as BoundKey);
  const ties = tiedByKey(key as BoundKey);
  if (others.length > 0) ways.push(`${ties} AND ${keyByKey(others, inclusive)}`);
  else if (inclusive) ways.push(ties);
  return `(${ways.join(' OR ') || '1 = 0'})`;
}

/** The condition for rows that have a cursor's value for one key. */
export function tieCondition(
  compiler: Compiler,
  key: SortKey,
  token: Bound['tokens'][number] | undefined,
): string {
  return tiedByKey(bindKey(compiler, key, token, 'after'));
}

/** The condition for rows on one side of a cursor. */
export function cursorCondition(
  compiler: Compiler,
  order: readonly SortKey[],
  { tokens, inclusive }: Bound,
  side: Side,
): string {
  const keys = order.map((key, index) => bindKey(compiler, key, tokens[index], side));
  const [first] = keys;
  if (!first) throw badInput('The cursor is not valid');

  const isUniform = keys.every(({ symbol, mayBeNull }) => symbol === first.symbol && !mayBeNull);
  if (compiler.dialect.comparesRows && isUniform) {
    const [left, right] = [keys.map(({ expression }) => expression), keys.map(({ value }) => value)];
    return `(${left.join(', ')}) ${first.symbol}${inclusive ? '=' : ''} (${right.join(', ')})`;
  }

  const condition = keyByKey(keys, inclusive);
  // A chain of ORs alone gives an index nowhere to start.
  return first.value && !first.nullsAhead && keys.length > 1
    ? `${first.expression} ${first.symbol}= ${first.value} AND ${condition}`
    : condition;
}
