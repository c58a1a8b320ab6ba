import type { MaybePromise } from '@wormwood/core';
import type { DataSource } from 'typeorm';
import type { Dialect } from '../dialect-interface/dialect';
import type { TypeOrmOptions } from '../options';
import { mssqlDialect } from './mssql/dialect';
import { mysqlDialect } from './mysql/dialect';
import { postgresDialect } from './postgres/dialect';
import { sqliteDialect } from './sqlite/dialect';

const DIALECTS: Record<string, (dataSource: DataSource, options: TypeOrmOptions) => MaybePromise<Dialect>> = {
  postgres: postgresDialect,
  mysql: mysqlDialect,
  mariadb: mysqlDialect,
  mssql: mssqlDialect,
  sqlite: sqliteDialect,
  'better-sqlite3': sqliteDialect,
};

export function openDialect(dataSource: DataSource, options: TypeOrmOptions): MaybePromise<Dialect> {
  const { type } = dataSource.options;
  const open = DIALECTS[type];
  if (open) return open(dataSource, options);
  throw new TypeError(
    `Wormwood has no dialect for the driver "${type}". It has: ${Object.keys(DIALECTS).join(', ')}.`,
  );
}
