import type { SortToken } from '@wormwood/core';
import type { Sql } from '../sql/fragment';

/** How a sort key crosses a cursor without losing anything. */
export interface SortCodec {
  /** What to sort by, where that is not the column itself. */
  key?(ref: string): string;
  /** Selects the key's value as a `SortToken`. The default is the key. */
  token?(key: string): string;
  /** Binds a token that came from a client. Gives undefined where it could not have come from `token`. */
  bind(token: Exclude<SortToken, null>): Sql | undefined;
}

/** How one stored type is read, compared and sorted. Its values are those of `canonicalValue`. */
export interface Codec {
  /** What to select, where that is not the column itself. */
  select?(ref: string): string;
  /** Converts a selected value that is not NULL. */
  decode?(selected: unknown): unknown;
  /** After `decode` the value is what the entity holds, so the driver's own conversion is skipped. */
  readonly hydrated?: boolean;
  readonly present?: (value: unknown) => unknown;
  /** How a `String` or `ID` field shows a value, or an item, that the entity does not hold as text. */
  readonly asText?: (value: unknown) => unknown;
  /** In place of `canonicalValue`, for a type with a syntax of its own. It must also take what it gave. */
  canonical?(value: unknown): unknown;
  /** What the entity holds for a client's canonical value, where that is another form. */
  held?(value: unknown): unknown;
  /** Which comparisons are right, where that is not as usual for the kind. */
  readonly compares?: 'nothing' | 'equality' | 'order';
  /** What to compare, where that is not the column itself. */
  operand?(ref: string): string;
  /** What to group by, where that is not the column itself. `select` is then applied to it. */
  grouped?(ref: string): string;
  /** What to aggregate, where that is not the column itself. `select` is then applied to its least or greatest. */
  measured?(ref: string): string;
  /** Text that may be stored in either case, which `among` finds and `=` does not. */
  readonly hasEitherCase?: boolean;
  /** The condition that an operand is a bound key, where `=` would miss another spelling of it. */
  matches?(operand: string, key: string): string;
  /** Throws `badInput` for a value that the database would refuse. */
  check?(value: unknown): void;
  /** One value, or one item of an array. */
  bind(value: unknown): Sql;
  /** Throws `badInput` for a client's value, or item of an array, that would not read back as it was written. */
  checkStorable?(value: unknown): void;
  /** The same for a client's whole list, of canonical items. */
  checkStorableList?(items: readonly unknown[]): void;
  /** A column's whole value that is not NULL, for INSERT and UPDATE. The default is `bind`, which takes no array. */
  assign?(value: unknown): Sql;
  /** Such a value for a UNION with the column, where the database would not convert it by itself. */
  united?(value: Sql): Sql;
  /** `operand IN values`, in one parameter where the database allows. */
  among(operand: Sql, values: readonly unknown[]): Sql;
  /** For times stored more finely than they are shown: where the span that shows as `value` starts, and the next one. */
  span?(value: unknown): readonly [Sql, Sql];
  /** Beside `span`: the operand cut to what is shown, so that `among` can take a long list of times. */
  truncated?(operand: Sql): Sql;
  /** In place of `truncated`: the condition that the operand is in the span of one of the times. */
  amongSpans?(operand: Sql, values: readonly unknown[]): Sql;
  /** Undefined where the database cannot sort by it. */
  readonly sort?: SortCodec;
}
