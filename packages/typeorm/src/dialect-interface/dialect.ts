import type { Operator, OperatorTable } from '@wormwood/core';
import type { Primitives } from '@wormwood/planner';
import type { EntityMetadata, QueryRunner } from 'typeorm';
import type { Codec } from '../mapping/codec';
import type { ColumnDialect } from '../mapping/column-dialect';
import type { ColumnMetadata, StoredType } from '../mapping/stored-type';
import type { Sql } from '../sql/fragment';
import type { Send, Statement, StatementWriter } from '../sql/statement';
import type { Cancellation } from './cancellation';
import type { ServerAnalysis } from './server-analysis';
import type { SessionSupport } from './session-support';
import type { TableAccess } from './table-access';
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
export interface Dialect extends ColumnDialect {
  placeholder(index: number): string;
  /** Whether a placeholder may appear more than once. */
  readonly reusesParameters: boolean;
  /** Whether `(a, b) > (x, y)` works, and uses an index. */
  readonly comparesRows: boolean;
  /** Without it, every read is one plain SELECT, and the planner is left to find its rows. */
  readonly access?: TableAccess;
  /** Whether a page's count is better sent as its subquery, which repeats the filter's placeholders. */
  readonly countsWithRows?: boolean;
  /** The most groups that one statement may serve. The default is no limit. */
  readonly maxGroups?: number;
  /** The most parameters of one statement. Beyond that, its groups are shared out among several. */
  readonly maxParameters?: number;
  /** Reads the catalog again, and tells whether it differs. */
  rereadCatalog?(): Promise<boolean>;
  /** Whether a statement failed as one does whose column has changed its type. */
  suggestsMigration?(error: unknown): boolean;
  readonly writes: WriteSupport;
  /** Undefined for a database that has one session. */
  readonly sessions?: SessionSupport;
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
  /** A sum as a number that the database can compare and sort: a double for floats, and otherwise a decimal. */
  sumValue(expression: string, stored: StoredType): string;
  /** The same for an average, which is a double. */
  averageValue(expression: string, stored: StoredType): string;
  /** Whether an aggregate's argument may hold no subquery. */
  readonly aggregatesNoSubquery?: boolean;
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
