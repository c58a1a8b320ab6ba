import { Column, type ColumnOptions, DataSource, type DataSourceOptions, Entity, Index } from 'typeorm';
import { adapterPlugin, type DataAdapter } from 'wormwood/plugin';
import { columnOperators } from '../../packages/typeorm/src/compiling/column-operators';
import type { Dialect } from '../../packages/typeorm/src/dialect-interface/dialect';
import { mssqlDialectOver } from '../../packages/typeorm/src/dialects/mssql/dialect';
import { mysqlCodec } from '../../packages/typeorm/src/dialects/mysql/codecs';
import { mysqlOperators } from '../../packages/typeorm/src/dialects/mysql/operators';
import { pointType } from '../../packages/typeorm/src/dialects/mysql/points';
import type { MysqlServer } from '../../packages/typeorm/src/dialects/mysql/server';
import { WallClock } from '../../packages/typeorm/src/dialects/mysql/wall-clock';
import { postgresCodec, postgresStoredType } from '../../packages/typeorm/src/dialects/postgres/codecs';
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
  dialect(dataSource: DataSource): Partial<Dialect>;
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

const postgres = { foldingCollation: 'default', hasTrigrams: true, hasPostgis: true } as PostgresServer;
const collation = { name: 'utf8mb4_bin', charset: { name: 'utf8mb4', holds: () => true } };
const mysqlFacts: Partial<MysqlServer> = {
  defaultCollation: collation,
  indexedWords: { shortest: 3, longest: 84 },
  column: ({ propertyName }) =>
    propertyName === 'words' ? { type: 'varchar', precision: 0, collation, hasFullText: true } : undefined,
};
const mysql = mysqlFacts as MysqlServer;

export const SQL_STORES = {
  postgres: {
    driver: 'postgres',
    columns: { ...portable, place: { type: 'geography', spatialFeatureType: 'Point' } },
    dialect: () => ({
      name: 'postgres',
      storedType: postgresStoredType,
      codec: postgresCodec,
      operators: (column) => postgresOperators(column, postgres),
    }),
  },
  mysql: {
    driver: 'mysql',
    columns: { ...portable, place: { type: 'point' } },
    dialect: (dataSource) => ({
      name: 'mysql',
      storedType: pointType,
      codec: (stored) => mysqlCodec(stored, mysql, new WallClock(dataSource)),
      operators: (column) => mysqlOperators(column, mysql),
    }),
  },
  sqlite: { driver: 'better-sqlite3', columns: portable, dialect: sqliteDialect },
  mssql: { driver: 'mssql', columns: portable, dialect: (dataSource) => mssqlDialectOver(dataSource, {}) },
} satisfies Record<string, SqlStore>;

export function sampleEntity({ columns, driver }: SqlStore): SampleClass {
  const sample = sampleClass(Object.keys(columns) as Kind[]);
  for (const [kind, options] of Object.entries(columns)) Column({ ...options })(sample.prototype, kind);
  if (driver === 'mysql') Index({ fulltext: true })(sample.prototype, 'words');
  Entity()(sample);
  return sample;
}

/** Reads the entity's metadata and connects to nothing. */
export async function sqlOperators(store: SqlStore): Promise<StoreOperators> {
  const sample = sampleEntity(store);
  const options = { type: store.driver, database: 'unused', entities: [sample] };
  const dataSource = new DataSource(options as DataSourceOptions);
  await (dataSource as unknown as { buildMetadatas(): Promise<void> }).buildMetadatas();
  const dialect = store.dialect(dataSource) as Dialect;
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
