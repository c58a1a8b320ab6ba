/** Lets a number of tasks run at once, in the order that they asked. It is as long as the requests in flight. */
export class Semaphore {
  readonly #waiting = new Set<() => void>();

  constructor(private free = 1) {}

  async run<T>(task: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.#waiting.add(resolve));
    try {
      return await task();
    } finally {
      const [next] = this.#waiting;
      if (next) {
        this.#waiting.delete(next);
        next();
      } else this.free++;
    }
  }
}
