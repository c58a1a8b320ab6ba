import type { DataSource } from 'typeorm';
import type { ActualType, StoredType } from '../../mapping/stored-type';
import type { Charset } from './charsets';

/** A column as the server has it. */
export interface ActualColumn extends ActualType {
  /** Undefined unless it holds text. */
  readonly collation?: string;
  readonly charset?: Charset;
  /** The most bytes of a TEXT, whose limit is not in characters. */
  readonly size?: number;
  /** The values of an ENUM or SET, in their order. */
  readonly members?: readonly string[];
  readonly srid?: number;
  readonly isZerofill: boolean;
  readonly isAutoIncrement: boolean;
  /** Whether an index keeps its whole values in order. */
  readonly isIndexed: boolean;
  /** Whether it has a FULLTEXT index to itself. */
  readonly hasFullText: boolean;
}

interface ColumnRow {
  readonly path: string;
  readonly type: string;
  readonly definition: string;
  readonly extra: string | null;
  readonly digits: unknown;
  readonly scale: unknown;
  readonly fraction: unknown;
  readonly length: unknown;
  readonly size: unknown;
  readonly srid: unknown;
  readonly collation: string | null;
}

const PATH = `CONCAT_WS('.', TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME)`;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', 0: '\0' };

/** Undefined for a virtual column, and where the table is yet to be made. */
export function actualColumn({ actual }: StoredType): ActualColumn | undefined {
  return actual as ActualColumn | undefined;
}

function numberOf(value: unknown): number | undefined {
  return value === null ? undefined : Number(value);
}

/** From `enum('a','it''s')`. */
function membersOf(definition: string): string[] {
  return Array.from(definition.matchAll(/'((?:[^']|'')*)'/g), ([, quoted = '']) =>
    quoted.replace(/''|\\(.)/g, (_, escaped?: string) => (escaped ? (ESCAPES[escaped] ?? escaped) : "'")),
  );
}

function limitsOf(name: string, row: ColumnRow): Partial<ActualColumn> {
  const [digits, scale] = [numberOf(row.digits), numberOf(row.scale)];
  if (name === 'bit') return { length: digits };
  if (name === 'enum' || name === 'set') return { members: membersOf(String(row.definition)) };
  if (/^(decimal|float|double)$/.test(name)) return scale === undefined ? {} : { precision: digits, scale };
  return {
    length: numberOf(row.length),
    size: name.endsWith('text') ? numberOf(row.size) : undefined,
    precision: numberOf(row.fraction),
    srid: numberOf(row.srid),
  };
}

/** MariaDB's JSON is a LONGTEXT with a check, which is named after the column. */
async function jsonColumns(dataSource: DataSource, databases: readonly string[]): Promise<Set<string>> {
  const paths = new Set<string>();
  // Only for an equality does the server open the tables of one database alone.
  for (const database of databases) {
    const checks = await dataSource.query<{ path: string }[]>(
      `SELECT CONCAT_WS('.', CONSTRAINT_SCHEMA, TABLE_NAME, CONSTRAINT_NAME) AS path
       FROM information_schema.CHECK_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = ? AND CHECK_CLAUSE LIKE 'json_valid(%'`,
      [database],
    );
    for (const { path } of checks) paths.add(String(path));
  }
  return paths;
}

/** Every column of the databases, by `database.table.column` as it is spelt and in lower case. */
export async function readCatalog(
  dataSource: DataSource,
  databases: readonly string[],
  { isMariadb, charsetOf }: { isMariadb: boolean; charsetOf(collation: string): Promise<Charset> },
): Promise<Map<string, ActualColumn>> {
  const rows = await dataSource.query<ColumnRow[]>(
    `SELECT ${PATH} AS path, DATA_TYPE AS type, COLUMN_TYPE AS definition, EXTRA AS extra,
       NUMERIC_PRECISION AS digits, NUMERIC_SCALE AS scale, DATETIME_PRECISION AS fraction,
       CHARACTER_MAXIMUM_LENGTH AS length, CHARACTER_OCTET_LENGTH AS size,
       ${isMariadb ? 'NULL' : 'SRS_ID'} AS srid, COLLATION_NAME AS \`collation\`
     FROM information_schema.COLUMNS WHERE TABLE_SCHEMA IN (?)`,
    [databases],
  );
  const indexes = await dataSource.query<{ path: string }[]>(
    `SELECT MIN(${PATH}) AS path FROM information_schema.STATISTICS
     WHERE TABLE_SCHEMA IN (?) AND INDEX_TYPE = 'FULLTEXT'
     GROUP BY TABLE_SCHEMA, TABLE_NAME, INDEX_NAME HAVING COUNT(*) = 1`,
    [databases],
  );
  const parts = await dataSource.query<{ path: string }[]>(
    `SELECT ${PATH} AS path FROM information_schema.STATISTICS
     WHERE TABLE_SCHEMA IN (?) AND INDEX_TYPE = 'BTREE' AND SUB_PART IS NULL`,
    [databases],
  );
  const documents = isMariadb ? await jsonColumns(dataSource, databases) : new Set<string>();
  const indexed = new Set(parts.map(({ path }) => String(path)));
  const searchable = new Set(indexes.map(({ path }) => String(path)));
  const columns = new Map<string, ActualColumn>();
  for (const row of rows) {
    const path = String(row.path);
    const name = String(row.type).toLowerCase().replace('geomcollection', 'geometrycollection');
    const attributes = String(row.definition).replace(/\(.*\)/s, '');
    const collation = row.collation === null ? undefined : String(row.collation);
    const column: ActualColumn = {
      name,
      spelling: documents.has(path) ? 'json' : undefined,
      ...limitsOf(name, row),
      unsigned: attributes.includes('unsigned'),
      collation,
      charset: collation === undefined ? undefined : await charsetOf(collation),
      isZerofill: attributes.includes('zerofill'),
      isAutoIncrement: String(row.extra).includes('auto_increment'),
      isIndexed: indexed.has(path),
      hasFullText: searchable.has(path),
    };
    columns.set(path, column);
    // Whether the name of a table has a case depends on the server. That of a column never has.
    if (!columns.has(path.toLowerCase())) columns.set(path.toLowerCase(), column);
  }
  return columns;
}
