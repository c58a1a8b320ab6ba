import type { ChangeFeed, Execution } from '@wormwood/core';
import type { DataSource } from 'typeorm';
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import type { EventBatches } from '../reading/event-batches';
import type { StatementRunner } from '../running/statement-runner';
import type { Send } from '../sql/statement';
import { readDeletedRow } from './deleted-row';
import { policyValuesOf, type RowSnapshot } from './row-snapshot';
import { canonicalName } from './row-tenant';
import { WriteWatcher } from './write-watcher';

/** The changes of one DataSource, and of those that `manager` gives. Until it is used, it adds nothing to any write. */
export function changeFeed(
  dataSource: DataSource,
  dialect: Dialect,
  runner: StatementRunner,
  batches: EventBatches,
): ChangeFeed {
  const { sessions } = runner;
  const watcher = (): WriteWatcher => WriteWatcher.of(dataSource, dialect);

  /** Whether the database's own policies would have shown the caller a row that is gone. */
  async function wasShown(
    source: SqlSource,
    snapshot: RowSnapshot,
    execution: Execution,
    send: Send,
  ): Promise<boolean> {
    const security = sessions.support?.rowSecurity;
    const values = policyValuesOf(snapshot);
    if (!security || (values === undefined && !sessions.mayDiffer())) return true;
    const table = sessions.tables.nameIn(sessions.dataSourceOf(execution), source.metadata);
    const policies = await security.policiesOf(send, table);
    return !policies.areActive || (await send(policies.judge(values))).length > 0;
  }

  return {
    watch(source, kind, listener, options) {
      sessions.onDataSource = (tenants): void => watcher().join(tenants);
      return watcher().watch(source as SqlSource, kind, listener, { ...options, sessions });
    },
    canonicalName: (column, name) => canonicalName(column as SqlColumn, name),
    async readDeleted(query, snapshot, execution) {
      const send: Send = (statement) => runner.run(statement, execution);
      const isShown = await wasShown(query.source as SqlSource, snapshot as RowSnapshot, execution, send);
      if (!isShown) return undefined;
      return readDeletedRow(dialect, query, snapshot as RowSnapshot, send, (questionOf, answerAll) =>
        batches.ask(execution, questionOf, answerAll),
      );
    },
    afterCommit(execution, work, onLost) {
      const own = runner.managerOf(execution)?.queryRunner;
      if (!own) return work();
      watcher().join(own.connection);
      watcher().afterCommit.run(own, work, onLost);
    },
  };
}
