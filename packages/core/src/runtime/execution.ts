import type { GraphQLResolveInfo } from 'graphql';
import { remember } from '../language';
import type { Limits } from '../limits';
import { WormwoodError, type ErrorCode, type Logger } from '../errors';
import type { Tracer } from './tracer';

/** A host passes a new one as `rootValue` of each run, so that work stops when the client leaves. */
export class HostRoot {
  /** Kept here, it dies young with its request; in a WeakMap it would burden the collector. */
  execution?: Execution;

  constructor(readonly signal?: AbortSignal) {}
}

/** The root value of one event for one subscriber. Each has its own `Execution`. */
export class EventRoot {}

/**
 * The state of one run of an operation, or of one subscription event.
 * Nothing in it outlives the run, even where a host reuses a context or passes none.
 */
export class Execution {
  /** Counts towards `maxRows`. */
  rowsLoaded = 0;
  /** Set once a mutation has run, so that later reads avoid a replica that may lag. */
  hasWritten = false;
  /**
   * Set for a subscription's event: reads that its subscribers have sent, by their whole text and parameters.
   * An adapter may answer an identical read from here, with a copy.
   */
  sharedReads?: Map<unknown, unknown>;
  /** How many transactions are open, which a failure would undo. */
  openTransactions = 0;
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
  ) {}

  /** A value kept for the whole run. */
  state<T>(key: unknown, make: () => T): T {
    return remember((this.#lasting ??= new Map()), key, make) as T;
  }

  /** A value kept until a mutation has run, since that may change the data or who the caller is. */
  cached<T>(key: unknown, make: () => T): T {
    return remember((this.#untilWrite ??= new Map()), key, make) as T;
  }

  /** Whether a change may have been saved, so that to send the request again could make it twice. */
  get mayHaveCommitted(): boolean {
    return this.#mayHaveCommitted;
  }

  /** Call once a change may have been saved. Errors of earlier fields stop being `retryable` too. */
  noteCommit(): void {
    this.#mayHaveCommitted = true;
    for (const { extensions } of this.#retryable?.splice(0) ?? []) delete extensions.retryable;
  }

  /** The error for a fault that may pass. It is `retryable`, and gives `advice`, only while nothing may be saved. */
  retryableError(code: ErrorCode, message: string, advice: string): WormwoodError {
    if (this.#mayHaveCommitted) return new WormwoodError(code, `${message}. Earlier changes may be saved`);
    const error = new WormwoodError(code, `${message}. ${advice}`, { retryable: true });
    (this.#retryable ??= []).push(error);
    return error;
  }

  /** Call after a write. */
  invalidate(): void {
    this.hasWritten = true;
    this.#untilWrite = undefined;
  }
}

/** The object that every resolver call of one run shares, and no other run has. */
export function executionKey(info: GraphQLResolveInfo): object {
  // Any other root value may be one that a host gives to all its callers.
  return info.rootValue instanceof EventRoot ? info.rootValue : info.variableValues;
}
