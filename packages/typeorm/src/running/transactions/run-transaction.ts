import { setTimeout as sleep } from 'node:timers/promises';
import { WormwoodError, type Execution } from '@wormwood/core';
import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../dialect-interface/dialect';
import { failedStatementOf, noteFailedStatement } from '../../dialect-interface/driver-error';
import type { IsolationLevel } from '../../dialect-interface/write-support';
import type { Deadline } from '../time-limits/deadline';
import { depthOf, TransactionMonitor, type Outcome } from './transaction-monitor';

// How long a server that has gone silent may keep an abandoned transaction's client waiting.
const ABANDON_GRACE_MS = 3000;

export interface TransactionPlan {
  readonly execution: Execution;
  readonly dialect: Dialect;
  readonly deadline: Deadline;
  readonly isolation: IsolationLevel | undefined;
  /** Called once the work has been committed, or may have been. */
  readonly onCommit: () => void;
}

const ignore = (): void => undefined;

/** Runs `work` between a start and a commit, which are a savepoint's if the runner is in a transaction. */
export async function withinTransaction<T>(
  runner: QueryRunner,
  start: () => Promise<void>,
  work: () => Promise<T>,
): Promise<T> {
  const depth = depthOf(runner);
  let statement: string | undefined = 'BEGIN';
  try {
    await start();
    statement = undefined;
    const result = await work();
    statement = 'COMMIT';
    await runner.commitTransaction();
    return result;
  } catch (error) {
    // SQL Server's driver sends these two by itself, so nothing else has seen them fail.
    if (statement && failedStatementOf(error) === undefined) noteFailedStatement(error, statement);
    // Where a savepoint could not be made, a rollback would end the transaction around it.
    if (depth === 0 || depthOf(runner) > depth) await runner.rollbackTransaction().catch(ignore);
    throw error;
  }
}

/** Runs `work` in a transaction on a connected runner. It resolves if, and only if, that is known to be committed. */
export async function runTransaction<T>(
  runner: QueryRunner,
  { execution, dialect, deadline, isolation, onCommit }: TransactionPlan,
  work: () => Promise<T>,
): Promise<T> {
  const { writes } = dialect;
  const monitor = TransactionMonitor.of(runner, dialect);
  monitor.throwIfEnded();
  monitor.enforce(deadline);
  let outcome: Outcome | undefined;
  let result: T | undefined;
  const hear = (heard: Outcome): void => void (outcome ??= heard);
  monitor.listeners.add(hear);

  const start = async (): Promise<void> => {
    if (runner.isTransactionActive || !isolation) await runner.startTransaction();
    else await (writes.startIsolated?.(runner, isolation) ?? runner.startTransaction(isolation));
    if (!deadline.error) return;
    // The driver's pool has given a connection, too late.
    await writes.rollBack?.(runner).catch(ignore);
    throw deadline.error;
  };
  try {
    await deadline.race(withinTransaction(runner, start, async () => (result = await work())));
  } catch (error) {
    if (error === deadline.error) {
      const abandoning = monitor.abandon(error as Error);
      // A connection that all share is of no use to the next until then.
      if (writes.sharesConnection) await abandoning;
      else await Promise.race([abandoning, sleep(ABANDON_GRACE_MS, undefined, { ref: false })]);
    }
    if (outcome === 'unknown') {
      onCommit();
      execution.logger.error('The database did not answer a commit', error);
      const message = 'The database was lost, and the change may or may not be saved';
      throw new WormwoodError('INTERNAL_SERVER_ERROR', message, { outcome: 'UNKNOWN' });
    }
    if (outcome !== 'committed') throw error;
    execution.logger.error('A subscriber failed after the commit', error);
  } finally {
    monitor.listeners.delete(hear);
  }
  onCommit();
  return result as T;
}
