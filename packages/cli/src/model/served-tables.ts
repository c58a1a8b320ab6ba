import {
  sameColumns,
  sameTable,
  shownName,
  uniqueKeysOf,
  type Column,
  type ForeignKey,
  type Table,
} from '../catalog/catalog';
import type { Omission } from './model';
import { looksSecret } from './secrets';

const MIGRATION_TABLES =
  /^(typeorm_metadata|_prisma_migrations|__drizzle_migrations|__EFMigrationsHistory|(schema|django)_migrations|knex_migrations(_lock)?|flyway_schema_history|databasechangelog(lock)?|alembic_version|ar_internal_metadata|SequelizeMeta)$/i;

function recordsMigrations({ name, columns }: Table): boolean {
  const names = columns.map((column) => column.name);
  return (
    MIGRATION_TABLES.test(name) || (name === 'migrations' && sameColumns(names, ['id', 'timestamp', 'name']))
  );
}

function whyUnfit(table: Table): string | undefined {
  if (table.unfit) return table.unfit;
  if (recordsMigrations(table)) return 'it belongs to a migration tool';
  if (table.name === '' || `${table.schema}${table.name}`.includes('.'))
    return 'TypeORM takes a dot in its name for the end of a schema';
  if (!table.columns.some((column) => isServed(column) && !looksSecret(column, table.name)))
    return 'it has no column that can be shown';
  return undefined;
}

export function isServed({ name, stored }: Column): boolean {
  return stored !== undefined && name !== '';
}

function serves(table: Table, names: readonly string[]): boolean {
  return names.every((name) => table.columns.some((column) => column.name === name && isServed(column)));
}

/** The primary key, or else a unique key that holds no NULL. Empty where there is neither. */
export function keyOf(table: Table): readonly string[] {
  const isRequired = (name: string): boolean =>
    table.columns.some((each) => each.name === name && !each.nullable);
  return (
    (table.isView ? [] : uniqueKeysOf(table)).find((key) => serves(table, key) && key.every(isRequired)) ?? []
  );
}

function whyUnusable(key: ForeignKey, table: Table, tables: readonly Table[]): string | undefined {
  const target = tables.find((each) => sameTable(each, key.target));
  if (!target) return `${shownName(key.target)} is not served`;
  if (!serves(table, key.columns) || !serves(target, key.targetColumns))
    return 'one of its columns is not served';
  const isUnique = uniqueKeysOf(target).some((unique) =>
    unique.every((name) => key.targetColumns.includes(name)),
  );
  return isUnique && keyOf(target).length > 0 ? undefined : `it refers to no key of ${shownName(target)}`;
}

function isRepeat(key: ForeignKey, place: number, keys: readonly ForeignKey[]): boolean {
  return keys
    .slice(0, place)
    .some((other) => sameTable(other.target, key.target) && sameColumns(other.columns, key.columns));
}

/** The tables that can be served, each with only the foreign keys that can be followed. */
export function servedTables(catalog: readonly Table[]): { tables: Table[]; omissions: Omission[] } {
  const omissions: Omission[] = [];
  const keep = (what: string, why: string | undefined): boolean => !why || !omissions.push({ what, why });
  const fit = catalog.filter((table) => keep(shownName(table), whyUnfit(table)));
  const tables = fit.map((table) => {
    for (const { name, spelling, unfit } of table.columns.filter((column) => !isServed(column)))
      omissions.push({
        what: shownName(table, name),
        why: unfit ?? `TypeORM has no column type for ${spelling}`,
      });
    const foreignKeys = table.foreignKeys
      .filter((...each) => !isRepeat(...each))
      .filter((key) =>
        keep(`the relation of ${shownName(table, key.columns[0])}`, whyUnusable(key, table, fit)),
      );
    return { ...table, foreignKeys };
  });
  return { tables, omissions };
}

/** Whether a table holds nothing but pairs of keys, each pair once, and nothing refers to it. */
export function isJunction(table: Table, tables: readonly Table[]): boolean {
  const names = table.columns.map(({ name }) => name);
  const linked = table.foreignKeys.flatMap(({ columns }) => columns);
  return (
    table.foreignKeys.length === 2 &&
    sameColumns(names, linked) &&
    sameColumns(names, keyOf(table)) &&
    !tables.some(({ foreignKeys }) => foreignKeys.some(({ target }) => sameTable(target, table)))
  );
}
