import { isRecord } from '@wormwood/core';

function containsWithin(outer: unknown, inner: unknown): boolean {
  if (Array.isArray(inner))
    return Array.isArray(outer) && inner.every((item) => outer.some((own) => containsWithin(own, item)));
  if (!isRecord(inner)) return outer === inner;
  return (
    isRecord(outer) &&
    Object.entries(inner).every(([key, item]) => hasKey(outer, key) && containsWithin(outer[key], item))
  );
}

/** PostgreSQL's `@>`, by which an array also contains a bare item, but only at the top. */
export function jsonContains(outer: unknown, inner: unknown): boolean {
  const isBare = typeof inner !== 'object' || inner === null;
  return containsWithin(outer, Array.isArray(outer) && isBare ? [inner] : inner);
}

export function hasKey(value: unknown, key: string): boolean {
  return isRecord(value) && Object.hasOwn(value, key) && value[key] !== undefined;
}

/** The value at a path of object keys, or null. */
export function valueAt(value: unknown, path: readonly string[]): unknown {
  return path.reduce(
    (holder, key) => (hasKey(holder, key) ? (holder as Record<string, unknown>)[key] : null),
    value,
  );
}
