import { remember, type Execution } from '@wormwood/core';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { Dialect } from '../../dialect-interface/dialect';
import { noteFailedStatement } from '../../dialect-interface/driver-error';
import type { IsolationLevel, SessionSettings } from '../../dialect-interface/write-support';
import { Semaphore } from '../semaphore';
import type { CallerSessions } from '../sessions/caller-sessions';
import { Deadline } from '../time-limits/deadline';
import { withinTransaction, runTransaction } from './run-transaction';

// That of pg, mysql2 and mssql alike.
const DEFAULT_POOL_SIZE = 10;

const semaphoresByDataSource = new WeakMap<DataSource, Semaphore>();
const semaphoresByRunner = new WeakMap<QueryRunner, Semaphore>();

function poolSizeOf({ options }: DataSource): number {
  type Sized = { max?: number; connectionLimit?: number; poolSize?: number; pool?: { max?: number } };
  const { extra = {}, pool, poolSize } = options as Sized & { extra?: Sized };
  const given = extra.max ?? extra.connectionLimit ?? extra.pool?.max ?? pool?.max ?? poolSize;
  // For mysql2, 0 is no limit.
  return extra.connectionLimit === 0 ? Infinity : Number(given) || DEFAULT_POOL_SIZE;
}

export interface TransactionOptions {
  readonly isolation?: IsolationLevel;
  readonly settings?: SessionSettings;
  readonly timeoutMs?: number;
  /** Whether its commit makes it unsafe to send the request again. */
  readonly isWrite?: boolean;
  /** Every root field joins it, whatever its owner or branch. */
  readonly isShared?: boolean;
  /** The EntityManager that the application gave the request. */
  readonly outer?: EntityManager;
  /** Waits for the statements that are queued on a runner. */
  readonly drain: (runner: QueryRunner) => Promise<unknown>;
}

interface RequestState {
  /** It stays while work that has run out of time goes on, whose writes would otherwise reach the pool. */
  manager?: EntityManager;
  /** The root field whose transaction is open. */
  owner?: unknown;
  isShared?: boolean;
  /** In a shared transaction, or one of the application's: the values that `settings` replaced, which a savepoint does not undo. */
  replaced?: SessionSettings;
  deadline?: Deadline;
}

type Work<T> = (manager: EntityManager) => Promise<T>;
type Read<T> = (runner: QueryRunner) => Promise<T>;

/** The transactions that requests open on one DataSource. A request has one at a time. */
export class Transactions {
  readonly #states = new WeakMap<Execution, RequestState>();

  constructor(
    private readonly sessions: CallerSessions,
    private readonly dialect: Dialect,
  ) {}

  hasOpened(execution: Execution): boolean {
    return this.#states.has(execution);
  }

  /** The manager of the request's open transaction. */
  current(execution: Execution): EntityManager | undefined {
    return (this.#shared(execution) ?? this.#states.get(execution))?.manager;
  }

  /** In a shared transaction, undoes the `settings` of one root field, so that the next does not run under them. */
  async restoreSettings(execution: Execution): Promise<void> {
    const { manager, replaced = {} } = this.#shared(execution) ?? {};
    if (Object.keys(replaced).length > 0)
      await this.dialect.writes.setLocal?.(manager?.queryRunner as QueryRunner, replaced);
  }

  #shared({ whole }: Execution): RequestState | undefined {
    const state = this.#states.get(whole);
    return state?.isShared && state.manager ? state : undefined;
  }

