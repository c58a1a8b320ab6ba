import type { Class, MaybePromise, TypeLike } from '@wormwood/core';
import type { ColumnOptions } from '@wormwood/planner';

/** An array, which is read afresh by every request, or a function that a request calls once. */
export type MemoryRows<Context = unknown> =
  readonly object[] | ((context: Context) => MaybePromise<readonly object[]>);

/** One property, or several for a composite key. */
type Properties = string | readonly string[];

/**
 * A relation, to `one` or to `many`. The related rows are those whose `to` equals this row's `from`; each of the two
 * defaults to its type's key. With neither, and no `through`, the property itself holds the related objects.
 */
export type MemoryRelationOptions<Context = unknown> = (
  | { readonly one: Class; readonly many?: undefined; readonly nullable?: boolean }
  | { readonly many: Class; readonly one?: undefined; readonly nullable?: undefined }
) & {
  readonly from?: Properties;
  readonly to?: Properties;
  /** A junction: its `from` holds this row's `from`, and its `to` the related row's `to`. */
  readonly through?: {
    readonly rows: MemoryRows<Context>;
    readonly from: Properties;
    readonly to: Properties;
  };
};

/** One class that `memory()` serves. */
export interface MemoryTable<Context = unknown> {
  readonly type: Class;
  /** Instances of the class, or plain objects. */
  readonly rows: MemoryRows<Context>;
  /** The default is `id`. */
  readonly key?: Properties;
  /** Properties that are not fields, for rules to use, and fields whose decorator names no type. */
  readonly columns?: Readonly<Record<string, TypeLike | ColumnOptions>>;
  /** A field whose type is another of these classes, and which holds the objects themselves, needs no entry. */
  readonly relations?: Readonly<Record<string, MemoryRelationOptions<Context>>>;
}
