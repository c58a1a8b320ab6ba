import { Execution, isRecord } from '@wormwood/core';
import type { DataSource, EntityManager, QueryResult, QueryRunner } from 'typeorm';
import type { Dialect } from '../dialect-interface/dialect';
import { noteFailedStatement } from '../dialect-interface/driver-error';
import type { TypeOrmOptions } from '../options';
import type { Send, Statement } from '../sql/statement';
import { transientFault } from './faults/transient-faults';
import { isOthersRefusal, sendMetered } from './result-meter';
import { CallerSessions } from './sessions/caller-sessions';
import { hasQueryHook } from './sessions/hooks';
import { settingsManager } from './sessions/settings-manager';
import { sendShared } from './shared-statements';
import { Deadline, totalTimeMs } from './time-limits/deadline';
import { StatementWatch } from './time-limits/statement-watch';
import { plainQuery, tracingQueries, verbOf } from './tracing';
import { TransactionMonitor } from './transactions/transaction-monitor';
import { Transactions, type TransactionOptions } from './transactions/transactions';

type Work<T> = (runner: QueryRunner) => Promise<T>;

const turns = new WeakMap<QueryRunner, Promise<unknown>>();

// One connection runs one statement at a time.
function inTurn<T>(own: QueryRunner, work: Work<T>): Promise<T> {
  const turn = (turns.get(own) ?? Promise.resolve()).then(() => {
    TransactionMonitor.existing(own)?.throwIfEnded();
    // Its connection may by now be in another request's transaction.
    if (own.isReleased) throw new TypeError('The EntityManager that `manager` gave has been released');
    return work(own);
  });
  turns.set(
    own,
    turn.catch(() => undefined),
  );
  return turn;
}

async function throughTypeOrm(runner: QueryRunner, { text, parameters }: Statement): Promise<unknown[][]> {
  const result = (await plainQuery(runner, text, parameters as unknown[])) as QueryResult<object>;
  const raw: unknown = result.raw;
  // MySQL answers a write with a header in place of rows.
  if (isRecord(raw) && 'affectedRows' in raw) return raw as never;
  return result.records.map((row): unknown[] => Object.values(row));
}

