import {
  andThen,
  batchKey,
  keyText,
  responseKeys,
  fastResolvers,
  accessDecisionOf,
  type FieldModel,
  type ObjectModel,
  type OrderKey,
  type Relation,
  type Resolve,
  type Scope,
  type FastResolver,
  type Source,
  type Tuple,
} from '@wormwood/core';
import { AS_GIVEN } from '../adapter-support/row-handle';
import { keyOf } from '../resolver-results/check-entities';
import { holderOf } from './embedding';
import type { Call, Engine } from './engine';
import type { GroupParent, RowState, FieldPlanner } from '../plan';

const LONG_KEY = 1000;
const KEY_CHARACTERS_PER_VALUE = 64;
const ALL: Scope = { kind: 'all' };

/** Has the engine resolve a field, from the rows that its relation, its method or its whole type gives. */
export function resolveByPlan(
  engine: Engine,
  field: FieldModel,
  owner: ObjectModel,
  model: ObjectModel,
  planField: FieldPlanner,
): void {
  const { source } = engine.fields.storedModelOf(model);
  const isRoot = Object.values(engine.build.roots).includes(owner);
  engine.fieldPlanners.set(field, planField);
  field.planned = true;
  if (field.relation) field.resolve = relationResolver(engine, field, field.relation, planField);
  else if (field.method || !isRoot) field.resolve = givenRowsResolver(engine, field, source, planField);
  else field.resolve = scopeResolver(engine, field, planField, () => ALL);
}

/** Resolves a field from one group of rows that its arguments choose. */
export function scopeResolver(
  engine: Engine,
  field: FieldModel,
  planField: FieldPlanner,
  scopeOf: (args: Record<string, unknown>) => Scope,
): Resolve {
  return async (parent, args, context, info) => {
    const call = { field, args, info, execution: engine.build.runtime.executionOf(context, info) };
    const [value] = await engine.load(planField, call, {
      scope: scopeOf(args),
      parents: [engine.parentOf(parent, call)],
    });
    return value;
  };
}

function keyOfCall(engine: Engine, call: Call): string {
  const { info, args, execution } = call;
  execution.budget.throwIfRefused();
  const key = batchKey(info, args);
  // It is written again for each parent.
  if (key.length > LONG_KEY)
    execution.budget.spend('maxArgumentValues', Math.floor(key.length / KEY_CHARACTERS_PER_VALUE));
  return `${responseKeys(info).join('.')} ${engine.fieldPathOf(call)?.join('.')} ${key}`;
}

const plannedChild: FastResolver = (entity, nodes, execution) => {
  const state = execution && (accessDecisionOf(entity, execution) as RowState | undefined);
  if (!state) return undefined;
  for (const node of nodes) {
    const slot = state.rowPlan.childOfNode.get(node);
    if (slot !== undefined) return state.children[slot];
  }
  return undefined;
};

function relationResolver(
  engine: Engine,
  field: FieldModel,
  declared: Relation,
  planField: FieldPlanner,
): Resolve {
  const { runtime } = engine.build;
  const resolve: Resolve = (parent, args, context, info) => {
    const execution = runtime.executionOf(context, info);
    const { entity, relation } = holderOf(parent, field, declared);
    const loaded = plannedChild(entity, info.fieldNodes, execution);
    if (loaded !== undefined) return loaded;

    const state = accessDecisionOf(entity, execution) as RowState | undefined;
    const call = { field: relation === declared ? field : { ...field, relation }, args, execution, info };
    const tuple = relation.parentColumns.map(
      (column) => state?.values[state.rowPlan.columns.indexOf(column)] ?? column.read(entity),
    );
    const load = (items: readonly { tuple: Tuple; parent: GroupParent }[]): Promise<unknown[]> =>
      engine.load(planField, call, {
        scope: { kind: 'related', relation, tuples: items.map((item) => item.tuple) },
        parents: items.map((item) => item.parent),
      });
    if (tuple.includes(null) || tuple.includes(undefined)) return load([]).then(([empty]) => empty);
    const key = `${keyOfCall(engine, call)} ${relation.parent.target.name}.${relation.property}`;
    return engine.batch(execution, key, { tuple, parent: engine.parentOf(parent, call) }, load);
  };
  fastResolvers.set(resolve, plannedChild);
  return resolve;
}

function distinctKeys(source: Source, entities: Iterable<object>, origin: string): Tuple[] {
  const keys = new Map<string, Tuple>();
  for (const entity of entities) {
    const key = keyOf(source, entity);
    if (!key) throw new TypeError(`${origin} returned a ${source.target.name} with no primary key`);
    keys.set(keyText(key), key);
  }
  return [...keys.values()];
}

/** Tells apart the orders that one batch cannot share. */
function orderKey(order: readonly OrderKey[]): string {
  return keyText(
    order.map(({ value, ...direction }) => [
      value.kind === 'column' ? value.column.property : value.kind,
      direction,
    ]),
  );
}

/** Resolves a field from `given`: an array of entities, or a query in the adapter's own form. */
export function loadGiven(
  engine: Engine,
  planField: FieldPlanner,
  source: Source,
  given: unknown,
  parent: unknown,
  call: Call,
): Promise<unknown> {
  const { origin } = call.field;
  const nativeOrder = engine.build.adapterOf(source).nativeOrder?.(source, given);
  if (!nativeOrder && !Array.isArray(given)) {
    throw new TypeError(
      `${origin} must return an array of ${source.target.name}, or a query that selects it`,
    );
  }
  const givenOrder = nativeOrder ?? AS_GIVEN;
  const item = {
    group: nativeOrder ? given : distinctKeys(source, given as object[], origin),
    parent: engine.parentOf(parent, call),
  };
  const key = `${keyOfCall(engine, call)} ${nativeOrder ? orderKey(nativeOrder) : 'listed'}`;
  return engine.batch(call.execution, key, item, (items) => {
    const groups = items.map(({ group }) => group);
    const scope: Scope = nativeOrder
      ? { kind: 'native', queries: groups }
      : { kind: 'listed', groups: groups as Tuple[][] };
    return engine.load(
      planField,
      { ...call, givenOrder },
      { scope, parents: items.map((each) => each.parent) },
    );
  });
}

function givenRowsResolver(
  engine: Engine,
  field: FieldModel,
  source: Source,
  planField: FieldPlanner,
): Resolve {
  const produce: Resolve =
    field.method ?? ((parent): unknown => (parent as Record<string, unknown>)[field.property]);
  return (parent, args, context, info) => {
    const execution = engine.build.runtime.executionOf(context, info);
    return andThen(produce(parent, args, context, info), (given) => {
      if (info.operation.operation === 'mutation' && !info.path.prev) execution.invalidate();
      if ((given === null || given === undefined) && field.type.nullable) return null;
      return loadGiven(engine, planField, source, given ?? [], parent, { field, args, execution, info });
    });
  };
}
