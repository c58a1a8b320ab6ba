import {
  andThen,
  batchKey,
  PROTECTION,
  remember,
  responseKeys,
  ServiceKey,
  sessionsMayDiffer,
  accessDecisionOf,
  type ReturnedEntity,
  type Build,
  type Execution,
  type FieldModel,
  type MaybePromise,
  type ObjectModel,
  type OrderKey,
  type Protection,
  type Relation,
  type Source,
} from '@wormwood/core';
import DataLoader from 'dataloader';
import { GraphQLError, type GraphQLResolveInfo } from 'graphql';
import { CallerView, type VerdictScan, type SchemaContext } from '../caller-view';
import { QueryFields } from '../fields/query-fields';
import type { CqlOptions } from '../options';
import { ReturnedEntityChecker } from '../resolver-results/returned-entities';
import type { Batch, Inspector, GroupParent, Planner, RowState, FieldPlanner } from '../plan';
import { SelectionPlanner } from '../planning/selection-planner';
import { scanVerdicts } from './verdict-scan';

/** One call of a field's resolver. */
export interface Call {
  readonly field: FieldModel;
  readonly args: Record<string, unknown>;
  readonly execution: Execution;
  readonly info: GraphQLResolveInfo;
  readonly givenOrder?: readonly OrderKey[];
}

export const ENGINE = new ServiceKey<Engine>('planner');

/** The one way to a schema's data. Whatever is read through it is under the caller's rules. */
export class Engine implements SchemaContext {
  options: CqlOptions = {};
  readonly fields: QueryFields;
  /** How each field that the engine resolves is planned. */
  readonly fieldPlanners = new Map<FieldModel, FieldPlanner>();
  /** The fields that take `where` and `orderBy`, and the type of their rows. */
  readonly collections = new Map<FieldModel, ObjectModel>();
  readonly inspectors: Inspector[] = [];

  constructor(readonly build: Build) {
    this.fields = new QueryFields(build);
  }

  /** Known once the build has all its types. */
  get protection(): Protection {
    return this.build.runtime.service(PROTECTION) as Protection;
  }

  addModel(model: ObjectModel): void {
    if (model.kind !== 'object') return;
    model.checkReturned = (returned): MaybePromise<object | null> => this.#checkReturned(model, returned);
    model.adopt = model.checkReturned;
    model.isPlanned = (value, execution, { fieldNodes }): boolean => {
      const rowPlan = (accessDecisionOf(value, execution) as RowState | undefined)?.rowPlan;
      return rowPlan?.model === model && fieldNodes.some((node) => rowPlan.use.nodes.includes(node));
    };
  }

  modelOf(source: Source): ObjectModel {
    return this.protection.typeOf(source);
  }

  subtypesOf(model: ObjectModel): readonly ObjectModel[] {
    return this.protection.subtypesOf(model);
  }

  /** Started on first use, and kept until the execution ends or writes. */
  verdictScan(model: ObjectModel, view: CallerView, via?: Relation): VerdictScan {
    const byModel = view.execution.cached(
      scanVerdicts,
      () => new Map<ObjectModel, Map<Relation | undefined, VerdictScan>>(),
    );
    const scans = remember(byModel, model, () => new Map());
    return remember(scans, via, () => ({
      pending: scanVerdicts(this.build, model, view, via).then(
        (rows) => scans.set(via, { rows }),
        (error: unknown) => scans.set(via, { error }),
      ),
    }));
  }

  /** The caller's view, whose rules are worked out once an execution. */
  viewOf(execution: Execution): CallerView {
    return this.#slot(execution).view;
  }

  /** Runs `work`, which must have no effects, again once any async rule or guard that it met has answered. */
  withView<T>(
    execution: Execution,
    work: (view: CallerView) => T,
    info: GraphQLResolveInfo,
  ): MaybePromise<T> {
    const slot = this.#slot(execution);
    const { view } = slot;
    view.info ??= info;
    try {
      const result = work(view);
      if (view.pending.length === 0) return result;
    } catch (error) {
      if (view.pending.length === 0) throw error;
    }
    return Promise.all(view.pending).then(() => {
      if (slot.view === view) slot.view = new CallerView(this, execution);
      return this.withView(execution, work, info);
    });
  }

