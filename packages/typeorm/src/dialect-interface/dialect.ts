import type { AdapterOperators, Operator, OperatorTable, SortToken } from '@wormwood/core';
import type { Primitives } from '@wormwood/planner';
import type { EntityMetadata, QueryRunner } from 'typeorm';
import type { ActualType, ColumnMetadata, StoredType } from '../mapping/stored-type';
import type { Cancellation } from '../running/time-limits/statement-watch';
import type { Sql } from '../sql/fragment';
import type { Send, Statement, StatementWriter } from '../sql/statement';
import type { ServerAnalysis } from './server-analysis';
import type { WriteSupport } from './write-support';

/** What an operator's `condition` is given beside the column and the operand. */
export interface SqlTools {
  /** Binds a value as this column stores it, through its transformers. */
  stored(value: unknown): Sql;
}

/** An operator on an SQL database: `condition` is given the column, and returns a `sql` fragment. */
export type SqlOperator = Operator<Sql, Sql, SqlTools>;

export type SqlPrimitives = Primitives<Sql, Sql, SqlTools>;

declare module '@wormwood/core' {
  interface AdapterOperators {
    readonly postgres?: OperatorTable<SqlOperator>;
    /** MySQL and MariaDB. */
    readonly mysql?: OperatorTable<SqlOperator>;
    readonly sqlite?: OperatorTable<SqlOperator>;
    readonly mssql?: OperatorTable<SqlOperator>;
  }
}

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

/** Values to join against, as a table. */
export interface KeyTable {
  readonly from: string;
  /** A row's place, from 0. */
  readonly ordinal: string;
  readonly refs: readonly string[];
}

export interface KeyColumn {
  /** Undefined for a plain integer. */
  readonly stored: StoredType | undefined;
  readonly values: readonly unknown[];
}

/** One term of ORDER BY. */
export interface OrderTerm {
  readonly expression: string;
  readonly direction: 'ASC' | 'DESC';
  readonly nulls?: 'NULLS FIRST' | 'NULLS LAST';
}

/** An aggregate's SQL, and how to read its value when that is not NULL. */
export interface AggregateCall {
  readonly select: string;
  decode(selected: unknown): unknown;
}

/** What the operators of a column may need to know of it. */
export interface OperatorTarget {
  readonly stored: StoredType;
  readonly codec: Codec;
  toStored(value: unknown): unknown;
}

/** All that differs between SQL databases. An instance belongs to one DataSource, whose server it has probed. */
export interface Dialect {
  readonly name: keyof AdapterOperators;
  placeholder(index: number): string;
  /** Whether a placeholder may appear more than once. */
  readonly reusesParameters: boolean;
  /** Whether `(a, b) > (x, y)` works, and uses an index. */
  readonly comparesRows: boolean;
  /** Whether a page's count is better sent as its subquery, which repeats the filter's placeholders. */
  readonly countsWithRows?: boolean;
  /** The most groups that one statement may serve. The default is no limit. */
  readonly maxGroups?: number;
  /** The most parameters of one statement. Beyond that, its groups are shared out among several. */
  readonly maxParameters?: number;
  /** From the catalog, which is read at build. Undefined where the table or the column is missing. */
  actualType?(column: ColumnMetadata): ActualType | undefined;
  /** Reads the catalog again, and tells whether it differs. */
  rereadCatalog?(): Promise<boolean>;
  /** Whether a statement failed as one does whose column has changed its type. */
  suggestsMigration?(error: unknown): boolean;
  /** Whether the codec is right for the column's real type. Undefined leaves that to what holds on every database. */
  serves?(stored: StoredType): boolean | undefined;
  /** Corrects the reading of a type name that means something else in this database. */
  storedType?(stored: StoredType): StoredType | undefined;
  readonly writes: WriteSupport;
  codec(stored: StoredType): Codec;
  /** The operators beyond equality and ranges, or in their place. */
  operators(column: OperatorTarget): SqlPrimitives;
  /** A count, a position or a page size. */
  integer(value: number): Sql;
  keyTable(columns: readonly KeyColumn[], writer: StatementWriter): KeyTable;
  /** `nullsFirst` is undefined for a value that is never NULL. */
  orderTerms(expression: string, descending: boolean, nullsFirst: boolean | undefined): OrderTerm[];
  /** What follows ORDER BY, or the WHERE clause where `isOrdered` is false. Its arguments are placeholders. */
  paging(limit: string | undefined, offset: string | undefined, isOrdered: boolean): string;
  /** The join that runs a subquery once for each parent, where an index makes that cheaper than a window function. */
  lateralJoin?(table: EntityMetadata, columns: readonly ColumnMetadata[]): string | undefined;
  /** Whether such a join may start from the rows of a common table expression, which keeps their order. */
  readonly joinsPages?: boolean;
  /** An exact sum: a string, or a number for floats. */
  sum(expression: string, stored: StoredType): AggregateCall;
  average(expression: string, stored: StoredType): AggregateCall;
  /** Selects a count as a `SortToken`, where the driver would not give one. */
  countToken?(count: string): string;
  /** Without it, a statement that nobody waits for runs to its end. */
  readonly cancellation?: Cancellation;
  /** Without it, the cost of a statement is counted in points. */
  readonly analysis?: ServerAnalysis;
  /** The client's error for a statement that failed on a limit of the database's own. */
  refusal?(error: unknown): Error | undefined;
  /** Has `send` send a statement, by whichever path. It may refuse it first, or try again in another form. */
  attempt?(statement: Statement, send: Send): Promise<unknown[][]>;
  /** Sends a statement faster than `runner.query` does, on what its `connect` gave. Each row is an array. Undefined declines. */
  execute?(runner: QueryRunner, statement: Statement, connection: unknown): Promise<unknown[][]> | undefined;
}