  /** Runs `work` in a transaction, or under a savepoint in the one that the same `owner` has open. */
  async run<T>(execution: Execution, owner: unknown, options: TransactionOptions, work: Work<T>): Promise<T> {
    const state = this.#shared(execution) ?? remember(this.#states, execution, (): RequestState => ({}));
    if (options.settings) {
      if (!this.dialect.writes.setLocal)
        throw new TypeError('This database has no session variables for `settings`');
      this.sessions.addSettings(execution, options.settings);
    }
    const { manager } = state;
    if (manager && (state.isShared || state.owner === owner)) {
      const runner = manager.queryRunner as QueryRunner;
      await this.#configure(runner, state, options.settings);
      // Middleware in between may catch the error, and what was refused must not then be committed.
      return withinTransaction(
        runner,
        () => runner.startTransaction(),
        () => work(manager).finally(() => options.drain(runner)),
      );
    }

    const given = options.outer?.queryRunner;
    const open = (): Promise<T> => {
      if (state.manager) throw state.deadline?.error as Error;
      state.replaced = options.isShared || given?.isTransactionActive ? {} : undefined;
      return this.#open(execution, state, options, async (opened) => {
        const runner = opened.queryRunner as QueryRunner;
        Object.assign(state, { manager: opened, owner, isShared: options.isShared });
        let result: T;
        try {
          await this.#configure(runner, state, this.sessions.settingsOf(execution));
          result = await work(opened);
        } finally {
          state.manager = undefined;
          await options.drain(runner);
        }
        if (state.replaced && !state.isShared) await this.dialect.writes.setLocal?.(runner, state.replaced);
        return result;
      });
    };
    return execution.state(this, () => new Semaphore()).run(() => this.#alone(given, open));
  }

  /** Runs a read that belongs to no open transaction, on the runner that the application gave the request. */
  outsideOn<T>(
    execution: Execution,
    own: QueryRunner,
    inTurn: (read: Read<T>) => Promise<T>,
    read: Read<T>,
  ): Promise<T> {
    return this.#alone(own, () => inTurn((runner) => this.#underSettings(execution, runner, read)));
  }

  /** Runs a read that belongs to no open transaction, on a runner of its own. */
  outside<T>(
    execution: Execution,
    dataSource: DataSource,
    read: (runner: QueryRunner) => Promise<T>,
  ): Promise<T> {
    const onRunner = async (): Promise<T> => {
      const mode = execution.hasWritten ? 'master' : dataSource.defaultReplicationModeForReads();
      const runner = dataSource.createQueryRunner(mode);
      try {
        return await this.#underSettings(execution, runner, read);
      } finally {
        await runner.release();
      }
    };
    // On the one connection, it would see what another request has not committed.
    return this.dialect.writes.sharesConnection ? this.#semaphoreOf(dataSource).run(onRunner) : onRunner();
  }

  async #open<T>(
    execution: Execution,
    state: RequestState,
    options: TransactionOptions,
    work: Work<T>,
  ): Promise<T> {
    const { dialect } = this;
    const dataSource = options.outer?.connection ?? this.sessions.home;
    const given = options.outer?.queryRunner;
    const deadline = (state.deadline = new Deadline(execution.limits, options.timeoutMs));
    const isolation = options.isolation ?? dialect.writes.isolation;
    const onCommit = (): void => (options.isWrite ? execution.noteCommit() : undefined);

    let begun: Promise<T> | undefined;
    const open = async (): Promise<T> => {
      if (deadline.error) throw deadline.error;
      execution.signal?.throwIfAborted();
      const runner = given ?? dataSource.createQueryRunner();
      try {
        await runner.connect().catch((error: unknown) => {
          noteFailedStatement(error, 'BEGIN');
          throw error;
        });
        if (deadline.error) throw deadline.error;
        deadline.noteProgress();
        const plan = { execution, dialect, deadline, isolation, onCommit };
        return await (begun = runTransaction(runner, plan, () => work(runner.manager)));
      } finally {
        if (!given) await runner.release();
      }
    };
    const hasOwnConnection = given && !dialect.writes.sharesConnection;
    execution.openTransactions++;
    try {
      return await deadline.race(hasOwnConnection ? open() : this.#semaphoreOf(dataSource).run(open));
    } catch (error) {
      // Once begun, it has its own word on how it ended.
      if (begun) return await begun;
      if (error !== deadline.error) throw error;
      throw execution.retryableError('TIMEOUT', 'The database is too busy', 'Try again shortly');
    } finally {
      execution.openTransactions--;
      deadline.clear();
    }
  }

  // One connection stays free, since a rule or a listener may query the pool while its transaction waits for it.
  #semaphoreOf(dataSource: DataSource): Semaphore {
    return remember(semaphoresByDataSource, dataSource, () => {
      return new Semaphore(
        this.dialect.writes.sharesConnection ? 1 : Math.max(1, poolSizeOf(dataSource) - 1),
      );
    });
  }

  // Whatever else ran on the connection meanwhile would be under a transaction's settings.
  #alone<T>(own: QueryRunner | undefined, work: () => Promise<T>): Promise<T> {
    return own && this.sessions.usesSettings
      ? remember(semaphoresByRunner, own, () => new Semaphore()).run(work)
      : work();
  }

  // A mutation's payload and a subscription's events are read after the commit, and row-level security must hold there too.
  #underSettings<T>(execution: Execution, runner: QueryRunner, read: Read<T>): Promise<T> {
    const settings = this.sessions.settingsOf(execution);
    if (!settings) return read(runner);
    const state: RequestState = { replaced: runner.isTransactionActive ? {} : undefined };
    return runner.manager.transaction(async () => {
      await this.#configure(runner, state, settings);
      const result = await read(runner);
      if (state.replaced) await this.dialect.writes.setLocal?.(runner, state.replaced);
      return result;
    });
  }

  async #configure(
    runner: QueryRunner,
    state: RequestState,
    settings: SessionSettings | undefined,
  ): Promise<void> {
    if (!settings) return;
    const { sessions } = this;
    if (state.replaced) {
      const before = await sessions.support?.readSettings?.(sessions.sendOn(runner), Object.keys(settings));
      state.replaced = { ...before, ...state.replaced };
    }
    await this.dialect.writes.setLocal?.(runner, settings);
  }
}
