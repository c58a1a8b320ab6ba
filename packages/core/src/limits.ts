import { WormwoodError } from './errors';

/** What one request may ask for. Passing a limit gives `LIMIT_EXCEEDED`; nothing is cut off silently. */
export interface Limits {
  /** The largest `limit`, `first`, `last` or `nodes(ids)`, and the most rows of a list with no `limit`. */
  readonly maxPageSize: number;
  /** The size of a connection that is given neither `first` nor `last`. */
  readonly defaultPageSize: number;
  readonly maxOffset: number;
  /** Values in one list operand, such as `_in`. */
  readonly maxInValues: number;
  readonly maxFilterDepth: number;
  readonly maxFilterConditions: number;
  readonly maxSelectionDepth: number;
  /** Fields in an operation, after fragments expand. */
  readonly maxFields: number;
  readonly maxTokens: number;
  /** Rows loaded by a request. A row that appears under several parents counts once for each. */
  readonly maxRows: number;
  /** The size of the texts, binary data and JSON values that a request loads. */
  readonly maxLoadedBytes: number;
  /** The size of a response, as JSON. */
  readonly maxResponseBytes: number;
  /** Fields in a response, over all its objects. */
  readonly maxResponseFields: number;
  /** Values in all the arguments of a request. A variable counts wherever it is used. */
  readonly maxArgumentValues: number;
  /** Rows that the generated mutations of a request write, with their links and cascades. */
  readonly maxWrittenRows: number;
  /** The size of a request's patches, each counted for every row that it changes. */
  readonly maxWrittenBytes: number;
  /** The size of a request body or socket message. */
  readonly maxBodyBytes: number;
  /** The time of one statement. 0 turns the limit off. */
  readonly statementTimeoutMs: number;
}

/** The limits that all parts of a request count towards together. */
export type BudgetLimit =
  | 'maxLoadedBytes'
  | 'maxResponseBytes'
  | 'maxResponseFields'
  | 'maxArgumentValues'
  | 'maxWrittenRows'
  | 'maxWrittenBytes';

/** Limits as an application writes them. A budget that is left out follows from the others. */
export interface GivenLimits extends Omit<Limits, BudgetLimit>, Partial<Pick<Limits, BudgetLimit>> {}

const MIB = 1024 * 1024;

export const defaultLimits: Limits = Object.freeze({
  maxPageSize: 1000,
  defaultPageSize: 100,
  maxOffset: 100_000,
  maxInValues: 10_000,
  maxFilterDepth: 20,
  maxFilterConditions: 500,
  maxSelectionDepth: 20,
  maxFields: 5000,
  maxTokens: 50_000,
  maxRows: 100_000,
  maxLoadedBytes: 64 * MIB,
  maxResponseBytes: 64 * MIB,
  maxResponseFields: 1_000_000,
  maxArgumentValues: 250_000,
  maxWrittenRows: 50_000,
  maxWrittenBytes: 32 * MIB,
  maxBodyBytes: MIB,
  statementTimeoutMs: 30_000,
});

/** An application that has raised one of these expects large requests, so the budget's default rises with it. */
const GROWS_WITH: Record<BudgetLimit, readonly (keyof Limits)[]> = {
  maxLoadedBytes: ['maxRows', 'maxBodyBytes'],
  maxResponseBytes: ['maxRows', 'maxBodyBytes'],
  maxResponseFields: ['maxRows'],
  maxArgumentValues: ['maxBodyBytes', 'maxInValues', 'maxTokens'],
  maxWrittenRows: ['maxRows', 'maxPageSize'],
  maxWrittenBytes: ['maxBodyBytes', 'maxPageSize'],
};

/** All limits, from those that an application gives. */
export function limitsFrom(options: Partial<Limits> = {}): Limits {
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const grown = Object.entries(GROWS_WITH).map(([name, others]) => {
    const factor = Math.max(1, ...others.map((other) => (given[other] ?? 0) / defaultLimits[other]));
    return [name, Math.ceil(defaultLimits[name as keyof Limits] * factor)] as const;
  });
  return { ...defaultLimits, ...Object.fromEntries(grown), ...given };
}

/** The error for passing a limit. `what` says in a few words what was too large. */
export function limitExceeded(limits: GivenLimits, limit: keyof Limits, what: string): WormwoodError {
  const value = limits[limit];
  return new WormwoodError('LIMIT_EXCEEDED', `${what} (${limit} is ${value})`, { limit, value });
}
