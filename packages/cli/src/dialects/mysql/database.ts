import { DataSource } from 'typeorm';
import type { Database } from '../../catalog/database';
import { ServerUrl } from '../../catalog/server-url';
import { CommandError } from '../../command';

const READ_ONLY = 'SET SESSION TRANSACTION READ ONLY';

const CAUSES: Record<string, string> = {
  ER_ACCESS_DENIED_ERROR: 'The user or the password is wrong.',
  ER_ACCESS_DENIED_NO_PASSWORD_ERROR: 'The user or the password is wrong.',
  ER_DBACCESS_DENIED_ERROR: 'The server has no such database, or the user may not read it.',
  ER_BAD_DB_ERROR: 'The server has no such database.',
};

interface Pool {
  on(event: 'connection', listener: (connection: PooledConnection) => void): void;
}

interface PooledConnection {
  query(sql: string, done: (error: unknown) => void): void;
  destroy(): void;
}

interface Transport {
  ssl?: { rejectUnauthorized: boolean; verifyIdentity?: boolean };
  socketPath?: string;
}

// TypeORM ignores a URL's parameters, and would connect in the clear where one asks for TLS.
function transportOf({ searchParams }: URL): Transport {
  const transport: Transport = {};
  for (const [name, value] of searchParams) {
    const setting = `${name}=${value}`.toLowerCase().replace(/[-_]/g, '');
    if (name === 'socket') transport.socketPath = value;
    else if (setting === 'sslmode=required') transport.ssl = { rejectUnauthorized: false };
    else if (setting === 'sslmode=verifyca') transport.ssl = { rejectUnauthorized: true };
    else if (setting === 'sslmode=verifyidentity' || setting === 'ssl=true')
      transport.ssl = { rejectUnauthorized: true, verifyIdentity: true };
    else if (setting !== 'sslmode=disabled') {
      throw new CommandError(
        'A MySQL URL takes only the parameters socket and ssl-mode (DISABLED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY).',
      );
    }
  }
  return transport;
}

async function makeReadOnly(dataSource: DataSource): Promise<void> {
  (dataSource.driver as unknown as { pool: Pool }).pool.on('connection', (connection) =>
    connection.query(READ_ONLY, (error) => error && connection.destroy()),
  );
  // The pool has made one connection so far.
  await dataSource.query(READ_ONLY);
}

export function mysqlDatabase(text: string): Database {
  const address = new ServerUrl(text, 3306);
  if (!address.database) throw new CommandError('End the URL with the database: mysql://USER@HOST/DATABASE.');
  const options = { timezone: 'Z', ...transportOf(address.url) };
  // TypeORM reads a column's default rightly only if it is told which of the two servers it has.
  let type: 'mysql' | 'mariadb' = 'mysql';
  return {
    label: address.label('MySQL'),
    driver: 'mysql2',
    schemaOption: 'database',

    async open(entities) {
      const dataSource = new DataSource({ type, ...options, url: address.url.href, entities: [...entities] });
      await dataSource.initialize();
      await makeReadOnly(dataSource);
      const [server] = await dataSource.query<{ version: string }[]>('SELECT VERSION() AS version');
      type = server?.version.includes('MariaDB') ? 'mariadb' : 'mysql';
      return dataSource;
    },

    settings: () => ({
      option: 'url',
      variable: 'DATABASE_URL',
      location: address.masked,
      hasPassword: address.hasPassword,
      options: { type, ...options },
    }),

    explain: ({ code = '' }) => CAUSES[code],
  };
}
