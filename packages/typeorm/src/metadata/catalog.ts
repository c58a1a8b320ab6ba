import type { EntityMetadata } from 'typeorm';
import type { Dialect } from '../dialects/dialect';

/** A warning, if the database lacks the entity's table or some of its columns. */
export function missingFromDatabase(entity: EntityMetadata, dialect: Dialect): string | undefined {
  if (!dialect.actualType) return undefined;
  const stored = entity.columns.filter(({ isVirtualProperty }) => !isVirtualProperty);
  const missing = stored.filter((column) => !dialect.actualType?.(column));
  if (missing.length === 0) return undefined;
  const names = missing.map(({ databaseName }) => `"${databaseName}"`).join(', ');
  const lack =
    missing.length === stored.length
      ? `The database has no table "${entity.tablePath}"`
      : `The table "${entity.tablePath}" has no column ${names}`;
  return `${entity.name}: ${lack}. Queries that need it will fail until a migration adds it.`;
}
