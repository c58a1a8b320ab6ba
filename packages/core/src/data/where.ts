import type { Coordinates } from '../scalars/structured';

export type PeriodUnit = 'HOUR' | 'DAY' | 'WEEK' | 'MONTH' | 'QUARTER' | 'YEAR';

// `undefined` is allowed so that `ctx.user?.id` compiles. In a rule it denies.
type Operands<Names extends string, Value> = { readonly [Name in Names]?: Value | undefined };

type Equality<V> = Operands<'_eq' | '_neq', V> & Operands<'_in' | '_nin', readonly V[]>;
type Range<V> = Equality<V> &
  Operands<'_gt' | '_gte' | '_lt' | '_lte', V> &
  Operands<'_between', readonly [V, V]>;
type Periods = Operands<'_period', { direction: 'LAST' | 'NEXT'; unit: PeriodUnit; count?: number }> &
  Operands<'_current_period', { unit: PeriodUnit; timeZone?: string }>;
type Patterns = Operands<
  | `_${'' | 'n' | 'i' | 'ni'}${'like' | 'regex'}`
  | `_${'' | 'i'}${'contains' | 'starts_with' | 'ends_with'}`
  | `_${'fulltext' | 'match'}${'' | '_phrase'}`
  | '_similar'
  | '_fuzzy',
  string
>;
type ArrayOperators<V> = Operands<'_eq' | '_neq' | `_${'in' | 'ex'}cludes_${'all' | 'any'}`, readonly V[]> &
  Operands<'_includes' | '_excludes', V> &
  Operands<'_is_empty', boolean> &
  Operands<'_array_length', Omit<Range<number>, '_in' | '_nin'>>;
type JsonOperators = Operands<'_eq' | '_neq' | '_contains' | '_contained_by', unknown> &
  Operands<'_has_key', string> &
  Operands<'_has_keys_all' | '_has_keys_any', readonly string[]> &
  Operands<
    '_path',
    { path: readonly string[] } & Range<string | number | boolean> & Operands<'_is_null', boolean>
  >;
type PlaceOperators = Operands<'_st_dwithin', { point: Coordinates; distance: number }> &
  Operands<'_st_within_bounding_box', { sw: Coordinates; ne: Coordinates }>;

type Condition<V> = Operands<'_is_null', boolean> &
  ([V] extends [boolean]
    ? Equality<boolean>
    : [V] extends [number | bigint]
      ? Range<V>
      : [V] extends [string]
        ? string extends V
          ? Range<string> & Patterns & Periods
          : Equality<V>
        : [V] extends [Date]
          ? Range<Date | string> & Periods
          : [V] extends [readonly (infer Item)[]]
            ? ArrayOperators<Item>
            : JsonOperators & PlaceOperators);

type Leaf = string | number | bigint | boolean | Date;
type Settled<V> = NonNullable<Awaited<V>>;
type DataKeys<T> = { [K in keyof T]-?: T[K] extends (...args: never[]) => unknown ? never : K }[keyof T];

// Types cannot tell a relation from a JSON column, so an object may be filtered as either.
type Entry<V> = [V] extends [Leaf | readonly Leaf[]]
  ? Condition<V>
  : [V] extends [readonly (infer Item)[]]
    ? Where<Item> | Condition<object> | ArrayOperators<Item>
    : Where<V> | Condition<object>;

type ToManyKeys<T> = {
  [K in DataKeys<T>]: Settled<T[K]> extends readonly Leaf[]
    ? never
    : Settled<T[K]> extends readonly object[]
      ? K
      : never;
}[DataKeys<T>] &
  string;
type ItemOf<V> = Settled<V> extends readonly (infer Item)[] ? Item : never;
// A decimal is text, so types cannot tell it from other text.
type KeysOf<T, V> = { [K in DataKeys<T>]: [Settled<T[K]>] extends [V] ? K : never }[DataKeys<T>];
type Summed<T> = KeysOf<T, number | bigint | string>;
type Ranged<T> = KeysOf<T, number | bigint | string | Date>;
/** The name of a relation's totals, unless a property has it. */
type TotalsKey<T, K extends string> = Exclude<`${K}Aggregate`, keyof T>;
type Nullable<V> = Range<V> & Operands<'_is_null', boolean>;

interface TotalsFilter<Item> {
  readonly where?: Where<Item>;
  readonly count?: Nullable<number>;
  readonly sum?: { readonly [K in Summed<Item>]?: Nullable<number | bigint | string> };
  readonly avg?: { readonly [K in Summed<Item>]?: Nullable<number> };
  readonly min?: { readonly [K in Ranged<Item>]?: Condition<Settled<Item[K]>> };
  readonly max?: { readonly [K in Ranged<Item>]?: Condition<Settled<Item[K]>> };
}

/** A CQL filter over `T`, by property name. */
export type Where<T = unknown> = unknown extends T
  ? { readonly [name: string]: unknown }
  : { readonly [K in DataKeys<T>]?: Entry<Settled<T[K]>> } & {
      readonly [K in ToManyKeys<T> as TotalsKey<T, K>]?: TotalsFilter<ItemOf<T[K]>>;
    } & {
      readonly _and?: readonly Where<T>[];
      readonly _or?: readonly Where<T>[];
      readonly _not?: Where<T>;
    };

export type OrderDirection = `${'ASC' | 'DESC'}${'' | '_NULLS_FIRST' | '_NULLS_LAST'}`;

type OrderEntry<V> = [V] extends [Leaf]
  ? OrderDirection
  : [V] extends [readonly Leaf[]]
    ? never
    : [V] extends [readonly unknown[]]
      ? { readonly _count: OrderDirection }
      : OrderBy<V>;

/** An object with exactly one of these entries. */
type OneOf<Entries> = {
  [K in keyof Entries]: { readonly [Key in K]: Entries[K] } & {
    readonly [Other in Exclude<keyof Entries, K>]?: never;
  };
}[keyof Entries];

type TotalsOrder<Item> = { readonly where?: Where<Item> } & OneOf<
  { count: OrderDirection } & Record<'sum' | 'avg', OneOf<Record<Summed<Item>, OrderDirection>>> &
    Record<'min' | 'max', OneOf<Record<Ranged<Item>, OrderDirection>>>
>;

/** One item of an `orderBy` list over `T`. It has exactly one key. */
export type OrderBy<T = unknown> = unknown extends T
  ? { readonly [name: string]: unknown }
  : OneOf<
      { [K in DataKeys<T>]: OrderEntry<Settled<T[K]>> } & {
        [K in ToManyKeys<T> as TotalsKey<T, K>]: TotalsOrder<ItemOf<T[K]>>;
      }
    >;
