import type { Coordinates } from '@wormwood/core';
import type { Sql } from '../sql/fragment';
import type { SortCodec } from './codec';
import type { StoredType } from './stored-type';

/** The stored kinds that a computed field, or one of its arguments, can have. */
export type ValueKind =
  'boolean' | 'integer' | 'bigint' | 'float' | 'decimal' | 'text' | 'instant' | 'naive' | 'date' | 'time';

/** What must be known of a database to work out computed fields in it. */
export interface FormulaSupport {
  /** TypeORM's name of the column type that holds each kind. */
  readonly types: Readonly<Record<ValueKind, string>>;
  /** An expression's value as a column of that type would hold it. Numbers are rounded, with halves away from zero. */
  result(value: Sql, stored: StoredType): Sql;
  /** A bound value, or NULL, so that an expression takes it for what it is. The default is the value itself. */
  parameter?(value: Sql, stored: StoredType): Sql;
  /** The same for a column, which a rule's CASE may be round. */
  input?(value: Sql, stored: StoredType): Sql;
  /** What stands for `IN ()`, or for `NOT IN ()`. */
  inEmptyList(isNegated: boolean): string;
  /** Sorts an enum that is text in the order of its declaration, where its codec does not. */
  enumSort?(stored: StoredType): SortCodec;
  /** The metres on the sphere from a point to a stored one. */
  distance?(point: Sql, stored: StoredType, from: Coordinates): Sql;
  /** What follows ORDER BY to keep `count` rows and all that tie with the last, where an index can sort by `distance`. */
  firstWithTies?(count: string): string;
  /** How often the words of `query` occur in a text, as `_fulltext` tells words. It is 0 for NULL. */
  occurrences?(text: Sql, query: string): Sql;
}
