import type { DataSource } from 'typeorm';
import { probeDriverValues, type DriverValues } from './driver-values';

/** What this server can do, learned once at build time. */
export interface PostgresServer {
  /** A collation under which ILIKE folds all of Unicode. A database in the C locale folds only ASCII. */
  readonly foldingCollation: string | undefined;
  /** `schema.table.column` for each column that leads an index. A table on the search path has no schema. */
  readonly indexed: ReadonlySet<string>;
  /** Whether pg_trgm is installed, and on the search path. */
  readonly hasTrigrams: boolean;
  readonly hasPostgis: boolean;
  readonly driver: DriverValues;
}

const FOLDING_COLLATIONS = ['C.utf8', 'C.UTF-8', 'pg_c_utf8', 'en_US.utf8', 'und-x-icu'];

async function findFoldingCollation(dataSource: DataSource): Promise<string | undefined> {
  const [{ folds, collations }] = await dataSource.query<[{ folds: boolean; collations: string[] }]>(
    `SELECT lower('ÉI') = 'éi' AS folds, ARRAY(
       SELECT CAST(collname AS text) FROM pg_collation
       WHERE collname = ANY($1) AND collencoding IN (-1, pg_char_to_encoding('UTF8'))) AS collations`,
    [FOLDING_COLLATIONS],
  );
  return folds ? 'default' : FOLDING_COLLATIONS.find((name) => collations.includes(name));
}

async function findIndexedColumns(dataSource: DataSource): Promise<Set<string>> {
  const rows = await dataSource.query<{ schema: string; path: string; visible: boolean }[]>(
    `SELECT n.nspname AS schema, c.relname || '.' || a.attname AS path, pg_table_is_visible(c.oid) AS visible
     FROM pg_index i
     JOIN pg_class c ON c.oid = i.indrelid
     JOIN pg_namespace n ON n.oid = c.relnamespace
     JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = i.indkey[0]
     WHERE i.indisvalid AND i.indpred IS NULL AND n.nspname !~ '^pg_'`,
  );
  return new Set(
    rows.flatMap(({ schema, path, visible }) => [`${schema}.${path}`, ...(visible ? [path] : [])]),
  );
}

async function findExtensions(dataSource: DataSource): Promise<Set<string>> {
  const rows = await dataSource.query<{ name: string }[]>(
    `SELECT e.extname AS name FROM pg_extension e
     JOIN pg_namespace n ON n.oid = e.extnamespace
     WHERE n.nspname = ANY(current_schemas(true))`,
  );
  return new Set(rows.map(({ name }) => name));
}

// pg decodes a binary value as UTF-8 before it parses it, which loses bytes.
async function refuseBinaryResults(dataSource: DataSource): Promise<void> {
  const runner = dataSource.createQueryRunner();
  const client = (await runner.connect().finally(() => runner.release())) as { binary?: boolean };
  if (client.binary)
    throw new TypeError(
      "Wormwood cannot read pg's binary results. Remove `binary: true` from the driver's options.",
    );
}

export async function probePostgres(dataSource: DataSource): Promise<PostgresServer> {
  await refuseBinaryResults(dataSource);
  const extensions = await findExtensions(dataSource);
  return {
    hasTrigrams: extensions.has('pg_trgm'),
    hasPostgis: extensions.has('postgis'),
    foldingCollation: await findFoldingCollation(dataSource),
    driver: await probeDriverValues(dataSource),
    indexed: await findIndexedColumns(dataSource),
  };
}