/** Sends statements. Each holds a pooled connection only while it runs, so no request waits on its own. */
export class StatementRunner {
  readonly sessions: CallerSessions;
  readonly #transactions: Transactions;

  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: Dialect,
    private readonly options: TypeOrmOptions,
  ) {
    this.sessions = new CallerSessions(dataSource, dialect, options);
    this.#transactions = new Transactions(this.sessions, dialect);
  }

  /** Runs `work` in a transaction, which the request's reads then join. `owner` tells its root fields apart. */
  transaction<T>(
    execution: Execution,
    owner: unknown,
    options: Omit<TransactionOptions, 'outer' | 'drain'>,
    work: (manager: EntityManager) => Promise<T>,
  ): Promise<T> {
    const outer = this.sessions.given(execution);
    const drain = async (runner: QueryRunner): Promise<unknown> => turns.get(runner);
    const { tracer } = execution;
    const run = (manager: EntityManager): Promise<T> =>
      tracer
        ? tracingQueries(tracer, this.dialect.name, manager.queryRunner as QueryRunner, () => work(manager))
        : work(manager);
    const timeoutMs = options.timeoutMs ?? this.options.transactionTimeoutMs;
    return this.#transactions.run(execution, owner, { ...options, timeoutMs, outer, drain }, run);
  }

  /** The `timeoutMs` that gives a transaction the most time. Undefined stands for the plugin's own limit. */
  longestTimeout(execution: Execution, timeouts: readonly (number | undefined)[]): number | undefined {
    const timeOf = (timeoutMs: number | undefined): number =>
      totalTimeMs(execution.limits, timeoutMs ?? this.options.transactionTimeoutMs);
    return timeouts.reduce((longest, each) => (timeOf(each) > timeOf(longest) ? each : longest));
  }

  /** Call between the root fields that share a transaction. */
  restoreSettings(execution: Execution): Promise<void> {
    return this.#transactions.restoreSettings(execution);
  }

  /** The request's own EntityManager, if it has one. */
  managerOf(execution: Execution): EntityManager | undefined {
    return this.#transactions.current(execution) ?? this.sessions.given(execution);
  }

  /** The EntityManager for the application's own statements, which is in the same session as the request's reads. */
  applicationManager(execution: Execution): EntityManager {
    const { sessions } = this;
    if (this.#transactions.current(execution) || !sessions.settingsOf(execution))
      return this.managerOf(execution) ?? this.dataSource.manager;
    return settingsManager(sessions.dataSourceOf(execution), execution, (work) =>
      this.withRunner(execution, work),
    );
  }

  /** Whether the connection of any other request in the same async context would give this one the same rows, and nobody needs to know which did. */
  isInterchangeable(execution: Execution): boolean {
    const { hasWritten, mayHaveCommitted, tracer, sharedReads, settings } = execution;
    return (
      !this.options.manager &&
      !hasWritten &&
      !mayHaveCommitted &&
      !tracer &&
      !sharedReads &&
      !settings &&
      !this.#transactions.hasOpened(execution) &&
      !hasQueryHook(this.dataSource)
    );
  }

  /** Runs `work` on the request's own connection, or on one from the pool. */
  withRunner<T>(execution: Execution, work: Work<T>): Promise<T> {
    const manager = this.managerOf(execution);
    if (manager?.queryRunner) return this.#withRunner(manager, execution, work);
    // It may call the application's listeners, and on SQLite every other request waits for it.
    const deadline = new Deadline(execution.limits, this.options.transactionTimeoutMs);
    const limited: Work<T> = (runner) => deadline.race(work(runner));
    return this.#withRunner(manager, execution, limited).finally(() => deadline.clear());
  }

  /** Each row of the result, as an array. */
  run(statement: Statement, execution: Execution): Promise<unknown[][]> {
    const manager = this.managerOf(execution);
    const read = (): Promise<unknown[][]> =>
      this.watched(manager, execution, (send, _runner, watch) =>
        sendMetered(statement, execution, send, (refusal) => watch.abandon(refusal)),
      );
    const { sharedReads } = execution;
    const dataSource = manager?.connection ?? this.dataSource;
    // A caller's own connection may see other rows.
    if (!sharedReads || manager?.queryRunner || hasQueryHook(dataSource)) return read();
    const settings = this.sessions.settingsOf(execution);
    return sendShared(sharedReads, dataSource, settings, statement, read).catch((error: unknown) => {
      if (isOthersRefusal(error, execution)) return read();
      throw error;
    });
  }

  /** Runs `work` in the request's session, and goes on if its client hangs up. */
  despiteHangUp<T>(execution: Execution, work: (send: Send, runner: QueryRunner) => Promise<T>): Promise<T> {
    const { context, limits, logger, whole } = execution;
    const unsignalled = new Execution(context, limits, logger, undefined, undefined, whole);
    return this.watched(this.managerOf(execution), unsignalled, work, execution);
  }

  /** Runs `work` on one connection, for no longer than the time limit allows and the client stays. */
  async watched<T>(
    manager: EntityManager | undefined,
    execution: Execution,
    work: (send: Send, runner: QueryRunner, watch: StatementWatch) => Promise<T>,
    inSessionOf = execution,
  ): Promise<T> {
    execution.signal?.throwIfAborted();
    const watch = new StatementWatch(execution, this.dialect.cancellation, Boolean(manager?.queryRunner));
    try {
      return await watch.outcomeOf(
        this.#withRunner(manager, inSessionOf, async (runner) => {
          watch.throwIfStopped();
          const connection: unknown = await runner.connect();
          const send: Send = (written) => {
            const statement = this.sessions.tables.statementFor(runner.connection, written);
            watch.sending(connection, statement);
            if (!execution.tracer) return this.#send(runner, connection, statement);
            const { text } = statement;
            const traced = { system: this.dialect.name, verb: verbOf(text), text };
            return execution.tracer.statement(traced, () => this.#send(runner, connection, statement));
          };
          try {
            return await work(send, runner, watch);
          } finally {
            // A cancellation still on its way would hit the connection's next statement.
            const cancelling = watch.finished();
            if (cancelling) await cancelling;
          }
        }),
      );
    } catch (error) {
      throw transientFault(error, this.dialect, execution) ?? this.dialect.refusal?.(error) ?? error;
    }
  }

  #withRunner<T>(manager: EntityManager | undefined, execution: Execution, work: Work<T>): Promise<T> {
    const own = manager?.queryRunner;
    if (own && manager === this.#transactions.current(execution)) return inTurn(own, work);
    if (own) return this.#transactions.outsideOn(execution, own, (read) => inTurn(own, read), work);
    return this.#transactions.outside(execution, manager?.connection ?? this.dataSource, work);
  }

  #send(runner: QueryRunner, connection: unknown, statement: Statement): Promise<unknown[][]> {
    if (!this.dialect.attempt) return this.#sendOnce(runner, connection, statement);
    return this.dialect.attempt(statement, (each) => this.#sendOnce(runner, connection, each));
  }

  #sendOnce(runner: QueryRunner, connection: unknown, statement: Statement): Promise<unknown[][]> {
    // Only TypeORM's own path tells subscribers of a query.
    const isWatched = runner.connection.subscribers.some((each) => each.beforeQuery ?? each.afterQuery);
    if (isWatched || !this.dialect.execute) return throughTypeOrm(runner, statement);
    const monitor = TransactionMonitor.existing(runner);
    if (!monitor) return this.#execute(runner, connection, statement);
    return monitor.follow(statement, () => this.#execute(runner, connection, statement));
  }

  async #execute(runner: QueryRunner, connection: unknown, statement: Statement): Promise<unknown[][]> {
    const { logger, options } = runner.connection;
    const parameters = statement.parameters as unknown[];
    const sent = this.dialect.execute?.(runner, statement, connection) as Promise<unknown[][]>;
    logger.logQuery(statement.text, parameters, runner);
    const start = performance.now();
    try {
      const rows = await sent;
      const elapsed = performance.now() - start;
      if (elapsed > (options.maxQueryExecutionTime || Infinity))
        logger.logQuerySlow(Math.round(elapsed), statement.text, parameters, runner);
      return rows;
    } catch (error) {
      logger.logQueryError(error as Error, statement.text, parameters, runner);
      noteFailedStatement(error, statement.text);
      throw error;
    }
  }
}
