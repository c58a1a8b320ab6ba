import { channel } from 'node:diagnostics_channel';
import type { Logger, QueryPlan } from '@wormwood/core';
import type { DatabaseLoad } from './load-monitor';

/** What one statement is expected to cost, and how that is known. */
export type Analysis =
  | ({ readonly method: 'explain'; readonly cached: boolean } & QueryPlan)
  | { readonly method: 'points'; readonly cost: number; readonly points: number }
  /** A lookup by unique key. */
  | { readonly method: 'lookup'; readonly cost: number }
  /** EXPLAIN failed. */
  | { readonly method: 'failed'; readonly cost: 0 };

/** The analysis of a statement that a field will send. */
export type StatementAnalysis = Analysis & {
  /** The field's name in the schema. */
  readonly field: string;
};

export type ComplexityOutcome = 'accepted' | 'warning' | 'rejected';

/** One verdict: on a whole operation before it starts, or on a field's statements before they are sent. */
export interface ComplexityEvent {
  readonly outcome: ComplexityOutcome;
  readonly operationName: string | undefined;
  /** The field whose statements were judged. Undefined for the static estimate of the operation. */
  readonly field: string | undefined;
  /** `static` for the operation, and otherwise the method of the dearest statement. */
  readonly method: 'static' | Analysis['method'];
  /** The cost of the request so far. */
  readonly cost: number;
  /** The cost as a share of `maxComplexity`, from 0 to 100. */
  readonly score: number;
  /** The limit at this load. */
  readonly limit: number;
  /** From 0 to 1. */
  readonly load: number;
  /** The last sample of the busiest database. Undefined where `load` did not come from one. */
  readonly databaseLoad: DatabaseLoad | undefined;
  /** How to lower the cost. An accepted query has none. */
  readonly suggestions: readonly string[];
  /** It holds table and index names, so keep it from clients. */
  readonly analysis: readonly StatementAnalysis[];
  /** The request's context. */
  readonly context: unknown;
}

export type ComplexityListener = (event: ComplexityEvent) => unknown;

const CHANNELS = {
  accepted: channel('wormwood:complexity:accepted'),
  warning: channel('wormwood:complexity:warning'),
  rejected: channel('wormwood:complexity:rejected'),
};

export class Telemetry {
  readonly #listeners: Record<ComplexityOutcome, Set<ComplexityListener>> = {
    accepted: new Set(),
    warning: new Set(),
    rejected: new Set(),
  };

  on(outcome: ComplexityOutcome, listener: ComplexityListener): () => void {
    this.#listeners[outcome].add(listener);
    return () => void this.#listeners[outcome].delete(listener);
  }

  isHeard(outcome: ComplexityOutcome): boolean {
    return this.#listeners[outcome].size > 0 || CHANNELS[outcome].hasSubscribers;
  }

  emit(event: ComplexityEvent, logger: Logger): void {
    CHANNELS[event.outcome].publish(event);
    for (const listener of this.#listeners[event.outcome]) {
      new Promise((resolve) => resolve(listener(event))).catch((error: unknown) =>
        logger.warn('A complexity listener threw', error),
      );
    }
  }
}
