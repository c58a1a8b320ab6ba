import { Decimal, decimalAtScale, isDate, plainDecimal } from '@wormwood/core';
import { orderingOf } from '@wormwood/planner';
import { heldNumber } from './held-numbers';
import { DATE_FORMAT, type IndexColumn } from './index-column';
import { anyOf, exists, NONE, type SearchQuery } from './query-dsl';

export type RangeName = 'gt' | 'gte' | 'lt' | 'lte';

/** Equality and ranges on one field. */
export interface Comparisons {
  among(values: readonly unknown[]): SearchQuery;
  range(name: RangeName, value: unknown): SearchQuery;
}

const BITS: Record<string, bigint> = { byte: 8n, short: 16n, integer: 32n, long: 64n };
const { normal, compare } = orderingOf(Decimal);

function order(left: unknown, right: unknown): number {
  return compare(normal(left), normal(right));
}

function terms(field: string, values: readonly unknown[]): SearchQuery {
  return values.length > 0 ? { terms: { [field]: values } } : NONE;
}

/** The number closest to an operand that the field can hold. The server would refuse or round any other. */
function nearest({ field, family, scale }: IndexColumn, operand: unknown): string | number {
  const bits = BITS[field.type];
  if (bits) {
    const whole = BigInt(decimalAtScale(plainDecimal(operand), 0) as string);
    const limit = 1n << (bits - 1n);
    return String(whole < -limit ? -limit : whole >= limit ? limit - 1n : whole);
  }
  const isScaled = scale !== undefined && family === 'decimal' && !field.scalingFactor;
  return heldNumber(field, Number(isScaled ? decimalAtScale(plainDecimal(operand), scale) : operand));
}

function numbers(column: IndexColumn, field: string): Comparisons {
  return {
    among: (values) =>
      terms(
        field,
        values.flatMap((value) => {
          const held = nearest(column, value);
          return order(held, value) === 0 ? [held] : [];
        }),
      ),
    range(name, value) {
      const held = nearest(column, value);
      const side = order(held, value);
      const direction = name.startsWith('g') ? 'gt' : 'lt';
      const includesHeld = side === 0 ? name.endsWith('e') : side > 0 === (direction === 'gt');
      const { scalingFactor } = column.field;
      if (scalingFactor) {
        // The server scales a bound and rounds it inwards, which is safe only halfway between two values.
        const step = (includesHeld === (direction === 'gt') ? -0.5 : 0.5) / scalingFactor;
        return { range: { [field]: { [`${direction}e`]: Number(held) + step } } };
      }
      return { range: { [field]: { [includesHeld ? `${direction}e` : direction]: held } } };
    },
  };
}

function dates({ family }: IndexColumn, field: string): Comparisons {
  const instant = (value: unknown, end: boolean): string => {
    if (isDate(value)) return value.toISOString();
    if (family === 'date') return `${String(value)}T${end ? '23:59:59.999' : '00:00:00.000'}Z`;
    return `${String(value).slice(0, 23)}Z`;
  };
  const within = (bounds: object): SearchQuery => ({
    range: { [field]: { ...bounds, format: DATE_FORMAT } },
  });
  // The index keeps milliseconds, so a finer operand lies between two of its values.
  const isFiner = (value: unknown): boolean => family === 'naive' && String(value).length > 23;
  return {
    // `terms` would read each value in the mapping's own format.
    among: (values) =>
      anyOf(
        values
          .filter((value) => !isFiner(value))
          .map((value) => within({ gte: instant(value, false), lte: instant(value, true) })),
      ),
    range(given, value) {
      const name = isFiner(value) ? (given.startsWith('g') ? 'gt' : 'lte') : given;
      return within({ [name]: instant(value, name === 'gt' || name === 'lte') });
    },
  };
}

export function comparisonsOf(column: IndexColumn, field: string): Comparisons {
  const { kind } = column.field;
  if (kind === 'whole' || kind === 'fraction') return numbers(column, field);
  if (kind === 'date') return dates(column, field);
  return {
    among: (values) => terms(field, values.map(String)),
    range: (name, value) =>
      name === 'gte' && value === '' ? exists(field) : { range: { [field]: { [name]: String(value) } } },
  };
}
