const MAX_EVENTS = 100;
const MAX_AGE_MS = 5000;

/**
 * The reads that the subscribers of each recent event have in common.
 * An event that waits for a stalled subscriber must neither hold rows, nor show old ones much later.
 */
export class ReadsByEvent {
  readonly #byEvent = new WeakMap<object, { reads: Map<unknown, unknown>; since: number }>();
  readonly #recent: WeakRef<object>[] = [];

  of(event: object): Map<unknown, unknown> {
    const now = performance.now();
    const known = this.#byEvent.get(event);
    if (known && now - known.since < MAX_AGE_MS) return known.reads;
    const oldest = this.#recent.push(new WeakRef(event)) > MAX_EVENTS && this.#recent.shift()?.deref();
    if (oldest) this.#byEvent.delete(oldest);
    const reads = new Map<unknown, unknown>();
    this.#byEvent.set(event, { reads, since: now });
    return reads;
  }
}
