import type { FieldModel, InputModel, InputValueModel } from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import type { BulkFilter } from './bulk-filter';
import type { Values } from './writable';
import type { Write } from './write';

export interface Call {
  readonly write: Write;
  readonly input: Values;
  readonly context: unknown;
  readonly info: GraphQLResolveInfo;
  /** The `where` of a bulk operation. */
  readonly where?: BulkFilter;
}

/** One generated mutation. */
export interface Operation {
  readonly name: string;
  readonly description: string;
  /** The fields of its input, or the whole input. */
  readonly input: readonly InputValueModel[] | ((name: string) => InputModel);
  readonly payload: Readonly<Record<string, FieldModel['type']>>;
  readonly isBulk?: boolean;
  /** A duplicate may mean that another transaction has just made the row, which a second try will find. */
  readonly retriesDuplicate?: boolean;
  run(call: Call): Promise<Record<string, unknown>>;
}
