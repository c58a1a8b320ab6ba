import type { SessionSupport } from '../../dialect-interface/session-support';
import { postgresRowSecurity } from './row-security';

const NAMESPACE = `SELECT CAST(current_database() AS text) AS db, CAST(to_json(current_schemas(false)) AS text) AS path,
  (SELECT CAST(n.nspname AS text) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
   WHERE c.oid = to_regclass($1)) AS home`;

export const postgresSessions: SessionSupport = {
  async namespace(send, table) {
    const [row] = await send({ text: NAMESPACE, parameters: [table ?? null] });
    const [database, path, schema] = row as [string, string, string | null];
    return { database, path: JSON.parse(path) as string[], schema: schema ?? undefined };
  },

  async readSettings(send, names) {
    const text = 'SELECT name, current_setting(name, true) AS value FROM unnest(CAST($1 AS text[])) AS name';
    return Object.fromEntries((await send({ text, parameters: [names] })) as [string, string | null][]);
  },

  rowSecurity: postgresRowSecurity,
};
