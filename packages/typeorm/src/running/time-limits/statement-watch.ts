import { WormwoodError, type Execution } from '@wormwood/core';
import type { Cancellation } from '../../dialect-interface/cancellation';
import type { Statement } from '../../sql/statement';
import { MAX_TIMER_MS } from './deadline';
import { hangUpListeners, type HangUpListener } from './hang-ups';

// Most statements end sooner than a cancellation could connect.
const HANG_UP_GRACE_MS = 50;
// A server ignores a cancellation that arrives before the statement has begun.
const RETRY_MS = 1000;
const MAX_ATTEMPTS = 3;

/** Follows one use of a connection, and ends it when its time is up or its client hangs up. */
export class StatementWatch implements HangUpListener {
  #running?: { readonly connection: unknown; readonly statement: Statement; readonly since: number };
  #reason?: Error;
  #reject?: (reason: unknown) => void;
  #deadline?: NodeJS.Timeout;
  #nextAttempt?: NodeJS.Timeout;
  #attempt?: Promise<void>;
  #isCancelling = false;

  /** With `isCallers`, the connection is the application's, and may be in its transaction. */
  constructor(
    private readonly execution: Execution,
    private readonly cancellation: Cancellation | undefined,
    private readonly isCallers: boolean,
  ) {}

  /** What `work` gives, unless it is stopped first. */
  outcomeOf<T>(work: Promise<T>): Promise<T> {
    const { signal, limits } = this.execution;
    if (limits.statementTimeoutMs > 0) {
      const delay = Math.min(limits.statementTimeoutMs, MAX_TIMER_MS);
      this.#deadline = setTimeout(() => this.#timeOut(), delay);
    }
    const listeners = signal && hangUpListeners(signal);
    listeners?.push(this);
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      const settle = (how: (result: never) => void) => (result: unknown) => {
        clearTimeout(this.#deadline);
        listeners?.splice(listeners.indexOf(this), 1);
        if (this.#reason) reject(this.#reason);
        else how(result as never);
      };
      work.then(settle(resolve), settle(reject));
    });
  }

  hungUp(): void {
    this.abandon(this.execution.signal?.reason as Error);
  }

  /** The result is no longer wanted. */
  abandon(reason: Error): void {
    this.#stop(reason);
    // Cancelling could abort a transaction that the application means to commit.
    if (!this.isCallers) this.#startCancelling(HANG_UP_GRACE_MS);
  }

  throwIfStopped(): void {
    if (this.#reason) throw this.#reason;
  }

  /** Call before each statement. The wait for a connection does not use up the statement's time. */
  sending(connection: unknown, statement: Statement): void {
    this.throwIfStopped();
    this.#deadline?.refresh();
    this.#running = { connection, statement, since: performance.now() };
  }

  /** Call when the last statement has ended. The connection must be held until the result has resolved. */
  finished(): Promise<void> | undefined {
    const { statementTimeoutMs } = this.execution.limits;
    const since = this.#running?.since ?? Infinity;
    this.#running = undefined;
    clearTimeout(this.#nextAttempt);
    // No timer fires while a synchronous driver works.
    const isLate = statementTimeoutMs > 0 && performance.now() - since > statementTimeoutMs;
    if (isLate && !this.cancellation) this.#timeOut();
    return this.#attempt;
  }

  #timeOut(): void {
    const value = this.execution.limits.statementTimeoutMs;
    const message = `The database took too long (statementTimeoutMs is ${value})`;
    this.#stop(new WormwoodError('TIMEOUT', message, { limit: 'statementTimeoutMs', value }));
    this.#startCancelling(0);
  }

  #stop(reason: Error): void {
    this.#reason ??= reason;
    // The application goes on to use its own connection, so it hears only when that is free.
    if (!this.isCallers || !this.#running) this.#reject?.(this.#reason);
  }

  #startCancelling(delay: number): void {
    if (this.#isCancelling) return;
    this.#isCancelling = true;
    this.#cancelAfter(delay, MAX_ATTEMPTS);
  }

  #cancelAfter(delay: number, attemptsLeft: number): void {
    const { cancellation, execution } = this;
    const running = this.#running;
    if (!running || !cancellation) return;
    this.#nextAttempt = setTimeout(() => {
      if (attemptsLeft === 0) return cancellation.discard(running.connection);
      this.#attempt = cancellation
        .cancel(running.connection, running.statement)
        .catch((error: unknown) => execution.logger.warn('A statement could not be cancelled', error))
        .then(() => this.#cancelAfter(RETRY_MS, attemptsLeft - 1));
    }, delay);
  }
}
