import type { ChangeFeed } from '@wormwood/core';
import type { DataSource } from 'typeorm';
import type { Dialect } from '../dialects/dialect';
import type { SqlSource } from '../metadata/sql-source';
import type { StatementRunner } from '../statement-runner';
import { readDeletedRow } from './deleted-row';
import type { Remains } from './remains';
import { WriteWatcher } from './write-watcher';

/** The changes of one DataSource. Until it is used, it adds nothing to any write. */
export function changeFeed(dataSource: DataSource, dialect: Dialect, runner: StatementRunner): ChangeFeed {
  const watcher = (): WriteWatcher => WriteWatcher.of(dataSource, dialect);
  return {
    watch: (source, kind, listener, onLost?: () => void) =>
      watcher().watch(source as SqlSource, kind, listener, onLost),
    readDeleted: (query, remains, execution) =>
      readDeletedRow(dialect, query, remains as Remains, (statement) => runner.run(statement, execution)),
    afterCommit(execution, work, onLost?: () => void) {
      const own = runner.managerOf(execution)?.queryRunner;
      return own ? watcher().afterCommit.run(own, work, onLost) : work();
    },
  };
}
