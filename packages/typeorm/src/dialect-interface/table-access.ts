import type { Comparison } from '@wormwood/core';
import type { EntityMetadata } from 'typeorm';
import type { SqlRelation } from '../mapping/sql-source';
import type { Sql } from '../sql/fragment';

export interface IndexColumn {
  readonly name: string;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** The leading columns of an index that keeps every row in the order in which those columns sort. */
export type Index = readonly IndexColumn[];

/** How a database finds rows: its indexes, which are read at build, and what its planner does unasked. */
export interface TableAccess {
  indexes(table: EntityMetadata): readonly Index[];
  /** Whether a relation's key, where it is not NULL, is sure to name a row that every session can read. */
  enforces?(relation: SqlRelation): boolean;
  /** A condition that an index can serve, and that is true wherever the comparison is. */
  implied?(comparison: Comparison, column: Sql): Sql | undefined;
  /** `condition IS TRUE`, where the planner sees through that and not through a CASE. */
  isTrue?(condition: string): string;
  /** Keeps one row for each value of `refs`, and compares no other column. */
  distinctOn?(refs: readonly string[]): string;
  /** Whether the planner weighs the commonness of values and the LIMIT in choosing a join, and can join by hashing. */
  readonly plansJoins: boolean;
  /** Whether it can take the first key of an order from an index, and sort only the rows that tie. */
  readonly sortsTies: boolean;
  /** Whether it reads an OR of several ranges from one index, in the index's order. */
  readonly joinsRanges: boolean;
  /** Whether it takes a column that `IS NULL` for a constant, as it does one that equals a value. */
  readonly pinsNulls: boolean;
  /** Whether only a LIMIT of 0, and not a false condition on no column, keeps a subquery from reading its table. */
  readonly skipsByLimit: boolean;
}
