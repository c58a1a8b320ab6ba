import { remember } from '@wormwood/core';
import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../dialect-interface/dialect';
import { noteFailedStatement } from '../../dialect-interface/driver-error';
import type { Statement } from '../../sql/statement';
import { isConnectionLost } from '../faults/connection-loss';
import { isTimedOut } from '../faults/transient-faults';
import { Semaphore } from '../semaphore';
import type { Deadline } from '../time-limits/deadline';

export type Outcome = 'committed' | 'rolledBack' | 'unknown';

/** A statement or a commit was refused, because an earlier failure has undone the transaction. */
export class RolledBackError extends Error {
  override readonly name = 'RolledBackError';

  constructor(cause: unknown) {
    super('The transaction has been rolled back, because of an earlier error', { cause });
  }
}

type Query = (text: string, ...rest: unknown[]) => Promise<unknown>;

/** What TypeORM's runners keep to themselves. */
interface RunnerInternals {
  isTransactionActive: boolean;
  transactionDepth: number;
  readonly databaseConnection?: unknown;
}

/** 1 in a transaction, and one more for each savepoint. */
export function depthOf(runner: QueryRunner): number {
  return (runner as unknown as RunnerInternals).transactionDepth;
}

const ignore = (): void => undefined;
const monitors = new WeakMap<QueryRunner, TransactionMonitor>();

/**
 * Follows what becomes of the transactions on one runner. TypeORM does not notice when a database ends one: it sends
 * the statements that follow, which are then committed one by one, and reports the commit as a success.
 */
export class TransactionMonitor {
  /** Told how each transaction has ended. The first word counts: a rollback follows an unknown outcome. */
  readonly listeners = new Set<(outcome: Outcome) => void>();
  readonly #internals: RunnerInternals;
  readonly #query: Query;
  readonly #semaphore = new Semaphore();
  #isEnforcing = false;
  #deadline?: Deadline;
  #running?: Statement;
  /** The first failure that no rollback to a savepoint has made good. */
  #failure?: unknown;
  #refusal?: Error;
  #isCommitSent = false;
  #isAbandoned = false;

