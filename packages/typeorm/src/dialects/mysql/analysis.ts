import type { ServerAnalysis } from '../../dialect-interface/server-analysis';
import { explainOnMysql } from './explain';

export const mysqlAnalysis: ServerAnalysis = {
  errorsAbortTransactions: false,
  explain: explainOnMysql,
  async sampleLoad(send) {
    const text = "SHOW GLOBAL STATUS LIKE 'Threads_running'";
    const [[, running] = []] = await send({ text, parameters: [], isOneOff: true });
    // This connection is one of them.
    return { activeConnections: Math.max(0, Number(running ?? 0) - 1) };
  },
};
