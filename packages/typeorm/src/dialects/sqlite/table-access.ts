import type { DataSource } from 'typeorm';
import type { TableAccess } from '../../dialect-interface/table-access';
import { indexesByTable, type IndexEntry } from '../index-list';

// A collation does not pass through a subquery or a CASE, so only the plain one sorts alike in every form of a key.
// An integer primary key is the table's own order, which no index lists.
const ENTRIES = `SELECT i.name AS label, CASE WHEN c.coll = 'BINARY' THEN c.name END AS name, c."desc" AS descending, c.seqno AS place
  FROM pragma_index_list(?, ?) i, pragma_index_xinfo(i.name, ?) c WHERE c.key AND NOT i.partial
  UNION ALL SELECT '', name, 0, 0 FROM pragma_table_info(?, ?) WHERE pk = 1 AND lower(type) = 'integer'
  ORDER BY place`;

interface EntryRow {
  readonly label: string;
  readonly name: string | null;
  readonly descending: number;
}

export async function sqliteTableAccess(dataSource: DataSource): Promise<TableAccess> {
  const entries: IndexEntry[] = [];
  for (const table of new Set(dataSource.entityMetadatas.map(({ tablePath }) => tablePath))) {
    const [tableName, schema = 'main'] = table.split('.').reverse();
    // It fails for a view over a table that is gone.
    const rows = await dataSource
      .query<EntryRow[]>(ENTRIES, [tableName, schema, schema, tableName, schema])
      .catch(() => []);
    for (const { label, name, descending } of rows)
      entries.push({ table, index: label, name, descending: Boolean(descending), nullsFirst: !descending });
  }
  const indexes = indexesByTable(entries);
  return {
    indexes: ({ tablePath }) => indexes.get(tablePath) ?? [],
    plansJoins: false,
    sortsTies: true,
    joinsRanges: false,
    pinsNulls: true,
    skipsByLimit: true,
  };
}
