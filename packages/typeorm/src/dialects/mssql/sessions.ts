import type { SessionSupport } from '../../dialect-interface/session-support';

export const mssqlSessions: SessionSupport = {
  async namespace(send) {
    const text = 'SELECT DB_NAME() AS db, SCHEMA_NAME() AS home';
    const [[database, schema] = []] = await send({ text, parameters: [] });
    return { database: String(database), path: [String(schema)] };
  },
};
