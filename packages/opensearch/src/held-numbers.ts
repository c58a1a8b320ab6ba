import type { MappedField } from './mapping';

const FLOAT_MAX = 3.4028234e38;
const LONG_MAX = 2 ** 63;

function within(limit: number, value: number): number {
  return Math.max(-limit, Math.min(limit, value));
}

/** A 32-bit float as it is shown: with the fewest digits that tell it from its neighbours. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === Math.fround(value)) return candidate;
  }
  return Number(Math.fround(value).toPrecision(9));
}

/**
 * The nearest number that a field of fractions can hold. It also mends the server's own reading of one,
 * which widens a float, and multiplies a scaled float by an inverse that is not exact.
 */
export function heldNumber({ type, scalingFactor }: MappedField, value: number): number {
  if (scalingFactor) return within(LONG_MAX, Math.round(value * scalingFactor)) / scalingFactor;
  return type === 'float' ? shortestFloat(within(FLOAT_MAX, value)) : within(Number.MAX_VALUE, value);
}
