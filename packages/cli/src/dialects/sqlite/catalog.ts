import type { DataSource } from 'typeorm';
import type { ForeignKey, Index, Table } from '../../catalog/catalog';
import type { CatalogReader } from '../../catalog/database';
import { samplesOf, sqliteColumn, type ColumnRow } from './columns';
import { TableDefinition } from './definition';

const TABLES = `SELECT t.name, t.type, t.wr AS withoutRowid, m.sql
  FROM pragma_table_list t JOIN sqlite_master m ON m.name = t.name AND m.type IN ('table', 'view')
  WHERE t.schema = 'main' AND t.name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY t.name`;

// A key may name its target in another case, and need not name the target's columns.
const FOREIGN_KEYS = `SELECT k.id, k."from" AS part, COALESCE(t.name, k."table") AS target,
    COALESCE(c.name, k."to", '') AS targetPart, k.on_delete AS onDelete, k.on_update AS onUpdate
  FROM pragma_foreign_key_list(?) k
  LEFT JOIN sqlite_master t ON t.type = 'table' AND t.name = k."table" COLLATE NOCASE
  LEFT JOIN pragma_table_info(t.name) c ON IIF(k."to" IS NULL, c.pk = k.seq + 1, c.name = k."to" COLLATE NOCASE)
  ORDER BY k.id DESC, k.seq`;

const INDEXES = `SELECT i.name AS id, i."unique", i.origin, i.partial, m.sql, c.name AS part,
    c."desc" OR c.coll <> 'BINARY' OR c.name IS NULL AS isSpecial
  FROM pragma_index_list(?) i JOIN pragma_index_xinfo(i.name) c ON c.key
  LEFT JOIN sqlite_master m ON m.type = 'index' AND m.name = i.name
  WHERE i.origin <> 'pk' ORDER BY i.name, c.seqno`;

const UNFIT: Record<string, string> = {
  virtual: 'it is a virtual table',
  shadow: 'it belongs to a virtual table',
};

interface TableRow {
  readonly name: string;
  readonly type: string;
  readonly withoutRowid: number;
  readonly sql: string;
}

interface KeyRow extends Pick<ForeignKey, 'onDelete' | 'onUpdate'> {
  readonly id: number;
  readonly part: string;
  readonly target: string;
  readonly targetPart: string;
}

interface IndexRow {
  readonly id: string;
  readonly unique: number;
  readonly origin: string;
  readonly partial: number;
  readonly sql: string | null;
  readonly part: string | null;
  readonly isSpecial: number;
}

function byId<Row extends { id: unknown }>(rows: readonly Row[]): [Row, ...Row[]][] {
  const ids = [...new Set(rows.map(({ id }) => id))];
  return ids.map((id) => rows.filter((row) => row.id === id) as [Row, ...Row[]]);
}

async function foreignKeysOf(
  dataSource: DataSource,
  table: string,
  definition: TableDefinition,
): Promise<ForeignKey[]> {
  const keys = byId(await dataSource.query<KeyRow[]>(FOREIGN_KEYS, [table]));
  // SQLite enforces keys only for a connection that asks. The check fails if some key's target is not unique.
  const broken = await dataSource
    .query<{ fkid: number }[]>('SELECT DISTINCT fkid FROM pragma_foreign_key_check(?)', [table])
    .catch(() => undefined);
  return keys.map((parts) => {
    const [{ id, target, onDelete, onUpdate }] = parts;
    const columns = parts.map(({ part }) => part);
    return {
      name: definition.constraintName('FOREIGN KEY', columns),
      columns,
      target: { name: target },
      targetColumns: parts.map(({ targetPart }) => targetPart),
      onDelete,
      onUpdate,
      mayDangle: broken?.some(({ fkid }) => fkid === id) ?? true,
    };
  });
}

function indexOf(parts: [IndexRow, ...IndexRow[]], definition: TableDefinition): Index {
  const [{ id, unique, origin, partial, sql }] = parts;
  const columns = parts.map(({ part }) => part);
  if (origin === 'u')
    return { name: definition.constraintName('UNIQUE', columns), columns, unique: true, kind: 'constraint' };
  return {
    name: id,
    columns,
    unique: Boolean(unique),
    kind: parts.some(({ isSpecial }) => isSpecial) ? 'special' : 'plain',
    where: partial ? /\bWHERE\b\s*(.*)/is.exec(sql ?? '')?.[1] : undefined,
  };
}

async function describe(
  dataSource: DataSource,
  { name, type, withoutRowid, sql }: TableRow,
): Promise<Partial<Table>> {
  const definition = new TableDefinition(sql);
  const rows = await dataSource.query<ColumnRow[]>('SELECT * FROM pragma_table_xinfo(?)', [name]);
  const hasRowid = type === 'table' && !withoutRowid;
  const samples = await samplesOf(dataSource, name, rows, hasRowid);
  const key = rows.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk);
  const isRowid = (row: ColumnRow): boolean =>
    hasRowid && key.length === 1 && row.pk > 0 && /^integer$/i.test(row.type);
  return {
    columns: rows.map((row, place) => ({
      ...sqliteColumn(
        row,
        samples[place] ?? new Set(),
        definition.allowedValues(row.name),
        dataSource.driver,
      ),
      generated: isRowid(row) ? 'increment' : undefined,
    })),
    primaryKey: key.map((row) => row.name),
    foreignKeys: await foreignKeysOf(dataSource, name, definition),
    indexes: byId(await dataSource.query<IndexRow[]>(INDEXES, [name])).map((parts) =>
      indexOf(parts, definition),
    ),
    checks: definition.checks(),
  };
}

export const sqliteCatalog: CatalogReader = async (dataSource, schemas) => {
  if (schemas && !schemas.includes('main')) return [];
  const tables: Table[] = [];
  for (const row of await dataSource.query<TableRow[]>(TABLES)) {
    const unfit = UNFIT[row.type];
    const details = unfit
      ? { unfit }
      : await describe(dataSource, row).catch((error: Error) => ({
          unfit: `it cannot be read (${error.message})`,
        }));
    const empty = { columns: [], primaryKey: [], foreignKeys: [], indexes: [], checks: [], exclusions: [] };
    const isView = row.type === 'view';
    tables.push({ name: row.name, isView, definition: isView ? row.sql : undefined, ...empty, ...details });
  }
  return tables;
};