  private constructor(
    private readonly runner: QueryRunner,
    private readonly dialect: Dialect,
  ) {
    this.#internals = runner as unknown as RunnerInternals;
    this.#query = (runner.query as Query).bind(runner);
    const commit = runner.commitTransaction.bind(runner);
    const rollBack = runner.rollbackTransaction.bind(runner);
    Object.assign(runner, {
      query: (text: string, ...rest: unknown[]) =>
        this.follow({ text, parameters: [] }, () => this.#query(text, ...rest)),
      commitTransaction: () => this.#commit(commit),
      rollbackTransaction: () => this.#rollBack(rollBack),
    });
  }

  static of(runner: QueryRunner, dialect: Dialect): TransactionMonitor {
    return remember(monitors, runner, () => new TransactionMonitor(runner, dialect));
  }

  static existing(runner: QueryRunner): TransactionMonitor | undefined {
    return monitors.get(runner);
  }

  /**
   * Until the outermost transaction ends, refuses its statements and its commit once it has been undone.
   * Without this, the monitor only watches, and leaves the application's own transactions as they are.
   */
  enforce(deadline: Deadline): void {
    this.#isEnforcing = true;
    this.#deadline = deadline;
  }

  throwIfEnded(): void {
    // TypeORM releases a runner whose connection fails between two statements.
    if (this.#isEnforcing && this.runner.isReleased)
      this.#refusal ??= new RolledBackError(new Error('Connection terminated'));
    if (this.#refusal) throw this.#refusal;
  }

  /** Every statement on the runner is sent through this. */
  follow<T>(statement: Statement, send: () => Promise<T>): Promise<T> {
    if (!this.runner.isTransactionActive && !this.#refusal) return send();
    const attempt = async (): Promise<T> => {
      this.throwIfEnded();
      this.#running = statement;
      if (statement.text === 'COMMIT') this.#isCommitSent = true;
      try {
        return await send();
      } catch (error) {
        noteFailedStatement(error, statement.text);
        if (!this.#isCommitSent && !this.#refusal) await this.#noteFailure(error);
        throw error;
      } finally {
        this.#running = undefined;
        this.#deadline?.noteProgress();
      }
    };
    // One that the driver had queued behind a deadlock would run outside the transaction. But a subscriber to
    // statements may send one of its own, which would wait for the one that waits for it.
    const { subscribers } = this.runner.connection;
    const takesTurns = this.#isEnforcing && !subscribers.some((each) => each.beforeQuery ?? each.afterQuery);
    return takesTurns ? this.#semaphore.run(attempt) : attempt();
  }

  /** Ends the transaction under code that may yet go on, and so refuses the runner's statements for good. */
  async abandon(reason: Error): Promise<void> {
    const { runner, dialect } = this;
    this.#refusal = reason;
    this.#isAbandoned = true;
    dialect.writes.retire?.(runner);
    const isOpen = runner.isTransactionActive;
    this.#end(!this.#isCommitSent ? 'rolledBack' : isOpen ? 'unknown' : 'committed');
    if (!isOpen) return;
    // A server that waits for a lock does not notice that its client has gone.
    if (this.#running && !runner.isReleased)
      await dialect.cancellation?.cancel(this.#internals.databaseConnection, this.#running).catch(ignore);
    this.#discardConnection();
    await this.#forceRollback();
  }

  async #noteFailure(error: unknown): Promise<void> {
    this.#failure ??= error;
    const ask = async (): Promise<boolean | undefined> =>
      this.dialect.writes.isInTransaction?.(this.#query, await this.runner.connect());
    if (isConnectionLost(error) || (await ask().catch(() => false)) === false) this.#noteUndone(error);
  }

  #noteUndone(cause: unknown): void {
    if (this.#isEnforcing) this.#refusal ??= new RolledBackError(cause);
    this.#tell('rolledBack');
  }

  async #commit(commit: () => Promise<void>): Promise<void> {
    const { runner } = this;
    // A statement that nobody awaited may yet fail.
    if (this.#running) await this.#semaphore.run(async () => undefined);
    this.throwIfEnded();
    if (depthOf(runner) !== 1) return this.#checked(commit);
    try {
      await this.#checked(() => {
        this.#isCommitSent = Boolean(this.dialect.writes.rollBack);
        return commit();
      });
    } catch (error) {
      if (this.#isAbandoned) throw error;
      // A subscriber may fail after the commit.
      if (!runner.isTransactionActive) this.#end('committed');
      else if (this.#isCommitSent && (isConnectionLost(error) || isTimedOut(error))) this.#tell('unknown');
      this.#isCommitSent = false;
      throw error;
    }
    if (!this.#isAbandoned) this.#end('committed');
  }

  // After an error that was caught, PostgreSQL refuses every statement, and answers COMMIT by rolling back.
  async #checked(commit: () => Promise<void>): Promise<void> {
    const failure = this.#failure;
    if (failure ?? this.dialect.writes.hasFailed?.(this.#internals.databaseConnection)) {
      await this.#query('SELECT 1').catch((error: unknown) => {
        if (this.#isEnforcing) throw new RolledBackError(failure ?? error);
        if (depthOf(this.runner) === 1) this.#noteUndone(error);
      });
    }
    return commit();
  }

  async #rollBack(rollBack: () => Promise<void>): Promise<void> {
    const { runner } = this;
    if (this.#isAbandoned) return;
    const depth = depthOf(runner);
    try {
      if (!this.#refusal) await rollBack();
      this.#failure = undefined;
    } catch (error) {
      if (!this.#isEnforcing || !runner.isTransactionActive || depthOf(runner) < depth) throw error;
      // What a savepoint cannot undo, the whole transaction must.
      this.#refusal ??= new RolledBackError(error);
    } finally {
      if (!this.#isAbandoned) {
        if (this.#refusal && depth > 1) this.#internals.transactionDepth = depth - 1;
        else if (this.#refusal) await this.#forceRollback();
        if (depth <= 1) this.#end('rolledBack');
      }
    }
  }

  async #forceRollback(): Promise<void> {
    const { runner, dialect } = this;
    // A connection that may be in a transaction must not go back to the pool.
    await (dialect.writes.rollBack?.(runner) ?? this.#query('ROLLBACK')).catch(() =>
      this.#discardConnection(),
    );
    Object.assign(this.#internals, { isTransactionActive: false, transactionDepth: 0 });
    runner.broadcaster.broadcast('AfterTransactionRollback').catch(ignore);
  }

  #discardConnection(): void {
    const connection = this.#internals.databaseConnection;
    if (connection && !this.runner.isReleased) this.dialect.cancellation?.discard(connection);
  }

  #end(outcome: Outcome): void {
    this.#isEnforcing = this.#isCommitSent = false;
    this.#failure = this.#deadline = undefined;
    if (!this.#isAbandoned) this.#refusal = undefined;
    this.#tell(outcome);
  }

  #tell(outcome: Outcome): void {
    for (const listener of this.listeners) listener(outcome);
  }
}
