import { isRecord, totalledRelation, type Relation, type Source } from '@wormwood/core';

function losesCondition(filter: unknown, { target }: Relation): boolean {
  return isRecord(filter) && Object.keys(filter).length > 0 && comesToNothing(filter, target);
}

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
    const relation = source?.relations.get(prefix + name);
    if (relation) return losesCondition(value, relation);
    const totalled = source && totalledRelation(source, prefix + name);
    if (totalled) return losesCondition(value.where, totalled);
    const isBare = Object.keys(value).length === 0;
    return source?.embeds?.has(prefix + name) ? comesToNothing(value, source, `${prefix}${name}.`) : isBare;
  });
}
