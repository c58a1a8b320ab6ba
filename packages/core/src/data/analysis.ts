import type { Execution } from '../execution/execution';
import type { AggregateQuery, ReadQuery } from './query';

/** What a database expects a statement to take. Its names are the database's, so no client may see them. */
export interface QueryPlan {
  readonly cost: number;
  /** The rows that it gives. */
  readonly rows: number;
  /** The tables that are read from end to end. */
  readonly sequentialScans: readonly string[];
  readonly indexes: readonly string[];
  /** Whether rows are sorted, instead of being read in the order of an index. */
  readonly filesort: boolean;
  readonly temporaryTable: boolean;
  /** It reads a table some of whose rows the database itself may hide. */
  readonly rowSecurity?: boolean;
}

/** A statement whose plan can be asked for. */
export interface Explainable {
  /** Equal for statements with equal text and parameters, in the same database session. */
  readonly identity: string;
  /** Its session cannot be told from another's, so its plan must not be kept. */
  readonly isPrivate?: boolean;
  /** It needs the caller's own connection, so it must not wait for an answer that waits for the pool. */
  readonly onOwnConnection: boolean;
  /** Never runs the statement, and leaves the caller's transaction usable if it fails. */
  explain(): Promise<QueryPlan>;
}

/** What a statement is made of, for judging it where there is no plan. */
export interface QueryFeatures {
  conditions: number;
  /** The number of branches of each OR. */
  orSizes: number[];
  /** The number of values of each IN. */
  inSizes: number[];
  subqueries: number;
  rawFragments: number;
  joins: number;
  sortKeys: number;
  limited: boolean;
  offset: number;
  allColumns: boolean;
}

/** How busy a database is. */
export interface LoadSample {
  readonly activeConnections: number;
  /** From 0 to 1. */
  readonly cacheHitRatio?: number;
  readonly transactionsPerSecond?: number;
}

/** What an adapter can tell of a query before it runs. Each method gives undefined where it cannot tell. */
export interface QueryAnalyzer {
  /** The keys of a `related` scope are not known yet: `parents` says how many there will be. */
  explainable(
    query: ReadQuery | AggregateQuery,
    parents: number,
    execution: Execution,
  ): Explainable | undefined;
  /** Describes a query in the adapter's own form, such as a QueryBuilder. */
  native(
    value: unknown,
  ): { readonly features: QueryFeatures; explainable(): Explainable | undefined } | undefined;
  /** Absent where the store reports no load. */
  readonly sampleLoad?: () => Promise<LoadSample | undefined>;
}
