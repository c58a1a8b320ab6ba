import 'reflect-metadata';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { replicaUrlOf } from '../../scripts/servers';
import { createDatabase } from '../../scripts/servers/fresh-database';
import { adjustMssqlDriver } from './mssql-driver';
import { type Statement, StatementRecorder } from './statement-recorder';

export type DatabaseName = 'sqlite' | 'postgres' | 'mysql' | 'mssql';

export interface CreateOptions {
  /** `binary`, the default, compares text by code point. `default` is the server's: MariaDB's ignores case. */
  collation?: 'binary' | 'default';
}

/** `collation`, and any DataSource options, which win over the defaults. */
export type OpenOptions = CreateOptions & Record<string, unknown>;

export interface FreshDatabase {
  /** For SQLite, `sqlite:` and a file's path. */
  url: string;
  /** What a DataSource needs to connect. */
  options: DataSourceOptions;
  drop(): Promise<void>;
  /** The collation that was asked for, where only a column can have it. */
  columnCollation?: string;
}

export type TestDataSource = DataSource & {
  /** Every statement sent since `open` returned. */
  statements: Statement[];
  /** Runs `action`, and gives the statements sent meanwhile. */
  record<T>(action: () => T | Promise<T>): Promise<{ result: T; statements: Statement[] }>;
  /** Closes the connections and drops the database. */
  close(): Promise<void>;
};

const sqliteDriver = process.env.WORMWOOD_TYPEORM === '0.3' ? 'sqlite' : 'better-sqlite3';

/** One kind of database, on which each test makes its own. */
export class TestDatabase {
  constructor(
    readonly name: DatabaseName,
    private readonly serverUrl = '',
  ) {}

  /** Whether this is a PostgreSQL without PostGIS, as the `postgres18` variant is. */
  get lacksPostgis(): boolean {
    return this.name === 'postgres' && /\bpostgres18\b/.test(process.env.WORMWOOD_SERVERS ?? '');
  }

  /** Whether a pooler may give each statement another session, as the `pgbouncer` variant does. */
  get isPooled(): boolean {
    return this.name === 'postgres' && /\bpgbouncer\b/.test(process.env.WORMWOOD_SERVERS ?? '');
  }

  /** Creates an empty database, and does not connect to it. */
  async create(createOptions: CreateOptions = {}): Promise<FreshDatabase> {
    if (this.name === 'sqlite') {
      const folder = await mkdtemp(join(tmpdir(), 'wormwood-sqlite-'));
      const file = join(folder, 'test.db');
      return {
        url: `sqlite:${file}`,
        options: { type: sqliteDriver, database: file } as DataSourceOptions,
        drop: () => rm(folder, { recursive: true, force: true }),
      };
    }
    const { url, type, drop, columnCollation } = await createDatabase(
      this.name,
      this.serverUrl,
      createOptions,
    );
    const tls = type === 'mssql' && { options: { trustServerCertificate: true } };
    const replica = replicaUrlOf(url);
    const replicas = replica && { replication: { master: { url }, slaves: [{ url: replica }] } };
    return { url, options: { type, url, ...tls, ...replicas } as DataSourceOptions, drop, columnCollation };
  }

  /** Creates a database with the entities' tables, and connects to it. SQLite's is in memory. */
  async open(
    entities: DataSourceOptions['entities'],
    openOptions: OpenOptions = {},
  ): Promise<TestDataSource> {
    const { collation, ...extra } = openOptions;
    const { options, drop, columnCollation } =
      this.name === 'sqlite'
        ? {
            options: { type: sqliteDriver, database: ':memory:' },
            drop: async () => {},
            columnCollation: undefined,
          }
        : await this.create({ collation });
    const logger = new StatementRecorder();
    const { statements } = logger;
    let dataSource: DataSource;
    try {
      const all = { ...options, entities, synchronize: true, logger, ...extra };
      dataSource = new DataSource(all as DataSourceOptions);
      if (this.name === 'mssql') adjustMssqlDriver(dataSource, columnCollation);
      await dataSource.initialize();
    } catch (error) {
      await drop();
      throw error;
    }
    statements.length = 0;

    return Object.assign(dataSource, {
      statements,
      async record<T>(action: () => T | Promise<T>) {
        const start = statements.length;
        const result = await action();
        return { result, statements: statements.slice(start) };
      },
      async close() {
        if (dataSource.isInitialized) await dataSource.destroy();
        await drop();
      },
    });
  }
}

const serverUrls = {
  postgres: process.env.POSTGRES_URL,
  mysql: process.env.MYSQL_URL,
  mssql: process.env.MSSQL_URL,
};
const wanted = process.env.WORMWOOD_DATABASES?.split(',').filter(Boolean) ?? [];

/** SQLite and each SQL server whose URL is set, for `describe.each(databases)('$name', (database) => …)`. */
export const databases: TestDatabase[] = (['sqlite', 'postgres', 'mysql', 'mssql'] as const)
  .filter((name) => wanted.length === 0 || wanted.includes(name))
  .filter((name) => name === 'sqlite' || serverUrls[name])
  .map((name) => new TestDatabase(name, name === 'sqlite' ? undefined : serverUrls[name]));

if (databases.length === 0) {
  throw new Error(`WORMWOOD_DATABASES=${wanted.join()} names no SQL database that is available.`);
}

/**
 * `describe.each` over some databases: `only('postgres', 'mysql')('regex on $name', (database) => …)`.
 * The suite is reported as skipped when none of them is available.
 */
export function only(
  ...names: DatabaseName[]
): (title: string, suite: (database: TestDatabase) => void) => void {
  const available = databases.filter(({ name }) => names.includes(name));
  return available.length > 0
    ? describe.each(available)
    : describe.skip.each(names.map((name) => new TestDatabase(name)));
}
