import type { ServerAnalysis } from '../../dialect-interface/server-analysis';
import { explainOnPostgres } from './explain';

const LOAD = `SELECT
  (SELECT COUNT(*) FROM pg_stat_activity
   WHERE state = 'active' AND backend_type = 'client backend' AND pid <> pg_backend_pid()) AS active,
  blks_hit, blks_read, xact_commit + xact_rollback AS transactions
FROM pg_stat_database WHERE datname = current_database()`;

// A few blocks read by an idle server say nothing of its load.
const MIN_BLOCKS = 1000;

export function postgresAnalysis(): ServerAnalysis {
  let last: { hits: number; reads: number; transactions: number; at: number } | undefined;
  return {
    errorsAbortTransactions: true,
    explain: explainOnPostgres,
    async sampleLoad(send) {
      const [row = []] = await send({ text: LOAD, parameters: [], isOneOff: true });
      const [activeConnections = 0, hits = 0, reads = 0, transactions = 0] = row.map(Number);
      const at = performance.now();
      // The counters only rise, unless they were reset.
      const before = last && last.hits <= hits && last.transactions <= transactions ? last : undefined;
      last = { hits, reads, transactions, at };
      const [newHits, newReads] = [hits - (before?.hits ?? 0), reads - (before?.reads ?? 0)];
      return {
        activeConnections,
        cacheHitRatio: newHits + newReads < MIN_BLOCKS ? 1 : newHits / (newHits + newReads),
        transactionsPerSecond: before && ((transactions - before.transactions) * 1000) / (at - before.at),
      };
    },
  };
}
