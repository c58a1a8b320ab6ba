import { isRecord, type Source } from '@wormwood/core';

/**
 * Whether a filter allows every row only because it names no condition, as when a spread adds nothing.
 * `{}` on a relation is a condition: it means "has one".
 */
export function comesToNothing(filter: unknown, source: Source | undefined, prefix = ''): boolean {
  if (!isRecord(filter)) return false;
  const nested = (part: unknown): boolean => comesToNothing(part, source, prefix);
  return Object.entries(filter).every(([name, value]) => {
    if (name === '_and') return Array.isArray(value) && value.every(nested);
    if (name === '_or') return Array.isArray(value) && value.some(nested);
    if (name === '_not' || !isRecord(value)) return false;
    const isBare = Object.keys(value).length === 0;
    const relation = source?.relations.get(prefix + name);
    if (relation) return !isBare && comesToNothing(value, relation.target);
    return source?.embeds?.has(prefix + name) ? comesToNothing(value, source, `${prefix}${name}.`) : isBare;
  });
}
