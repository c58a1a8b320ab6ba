import { Column, type ColumnOptions, DataSource, type DataSourceOptions, Entity, Index } from 'typeorm';
import { adapterPlugin, type DataAdapter } from 'wormwood/plugin';
import { columnOperators } from '../../packages/typeorm/src/compiling/column-operators';
import type { Dialect } from '../../packages/typeorm/src/dialect-interface/dialect';
import { mssqlDialectOver } from '../../packages/typeorm/src/dialects/mssql/dialect';
import type { ActualColumn } from '../../packages/typeorm/src/dialects/mysql/catalog';
import { mysqlCodec } from '../../packages/typeorm/src/dialects/mysql/codecs';
import { mysqlOperators } from '../../packages/typeorm/src/dialects/mysql/operators';
import type { MysqlServer } from '../../packages/typeorm/src/dialects/mysql/server';
import { mysqlStoredType } from '../../packages/typeorm/src/dialects/mysql/stored-types';
import { WallClock } from '../../packages/typeorm/src/dialects/mysql/wall-clock';
import { postgresCodec } from '../../packages/typeorm/src/dialects/postgres/codecs';
import { postgresStoredType } from '../../packages/typeorm/src/dialects/postgres/types/value-types';
import { postgresOperators } from '../../packages/typeorm/src/dialects/postgres/operators';
import type { PostgresServer } from '../../packages/typeorm/src/dialects/postgres/server';
import { sqliteDialect } from '../../packages/typeorm/src/dialects/sqlite/dialect';
import type { SqlColumn } from '../../packages/typeorm/src/mapping/sql-column';
import { SqlSources } from '../../packages/typeorm/src/mapping/sql-source';
import { type Kind, operatorsOf, sampleClass, type SampleClass, type StoreOperators } from './sample';

interface SqlStore {
  readonly driver: string;
  readonly columns: Partial<Record<Kind, ColumnOptions>>;
  /** As much of the dialect as a build needs, told what it would learn from a well-equipped server. */
  dialect(dataSource: DataSource): Partial<Dialect> | Promise<Dialect>;
}

const portable: SqlStore['columns'] = {
  flag: { type: Boolean },
  id: { type: 'int', primary: true },
  colour: { type: 'simple-enum', enum: ['red', 'blue'] },
  amount: { type: 'int' },
  time: { type: 'time' },
  day: { type: 'date' },
  instant: { type: Date },
  words: { type: String },
  items: { type: 'simple-array' },
  document: { type: 'simple-json' },
};

const driver = { exact: new Set<string>(), hasUsualSettings: true, readsUtc: false, moneyScale: 2 };
const postgres = {
  foldingCollation: 'default',
  hasTrigrams: true,
  hasPostgis: true,
  driver,
} as PostgresServer;
const mysqlFacts: Partial<MysqlServer> = {
  defaultCollation: 'utf8mb4_bin',
  defaultCharset: { name: 'utf8mb4', holds: () => true } as MysqlServer['defaultCharset'],
  indexedWords: { shortest: 3, longest: 84 },
};
const mysql = mysqlFacts as MysqlServer;

export const SQL_STORES = {
  postgres: {
    driver: 'postgres',
    columns: { ...portable, place: { type: 'geography', spatialFeatureType: 'Point' } },
    dialect: () => ({
      name: 'postgres',
      storedType: (stored) => postgresStoredType(stored, driver),
      codec: (stored) => postgresCodec(stored, driver),
      operators: (column) => postgresOperators(column, postgres),
    }),
  },
  mysql: {
    driver: 'mysql',
    columns: { ...portable, place: { type: 'point' } },
    dialect: (dataSource) => ({
      name: 'mysql',
      actualType: ({ propertyName }) =>
        propertyName === 'words' ? ({ name: 'varchar', hasFullText: true } as ActualColumn) : undefined,
      storedType: mysqlStoredType,
      codec: (stored) => mysqlCodec(stored, mysql, new WallClock(dataSource)),
      operators: (column) => mysqlOperators(column, mysql),
    }),
  },
  sqlite: {
    driver: 'better-sqlite3',
    columns: portable,
    dialect: async (dataSource) => sqliteDialect(await dataSource.initialize()),
  },
  mssql: { driver: 'mssql', columns: portable, dialect: (dataSource) => mssqlDialectOver(dataSource, {}) },
} satisfies Record<string, SqlStore>;

export function sampleEntity({ columns, driver }: SqlStore): SampleClass {
  const sample = sampleClass(Object.keys(columns) as Kind[]);
  for (const [kind, options] of Object.entries(columns)) Column({ ...options })(sample.prototype, kind);
  if (driver === 'mysql') Index({ fulltext: true })(sample.prototype, 'words');
  Entity()(sample);
  return sample;
}

/** Reads the entity's metadata and connects to no server. */
export async function sqlOperators(store: SqlStore): Promise<StoreOperators> {
  const sample = sampleEntity(store);
  const options = { type: store.driver, database: ':memory:', entities: [sample] };
  const dataSource = new DataSource(options as DataSourceOptions);
  await (dataSource as unknown as { buildMetadatas(): Promise<void> }).buildMetadatas();
  const dialect = (await store.dialect(dataSource)) as Dialect;
  const source = new SqlSources(dataSource, dialect).of(dataSource.getMetadata(sample));
  const adapter = {
    name: dialect.name,
    describe: (target: unknown) => (target === sample ? source : undefined),
    operators: (column: SqlColumn) => columnOperators(column, dialect),
  } as unknown as DataAdapter;
  return operatorsOf(
    sample,
    adapterPlugin('typeorm', () => adapter),
  );
}
