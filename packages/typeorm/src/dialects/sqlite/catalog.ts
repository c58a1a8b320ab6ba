import type { DataSource } from 'typeorm';
import type { ActualType, ColumnMetadata } from '../../metadata/stored-type';

/**
 * Finds which columns exist. SQLite holds any value in any column, so the entity's type says what is there, and the
 * table's matters only where it is `jsonb`.
 */
export async function readSqliteCatalog(
  dataSource: DataSource,
): Promise<(column: ColumnMetadata) => ActualType | undefined> {
  const types = new Map<string, string>();
  const keyOf = (table: string, column: string): string => `${table}\0${column.toLowerCase()}`;
  for (const table of new Set(dataSource.entityMetadatas.map(({ tablePath }) => tablePath))) {
    const [name, schema = null] = table.split('.').reverse();
    // It fails for a view over a table that is gone, which is then missing too.
    const columns = await dataSource
      .query<{ name: string; type: string }[]>(
        `SELECT name, type FROM pragma_table_xinfo(${schema === null ? '?' : '?, ?'})`,
        schema === null ? [name] : [name, schema],
      )
      .catch(() => []);
    for (const column of columns) types.set(keyOf(table, column.name), column.type.toLowerCase());
  }
  return ({ entityMetadata, databaseName }) => {
    const type = types.get(keyOf(entityMetadata.tablePath, databaseName));
    return type === undefined ? undefined : { name: type === 'jsonb' ? type : '' };
  };
}