  /** Plans a field's whole selection, so that bad input is refused before anything is read, and then loads it. */
  async load(planField: FieldPlanner, call: Call, batch: Batch): Promise<unknown[]> {
    const { field, args, execution, info, givenOrder } = call;
    const pause = execution.pause();
    if (pause) await pause;
    const fieldPath = this.fieldPathOf(call);
    const use = { field, args, nodes: info.fieldNodes, path: responseKeys(info), fieldPath, givenOrder };
    const planned = this.plan(execution, info, (planner) => planField(use, planner));
    const fetch = planned instanceof Promise ? await planned : planned;
    if (batch.parents.length === 0) return [fetch.empty()];
    const inspected = this.#inspect(field, fetch, batch.scope, execution, info);
    if (inspected) await inspected;
    return fetch.load(batch);
  }

  parentOf(parent: unknown, { execution, info }: Pick<Call, 'execution' | 'info'>): GroupParent {
    const { runtime } = this.build;
    return {
      weight: 1,
      parentChain: runtime.tracksParents ? runtime.placeOf(parent, execution, info).parentChain : undefined,
    };
  }

  /** Only a function rule asks. One response key can stand for several fields, whose rows must not share a batch. */
  fieldPathOf({ execution, info }: Pick<Call, 'execution' | 'info'>): readonly string[] | undefined {
    const { runtime } = this.build;
    return runtime.tracksParents ? runtime.placeOf(undefined, execution, info).fieldPath : undefined;
  }

  /** Joins `item` to the others that arrive with the same key in this tick, and loads them together. */
  batch<Item, Value>(
    execution: Execution,
    key: string,
    item: Item,
    load: (items: readonly Item[]) => Promise<Value[]>,
  ): Promise<Value> {
    const loaders = execution.state(DataLoader, () => new Map<string, DataLoader<unknown, unknown>>());
    const loader = remember(
      loaders,
      key,
      () => new DataLoader((items) => load(items as Item[]), { cache: false }),
    );
    return loader.load(item) as Promise<Value>;
  }

  #slot(execution: Execution): { view: CallerView } {
    return execution.cached(this, () => ({ view: new CallerView(this, execution) }));
  }

  /** Runs `work`, which must have no effects, with a planner for the caller. */
  plan<T>(execution: Execution, info: GraphQLResolveInfo, work: (planner: Planner) => T): MaybePromise<T> {
    return this.withView(
      execution,
      (view) => work(new SelectionPlanner(this.build, this.fieldPlanners, view, info)),
      info,
    );
  }

  #inspect(...plan: Parameters<Inspector>): MaybePromise<void> {
    let done: MaybePromise<void> = undefined;
    for (const inspect of this.inspectors) done = andThen(done, () => inspect(...plan));
    return done;
  }

  #checkReturned(model: ObjectModel, returned: ReturnedEntity): MaybePromise<object | null> {
    const { entity, execution, info, authorize, asGiven } = returned;
    if (model.isPlanned?.(entity, execution, info)) return entity;

    const path = responseKeys(info);
    const fieldPath = this.fieldPathOf(returned);
    const use = { field: { name: info.fieldName }, nodes: info.fieldNodes, path, fieldPath, asGiven };
    const canHide =
      this.protection.isProtected() || (execution.isEvent && sessionsMayDiffer(this.build.runtime));
    const checkReturned = (
      returnedEntities: readonly ReturnedEntity[],
      nodes: typeof use.nodes,
    ): Promise<(object | null)[]> =>
      new ReturnedEntityChecker(
        (work) => this.plan(execution, info, work),
        ({ field, fetch }, scope) => this.#inspect(field, fetch, scope, execution, info),
        canHide,
      ).checkReturned(model, { ...use, nodes }, authorize, returnedEntities);
    const key = `${model.name} ${path.join('.')} ${fieldPath?.join('.')} ${asGiven} ${batchKey(info)}`;
    return this.batch(execution, key, returned, (returnedEntities) =>
      checkReturned(returnedEntities, use.nodes).catch(async (error: unknown) => {
        if (!canHide || !(error instanceof GraphQLError)) throw error;
        // A refusal of the selection in a hidden entity's place would tell that it exists.
        return (await checkReturned(returnedEntities, [])).map((shown) => shown && error);
      }),
    );
  }
}
