import {
  allOf,
  andThen,
  FALSE,
  groupCount,
  isPromise,
  type AggregateQuery,
  type DataAdapter,
  type Execution,
  type FieldModel,
  type MaybePromise,
  type ReadQuery,
  type Scope,
  type Source,
} from '@wormwood/core';
import { readQueryOf, type Engine, type Fetch, type RowPlan, type PlannedStatement } from '@wormwood/planner';
import { GraphQLError } from 'graphql';
import { COST_OF_ROUND_TRIP } from './account';
import type { Analysis } from './events';
import type { FieldCosts } from './field-costs';
import type { HiddenData } from './hidden-data';
import type { Settings } from './options';
import type { PlanCache } from './plan-cache';
import { byPoints } from './points';
import { ReadFeatures } from './read-features';

// The static estimate pays for its rows.
const LOOKUP: Analysis = { method: 'lookup', cost: COST_OF_ROUND_TRIP };
const FAILED: Analysis = { method: 'failed', cost: 0 };

/** Where in a plan a fetch is. */
export interface Step {
  readonly field: FieldModel;
  readonly scope: Scope;
  /** How many groups it is expected to read. */
  readonly parents: number;
  readonly budget: Settings;
}

/** One statement, and what it is expected to cost. */
export interface Finding {
  readonly step: Step;
  readonly analysis: Analysis;
  features(): ReadFeatures;
}

function isLookup(scope: Scope, { keys }: Source): boolean {
  if (scope.kind === 'related') return !scope.relation.many;
  if (scope.kind !== 'match') return false;
  const { columns } = scope;
  return (
    columns.some(({ unique }) => unique) ||
    (keys.length > 0 && keys.every((key) => columns.some(({ property }) => property === key.property)))
  );
}

// Nearby numbers of parents share one plan.
function roundUp(parents: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(1, parents)));
}

/** Works out the cost of each statement of one plan, from its root down. */
export class PlanAnalysis {
  readonly findings: Finding[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly costs: FieldCosts,
    private readonly cache: PlanCache,
    private readonly execution: Execution,
    private readonly hidden: () => HiddenData,
  ) {}

  add({ statements }: Fetch, step: Step): MaybePromise<unknown> {
    return allOf(statements.map((statement) => this.#addStatement(statement, step)));
  }

  #addStatement(statement: PlannedStatement, step: Step): MaybePromise<unknown> {
    if (statement.query.filter === FALSE) return undefined;
    const { scope, parents } = step;
    const rowPlan = statement.kind === 'rows' ? statement.rowPlan : undefined;
    const { adapter } = statement.kind === 'rows' ? statement.rowPlan : statement;
    const query = (): ReadQuery | AggregateQuery => this.#queryOf(statement, step);
    const features = (): ReadFeatures => {
      const found = new ReadFeatures(query(), rowPlan?.policy, adapter, this.engine.viewOf(this.execution));
      const native = scope.kind === 'native' && adapter.analyzer?.native(scope.queries[0]);
      if (native) found.addNative(native.features);
      return found;
    };
    const descend = (rows: number): MaybePromise<unknown> =>
      rowPlan && this.#addChildren(rowPlan, rows, step);

    if (
      rowPlan &&
      isLookup(scope, rowPlan.source) &&
      !hasOwnFilter(statement) &&
      !rowPlan.computedPlaces?.size
    ) {
      this.findings.push({ step, analysis: LOOKUP, features });
      return descend(parents);
    }
    const limit = statement.kind === 'rows' ? statement.query.limit : undefined;
    const guess = parents * (limit ?? this.costs.of(step.field)?.listSize ?? this.costs.listSize);
    if (!step.budget.enabled) return descend(guess);
    return andThen(this.#explain(adapter, query, step), (explained) => {
      const isTelling =
        explained?.method === 'explain' && explained.rowSecurity && !step.budget.explainHidden;
      const analysis = explained && !isTelling ? explained : byPoints(features());
      this.findings.push({ step, analysis, features });
      const most = parents * (limit ?? this.execution.limits.maxPageSize);
      return descend(analysis.method === 'explain' ? Math.min(analysis.rows, most) : guess);
    });
  }

  #addChildren({ children }: RowPlan, rows: number, above: Step): MaybePromise<unknown> {
    if (children.length === 0) return undefined;
    const parents = Math.max(1, Math.min(rows, this.execution.limits.maxRows));
    return allOf(
      children.map(({ field, relation, fetch, assigns }) =>
        this.add(fetch, {
          // A relation that only a method needs may be no part of the schema.
          field: assigns ? above.field : field,
          scope: { kind: 'related', relation, tuples: [] },
          parents,
          budget: this.costs.budgetOf(field) ?? above.budget,
        }),
      ),
    );
  }

  #queryOf(statement: PlannedStatement, { scope, parents }: Step): ReadQuery | AggregateQuery {
    if (statement.kind === 'aggregate') return { ...statement.query, scope };
    const { maxPageSize, maxRows } = this.execution.limits;
    const groups = scope.kind === 'related' ? roundUp(parents) : groupCount(scope);
    // The real ceiling depends on the rows loaded so far, which would make equal statements differ.
    const ceiling = Math.min(groups * (statement.query.limit ?? maxPageSize), maxRows) + 1;
    return { ...readQueryOf(statement.rowPlan, statement.query, scope), ceiling };
  }

  #explain(
    { analyzer }: DataAdapter,
    query: () => ReadQuery | AggregateQuery,
    { parents, budget }: Step,
  ): MaybePromise<Analysis | undefined> {
    if (!analyzer) return undefined;
    try {
      const asked = query();
      if (!budget.explainHidden && this.hidden().bearsOn(asked)) return undefined;
      const statement = analyzer.explainable(asked, roundUp(parents), this.execution);
      const analysis = statement && this.cache.analyze(analyzer, statement, budget);
      return isPromise(analysis) ? analysis.catch((error: unknown) => this.#failed(error)) : analysis;
    } catch (error) {
      return this.#failed(error);
    }
  }

  #failed(error: unknown): Analysis {
    // The statement itself will meet the bad input, and report it at its own field.
    if (!(error instanceof GraphQLError && error.extensions.code === 'BAD_USER_INPUT'))
      this.execution.logger.warn('EXPLAIN failed, so the statement is left to the other limits', error);
    return FAILED;
  }
}

/** A list found by a unique field can still be given any filter and order. */
function hasOwnFilter(statement: PlannedStatement): boolean {
  return statement.kind === 'rows' && statement.query.order !== undefined;
}
