import type { EntityMetadata } from 'typeorm';
import type { ColumnDialect } from './column-dialect';
import type { SqlSource } from './sql-source';
import type { SqlColumn } from './sql-column';
import { NUMBERS } from './stored-type';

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

function keepsNumbersInText({ stored, codec }: SqlColumn): boolean {
  const { kind, actual } = stored;
  const isText = /char|text|clob|enum/.test(actual?.spelling ?? actual?.name ?? '');
  return isText && codec.measured !== undefined && (NUMBERS.has(kind) || kind === 'boolean');
}

/** A warning for each column whose real type does not suit its field. */
export function mismatchesOf({ metadata: entity, columns }: SqlSource): string[] {
  return [...columns.values()].flatMap(({ readings }) => {
    const column = readings.find((each) => each.isMismatched || keepsNumbersInText(each));
    if (!column) return [];
    const { actual, kind, array } = column.stored;
    const outcome = column.isMismatched
      ? 'Filters, sorts, aggregates and writes on it are refused, and a rule that compares it denies.'
      : 'It is compared as a number, which no index serves, and a row that holds other text cannot be read.';
    return (
      `${entity.name}.${column.property}: It is declared as ${array ? `a list of ${kind}` : kind}, but the column ` +
      `"${column.metadata.databaseName}" of "${entity.tablePath}" is ${actual?.spelling ?? actual?.name}. ${outcome} ` +
      'Declare its real type in @Column, with a transformer if need be, or migrate the column.'
    );
  });
}
