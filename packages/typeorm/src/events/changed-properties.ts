import { isDate, isPlainObject, isRecord, type Change, type Tuple } from '@wormwood/core';
import type { UpdateEvent } from 'typeorm';
import type { SqlRelation, SqlSource } from '../mapping/sql-source';

// A long value could make its event too large to send.
const MAX_FORMER_LENGTH = 1000;

/** The columns and relations of a source that an update changed, or undefined where TypeORM does not say. */
export function changedProperties(source: SqlSource, event: UpdateEvent<object>): string[] | undefined {
  const { updatedColumns = [], updatedRelations = [] } = event;
  const written = [...updatedColumns, ...updatedRelations.flatMap(({ joinColumns }) => joinColumns)];
  // Every update moves these two, an update of hidden columns too.
  const chosen = written.filter(({ isUpdateDate, isVersion }) => !isUpdateDate && !isVersion);
  const names = new Set((chosen.length > 0 ? chosen : written).map(({ databaseName }) => databaseName));
  if (names.size === 0) return undefined;

  const columns = [...source.columns.values()].filter(({ metadata }) => names.has(metadata.databaseName));
  const relations = [...source.relations.values()].filter(({ parentColumns }) =>
    parentColumns.some((column) => columns.includes(column)),
  );
  return [...columns, ...relations].map(({ property }) => property);
}

/** Whether a value crosses the broker as it is. */
function isPlain(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isPlain);
  if (value === null || isDate(value)) return true;
  if (typeof value !== 'object') return ['string', 'number', 'boolean'].includes(typeof value);
  return isPlainObject(value) && Object.values(value).every(isPlain);
}

/** What the changed columns held, of those that a function rule is given. */
export function formerValues(
  source: SqlSource,
  changed: readonly string[],
  stored: object,
): Change['former'] {
  return changed.flatMap((property) => {
    const column = source.columns.get(property);
    if (!column || column.internal || column.onDemand || source.relations.has(property)) return [];
    const value = column.read(stored);
    const isSent =
      typeof value === 'bigint' || (isPlain(value) && JSON.stringify(value).length <= MAX_FORMER_LENGTH);
    return isSent ? [[property, structuredClone(value)] as const] : [];
  });
}

/** What an entity says that a relation refers to: by its own columns, and by the related object. Empty if it has neither. */
function endsIn(relation: SqlRelation, entity: object | undefined): Tuple[] {
  const { parent, property, parentColumns, targetColumns } = relation;
  if (!entity) return [];
  const related: unknown = parent.metadata.findRelationWithPropertyPath(property)?.getEntityValue(entity);
  // TypeORM takes a bare key in place of the related object.
  const byObject = targetColumns.map((column) => (isRecord(related) ? column.read(related) : related));
  const byColumns = parentColumns.map((column) => (column.internal ? undefined : column.read(entity)));
  const isGiven = (end: Tuple): boolean =>
    end.every((part) => part !== undefined && typeof part !== 'function');
  return [byObject, byColumns].filter(isGiven);
}

export function movedLinks(
  source: SqlSource,
  changed: readonly string[],
  event: UpdateEvent<object>,
): Change['links'] {
  return changed.flatMap((property) => {
    const relation = source.relations.get(property);
    if (!relation || relation.many || relation.inverseOf !== undefined) return [];
    const [before, after] = [endsIn(relation, event.databaseEntity), endsIn(relation, event.entity)];
    if (before.length === 0 || after.length === 0) return [];
    return [[property, [...before, ...after].filter((end) => !end.includes(null))] as const];
  });
}
