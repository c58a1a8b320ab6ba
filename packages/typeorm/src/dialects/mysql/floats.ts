import type { StoredType } from '../../mapping/stored-type';
import { shortestSingle } from '../single-precision';

/** What the column holds once a number is written to it. */
export function heldFloat(value: number, { name, scale }: StoredType): number {
  const whole = Math.floor(value);
  // The server rounds the fraction alone, so a DOUBLE(5, 2) holds -0.01 as -0.010000000000000009.
  const rounded =
    scale === undefined ? value : whole + Math.round((value - whole) * 10 ** scale) / 10 ** scale;
  return name === 'float' ? Math.fround(rounded) : rounded;
}

/** How a number that the column holds is shown. */
export function shownFloat(held: number, { name, scale }: StoredType): number {
  // A migration may have made it a DOUBLE.
  const shortest = name === 'float' && Math.fround(held) === held ? shortestSingle(held) : held;
  return scale === undefined ? shortest : Number(shortest.toFixed(scale));
}

/** A number that compares with what the column holds as `value` does with what is shown. */
export function comparableFloat(value: number, stored: StoredType): number {
  const nearest = heldFloat(value, stored);
  if (!Number.isFinite(nearest)) return value;
  const side = Math.sign(value - shownFloat(nearest, stored));
  return side !== 0 && nearest === 0 ? value : nearest + side * Math.abs(nearest) * Number.EPSILON;
}
