import type {
  AggregateQuery,
  Column,
  DataAdapter,
  Execution,
  FieldModel,
  Filter,
  ParentChain,
  MaybePromise,
  ObjectModel,
  OrderKey,
  ReadQuery,
  Relation,
  Row,
  Scope,
  Source,
  AccessDecision,
  Selected,
} from '@wormwood/core';
import type { FieldNode, GraphQLResolveInfo } from 'graphql';
import type { CallerView } from './caller-view';
import type { Policy } from './rules/policy';
import type { FieldName } from './rules/policy-parts';
import type { RowOutput } from './row-output';

// A plan is a tree. A fetch makes one field's value for many parents, from rows that a row plan describes;
// a row plan holds the fetches of the relations selected beneath it.

/** What a read needs to know of each group's parent. */
export interface GroupParent {
  /** How many times the parent appears in the response. */
  weight: number;
  readonly parentChain?: ParentChain;
}

export interface Batch {
  readonly scope: Scope;
  /** One for each group of the scope. */
  readonly parents: readonly GroupParent[];
  /** The rows of each group, where they came with their parents. */
  readonly joined?: Row[][];
}

/** A read, but for what is known only when it runs. */
export type RowQuery = Pick<ReadQuery, 'filter'> &
  Partial<
    Pick<
      ReadQuery,
      'order' | 'offset' | 'limit' | 'after' | 'before' | 'withTokens' | 'withCount' | 'withDeleted'
    >
  >;

/** A statement that a fetch will send, for plugins that judge a plan before it runs. */
export type PlannedStatement =
  | { readonly kind: 'rows'; readonly rowPlan: RowPlan; readonly query: RowQuery }
  | {
      readonly kind: 'aggregate';
      readonly adapter: DataAdapter;
      readonly query: Omit<AggregateQuery, 'scope'>;
    };

export interface Fetch {
  readonly statements: readonly PlannedStatement[];
  /** The read of a to-many field whose rows `load` takes from the batch, where they came with their parents. */
  readonly page?: { readonly rowPlan: RowPlan; readonly query: RowQuery };
  /** The field's value for each group. */
  load(batch: Batch): Promise<unknown[]>;
  /** Its value for a parent that can have no rows. */
  empty(): unknown;
}

/** One use of a field in a request. */
export interface FieldUse {
  readonly field: FieldModel;
  readonly args: Record<string, unknown>;
  readonly nodes: readonly FieldNode[];
  /** Response keys from the root, this field's included. */
  readonly path: readonly string[];
  /** The same by field names, where a function rule may ask. Undefined means this field alone, at the root. */
  readonly fieldPath?: readonly string[];
  /** The order that the field's method gave its rows. */
  readonly givenOrder?: readonly OrderKey[];
  /** Code will read the rows, so no selection says which columns they need. */
  readonly whole?: boolean;
}

/** Plans one kind of field: a single object, a list, a connection. */
export type FieldPlanner = (use: FieldUse, planner: Planner) => Fetch;

export interface Child {
  readonly field: FieldModel;
  readonly relation: Relation;
  readonly fetch: Fetch;
  /** Where `relation.parentColumns` are among the row plan's columns. */
  readonly links: readonly number[];
  /** A method needs the relation, so the rows are put on the entity. */
  readonly assigns?: boolean;
  /** The type of a to-one child without which the row does not count, as a junction's row without its node. */
  readonly essential?: ObjectModel;
}

/** Which rows count once function rules have judged them. */
export interface PostFilter {
  /** The fields that the rows were found or sorted by. A row counts only if its verdict shows them all. */
  readonly showing: readonly FieldName[];
  /** The essential child, whose verdict `showing` is then about. */
  readonly through?: Child;
}

export interface Mask {
  readonly property: string;
  /** The flag that says whether the field is visible. Undefined where it never is. */
  readonly flag: number | undefined;
  /** The loaded columns that hold it. */
  readonly columns: readonly Column[];
}

/** What a statement reads of each row. */
export interface RowRead {
  readonly source: Source;
  readonly adapter: DataAdapter;
  readonly execution: Execution;
  readonly columns: readonly Column[];
  /** Conditions whose truth is read with each row. */
  readonly output: RowOutput;
  readonly flags: readonly Filter[];
}

/** How the caller's rules apply to the rows that a statement has read. */
export interface RowChecks extends RowRead {
  readonly policy: Policy;
  readonly masks: readonly Mask[];
  /** Whether a function rule may be given these rows, to judge or as parents. */
  readonly mayBeJudged: boolean;
  /** Where the rows appear in the response, which function rules are told. */
  readonly use: Pick<FieldUse, 'nodes' | 'path' | 'fieldPath' | 'whole'> & {
    readonly field: Pick<FieldModel, 'name' | 'relation'>;
    /** Nothing is loaded for foreign fields, which show what a resolver has put on the entity. */
    readonly asGiven?: boolean;
  };
}

/** Where a computed field is among a row plan's columns, and the text of the arguments that it was read with. */
export interface ComputedPlace {
  readonly place: number;
  readonly argumentsKey: string;
}

/** What to load for each row of one type at one place in a selection, and beneath it. */
export interface RowPlan extends RowChecks {
  readonly model: ObjectModel;
  readonly children: readonly Child[];
  /** Each planned field's place in `children`. */
  readonly childOfNode: ReadonlyMap<FieldNode, number>;
  readonly computedPlaces?: ReadonlyMap<FieldNode, ComputedPlace>;
  /** Set where function rules drop rows after they are read. */
  readonly postFilter?: PostFilter;
  readonly tracksParents: boolean;
  /** Set for rows that a resolver made, where code may read more of them than is selected. */
  readonly runsCode: boolean;
}

/** What the planner keeps with each entity that it has loaded. */
export interface RowState extends AccessDecision {
  readonly rowPlan: RowPlan;
  /** One for each of the row plan's columns, hidden or not. */
  readonly values: readonly unknown[];
  /** One for each of the row plan's children: its value, or the error in its place. */
  readonly children: unknown[];
}

export type { Selected };

export interface RowPlanOptions {
  /** False shows the rows without asking their own type's rules. */
  readonly authorize?: boolean;
  /** The rows are entities that a resolver returned, or that it had loaded onto those. */
  readonly fromResolver?: 'returned' | 'related';
  /** More children, which come first in `children`. */
  readonly extraChildren?: readonly Omit<Child, 'links'>[];
  readonly showing?: PostFilter['showing'];
}

/** Plans reads for one caller. */
export interface Planner {
  readonly view: CallerView;
  readonly execution: Execution;
  /** The fields selected beneath `nodes` for a value of `model`. */
  select(model: ObjectModel, nodes: readonly FieldNode[]): readonly Selected[];
  argumentsOf(model: ObjectModel, selected: Selected): Record<string, unknown>;
  planRows(model: ObjectModel, use: RowPlan['use'], options?: RowPlanOptions): RowPlan;
}

/** Sees each plan before its first statement is sent, and may throw to refuse it. */
export type Inspector = (
  field: FieldModel,
  fetch: Fetch,
  scope: Scope,
  execution: Execution,
  /** That of `field`, or of the field above it that returned its parents. */
  info: GraphQLResolveInfo,
) => MaybePromise<void>;
