export interface CqlOptions {
  /** Other names for the two arguments, such as `{ where: 'filter', orderBy: 'order' }`. */
  readonly argumentNames?: { readonly where?: string; readonly orderBy?: string };
  /** What `_period` and `_current_period` count from. */
  readonly clock?: () => Date;
  /** The default is Monday. */
  readonly weekStartsOn?: 'MONDAY' | 'TUESDAY' | 'WEDNESDAY' | 'THURSDAY' | 'FRIDAY' | 'SATURDAY' | 'SUNDAY';
}

/** Text operators that a field has only if it asks, because they want an index of their own. */
export type SearchOperator =
  '_fulltext' | '_fulltext_phrase' | '_similar' | '_match' | '_match_phrase' | '_fuzzy';

declare module '@wormwood/core' {
  interface FieldOptions {
    /** `false` keeps the field out of filters, and a list allows only those operators. A field with its own `@Use` must opt in. */
    readonly filter?: boolean | readonly string[];
    /** `false` keeps the field out of `orderBy`. A field with its own `@Use` must opt in. */
    readonly sort?: boolean;
    /** Adds text search operators: those listed, or all that the database has. */
    readonly search?: boolean | readonly SearchOperator[];
  }
}
