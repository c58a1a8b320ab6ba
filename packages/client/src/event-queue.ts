import type { Result } from './connection';

/** Stands where events may be missing. */
export const GAP = Symbol('gap');

/** The events of one attempt to follow, in the order of their arrival. */
export class EventQueue {
  #items: (Result | typeof GAP)[] = [];
  #wake?: () => void;

  /** Once `signal` is aborted, `take` throws its reason. */
  constructor(
    private readonly capacity: number,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', () => this.#wake?.());
  }

  push(event: Result): void {
    if (this.#items.push(event) - Number(this.#items[0] === GAP) > this.capacity) this.markGap();
    this.#wake?.();
  }

  /** What is waiting goes, since the state that will be read is newer than all of it. */
  markGap(): void {
    this.#items = [GAP];
    this.#wake?.();
  }

  async take(): Promise<Result | typeof GAP> {
    for (;;) {
      this.signal.throwIfAborted();
      const item = this.#items.shift();
      if (item) return item;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }
}
