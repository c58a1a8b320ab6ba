import type { Coordinates, Operator } from '@wormwood/core';

export type ComparisonName = '_eq' | '_gt' | '_gte' | '_lt' | '_lte';

/**
 * The operators that an adapter implements, with the operand that each is given. The rest of CQL is derived from
 * them. Every one is unknown where the column is NULL. Lists are never empty, and nothing is null.
 */
export interface PrimitiveOperands {
  /** A whole array for a list column, which may be empty, and any JSON value for a JSON column. */
  _eq: unknown;
  _gt: unknown;
  _gte: unknown;
  _lt: unknown;
  _lte: unknown;
  _in: readonly unknown[];
  /** A well-formed LIKE pattern with `\` as its escape; `parsePattern` reads it. Case-sensitive. */
  _like: string;
  /** The same, but blind to case, and not to accents. */
  _ilike: string;
  /**
   * A result of `portableRegex`, to be found anywhere in the text, case-sensitively and by code point. `^` and `$`
   * are the very ends of the text: `withEndAnchor` respells `$` for an engine that reads it otherwise.
   * CQL's `_iregex` arrives here too, with each case spelt out.
   */
  _regex: string;
  /** Plain words, with no query syntax. Text with no words matches nothing. */
  _fulltext: string;
  _fulltext_phrase: string;
  _similar: string;
  _match: string;
  _match_phrase: string;
  _fuzzy: string;
  /** Items may repeat. A null among the column's items equals nothing, and counts towards its length. */
  _includes_all: readonly unknown[];
  _includes_any: readonly unknown[];
  _array_length: { readonly comparison: ComparisonName; readonly value: number };
  /**
   * For JSON columns, with the meaning of PostgreSQL's `@>` and `<@`: each key or item is contained in one at the
   * same depth, and at the top alone an array also contains a bare scalar that is among its items.
   */
  _contains: unknown;
  _contained_by: unknown;
  /** False unless the value is an object. */
  _has_keys_all: readonly string[];
  _has_keys_any: readonly string[];
  /**
   * The path is of object keys, and leads into no array. A missing value and JSON's null are NULL, which `_is_null` tests for and is never unknown about. Otherwise a
   * value of another JSON type than the operand's fails the comparison. Strings compare by code point.
   */
  _path:
    | {
        readonly path: readonly string[];
        readonly comparison: ComparisonName;
        readonly value: string | number | boolean;
      }
    | { readonly path: readonly string[]; readonly comparison: '_is_null' };
  /** In metres, inclusive, on a sphere of radius 6,371,008.77 m. */
  _st_dwithin: { readonly point: Coordinates; readonly distance: number };
  /** Inclusive. The box crosses the antimeridian where `sw.lng > ne.lng`. */
  _st_within_bounding_box: { readonly sw: Coordinates; readonly ne: Coordinates };
}

/** An adapter's implementations, typed by operand. */
export type Primitives<StoredModel, Condition, Tools = never> = {
  readonly [Name in keyof PrimitiveOperands]?: Omit<Operator, 'condition' | 'check'> & {
    /** Where the store can answer only some of the operators that are made from it: their names. */
    readonly only?: readonly string[];
    check?(operand: PrimitiveOperands[Name]): void;
    condition(storedModel: StoredModel, operand: PrimitiveOperands[Name], tools: Tools): Condition;
  };
};
