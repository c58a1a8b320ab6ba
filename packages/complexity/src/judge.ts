import {
  andThen,
  groupCount,
  remember,
  WormwoodError,
  type Execution,
  type FieldModel,
  type MaybePromise,
  type Scope,
} from '@wormwood/core';
import type { Engine, Fetch } from '@wormwood/planner';
import { responsePathAsArray, type GraphQLResolveInfo } from 'graphql';
import { Account } from './account';
import type { ComplexityOutcome, Telemetry } from './events';
import type { FieldCosts } from './field-costs';
import { HiddenData, modelsByTable } from './hidden-data';
import type { CurrentLoad } from './load-monitor';
import type { Settings } from './options';
import { PlanAnalysis, type Finding } from './plan-analysis';
import type { PlanCache } from './plan-cache';
import { StaticEstimator, type Estimate } from './static-estimate';
import { suggestForSelection, suggestForStatements } from './suggestions';
import { WarningLog } from './warning-log';

const SHARE_LOST_AT_FULL_LOAD = 0.7;
const NO_LOAD: CurrentLoad = { load: 0 };

interface Charge {
  readonly budget: Settings;
  readonly cost: number;
  readonly field?: FieldModel;
  readonly findings: readonly Finding[];
  suggest(): string[];
}

// A database's cost also follows soft-deleted rows and the width of every column, so a client gets two digits of it.
function blurred(cost: number): number {
  const unit = 10 ** Math.max(0, Math.floor(Math.log10(cost)) - 1);
  return Math.ceil(cost / unit) * unit;
}

/** It is kept with the request's budget, so that the operations of a batch are charged together. */
function accountOf(execution: Execution, budget: Settings): Account {
  return remember((execution.budget.accounts ??= new Map()), budget, () => new Account()) as Account;
}

/** Accepts or refuses the operations of one schema. */
export class Judge {
  readonly #estimator: StaticEstimator;
  readonly #warnings = new WarningLog();
  readonly #modelsByTable: ReturnType<typeof modelsByTable>;

  constructor(
    private readonly engine: Engine,
    private readonly costs: FieldCosts,
    private readonly cache: PlanCache,
    private readonly telemetry: Telemetry,
    private readonly currentLoad: () => CurrentLoad,
  ) {
    this.#estimator = new StaticEstimator(engine.build.runtime, engine.build.roots, costs);
    this.#modelsByTable = modelsByTable(engine.build.runtime);
  }

  /** Judges the whole selection, before any of it runs. */
  operation(execution: Execution, info: GraphQLResolveInfo): void {
    for (const [budget, { dearest }] of this.#estimateOf(execution, info).budgets) {
      const suggest = (): string[] => suggestForSelection(dearest);
      const { cost } = accountOf(execution, budget);
      this.#decide({ budget, cost, findings: [], suggest }, execution, info);
    }
  }

  /** Adds a plan's statements to what the request has cost so far. */
  plan(
    field: FieldModel,
    fetch: Fetch,
    scope: Scope,
    execution: Execution,
    info: GraphQLResolveInfo,
  ): MaybePromise<void> {
    const { engine, costs } = this;
    const estimate = this.#estimateOf(execution, info);
    const hidden = (): HiddenData =>
      execution.cached(HiddenData, () => new HiddenData(this.#modelsByTable, engine.viewOf(execution)));
    const analysis = new PlanAnalysis(engine, costs, this.cache, execution, hidden);
    const budget = costs.budgetOf(field) ?? budgetAbove(estimate, info) ?? costs.shared;
    return andThen(analysis.add(fetch, { field, scope, parents: groupCount(scope), budget }), () => {
      const byBudget = new Map<Settings, Finding[]>();
      for (const finding of analysis.findings)
        remember(byBudget, finding.step.budget, () => []).push(finding);
      for (const [budget, findings] of byBudget) {
        const account = accountOf(execution, budget);
        for (const finding of findings) account.charge(finding.analysis);
        const suggest = (): string[] => suggestForStatements(findings, engine.viewOf(execution));
        this.#decide({ budget, cost: account.cost, field, findings, suggest }, execution, info);
      }
    });
  }

  /** The operation's estimate, which is charged to the request when it is first asked for. */
  #estimateOf(execution: Execution, info: GraphQLResolveInfo): Estimate {
    return execution.state(this, () => {
      const estimate = this.#estimator.estimate(info);
      for (const [budget, { cost }] of estimate.budgets) accountOf(execution, budget).estimated += cost;
      return estimate;
    });
  }

  #decide(charge: Charge, { context, logger }: Execution, info: GraphQLResolveInfo): void {
    const { budget, findings } = charge;
    if (!budget.enabled) return;
    const { load, databaseLoad } = budget.adaptiveLimits ? this.currentLoad() : NO_LOAD;
    const limit = Math.round(budget.maxComplexity * (1 - SHARE_LOST_AT_FULL_LOAD * load));
    const cost = Math.min(Math.round(charge.cost * 100) / 100, Number.MAX_SAFE_INTEGER);
    const outcome: ComplexityOutcome =
      cost > limit ? 'rejected' : cost >= limit * budget.warnThreshold ? 'warning' : 'accepted';
    const scoreOf = (shown: number): number =>
      Math.min(100, Math.round((100 * shown) / budget.maxComplexity) || 0);

    const suggestions = outcome === 'accepted' ? [] : charge.suggest();
    if (outcome === 'warning') this.#warnings.write(logger, info, { cost, limit, suggestions });
    if (this.telemetry.isHeard(outcome)) {
      const analysis = findings.map(({ step, analysis: own }) => ({ ...own, field: step.field.name }));
      const [dearest] = [...analysis].sort((one, other) => other.cost - one.cost);
      const about = { operationName: info.operation.name?.value, field: charge.field?.name, context };
      const method = dearest?.method ?? 'static';
      this.telemetry.emit(
        {
          outcome,
          ...about,
          method,
          cost,
          score: scoreOf(cost),
          limit,
          load,
          databaseLoad,
          suggestions,
          analysis,
        },
        logger,
      );
    }
    if (outcome !== 'rejected') return;
    const shown = findings.some(({ analysis }) => analysis.method === 'explain')
      ? blurred(cost)
      : Math.ceil(cost);
    throw new WormwoodError('QUERY_TOO_COMPLEX', budget.errorMessage, {
      complexity_score: scoreOf(shown),
      cost: shown,
      suggestions: [...suggestions],
    });
  }
}

/** The budget of the nearest field that has its own, from the one being resolved upwards. */
function budgetAbove({ budgetsByPath }: Estimate, info: GraphQLResolveInfo): Settings | undefined {
  if (budgetsByPath.size === 0) return undefined;
  let [path, budget]: [string, Settings?] = [''];
  for (const key of responsePathAsArray(info.path)) {
    if (typeof key === 'string') budget = budgetsByPath.get((path += `.${key}`)) ?? budget;
  }
  return budget;
}
