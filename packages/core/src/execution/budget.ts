import type { WormwoodError } from '../errors';
import { limitExceeded, type BudgetLimit, type Limits } from '../limits';

const EXCESS: Record<BudgetLimit, string> = {
  maxLoadedBytes: 'The request loads too much data',
  maxResponseBytes: 'The response is too large',
  maxResponseFields: 'The response has too many fields',
  maxArgumentValues: 'The arguments hold too many values',
  maxWrittenRows: 'The request writes too many rows',
  maxWrittenBytes: 'The request writes too much data',
};

// Rows are measured as they arrive, before rules drop or hide any, so they get more room than those that are kept.
const ROOM_FOR_ARRIVING_ROWS = 1.5;

export function budgetExceeded(limits: Limits, limit: BudgetLimit): WormwoodError {
  return limitExceeded(limits, limit, EXCESS[limit]);
}

/**
 * What one request has used of its limits. Once it has passed one, no more of its statements are sent.
 * The operations of a batch have the same one.
 */
export class Budget {
  refusal: WormwoodError | undefined;
  /** Counts towards `maxRows`. */
  rowsLoaded = 0;
  /** What plugins have charged the request, under keys of their own. */
  accounts: Map<unknown, unknown> | undefined;
  readonly #spent: Record<BudgetLimit, number> = {
    maxLoadedBytes: 0,
    maxResponseBytes: 0,
    maxResponseFields: 0,
    maxArgumentValues: 0,
    maxWrittenRows: 0,
    maxWrittenBytes: 0,
  };
  #arriving = 0;
  #shared: Budget | undefined;

  /** `shared` is charged too, until `release`: the operations of one socket have one budget between them. */
  constructor(
    private readonly limits: Limits,
    shared?: Budget,
  ) {
    this.#shared = shared;
  }

  /** Throws where that passes the limit. */
  spend(limit: BudgetLimit, amount: number): void {
    const own = (this.#spent[limit] += amount);
    const spent = this.#shared ? (this.#shared.#spent[limit] += amount) : own;
    if (spent <= this.limits[limit]) return;
    const others = own <= this.limits[limit] ? ", with the socket's other operations" : '';
    this.refusal ??= limitExceeded(this.limits, limit, EXCESS[limit] + others);
    // What is refused is not held, and must not have the others refused too.
    this.release();
    throw this.refusal;
  }

  /** Counts rows of a statement that has not ended, until a negative amount takes them off. Gives whether they fit. */
  receive(bytes: number): boolean {
    const held = (this.#arriving += bytes) + this.#spent.maxLoadedBytes;
    if (bytes > 0 && held > this.limits.maxLoadedBytes * ROOM_FOR_ARRIVING_ROWS)
      this.refusal ??= budgetExceeded(this.limits, 'maxLoadedBytes');
    return !this.refusal;
  }

  throwIfRefused(): void {
    if (this.refusal) throw this.refusal;
  }

  /** Gives back to the shared budget all that was spent. */
  release(): void {
    const shared = this.#shared;
    this.#shared = undefined;
    if (!shared) return;
    for (const limit of Object.keys(EXCESS) as BudgetLimit[]) shared.#spent[limit] -= this.#spent[limit];
  }
}
