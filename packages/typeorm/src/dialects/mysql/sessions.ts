import type { SessionSupport } from '../../dialect-interface/session-support';

export const mysqlSessions: SessionSupport = {
  async namespace(send) {
    const [[database] = []] = await send({ text: 'SELECT DATABASE() AS db', parameters: [] });
    return { database: String(database), path: [] };
  },
};
