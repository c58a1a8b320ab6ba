import type { Class, TypeLike } from '@wormwood/core';
import type { ColumnOptions } from '@wormwood/planner';

/** What Wormwood needs of a client. Those of `@opensearch-project/opensearch` and `@elastic/elasticsearch` have it. */
export interface SearchClient {
  readonly transport: {
    request(params: { method: string; path: string }, options?: object): unknown;
  };
}

/** One class that `opensearch()` serves. */
export interface SearchIndex {
  readonly type: Class;
  /** An index or an alias. Its mapping is read when the schema is built. */
  readonly index: string;
  /** The mapped field, or fields, that tell documents apart. The default is `id`. */
  readonly key?: string | readonly string[];
  /** What neither the mapping nor a field's decorator says: a decimal's scale, or that a value is a list. */
  readonly columns?: Readonly<Record<string, TypeLike | ColumnOptions>>;
  /** Properties whose fields are left out of the schema, such as the relations of a class that is an SQL entity elsewhere. */
  readonly omit?: readonly string[];
  /** Promises that no text is longer than its keyword's `ignore_above`, so that it can be sorted and matched by pattern. */
  readonly assumeShortText?: boolean;
}
