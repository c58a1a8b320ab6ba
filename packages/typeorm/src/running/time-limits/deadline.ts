import { WormwoodError, type Limits } from '@wormwood/core';

export const MAX_TIMER_MS = 2 ** 31 - 1;

// In multiples of `statementTimeoutMs`, so that a slow statement meets its own limit first.
const STALL_FACTOR = 2;
const TOTAL_FACTOR = 10;

/** How long a transaction with this `timeoutMs` may last. */
export function totalTimeMs({ statementTimeoutMs }: Limits, timeoutMs?: number): number {
  return (timeoutMs ?? statementTimeoutMs * TOTAL_FACTOR) || Infinity;
}

/** The time for which the application's code may hold a connection, or wait for its turn to. */
export class Deadline {
  /** Set once the time is up. */
  error?: WormwoodError;
  readonly #passed: Promise<never>;
  readonly #total?: NodeJS.Timeout;
  readonly #stall?: NodeJS.Timeout;

  /** `timeoutMs` replaces both of the limits that follow from `statementTimeoutMs`. 0 is no limit. */
  constructor(limits: Limits, timeoutMs?: number) {
    let pass!: (error: Error) => void;
    this.#passed = new Promise((_, reject) => (pass = reject));
    this.#passed.catch(() => undefined);
    const after = (value: number): NodeJS.Timeout | undefined => {
      const expire = (): void => {
        const message = `The transaction took too long (transactionTimeoutMs is ${value})`;
        pass(
          (this.error ??= new WormwoodError('TIMEOUT', message, { limit: 'transactionTimeoutMs', value })),
        );
      };
      return value > 0 && value < Infinity ? setTimeout(expire, Math.min(value, MAX_TIMER_MS)) : undefined;
    };
    this.#total = after(totalTimeMs(limits, timeoutMs));
    if (timeoutMs === undefined) this.#stall = after(limits.statementTimeoutMs * STALL_FACTOR);
  }

  /** What `work` gives, unless the time is up first. */
  race<T>(work: Promise<T>): Promise<T> {
    return Promise.race([work, this.#passed]);
  }

  noteProgress(): void {
    if (!this.error) this.#stall?.refresh();
  }

  clear(): void {
    clearTimeout(this.#total);
    clearTimeout(this.#stall);
  }
}
