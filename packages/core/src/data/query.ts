import type { Filter } from './filter';
import type { Column, Relation, Source } from './source';

/** A value worked out for each row, to sort or aggregate by. */
export type Expression =
  | { readonly kind: 'column'; readonly column: Column }
  /** NULL unless `mask` is true. */
  | { readonly kind: 'masked'; readonly mask: Filter; readonly value: Expression }
  /** A value of the to-one related row; NULL where there is none that matches `filter`. */
  | {
      readonly kind: 'related';
      readonly relation: Relation;
      readonly filter: Filter;
      readonly value: Expression;
    }
  | { readonly kind: 'count'; readonly relation: Relation; readonly filter: Filter }
  /** The row's place in a `listed` or `native` scope. */
  | { readonly kind: 'position' }
  /** How well the row matches the filter's text search. */
  | { readonly kind: 'relevance' };

export interface OrderKey {
  readonly value: Expression;
  readonly descending: boolean;
  /** Where NULLs come in the result, whatever the direction. */
  readonly nullsFirst: boolean;
}

/** One value for each of some columns. None is null. */
export type Tuple = readonly unknown[];

/** The rows that a read starts from, in groups. Each group is filtered, sorted and paged by itself. */
export type Scope =
  /** One group: the whole source. */
  | { readonly kind: 'all' }
  /** A group for each tuple: the rows whose `columns` equal it. */
  | { readonly kind: 'match'; readonly columns: readonly Column[]; readonly tuples: readonly Tuple[] }
  /** A group for each tuple of `relation.parentColumns`: the rows related to that parent. */
  | { readonly kind: 'related'; readonly relation: Relation; readonly tuples: readonly Tuple[] }
  /** A group for each list of distinct primary keys: those rows. */
  | { readonly kind: 'listed'; readonly groups: readonly (readonly Tuple[])[] }
  /** A group for each query in the adapter's own form, such as a QueryBuilder: its rows. */
  | { readonly kind: 'native'; readonly queries: readonly unknown[] };

/** A sort value exactly as stored, in a form that survives JSON. Only the adapter that made it reads it. */
export type SortToken = string | number | boolean | null;

/** One side of a place in an order. The tokens come from a client's cursor, so the adapter must check them. */
export interface Bound {
  /** One for each order key. */
  readonly tokens: readonly SortToken[];
  readonly inclusive: boolean;
}

interface RowSet {
  readonly source: Source;
  readonly scope: Scope;
  /** The adapter adds its own conditions to this and to every relation: soft delete, inheritance. */
  readonly filter: Filter;
}

/** A to-one related row to read in the same statement as its parent. */
export interface Join extends Pick<ReadQuery, 'filter' | 'columns' | 'flags' | 'joins'> {
  readonly relation: Relation;
}

/** The page of a to-many relation that each row of a read has, to read in the same statement. */
export interface PageJoin {
  /** The number that a row's `joined` gives its page for. */
  readonly index: number;
  readonly relation: Relation;
  /** It has a limit. Where the pages together reach its ceiling, they are not given. */
  readonly query: Omit<ReadQuery, 'scope'>;
}

export interface ReadQuery extends RowSet {
  /** Only for a relation that the adapter's `joinsPages` accepts. The adapter may still leave it out. */
  readonly pageJoin?: PageJoin;
  /** Only for relations that the adapter's `joins` accepts. The list may have gaps. */
  readonly joins?: readonly (Join | undefined)[];
  readonly columns: readonly Column[];
  /** Conditions to report for each row. */
  readonly flags: readonly Filter[];
  /** Ends in the primary key. It is empty where order does not matter. */
  readonly order: readonly OrderKey[];
  /** Only rows that come later in `order`. */
  readonly after?: Bound;
  /** Only rows that come earlier in `order`. */
  readonly before?: Bound;
  /** Reads the source's own soft-deleted rows too, to restore one. */
  readonly withDeleted?: boolean;
  /** Whether rows must carry `tokens`. */
  readonly withTokens: boolean;
  /** Asks for `count` on the first row. Only with the scope `all`, and of an adapter that `countsWithRows`. */
  readonly withCount?: boolean;
  /** For each group. */
  readonly offset: number;
  /** For each group; at least 1. */
  readonly limit?: number;
  /** The read fails if it finds this many rows in all, so the adapter may stop there. */
  readonly ceiling: number;
}

export interface Row {
  /** A new object of the entity's class that holds the columns asked for. */
  readonly entity: object;
  /** Starts with one for each of the query's columns. */
  readonly values: readonly unknown[];
  /** One for each of the query's flags: whether it is true. */
  readonly flags?: readonly boolean[];
  /** One for each order key. */
  readonly tokens?: readonly SortToken[];
  /** How many rows match the query's filter, whatever its bounds and paging. */
  readonly count?: number;
  /** Makes the related rows of the query's join or page join at `index`. Undefined where nothing was joined there. */
  readonly joined?: (index: number) => Row[] | undefined;
}

export type AggregateFunction = 'sum' | 'avg' | 'min' | 'max';

/**
 * `count` and `avg` give numbers; `sum` an exact string, or a number for floats; `min` and `max` what the
 * column's property would hold. All but `count` are null over no values.
 */
export type Measure =
  | {
      readonly kind: 'count';
      /** Counts its different values, other than NULL, in place of rows. Only for an adapter that `countsDistinct`. */
      readonly distinct?: Expression;
    }
  | { readonly kind: AggregateFunction; readonly value: Expression };

export interface AggregateQuery extends RowSet {
  readonly measures: readonly Measure[];
}

export function groupCount(scope: Scope): number {
  if (scope.kind === 'all') return 1;
  if (scope.kind === 'listed') return scope.groups.length;
  return scope.kind === 'native' ? scope.queries.length : scope.tuples.length;
}

/** The scope with only the groups at `indexes`. */
export function narrowScope(scope: Scope, indexes: readonly number[]): Scope {
  const pick = <T>(groups: readonly T[]): T[] => indexes.map((index) => groups[index] as T);
  if (scope.kind === 'all') return scope;
  if (scope.kind === 'listed') return { ...scope, groups: pick(scope.groups) };
  if (scope.kind === 'native') return { ...scope, queries: pick(scope.queries) };
  return { ...scope, tuples: pick(scope.tuples) };
}

/** The column whose values an expression gives, if it gives a column's. */
export function columnOf(expression: Expression): Column | undefined {
  if (expression.kind === 'column') return expression.column;
  return expression.kind === 'masked' || expression.kind === 'related'
    ? columnOf(expression.value)
    : undefined;
}
