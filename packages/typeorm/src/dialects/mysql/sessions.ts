import type { SessionSupport } from '../session-support';

export const mysqlSessions: SessionSupport = {
  async whereabouts(send) {
    const [[database] = []] = await send({ text: 'SELECT DATABASE() AS c0', parameters: [] });
    return { database: String(database), path: [] };
  },
};
