import {
  badInput,
  andThen,
  Int,
  isObjectModel,
  StringScalar,
  TRUE,
  WormwoodError,
  type FieldModel,
  type ObjectModel,
  type Resolve,
} from '@wormwood/core';
import { servePlainObjects } from '@wormwood/memory';
import {
  addArguments,
  loadGiven,
  resolveByPlan,
  rowModelOf,
  type Call,
  type Engine,
} from '@wormwood/planner';
import { groupInMemory, presentGroups } from '../groups/grouping';
import { groupingOf } from '../groups/plan';
import { aggregateLoaded, aggregateObject } from '../aggregates/results';
import type { ConnectionOptions } from './decorators';
import {
  connectionFromList,
  listSources,
  pageOfList,
  QueryConnection,
  type ListSource,
} from './hand-written';
import type { ConnectionPage } from './page';
import { selectionOf } from './selection';
import { connectionPlanner } from './connection-planner';
import type { ConnectionType, ConnectionTypes, Junction, NodeType } from './types';

const PAGING_ARGUMENTS = [
  { name: 'first', type: { named: Int, nullable: true }, description: 'How many to give from the start.' },
  {
    name: 'after',
    type: { named: StringScalar, nullable: true },
    description: 'Only those after this cursor.',
  },
  { name: 'last', type: { named: Int, nullable: true }, description: 'How many to give from the end.' },
  {
    name: 'before',
    type: { named: StringScalar, nullable: true },
    description: 'Only those before this cursor.',
  },
];

function junctionOf(
  { build }: Engine,
  field: FieldModel,
  model: ObjectModel,
  through: string,
): { junction: Junction; node: ObjectModel } | undefined {
  const relation = model.source?.relations.get(through);
  if (!relation || relation.many) {
    const cause = `${model.name} has no to-one relation named "${through}".`;
    return void build.report({
      at: field.origin,
      cause,
      remedy: "Set `through` to the junction's relation that leads to the nodes.",
    });
  }
  const node = build.modelOf(relation.target.target, field.origin);
  return node && { junction: { model, relation }, node };
}

/** Turns a field that has `@Connection` into one. */
export function defineConnection(
  engine: Engine,
  types: ConnectionTypes,
  field: FieldModel,
  owner: ObjectModel,
  options: ConnectionOptions,
): void {
  const { named, nullable } = field.type;
  servePlainObjects(engine, field);
  const isPlainList = field.method && (named.kind === 'union' || (isObjectModel(named) && !named.source));
  const rows = isPlainList ? undefined : rowModelOf(engine, field);
  const via = rows && options.through ? junctionOf(engine, field, rows, options.through) : undefined;
  if (!isPlainList && (!rows || (options.through && !via))) return;
  if (rows?.source?.keys.length === 0) {
    const remedy = 'Use @List, or give it a @PrimaryColumn.';
    return engine.build.report({
      at: field.origin,
      cause: `${rows.name} has no primary key, which cursors need.`,
      remedy,
    });
  }

  const type = types.ofField(field, options, via?.node ?? (named as NodeType), via?.junction);
  field.type = { named: type.model, nullable };
  addArguments(engine.build, field, PAGING_ARGUMENTS);
  if (rows) {
    engine.collections.set(field, via?.node ?? rows);
    const onward = via ? [{ relation: via.junction.relation, model: via.node }] : [];
    if (field.relation) engine.fields.hops.set(field, [{ relation: field.relation, model: rows }, ...onward]);
    resolveByPlan(engine, field, owner, rows, connectionPlanner(type));
  } else {
    const method = field.method as Resolve;
    field.resolve = (parent, args, ...rest): unknown =>
      andThen(method(parent, args, ...rest), (given) =>
        Array.isArray(given) ? connectionFromList(given, args) : given,
      );
    completeHandWritten(engine, field, type);
  }
  if (options.connectionFields) {
    const resolve = field.resolve as Resolve;
    field.resolve = (parent, ...rest): unknown =>
      andThen(resolve(parent, ...rest), (page) =>
        page && !(page instanceof Error) ? { ...page, parent } : page,
      );
  }
}

/** Has a field finish what `connectionFromList` or `connectionFromQuery` began. */
export function completeHandWritten(engine: Engine, field: FieldModel, type: ConnectionType): void {
  const { node } = type;
  const source = node.kind === 'union' ? undefined : node.source;
  const planField = connectionPlanner(type);
  const produce: Resolve =
    field.resolve ?? ((parent): unknown => (parent as Record<string, unknown>)[field.property]);
  field.resolve = (parent, args, context, info): unknown =>
    andThen(produce(parent, args, context, info), (given) => {
      const call = { field, args, info, execution: engine.build.runtime.executionOf(context, info) };
      const list = listSources.get(given as object);
      if (list) return pageVisibleItems(engine, type, list, parent, call);
      if (!(given instanceof QueryConnection)) return given;
      if (!source)
        throw new TypeError(`connectionFromQuery needs an entity, and no adapter serves ${node.name}`);
      return loadGiven(engine, planField, source, given.query, parent, { ...call, args: { ...given.args } });
    });
}

async function pageVisibleItems(
  engine: Engine,
  type: ConnectionType,
  list: ListSource,
  parent: unknown,
  { execution, info }: Call,
): Promise<ConnectionPage> {
  const items = await engine.build.runtime.visibleItems(
    type.node,
    list.items as object[],
    parent,
    execution,
    info,
  );
  const page = pageOfList(items as never[], list.args, list.options, execution.limits);
  const { aggregates, groupings } = await engine.plan(execution, info, (planner) => {
    const model = type.node as ObjectModel;
    const selection = selectionOf(planner, type, info.fieldNodes);
    const planned = [...selection.groups].map(([key, selected]) => ({
      key,
      ...groupingOf(planner, model, selected),
    }));
    for (const { field } of [
      ...selection.aggregates,
      ...planned.flatMap(({ by, aggregates }) => [...by, ...aggregates]),
    ]) {
      if (field.computedFrom)
        throw badInput(`${model.name}.${field.name} is computed, and cannot be aggregated here`);
      // The values are already loaded, but which of them a rule hides is not.
      if (planner.view.maskOf({ model }, { field }) === TRUE && !planner.view.policy(model).hidesRows)
        continue;
      throw new WormwoodError('FORBIDDEN', `Not allowed to aggregate ${model.name}.${field.name} here`);
    }
    return { aggregates: selection.aggregates, groupings: planned };
  });
  const read = (item: object, { property }: FieldModel): unknown =>
    (item as Record<string, unknown>)[property] ?? null;
  const values = aggregates.map((each) =>
    aggregateLoaded(
      each,
      items.map((item) => read(item, each.field)),
    ),
  );
  const { limits } = execution;
  const groups = groupings.map(
    (each) => [each.key, presentGroups(each, groupInMemory(each, [items], read, limits), limits)[0]] as const,
  );
  return { ...page, aggregate: aggregateObject(aggregates, values), groups: new Map(groups) };
}
