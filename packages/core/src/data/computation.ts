import type { Filter } from './filter';
import type { Expression } from './query';
import type { Column, LeafType, Source } from './source';

/**
 * How a computed field is worked out from its inputs.
 * - `sql`: by the application's own expression.
 * - `total`: it is its one input, a total of related rows.
 * - `distance`: the metres from a point, or from a latitude and a longitude, to the argument `from`.
 * - `rank`: how often the words of the argument `query` occur in some texts. A NULL text has none.
 */
export type FormulaKind = 'sql' | 'total' | 'distance' | 'rank';

/** A computed field as the build knows it. */
export interface Formula {
  readonly kind: FormulaKind;
  readonly source: Source;
  readonly property: string;
  readonly type: LeafType;
  /** Digits after the point, for a decimal. */
  readonly scale?: number;
  /** The option as it was written, which only the adapter reads. */
  readonly sql?: unknown;
  readonly inputs: readonly { readonly name: string; readonly column: Column }[];
  readonly args: readonly { readonly name: string; readonly type: LeafType; readonly list: boolean }[];
}

/** One caller's use of a formula. Their rules are already part of it. */
export interface Computation {
  readonly kind: FormulaKind;
  /** The column's `property`. Cursors are bound to it, so it holds the arguments and says nothing of rules. */
  readonly property: string;
  /** One for each of the formula's inputs. */
  readonly inputs: readonly Expression[];
  /** Each argument has an entry, which is null where it was not given. */
  readonly args: Readonly<Record<string, unknown>>;
  readonly context: unknown;
  /** On other rows the value is NULL, and is not worked out. */
  readonly mask: Filter;
  /** A client's arguments could make it fail on a row, so it must not meet one that the adapter itself hides. */
  readonly mayBeProbed: boolean;
}

/** Stands for a computed field in the schema. No query holds it: each holds a column from `forUse`. */
export interface FormulaColumn extends Column {
  /** An `internal` column with `computation` set. It is made for each use, so keep nothing by it. */
  forUse(computation: Computation): Column;
}
