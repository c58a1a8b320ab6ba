import type { DataSource, EntityMetadata } from 'typeorm';
import type { TableAccess } from '../../dialect-interface/table-access';
import { indexesByTable } from '../index-list';

const ENTRIES = `SELECT CAST(CONCAT_WS('.', TABLE_SCHEMA, TABLE_NAME) AS CHAR) AS path, CAST(INDEX_NAME AS CHAR) AS label,
    CAST(IF(SUB_PART IS NULL, COLUMN_NAME, NULL) AS CHAR) AS name, CAST(COLLATION AS CHAR) AS direction
  FROM information_schema.STATISTICS WHERE TABLE_SCHEMA IN (?) AND INDEX_TYPE = 'BTREE' ORDER BY SEQ_IN_INDEX`;

interface EntryRow {
  readonly path: string;
  readonly label: string;
  readonly name: string | null;
  readonly direction: string | null;
}

export async function mysqlTableAccess(dataSource: DataSource): Promise<TableAccess> {
  const [{ current }] = await dataSource.query<[{ current: string | null }]>(
    'SELECT CAST(DATABASE() AS CHAR) AS current',
  );
  const databaseOf = ({ database }: Partial<EntityMetadata>): string => database ?? current ?? '';
  const databases = new Set([{}, ...dataSource.entityMetadatas].map(databaseOf));
  const rows = await dataSource.query<EntryRow[]>(ENTRIES, [[...databases]]);
  const indexes = indexesByTable(
    rows.map(({ path, label, name, direction }) => ({
      table: path,
      index: label,
      name,
      descending: direction === 'D',
      nullsFirst: direction !== 'D',
    })),
  );
  return {
    indexes(table) {
      const path = `${databaseOf(table)}.${table.tableName}`;
      return indexes.get(path) ?? indexes.get(path.toLowerCase()) ?? [];
    },
    plansJoins: false,
    sortsTies: false,
    joinsRanges: true,
    pinsNulls: true,
    skipsByLimit: false,
  };
}
