import { plainDecimal, type AggregateFunction, type ScalarFamily } from '@wormwood/core';

function fractionLength(text: string): number {
  return text.includes('.') ? text.length - text.indexOf('.') - 1 : 0;
}

/** Numbers as whole counts of their smallest common unit, so that nothing is rounded. */
function inUnits(values: readonly unknown[]): { units: bigint[]; scale: number } {
  const texts = values.map((value) => plainDecimal(value) ?? '0');
  const scale = texts.reduce((longest, text) => Math.max(longest, fractionLength(text)), 0);
  return {
    scale,
    units: texts.map((text) => BigInt(text.replace('.', '') + '0'.repeat(scale - fractionLength(text)))),
  };
}

// A database ranks NaN above every number, infinity included.
function rankOf(value: unknown): number {
  const number = Number(value);
  return Number.isNaN(number) ? Infinity : Math.min(number, Number.MAX_VALUE);
}

/** An aggregate over values in memory, with the result that a `Measure` asks of an adapter. */
export function aggregateValues(
  kind: AggregateFunction,
  all: readonly unknown[],
  family: ScalarFamily | undefined,
): unknown {
  const values = all.filter((value) => value !== null && value !== undefined);
  if (values.length === 0) return null;
  const isNumber = family === 'integer' || family === 'decimal' || family === 'float';
  const hasNoDigits = isNumber && values.some((value) => /^(NaN|-?Infinity)$/.test(String(value)));
  const exact = isNumber && family !== 'float' && !hasNoDigits ? inUnits(values) : undefined;
  if (kind === 'min' || kind === 'max') {
    const keys = (exact?.units ?? (hasNoDigits ? values.map(rankOf) : values)) as (bigint | number)[];
    const wins = (key: bigint | number, best: bigint | number): boolean =>
      kind === 'min' ? key < best : key > best;
    return values[
      keys.reduce<number>((best, key, index) => (wins(key, keys[best] as number) ? index : best), 0)
    ];
  }
  const sum = exact
    ? plainDecimal(`${exact.units.reduce((total, units) => total + units)}e-${exact.scale}`)
    : values.reduce<number>((total, value) => total + Number(value), 0);
  if (kind === 'sum') return sum;
  // One division of whole numbers gives the nearest double: three prices of 0.99 average 0.99.
  const [units, count] = [
    Number(plainDecimal(`${sum}e${exact?.scale}`)),
    values.length * 10 ** (exact?.scale ?? 0),
  ];
  return exact && Number.isSafeInteger(units) && Number.isSafeInteger(count)
    ? units / count
    : Number(sum) / values.length;
}
