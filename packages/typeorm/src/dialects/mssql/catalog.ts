import { isDeepStrictEqual } from 'node:util';
import { MssqlParameter, type DataSource, type EntityMetadata } from 'typeorm';
import type { Dialect } from '../../dialect-interface/dialect';
import { driverErrorOf } from '../../dialect-interface/driver-error';
import type { ActualType, ColumnMetadata } from '../../mapping/stored-type';

export interface MssqlActualType extends ActualType {
  /** Of its collation, which decides what a `varchar` can hold. */
  readonly codePage?: number;
}

/** What the server has. Without `actualType`, columns are taken to be as their entities declare them. */
export interface Catalog {
  /** That of the database's own collation. */
  readonly codePage?: number;
  readonly actualType?: (column: ColumnMetadata) => MssqlActualType | undefined;
  readonly rereadCatalog?: Dialect['rereadCatalog'];
  readonly suggestsMigration?: Dialect['suggestsMigration'];
}

interface ColumnRow {
  readonly owner: string;
  readonly relation: string;
  readonly name: string;
  readonly type: string;
  readonly size: number | null;
  readonly digits: number | null;
  readonly scale: number | null;
  readonly collation: string | null;
  readonly codePage: number | null;
}

interface Defaults {
  readonly owner: string;
  readonly collation: string;
  readonly codePage: number;
}

const SIZED_TYPE = /^(n?(var)?char|(var)?binary)$/;
// The database does not exist, is closed to this account, or cannot be reached from this one, as on Azure.
const NO_SUCH_DATABASE = new Set([208, 911, 916, 40515]);
// Types that clash, a failed conversion, a type that cannot be compared, and collations that conflict.
const CHANGED_TYPE = new Set([206, 235, 241, 245, 257, 305, 306, 402, 468, 529, 8114, 8116, 8117, 8169]);

const DEFAULTS = `
  SELECT SCHEMA_NAME() AS "owner", name AS "collation", CAST(COLLATIONPROPERTY(name, 'CodePage') AS int) AS "codePage"
  FROM (SELECT CAST(DATABASEPROPERTYEX(DB_NAME(), 'Collation') AS nvarchar(128)) AS name) own`;

// DATA_TYPE is the type beneath an alias. The table names are matched as loosely as any database would match them.
function columnsQuery(prefix: string): string {
  return `
    SELECT TABLE_SCHEMA AS "owner", TABLE_NAME AS "relation", COLUMN_NAME AS "name", DATA_TYPE AS "type",
      CHARACTER_MAXIMUM_LENGTH AS "size", COALESCE(DATETIME_PRECISION, NUMERIC_PRECISION) AS "digits",
      NUMERIC_SCALE AS "scale", COLLATION_NAME AS "collation",
      CAST(COLLATIONPROPERTY(COLLATION_NAME, 'CodePage') AS int) AS "codePage"
    FROM ${prefix}INFORMATION_SCHEMA.COLUMNS
    WHERE TABLE_NAME COLLATE Latin1_General_CI_AS IN (SELECT value COLLATE Latin1_General_CI_AS FROM OPENJSON(@0))
    ORDER BY TABLE_SCHEMA, TABLE_NAME, ORDINAL_POSITION`;
}

async function columnsOf(dataSource: DataSource, database: string | undefined): Promise<ColumnRow[]> {
  const tables = dataSource.entityMetadatas.filter((entity) => entity.database === database);
  const names = new MssqlParameter(JSON.stringify(tables.map(({ tableName }) => tableName)), 'nvarchar');
  const isOwn = !database || database === dataSource.driver.database;
  try {
    return await dataSource.query(columnsQuery(isOwn ? '' : `${dataSource.driver.escape(database)}.`), [
      names,
    ]);
  } catch (error) {
    if (!isOwn && NO_SUCH_DATABASE.has((error as { number: number }).number)) return [];
    throw error;
  }
}

/** The rows that have a name, in another case if none has it in this one. */
function named(rows: readonly ColumnRow[], part: 'owner' | 'relation' | 'name', name: string): ColumnRow[] {
  const exact = rows.filter((row) => row[part] === name);
  return exact.length > 0 ? exact : rows.filter((row) => row[part].toLowerCase() === name.toLowerCase());
}

function actualTypeOf(row: ColumnRow, defaults: Defaults): MssqlActualType {
  const name = row.type.toLowerCase();
  return {
    name,
    // -1 stands for `max`.
    length: SIZED_TYPE.test(name) && row.size !== -1 ? Number(row.size) : undefined,
    precision: name.endsWith('int') || name === 'date' ? undefined : (row.digits ?? undefined),
    scale: name.endsWith('int') ? undefined : (row.scale ?? undefined),
    collation: row.collation === defaults.collation ? undefined : (row.collation ?? undefined),
    codePage: row.codePage ?? undefined,
  };
}

/** The columns of every entity's table or view, with one statement for each database. */
async function readTables(
  dataSource: DataSource,
  defaults: Defaults,
): Promise<Map<EntityMetadata, ColumnRow[]>> {
  const tables = new Map<EntityMetadata, ColumnRow[]>();
  for (const database of new Set(dataSource.entityMetadatas.map((entity) => entity.database))) {
    const rows = await columnsOf(dataSource, database);
    for (const entity of dataSource.entityMetadatas.filter((each) => each.database === database)) {
      // A name with no schema is sought in the account's own, and then in dbo.
      const owners = entity.schema ? [entity.schema] : [defaults.owner, 'dbo'];
      const namesakes = named(rows, 'relation', entity.tableName);
      const found = owners.map((owner) => named(namesakes, 'owner', owner ?? ''));
      tables.set(entity, found.find((columns) => columns.length > 0) ?? []);
    }
  }
  return tables;
}

export async function readCatalog(dataSource: DataSource): Promise<Catalog> {
  const [defaults] = await dataSource.query<[Defaults]>(DEFAULTS);
  let tables = await readTables(dataSource, defaults);
  let reading: Promise<boolean> | undefined;
  const hasChanged = async (): Promise<boolean> => {
    const before = tables;
    tables = await readTables(dataSource, defaults);
    return !isDeepStrictEqual([...before.values()], [...tables.values()]);
  };
  return {
    codePage: defaults.codePage,
    rereadCatalog: () => (reading ??= hasChanged().finally(() => (reading = undefined))),
    suggestsMigration: (error) => CHANGED_TYPE.has(Number(driverErrorOf(error).number)),
    actualType({ entityMetadata, databaseName }) {
      const [row] = named(tables.get(entityMetadata) ?? [], 'name', databaseName);
      return row && actualTypeOf(row, defaults);
    },
  };
}
