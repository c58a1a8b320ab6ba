import { remember, type Execution, type Runtime, type Sessions } from '@wormwood/core';
import type { SqlSource } from '../mapping/sql-source';
import type { Send } from '../sql/statement';
import type { StatementRunner } from './statement-runner';

/** What the adapter tells the rest of the engine of its callers' sessions. */
export function adapterSessions(runner: StatementRunner, runtime: Pick<Runtime, 'tenantOf'>): Sessions {
  const { sessions } = runner;
  const sendFor =
    (execution: Execution): Send =>
    (statement) =>
      runner.run(statement, execution);
  return {
    mayDiffer: () => sessions.mayDiffer(),
    keyOf: (execution) => sessions.keyOf(execution, runtime.tenantOf(execution.context)),

    locationOf(execution, source) {
      if (!sessions.mayDiffer()) return '';
      // An event must be sent even if the client that caused it has gone.
      const send: Send = (statement) => runner.despiteHangUp(execution, (sendNow) => sendNow(statement));
      const known = execution.cached(sessions.locations, () => new Map<unknown, Promise<string>>());
      const metadata = (source as SqlSource | undefined)?.metadata;
      return remember(known, metadata, () =>
        sessions.locations.of(sessions.dataSourceOf(execution), send, metadata),
      );
    },

    async hidesRows(source, execution) {
      const { metadata, keys } = source as SqlSource;
      const security = sessions.support?.rowSecurity;
      if (!security || !sessions.mayDiffer() || keys.length === 0) return false;
      const table = sessions.tables.nameIn(sessions.dataSourceOf(execution), metadata);
      return (await security.policiesOf(sendFor(execution), table)).areActive;
    },
  };
}
