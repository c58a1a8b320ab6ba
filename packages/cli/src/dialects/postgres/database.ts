import { DataSource } from 'typeorm';
import type { Database } from '../../catalog/database';
import { ServerUrl } from '../../catalog/server-url';

const CAUSES: Record<string, string> = {
  '28P01': 'The user or the password is wrong.',
  '3D000': 'The server has no such database.',
};

// An option at the start, because a SET would stay on a pooler's connection, and reach its other clients.
function readOnly(given: URL): URL {
  const url = new URL(given);
  const own = url.searchParams.get('options') ?? process.env.PGOPTIONS ?? '';
  url.searchParams.set('options', `${own} -c default_transaction_read_only=on`.trim());
  return url;
}

export function postgresDatabase(text: string): Database {
  const address = new ServerUrl(text, 5432);
  const options = { type: 'postgres', installExtensions: false } as const;
  let isReadOnly = true;
  return {
    label: address.label('PostgreSQL'),
    driver: 'pg',
    schemaOption: 'schema',

    async open(entities) {
      const connect = ({ href }: URL): Promise<DataSource> =>
        new DataSource({
          ...options,
          url: href,
          entities: [...entities],
          connectTimeoutMS: 10_000,
        }).initialize();
      const dataSource = await connect(readOnly(address.url)).catch((error: Error) => {
        if (!/unsupported startup parameter/i.test(error.message)) throw error;
        return connect(address.url);
      });
      const [state] = await dataSource.query<{ transaction_read_only: string }[]>(
        'SHOW transaction_read_only',
      );
      isReadOnly = state?.transaction_read_only === 'on';
      return dataSource;
    },

    settings: () => ({
      option: 'url',
      variable: 'DATABASE_URL',
      location: address.masked,
      hasPassword: address.hasPassword,
      options,
    }),

    explain: ({ code = '', message }) =>
      /password must be a/.test(message)
        ? 'The server asks for a password, and the URL has none.'
        : CAUSES[code],

    caveat: () =>
      isReadOnly ? undefined : 'A pooler keeps the sessions from being made read-only. Only reads are sent.',
  };
}
