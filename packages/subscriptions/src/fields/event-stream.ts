import { EventRoot, WormwoodError, type MaybePromise } from '@wormwood/core';

/** One event on its way to subscribers. Those who are given the same `identity` may share reads. */
export interface Occurrence {
  readonly identity: object;
  /** The properties that an update of an entity changed, where its sender said. */
  readonly changed?: readonly string[];
  /** A copy of its own for each caller. */
  readonly payload: () => unknown;
}

/** What one subscriber is sent for one event: a value, or an error in its place. */
export class Delivery extends EventRoot {
  constructor(public value?: unknown) {
    super();
  }
}

export function eventsLost(): Delivery {
  return new Delivery(
    new WormwoodError('EVENTS_LOST', 'Events may have been lost: read the current state again'),
  );
}

export interface StreamOptions {
  readonly capacity: number;
  /** Undefined where the subscriber is sent nothing. It never rejects. */
  deliver(occurrence: Occurrence): Promise<Delivery | undefined>;
  /** Those of some events that the subscriber may be sent. It never rejects. */
  readonly keepDeliverable?: (occurrences: Occurrence[]) => Promise<Occurrence[]>;
  /** The present state, to start from again after a loss. It never rejects. */
  restart(): MaybePromise<Occurrence[]>;
  onClose(): Promise<void>;
}

const DONE = { done: true, value: undefined } as const;
const FILTER_BATCH_SIZE = 500;
/** How many times its capacity a stream holds of events that have yet to be filtered. */
const BURST_FACTOR = 100;

/**
 * One subscriber's events. Each is worked on only when the host asks for it, so a slow reader costs a queue.
 * A full queue first drops the events that its subscriber would not be sent, so that those push out no others.
 */
export class EventStream implements AsyncIterableIterator<Delivery> {
  #opening: Occurrence[] = [];
  #deliverable: Occurrence[] = [];
  #queue: Occurrence[] = [];
  #isFiltering = false;
  #hasGap = false;
  #mustRestart = false;
  #wake?: () => void;
  #turn: Promise<unknown> = Promise.resolve();
  #closed?: Promise<void>;

  constructor(private readonly options: StreamOptions) {}

  /** Sets what comes before the queue. */
  open(occurrences: Occurrence[]): void {
    this.#opening = occurrences.toReversed();
  }

  push(occurrence: Occurrence): void {
    const { capacity, keepDeliverable } = this.options;
    if (this.#queue.push(occurrence) > (keepDeliverable ? capacity * BURST_FACTOR : capacity)) {
      this.#queue.splice(0, keepDeliverable ? capacity : 1);
      this.#hasGap = true;
    }
    if (keepDeliverable && !this.#isFiltering && this.#isOverfull()) void this.#makeRoom(keepDeliverable);
    this.#wake?.();
  }

  markGap(): void {
    this.#hasGap = true;
    this.#wake?.();
  }

  /** Drops what is waiting, where a restart makes it needless. */
  clear(): void {
    this.#deliverable = [];
    this.#queue = [];
  }

  next(): Promise<IteratorResult<Delivery>> {
    const result = this.#turn.then(() => this.#take());
    this.#turn = result;
    return result;
  }

  async return(): Promise<IteratorResult<Delivery>> {
    this.#closed ??= this.options.onClose();
    this.#opening = [];
    this.clear();
    this.#wake?.();
    await this.#closed;
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #isOverfull(): boolean {
    return this.#deliverable.length + this.#queue.length > this.options.capacity;
  }

  async #makeRoom(keepDeliverable: NonNullable<StreamOptions['keepDeliverable']>): Promise<void> {
    this.#isFiltering = true;
    while (this.#isOverfull() && !this.#closed) {
      const kept = await keepDeliverable(this.#queue.splice(0, FILTER_BATCH_SIZE));
      const excess = this.#deliverable.push(...kept) - this.options.capacity;
      if (excess > 0) {
        this.#deliverable.splice(0, excess);
        this.#hasGap = true;
      }
      this.#wake?.();
    }
    this.#isFiltering = false;
    this.#wake?.();
  }

  async #take(): Promise<IteratorResult<Delivery>> {
    while (!this.#closed) {
      if (this.#mustRestart) {
        this.#mustRestart = false;
        this.open(await this.options.restart());
        continue;
      }
      if (this.#hasGap && this.#opening.length === 0) {
        this.#hasGap = false;
        this.#mustRestart = true;
        return { done: false, value: eventsLost() };
      }
      // The events that are being filtered come before those in the queue.
      const occurrence =
        this.#opening.pop() ??
        this.#deliverable.shift() ??
        (this.#isFiltering ? undefined : this.#queue.shift());
      if (!occurrence) {
        await new Promise<void>((resolve) => (this.#wake = resolve));
        continue;
      }
      const value = await this.options.deliver(occurrence);
      if (value && !this.#closed) return { done: false, value };
    }
    return DONE;
  }
}
