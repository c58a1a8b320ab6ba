import type { DataSource, EntityMetadata } from 'typeorm';
import type { Table } from '../catalog/catalog';
import type { CatalogReader } from '../catalog/database';

/** The table that an entity is stored in, as the database has it. */
export type TableOf = (entity: EntityMetadata) => Table | undefined;

/** An exact match, or else one in another case, which MySQL and SQLite take for the same name. */
export function named<Item extends { name: string }>(
  items: readonly Item[],
  name: string,
  folds: boolean,
): Item | undefined {
  const exact = items.find((item) => item.name === name);
  return exact ?? (folds ? items.find((item) => item.name.toLowerCase() === name.toLowerCase()) : undefined);
}

export async function storedTables(
  dataSource: DataSource,
  read: CatalogReader,
  folds: boolean,
): Promise<TableOf> {
  const schemaOf = ({ tablePath }: EntityMetadata): string | undefined => tablePath.split('.').at(-2);
  const schemas = new Map<string | undefined, Table[]>();
  for (const schema of new Set(dataSource.entityMetadatas.map(schemaOf)))
    schemas.set(schema, await read(dataSource, schema === undefined ? undefined : [schema]));
  return (entity) => {
    const tables = schemas.get(schemaOf(entity)) ?? [];
    const own = tables.filter(({ schema }) => schema === undefined);
    // A table with no schema may be anywhere on the search path.
    return named(own, entity.tableName, folds) ?? named(tables, entity.tableName, folds);
  };
}
