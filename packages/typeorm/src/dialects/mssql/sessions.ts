import type { SessionSupport } from '../session-support';

export const mssqlSessions: SessionSupport = {
  async whereabouts(send) {
    const text = 'SELECT DB_NAME() AS c0, SCHEMA_NAME() AS c1';
    const [[database, schema] = []] = await send({ text, parameters: [] });
    return { database: String(database), path: [String(schema)] };
  },
};
