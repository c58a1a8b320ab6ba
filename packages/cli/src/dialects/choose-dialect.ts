import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { DataSource } from 'typeorm';
import type { CatalogReader, Database } from '../catalog/database';
import { CommandError } from '../command';
import { mysqlCatalog } from './mysql/catalog';
import { mysqlDatabase } from './mysql/database';
import { postgresCatalog } from './postgres/catalog';
import { postgresDatabase } from './postgres/database';
import { sqliteCatalog } from './sqlite/catalog';
import { sqliteDatabase } from './sqlite/database';

export const URL_FORMS =
  'postgres://USER:PASSWORD@HOST/DATABASE, mysql://USER:PASSWORD@HOST/DATABASE or sqlite:FILE';

const CATALOGS: Partial<Record<string, CatalogReader>> = {
  postgres: postgresCatalog,
  mysql: mysqlCatalog,
  mariadb: mysqlCatalog,
  sqlite: sqliteCatalog,
  'better-sqlite3': sqliteCatalog,
};

/** Undefined for a driver whose catalog the commands cannot read. */
export function catalogReaderOf(dataSource: DataSource): CatalogReader | undefined {
  return CATALOGS[dataSource.options.type];
}

/** Whether the database takes a quoted name in another case for the same name. */
export function foldsNames(dataSource: DataSource): boolean {
  return catalogReaderOf(dataSource) !== postgresCatalog;
}

/** No message repeats the text, which may hold a password anywhere. */
export function databaseAt(text: string, cwd: string): Database {
  if (/^postgres(ql)?:/i.test(text)) return postgresDatabase(text);
  if (/^(mysql|mariadb):/i.test(text)) return mysqlDatabase(text);
  const isFile =
    /^(sqlite3?|file):|^[^:@=]+\.(db|sqlite)3?$/i.test(text) ||
    (!text.includes('://') && statSync(resolve(cwd, text), { throwIfNoEntry: false })?.isFile());
  if (isFile) return sqliteDatabase(text, cwd);
  throw new CommandError(`That is not the URL of a database that this command reads. Write ${URL_FORMS}.`);
}
