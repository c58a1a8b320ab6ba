import { WormwoodError, type Execution } from '@wormwood/core';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { Dialect } from './dialects/dialect';
import { readShared } from './events/shared-reads';
import { isConnectionLost } from './faults/connection-loss';
import { StatementWatch } from './faults/statement-watch';
import type { TypeOrmOptions } from './options';
import type { Send, Statement } from './sql/statement';
import { plainQuery, tracingQueries, verbOf } from './tracing';
import { Transactions, type TransactionOptions } from './writes/transactions';

type Work<T> = (runner: QueryRunner) => Promise<T>;

const turns = new WeakMap<QueryRunner, Promise<unknown>>();

// One connection runs one statement at a time.
function inTurn<T>(own: QueryRunner, work: Work<T>): Promise<T> {
  const turn = (turns.get(own) ?? Promise.resolve()).then(() => {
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

/** Sends statements. Each holds a pooled connection only while it runs, so no request waits on its own. */
export class StatementRunner {
  readonly #transactions: Transactions;

  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: Dialect,
    private readonly options: TypeOrmOptions,
  ) {
    this.#transactions = new Transactions(dataSource, dialect.writes);
  }

  /** Runs `work` in a transaction, which the request's reads then join. `owner` tells its root fields apart. */
  transaction<T>(
    execution: Execution,
    owner: unknown,
    options: Pick<TransactionOptions, 'isolation' | 'settings'>,
    work: (manager: EntityManager) => Promise<T>,
  ): Promise<T> {
    const outer = this.options.manager?.(execution.context);
    const drain = async (runner: QueryRunner): Promise<unknown> => turns.get(runner);
    const { tracer } = execution;
    const run = (manager: EntityManager): Promise<T> =>
      tracer
        ? tracingQueries(tracer, this.dialect.name, manager.queryRunner as QueryRunner, () => work(manager))
        : work(manager);
    return this.#transactions.run(execution, owner, { ...options, outer, drain }, run);
  }

  /** The request's own EntityManager, if it has one. */
  managerOf(execution: Execution): EntityManager | undefined {
    return this.#transactions.current(execution) ?? this.options.manager?.(execution.context);
  }

  /** Whether any other request's connection would give this one the same rows, and nobody needs to know which did. */
  isInterchangeable(execution: Execution): boolean {
    const { hasWritten, tracer, sharedReads } = execution;
    return (
      !this.options.manager &&
      !hasWritten &&
      !tracer &&
      !sharedReads &&
      !this.#transactions.hasOpened(execution)
    );
  }

  /** Runs `work` on the request's own connection, or on one from the pool. */
  withRunner<T>(execution: Execution, work: Work<T>): Promise<T> {
    return this.#withRunner(this.managerOf(execution), execution, work);
  }

  /** Each row of the result, as an array. */
  run(statement: Statement, execution: Execution): Promise<unknown[][]> {
    const manager = this.managerOf(execution);
    const read = (): Promise<unknown[][]> => this.watched(manager, execution, (send) => send(statement));
    // A caller's own connection may see other rows.
    return manager || !execution.sharedReads
      ? read()
      : readShared(execution.sharedReads, this.dataSource, statement, read);
  }

  /** Runs `work` on one connection, for no longer than the time limit allows and the client stays. */
  async watched<T>(
    manager: EntityManager | undefined,
    execution: Execution,
    work: (send: Send, runner: QueryRunner) => Promise<T>,
  ): Promise<T> {
    execution.signal?.throwIfAborted();
    const watch = new StatementWatch(execution, this.dialect.cancellation, Boolean(manager?.queryRunner));
    try {
      return await watch.outcomeOf(
        this.#withRunner(manager, execution, async (runner) => {
          watch.throwIfStopped();
          const connection: unknown = await runner.connect();
          const send: Send = (statement) => {
            watch.sending(connection, statement);
            if (!execution.tracer) return this.#send(runner, connection, statement);
            const { text } = statement;
            const traced = { system: this.dialect.name, verb: verbOf(text), text };
            return execution.tracer.statement(traced, () => this.#send(runner, connection, statement));
          };
          try {
            return await work(send, runner);
          } finally {
            // A cancellation still on its way would hit the connection's next statement.
            const cancelling = watch.finished();
            if (cancelling) await cancelling;
          }
        }),
      );
    } catch (error) {
      if (!isConnectionLost(error)) throw this.dialect.refusal?.(error) ?? error;
      execution.logger.error('The database is unavailable', error);
      const message = 'The database is unavailable. Try again shortly';
      throw new WormwoodError('INTERNAL_SERVER_ERROR', message, { retryable: true });
    }
  }

  async #withRunner<T>(manager: EntityManager | undefined, execution: Execution, work: Work<T>): Promise<T> {
    if (manager?.queryRunner) return inTurn(manager.queryRunner, work);
    const dataSource = manager?.connection ?? this.dataSource;
    const runner = dataSource.createQueryRunner(
      execution.hasWritten ? 'master' : dataSource.defaultReplicationModeForReads(),
    );
    try {
      return await this.#transactions.outside(execution, runner, () => work(runner));
    } finally {
      await runner.release();
    }
  }

  async #send(runner: QueryRunner, connection: unknown, statement: Statement): Promise<unknown[][]> {
    const { logger, subscribers, options } = this.dataSource;
    const parameters = statement.parameters as unknown[];
    // Only TypeORM's own path tells subscribers of a query.
    const isWatched = subscribers.some((subscriber) => subscriber.beforeQuery ?? subscriber.afterQuery);
    const sent = isWatched ? undefined : this.dialect.execute?.(runner, statement, connection);
    if (!sent)
      return ((await plainQuery(runner, statement.text, parameters)) as object[]).map((row): unknown[] =>
        Object.values(row),
      );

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
      throw error;
    }
  }
}
