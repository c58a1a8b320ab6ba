import { decimalAtScale, plainDecimal, remember, type AggregateFunction } from '@wormwood/core';
import type { ValueTransformer } from 'typeorm';
import type { SqlColumn } from './sql-column';

// Round in any common unit, so that a transformer which also rounds gives them back whole.
const [SMALL, LARGE] = [86_400_000, 604_800_000];

const factors = new WeakMap<SqlColumn, number>();

function factorAt({ transformers, stored }: SqlColumn, value: number): number {
  const held = stored.kind === 'decimal' || stored.kind === 'bigint' ? String(value) : value;
  try {
    const shown = transformers.reduceRight((inner, each): unknown => each.from(inner), held as unknown);
    return Number((Number(shown) / value).toPrecision(15));
  } catch {
    return NaN;
  }
}

function shift(digits: string, factor: number, sign: 1 | -1): string | undefined {
  const exponent = Math.round(Math.log10(factor));
  // A power of ten only moves the point, which loses no digit.
  if (Number(`1e${exponent}`) === factor) return plainDecimal(`${digits}e${sign * exponent}`);
  return plainDecimal(Number((Number(digits) * factor ** sign).toPrecision(14)));
}

function times(factor: number, sign: 1 | -1, isWhole = false): (value: unknown) => unknown {
  return (value) => {
    const digits = plainDecimal(value);
    if (digits === undefined) return value;
    const exact = shift(digits, factor, sign);
    const result = isWhole ? decimalAtScale(exact, 0) : exact;
    return typeof value === 'number' ? Number(result) : result;
  };
}

function factorOf(column: SqlColumn): number {
  const factor = factorAt(column, SMALL);
  return factor > 0 && factor === factorAt(column, LARGE) ? factor : 1;
}

/**
 * Where a column's transformers change its unit, as from cents to dollars: the same change for a sum or an average.
 * They cannot serve themselves, because they may round, and may give objects that are no numbers.
 */
export function scaleOfTotal(kind: AggregateFunction, column: SqlColumn): ValueTransformer | undefined {
  const factor = column.transformers.length === 0 ? 1 : remember(factors, column, () => factorOf(column));
  if (factor === 1) return undefined;
  const isWhole = kind === 'sum' && column.type?.kind === 'scalar' && column.type.family === 'integer';
  return { from: times(factor, 1, isWhole), to: times(factor, -1) };
}
