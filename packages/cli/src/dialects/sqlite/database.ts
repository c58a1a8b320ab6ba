import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { DataSource } from 'typeorm';
import type { Database } from '../../catalog/database';
import { CommandError } from '../../command';

const WAL_VERSION = { offset: 18, value: 2 };

// To read such a file, SQLite makes two more beside it, and only a connection that could write removes them.
function isIdleInWalMode(file: string): boolean {
  const byte = Buffer.alloc(1);
  const descriptor = openSync(file, 'r');
  readSync(descriptor, byte, 0, 1, WAL_VERSION.offset);
  closeSync(descriptor);
  return byte[0] === WAL_VERSION.value && !existsSync(`${file}-wal`);
}

export function sqliteDatabase(text: string, cwd: string): Database {
  const path = text.replace(/^(sqlite3?|file):(\/\/)?/i, '');
  const file = resolve(cwd, path);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new CommandError(`There is no SQLite file ${file}.`);
  const options = { type: 'better-sqlite3', fileMustExist: true } as const;
  return {
    label: `the SQLite database ${path}`,
    driver: 'better-sqlite3@12',
    schemaOption: 'database',

    async open(entities) {
      const dataSource = await new DataSource({
        ...options,
        database: file,
        entities: [...entities],
        readonly: !isIdleInWalMode(file),
      }).initialize();
      await dataSource.query('PRAGMA query_only = ON');
      return dataSource;
    },

    settings: () => ({
      option: 'database',
      variable: 'DATABASE_FILE',
      location: isAbsolute(path) ? file : relative(cwd, file),
      hasPassword: false,
      options,
    }),

    explain: ({ code }) =>
      code === 'SQLITE_NOTADB' ? 'The file is no SQLite database, or is encrypted.' : undefined,
  };
}
