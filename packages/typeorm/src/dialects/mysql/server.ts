import { isDeepStrictEqual } from 'node:util';
import { remember } from '@wormwood/core';
import type { DataSource } from 'typeorm';
import type { ColumnMetadata } from '../../mapping/stored-type';
import { readCatalog, type ActualColumn } from './catalog';
import { probeCharset, type Charset } from './charsets';

/** What this server can do, learned once at build time. */
export interface MysqlServer {
  readonly isMariadb: boolean;
  /** Compares by code point, trailing spaces included. */
  readonly exactCollation: string;
  /** The collation whose LOWER knows the most of Unicode. */
  readonly foldingCollation: string;
  readonly defaultCollation: string;
  readonly defaultCharset: Charset;
  /** What the driver sends text in. */
  readonly clientCharset: Charset;
  readonly sqlModes: ReadonlySet<string>;
  /** The first and the last second of a TIMESTAMP, in the session's time zone. */
  readonly timestampRange: readonly [string, string];
  /** The lengths of the words that a FULLTEXT index keeps. */
  readonly indexedWords: { readonly shortest: number; readonly longest: number };
  column(metadata: ColumnMetadata): ActualColumn | undefined;
  /** Tells whether any column has changed. */
  rereadCatalog(): Promise<boolean>;
}

const SETTINGS = {
  version: 'VERSION()',
  current: 'DATABASE()',
  collation: '@@collation_database',
  client: '@@character_set_client',
  modes: '@@sql_mode',
  autocommit: '@@autocommit + 0',
  selectLimit: '@@sql_select_limit',
  shortest: '@@innodb_ft_min_token_size',
  longest: '@@innodb_ft_max_token_size',
  first: 'FROM_UNIXTIME(1)',
  lastSigned: 'FROM_UNIXTIME(2147483647)',
  lastUnsigned: 'FROM_UNIXTIME(4294967295)',
};

type Settings = Record<keyof typeof SETTINGS, string>;

// JSON_TABLE came with MariaDB 10.6, and utf8mb4_0900_bin with MySQL 8.0.17.
const OLDEST = { MariaDB: '10.6.0', MySQL: '8.0.17' };

function isAtLeast(version: string, wanted: string): boolean {
  return version.localeCompare(wanted, 'en', { numeric: true }) >= 0;
}

async function readSettings(dataSource: DataSource): Promise<Settings> {
  const list = Object.entries(SETTINGS).map(([name, value]) => `CAST(${value} AS CHAR) AS \`${name}\``);
  const [row] = await dataSource.query<[object]>(`SELECT ${list.join(', ')} LIMIT 1`);
  return Object.fromEntries(
    Object.entries(row).map(([name, value]) => [name, String(value ?? '')]),
  ) as Settings;
}

function checkSession({ autocommit, selectLimit }: Settings): void {
  if (autocommit === '0')
    throw new TypeError(
      'Wormwood needs autocommit, without which a pooled connection reads stale rows. Run SET autocommit = 1 on each connection, or change the default of the server.',
    );
  // No statement reads more than `maxRows`, whose default is a tenth of this.
  if (Number(selectLimit) < 1_000_000)
    throw new TypeError(
      `sql_select_limit is ${selectLimit}, which would cut reads and bulk writes short. Run SET sql_select_limit = 18446744073709551615 on each connection, or change the default of the server.`,
    );
}

export async function probeMysql(dataSource: DataSource): Promise<MysqlServer> {
  // TypeORM 0.3 prefers the older `mysql` package, which cannot prepare statements.
  if (!('Connection' in (dataSource.driver as unknown as { mysql: object }).mysql))
    throw new TypeError('Wormwood needs the mysql2 package. Install it, and set connectorPackage: "mysql2".');
  const settings = await readSettings(dataSource);
  const { version } = settings;
  const isMariadb = version.includes('MariaDB');
  const product = isMariadb ? 'MariaDB' : 'MySQL';
  if (!isAtLeast(version, OLDEST[product]))
    throw new TypeError(`Wormwood needs ${product} ${OLDEST[product]} or later. The server is ${version}.`);

  checkSession(settings);

  const charsets = new Map<string, Promise<Charset>>();
  const charsetOf = (collation: string): Promise<Charset> => {
    const name = collation.split('_')[0] as string;
    return remember(charsets, name, () => probeCharset(dataSource, name));
  };
  const databaseOf = ({ database }: { database?: string }): string => database ?? settings.current;
  const databases = new Set([{}, ...dataSource.entityMetadatas].map(databaseOf));
  const read = (): Promise<Map<string, ActualColumn>> =>
    readCatalog(dataSource, [...databases], { isMariadb, charsetOf });
  let columns = await read();
  let rereading: Promise<boolean> | undefined;
  const reread = async (): Promise<boolean> => {
    const known = columns;
    columns = await read();
    return !isDeepStrictEqual(known, columns);
  };
  const mariadbFolding = isAtLeast(version, '10.10.1') ? 'utf8mb4_uca1400_ai_ci' : 'utf8mb4_unicode_520_ci';
  return {
    isMariadb,
    exactCollation: isMariadb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin',
    foldingCollation: isMariadb ? mariadbFolding : 'utf8mb4_0900_ai_ci',
    defaultCollation: settings.collation,
    defaultCharset: await charsetOf(settings.collation),
    clientCharset: await charsetOf(settings.client),
    sqlModes: new Set(settings.modes.split(',')),
    // MariaDB 11.5 widened the function and the type together. MySQL widened only the function.
    timestampRange: [settings.first, (isMariadb && settings.lastUnsigned) || settings.lastSigned],
    indexedWords: { shortest: Number(settings.shortest), longest: Number(settings.longest) },
    column({ entityMetadata: table, databaseName }) {
      const path = `${databaseOf(table)}.${table.tableName}.${databaseName}`;
      return columns.get(path) ?? columns.get(path.toLowerCase());
    },
    rereadCatalog: () => (rereading ??= reread().finally(() => (rereading = undefined))),
  };
}
