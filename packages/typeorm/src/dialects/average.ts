import type { StoredType } from '../mapping/stored-type';

// With more places, the sum's units would soon be more than a double counts exactly.
const MAX_SCALE = 9;

/**
 * An average as one division of two whole numbers, which gives the double nearest to the true quotient. So every
 * database gives the same, and three prices of 0.99 average 0.99.
 */
export function averageOfSum(
  sum: string,
  expression: string,
  { kind, scale = 0 }: StoredType,
  asDouble: (number: string) => string,
): string {
  const count = asDouble(`COUNT(${expression})`);
  if (kind !== 'decimal' || scale <= 0 || scale > MAX_SCALE) return `(${asDouble(sum)} / ${count})`;
  return `(${asDouble(`${sum} * ${10 ** scale}`)} / (${count} * ${10 ** scale}))`;
}
