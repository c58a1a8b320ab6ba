import { roughSizeOf, type Budget, type Execution } from '@wormwood/core';
import type { RowMeter, Send, Statement } from '../sql/statement';

/** Counts one statement's rows against its request's budget, for as long as they are arriving. */
class ResultMeter implements RowMeter {
  #measured = 0;
  #bytes = 0;
  #isStopped = false;

  constructor(
    private readonly budget: Budget,
    private readonly stop: (refusal: Error) => void,
  ) {}

  admit(rows: unknown[][]): boolean {
    if (this.#isStopped) {
      rows.length = 0;
      return false;
    }
    let bytes = 0;
    for (; this.#measured < rows.length; this.#measured++) {
      const row = rows[this.#measured] as unknown[];
      for (let index = 0; index < row.length; index++) bytes += roughSizeOf(row[index]);
    }
    if (bytes === 0) return true;
    this.#bytes += bytes;
    if (this.budget.receive(bytes)) return true;
    this.#isStopped = true;
    this.stop(this.budget.refusal as Error);
    return this.admit(rows);
  }

  end(): void {
    this.budget.receive(-this.#bytes);
    // What a driver has dropped must never pass for the whole result.
    if (this.#isStopped) this.budget.throwIfRefused();
  }
}

/** Sends a statement unless its request has passed a limit while it waited, and stops it if its rows pass one. */
export async function sendMetered(
  statement: Statement,
  execution: Execution,
  send: Send,
  stop: (refusal: Error) => void,
): Promise<unknown[][]> {
  // A synchronous driver would otherwise run all of a request's statements in one turn of the event loop.
  const pause = execution.pause();
  if (pause) await pause;
  execution.budget.throwIfRefused();
  const meter = new ResultMeter(execution.budget, stop);
  try {
    return await send({ ...statement, meter });
  } finally {
    meter.end();
  }
}

/** Work that callers share runs on one budget. Where that refuses it, each of the others must try for itself. */
export function isOthersRefusal(error: unknown, { budget }: Execution): boolean {
  const { extensions } = error as { extensions?: { code?: unknown } };
  return extensions?.code === 'LIMIT_EXCEEDED' && !budget.refusal;
}
