import type { AdapterOperators, Coordinates } from '@wormwood/core';
import type { Codec } from './codec';
import type { FormulaSupport } from './formula-support';
import type { ActualType, ColumnMetadata, StoredType } from './stored-type';

/** What must be known of a database to check a value that is to be written. */
export interface ColumnWrites {
  /** The width of an integer column that is narrower than 64 bits. */
  integerBits(stored: StoredType): number | undefined;
  /** A place as an entity must hold it for TypeORM to save it. `present` is the column's way back. */
  point?(place: Coordinates, present: (value: unknown) => unknown): unknown;
}

/** The part of a dialect that says how columns are stored. */
export interface ColumnDialect {
  readonly name: keyof AdapterOperators;
  /** From the catalog, which is read at build. Undefined where the table or the column is missing. */
  actualType?(column: ColumnMetadata): ActualType | undefined;
  /** Whether the codec is right for the column's real type. Undefined leaves that to what holds on every database. */
  serves?(stored: StoredType): boolean | undefined;
  /** Corrects the reading of a type name that means something else in this database. */
  storedType?(stored: StoredType): StoredType | undefined;
  codec(stored: StoredType): Codec;
  readonly writes: ColumnWrites;
  readonly formulas: FormulaSupport;
}
