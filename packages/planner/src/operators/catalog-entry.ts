import type { Column, Filter, ScalarFamily } from '@wormwood/core';
import type { CqlOptions } from '../options';
import type { PrimitiveOperands } from './primitives';

/** What an operator needs in order to become a filter on one column. */
export interface Lowering {
  readonly column: Column;
  readonly options: CqlOptions;
  readonly now: () => Date;
  /** Checks a value against the column. */
  accept(value: unknown): unknown;
  /** Checks that an operand is a list within `maxInValues`. */
  list(operand: unknown): readonly unknown[];
  compare<Name extends keyof PrimitiveOperands>(name: Name, operand: PrimitiveOperands[Name]): Filter;
}

/** The type of an operand: the field's own scalar, a list of it, or a fixed one. */
export type OperandKind =
  | 'value'
  | 'values'
  | 'boolean'
  | 'text'
  | 'texts'
  | 'period'
  | 'currentPeriod'
  | 'length'
  | 'path'
  | 'distance'
  | 'box';

/** One operator of CQL, in terms of primitives. */
export interface CatalogEntry {
  readonly description: string;
  readonly operand: OperandKind;
  /** It exists where the adapter has all of these. */
  readonly needs: readonly (keyof PrimitiveOperands)[];
  /** The scalars that have it without asking. Undefined means all. */
  readonly families?: readonly (ScalarFamily | 'enum')[];
  lower(operand: never, lowering: Lowering): Filter;
}

export type Catalog = Readonly<Record<string, CatalogEntry>>;
