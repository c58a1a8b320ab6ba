import { isRecord, type Change, type Tuple } from '@wormwood/core';
import type { UpdateEvent } from 'typeorm';
import type { SqlRelation, SqlSource } from '../metadata/sql-source';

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
