import type { Class, MaybePromise } from '../language';
import type { BuildProblem } from '../errors';
import type { Execution } from '../execution/execution';
import type { Operator } from '../types/scalar-type';
import type { QueryAnalyzer } from './analysis';
import type { ChangeFeed } from './changes';
import type { Formula, FormulaColumn } from './computation';
import type { GroupQuery, GroupRow } from './grouping';
import type { AggregateQuery, OrderKey, ReadQuery, Row } from './query';
import type { Sessions } from './sessions';
import type { Column, Relation, Source } from './source';
import type { RelationTotal, Total } from './total';

/** Serves entities from one store. The planner decides what to read; an adapter only reads it. */
export interface DataAdapter {
  /** Selects a custom scalar's operators: `postgres`, `mysql`, `sqlite`, `mssql`, `opensearch`, `memory`. */
  readonly name: string;
  /** Whether a sort by `relevance` is understood. */
  readonly ranksByRelevance?: boolean;
  /** Whether a read's `withCount` is understood, which saves a page's `totalCount` a call of `aggregate`. */
  readonly countsWithRows?: boolean;
  /** Whether a count's `distinct` is understood. Without it, connections have no `distinctCount`. */
  readonly countsDistinct?: boolean;
  /** Lets `complexity()` ask the store. Without it, reads are judged by points. */
  readonly analyzer?: QueryAnalyzer;
  /** Present where the adapter can report writes. */
  readonly changes?: ChangeFeed;
  /** Present where callers can be in different sessions of the store. */
  readonly sessions?: Sessions;
  /** Describes a class, or gives undefined for one that it does not serve. The same class gives the same source. */
  describe(target: Class): Source | undefined;
  /** The class that stands for an entity which the application defines by an object, such as an `EntitySchema`. */
  classOf?(definition: object): Class | undefined;
  /**
   * The primitive operators that it answers rightly for a column; the rest of CQL is derived from them.
   * `PrimitiveOperands` in `@wormwood/cql` gives their names and operands.
   */
  operators(column: Column): Readonly<Record<string, Operator>>;
  /**
   * A column whose value is a total, to filter by, sort by or read like any other. It is made for each use, so keep
   * nothing by it. Without this, no total of a relation is offered, and groups are filtered and sorted in memory.
   */
  totalColumn?(total: Total | RelationTotal): Column;
  /** The column of a `@Computed` field, or why there can be none. Without this, such a field is a build error. */
  formulaColumn?(formula: Formula): FormulaColumn | Pick<BuildProblem, 'cause' | 'remedy'>;
  /** Whether a read should bring the row of this to-one relation along. */
  readonly joins?: (relation: Relation) => boolean;
  /** Whether a read should bring along each row's page of this to-many relation. */
  readonly joinsPages?: (relation: Relation) => boolean;
  /** The rows of each group of the scope, in order. */
  read(query: ReadQuery, execution: Execution): Promise<Row[][]>;
  /** For each group of the scope, one value for each measure. */
  aggregate(query: AggregateQuery, execution: Execution): Promise<unknown[][]>;
  /** For each group of the scope, a row for each combination of keys. Without it, rows are read and grouped in memory. */
  group?(query: GroupQuery, execution: Execution): Promise<GroupRow[][]>;
  /** Runs on entities just read, once their hidden fields are null. With `holdRelations`, it must leave related entities alone. */
  afterLoad?(
    source: Source,
    entities: readonly object[],
    execution: Execution,
    holdRelations?: boolean,
  ): MaybePromise<void>;
  /**
   * Recognizes a query in the adapter's own form, as a `@List` method may return, and gives its order.
   * Anything else gives undefined.
   */
  nativeOrder?(source: Source, value: unknown): readonly OrderKey[] | undefined;
}
