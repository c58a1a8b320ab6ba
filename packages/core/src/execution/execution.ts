import type { GraphQLResolveInfo } from 'graphql';
import { remember } from '../language';
import type { Limits } from '../limits';
import { WormwoodError, type ErrorCode, type Logger } from '../errors';
import { Budget } from './budget';
import { yieldIfBusy } from './event-loop';
import type { Tracer } from './tracer';

// A request of one statement takes no more, and is spared the clock.
const UNTIMED_STEPS = 3;

/** A host passes a new one as `rootValue` of each run, so that work stops when the client leaves. */
export class HostRoot {
  /** Kept here, it dies young with its request; in a WeakMap it would burden the collector. */
  execution?: Execution;
  /** The fields that a compiled response has had, with those of earlier operations of its batch. */
  responseFields = 0;
  /** Whether its batch has run a mutation. */
  followsWrite = false;
  /** Whether its batch may have saved a change. */
  followsCommit = false;

  /** Without a `budget`, the run has one of its own. */
  constructor(
    readonly signal?: AbortSignal,
    readonly budget?: Budget,
  ) {}
}

/** The root value of one event for one subscriber. Each has its own `Execution`. */
export class EventRoot {}

/**
 * The state of one run of an operation, or of one subscription event.
 * Nothing in it outlives the run, even where a host reuses a context or passes none.
 *
 * A root field that has a database session of its own runs in a branch, so that no sibling reads in that session.
 */
export class Execution {
  /** The execution that this is a branch of, or else itself. */
  readonly whole: Execution;
  readonly budget: Budget;
  /** Whether it delivers a subscription's event, whose payload another caller may have read. */
  isEvent = false;
  /** The session variables that each adapter sets for it. */
  settings?: ReadonlyMap<object, unknown>;
  /**
   * Set for a subscription's event: reads that its subscribers have sent, by their whole text and parameters.
   * An adapter may answer an identical read from here, with a copy.
   */
  sharedReads?: Map<unknown, unknown>;
  #steps = 0;
  #hasWritten = false;
  #openTransactions = 0;
  #branches?: Map<unknown, Execution>;
  #local?: Map<unknown, unknown>;
  #mayHaveCommitted = false;
  #retryable?: WormwoodError[];
  #lasting?: Map<unknown, unknown>;
  #untilWrite?: Map<unknown, unknown>;

  constructor(
    readonly context: unknown,
    readonly limits: Limits,
    readonly logger: Logger,
    readonly signal?: AbortSignal,
    readonly tracer?: Tracer,
    whole?: Execution,
    budget?: Budget,
  ) {
    this.whole = whole ?? this;
    this.budget = whole?.budget ?? budget ?? new Budget(limits);
  }

  /** Call before a step that takes time, and await any promise: a long request then lets others have their turn. */
  pause(): Promise<void> | undefined {
    return ++this.whole.#steps > UNTIMED_STEPS ? yieldIfBusy() : undefined;
  }

  /** Counts towards `maxRows`. */
  get rowsLoaded(): number {
    return this.budget.rowsLoaded;
  }

  set rowsLoaded(count: number) {
    this.budget.rowsLoaded = count;
  }

  /** Set once a mutation has run, so that later reads avoid a replica that may lag. */
  get hasWritten(): boolean {
    return this.whole.#hasWritten;
  }

  set hasWritten(hasWritten: boolean) {
    this.whole.#hasWritten = hasWritten;
  }

  /** How many transactions are open, which a failure would undo. */
  get openTransactions(): number {
    return this.whole.#openTransactions;
  }

  set openTransactions(count: number) {
    this.whole.#openTransactions = count;
  }

  /** The branch of the root field that `info` is in, which is made if there is none. */
  branch(info: GraphQLResolveInfo): Execution {
    const { whole, context, limits, logger, signal, tracer } = this;
    const make = (): Execution => new Execution(context, limits, logger, signal, tracer, whole);
    return remember((whole.#branches ??= new Map()), rootKeyOf(info), make);
  }

  /** The execution that a field runs in: its root field's branch, if that has one by now. */
  at(info: GraphQLResolveInfo): Execution {
    return this.whole.#branches?.get(rootKeyOf(info)) ?? this.whole;
  }

  /** A value kept for the whole run. */
  state<T>(key: unknown, make: () => T): T {
    return remember((this.whole.#lasting ??= new Map()), key, make) as T;
  }

  /** A value that no other branch shares, such as a loader. */
  local<T>(key: unknown, make: () => T): T {
    return remember((this.#local ??= new Map()), key, make) as T;
  }

  /** A local value kept until a mutation has run, since that may change the data or who the caller is. */
  cached<T>(key: unknown, make: () => T): T {
    return remember((this.#untilWrite ??= new Map()), key, make) as T;
  }

  /** Whether a change may have been saved, so that to send the request again could make it twice. */
  get mayHaveCommitted(): boolean {
    return this.whole.#mayHaveCommitted;
  }

  /** Call once a change may have been saved. Errors of earlier fields stop being `retryable` too. */
  noteCommit(): void {
    this.whole.#mayHaveCommitted = true;
    for (const { extensions } of this.whole.#retryable?.splice(0) ?? []) delete extensions.retryable;
  }

  /** The error for a fault that may pass. It is `retryable`, and gives `advice`, only while nothing may be saved. */
  retryableError(code: ErrorCode, message: string, advice: string): WormwoodError {
    if (this.mayHaveCommitted) return new WormwoodError(code, `${message}. Earlier changes may be saved`);
    const error = new WormwoodError(code, `${message}. ${advice}`, { retryable: true });
    (this.whole.#retryable ??= []).push(error);
    return error;
  }

  /** Call after a write. */
  invalidate(): void {
    this.hasWritten = true;
    for (const each of [this.whole, ...(this.whole.#branches?.values() ?? [])]) each.#untilWrite = undefined;
  }
}

function rootKeyOf({ path }: GraphQLResolveInfo): unknown {
  let root = path;
  while (root.prev) root = root.prev;
  return root.key;
}

/** The object that every resolver call of one run shares, and no other run has. */
export function executionKey(info: GraphQLResolveInfo): object {
  // Any other root value may be one that a host gives to all its callers.
  return info.rootValue instanceof EventRoot ? info.rootValue : info.variableValues;
}
