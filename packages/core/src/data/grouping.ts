import type { Filter } from './filter';
import type { AggregateQuery, OrderKey } from './query';
import type { Column } from './source';

export interface GroupKey {
  readonly column: Column;
  /** The key is NULL unless this is true. */
  readonly mask: Filter;
  /**
   * Makes the key the number of a range in place of the value: that of the first of these filters that holds, or
   * their count where none does. Each implies the next. A NULL value stays NULL.
   */
  readonly ranges?: readonly Filter[];
}

/** A sort of groups: by one of the query's keys, given by its index, or by a column from `totalColumn`. */
export interface GroupOrderKey extends Omit<OrderKey, 'value'> {
  readonly by: number | Column;
}

/** Which groups are wanted, and in what order. */
export interface GroupPage {
  /** Its columns are from `totalColumn`, and have no relation. */
  readonly having: Filter;
  /** It has every key, or is empty where order does not matter. */
  readonly order: readonly GroupOrderKey[];
  /** For each group of the scope; at least 1. */
  readonly limit?: number;
}

/** Aggregates for each distinct combination of keys. */
export interface GroupQuery extends AggregateQuery {
  readonly keys: readonly GroupKey[];
  /** Only for an adapter that has `totalColumn`. */
  readonly page?: GroupPage;
  /** The query fails if it finds this many combinations in all, so the adapter may stop there. */
  readonly ceiling: number;
}

export interface GroupRow {
  /** One for each key, as the column's property would hold it. */
  readonly keys: readonly unknown[];
  /** One for each measure. */
  readonly values: readonly unknown[];
}
