import type { EntityMetadata } from 'typeorm';
import type { ColumnDialect } from './column-dialect';
import type { SqlSource } from './sql-source';

/** A warning, if the database lacks the entity's table or some of its columns. */
export function missingFromDatabase(entity: EntityMetadata, dialect: ColumnDialect): string | undefined {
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

/** A warning for each column whose real type does not suit its field. */
export function mismatchesOf({ metadata: entity, columns }: SqlSource): string[] {
  return [...columns.values()].flatMap(({ readings }) => {
    const column = readings.find(({ isMismatched }) => isMismatched);
    if (!column) return [];
    const { actual, kind, array } = column.stored;
    return (
      `${entity.name}.${column.property}: It is declared as ${array ? `a list of ${kind}` : kind}, but the column ` +
      `"${column.metadata.databaseName}" of "${entity.tablePath}" is ${actual?.spelling ?? actual?.name}. ` +
      'Filters, sorts, aggregates and writes on it are refused, and a rule that compares it denies. ' +
      'Declare its real type in @Column, with a transformer if need be, or migrate the column.'
    );
  });
}
