import type { UpdateEvent } from 'typeorm';
import type { SqlSource } from '../metadata/sql-source';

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
