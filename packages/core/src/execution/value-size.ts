import { isPlainObject } from '../language';

const BYTES_PER_PART = 16;
const SMALLEST_COUNTED = 128;
// Stored data has no cycles, but objects in memory may, so deep ones are visited once.
const TRUSTED_DEPTH = 2;
const MAX_DEPTH = 200;

/** About how much memory a value takes: one for each character or byte, and a little for each part of a JSON value. */
export function sizeOf(value: unknown, depth = 0, seen?: Set<object>): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  const isList = Array.isArray(value);
  if ((!isList && !isPlainObject(value)) || depth > MAX_DEPTH || seen?.has(value)) return 0;
  if (depth >= TRUSTED_DEPTH) (seen ??= new Set()).add(value);
  let size = 0;
  if (isList) {
    for (const item of value as unknown[]) size += BYTES_PER_PART + sizeOf(item, depth + 1, seen);
  } else {
    for (const key in value)
      size += BYTES_PER_PART + key.length + sizeOf((value as Record<string, unknown>)[key], depth + 1, seen);
  }
  return size;
}

/**
 * The size of a stored value, rounded down to 128, 192, 256, 384 and so on, or else 0.
 * The value may be hidden, and an exact count would let a client measure it by finding where a limit is passed.
 */
export function roughSizeOf(value: unknown): number {
  const size = typeof value === 'string' ? value.length : typeof value === 'object' ? sizeOf(value) : 0;
  if (size < SMALLEST_COUNTED) return 0;
  const step = 2 ** (30 - Math.clz32(size));
  return size - (size % step);
}
