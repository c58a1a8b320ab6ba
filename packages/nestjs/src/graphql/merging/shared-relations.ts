import {
  fastResolvers,
  isObject,
  type Build,
  type FieldModel,
  type Resolve,
  type Source,
} from '@wormwood/core';
import { engineOf, loadGiven } from '@wormwood/planner';
import type { ReturnedValues } from './returned-values';

/** Whether an entity holds its key alone, as the `author` of `save({ author: { id } })` does. */
function isReference({ columns, keys }: Source, entity: unknown): boolean {
  return (
    isObject(entity) &&
    [...columns.values()].every(
      (column) => column.internal || keys.includes(column) || column.read(entity) === undefined,
    )
  );
}

/**
 * Has a relation that both libraries declare show the rows that one of Nest's resolvers has loaded, which may be
 * fewer than are stored. Wormwood loads it where the resolver has not.
 */
export function preferGivenRows(build: Build, values: ReturnedValues, field: FieldModel): void {
  const { relation, resolve: load } = field;
  if (!relation || !load) return;
  const engine = engineOf(build.runtime);
  const planField = engine.fieldPlanners.get(field);
  const resolve: Resolve = (parent, args, context, info) => {
    const given = values.givenRelated(parent, relation);
    if (given === undefined) return load(parent, args, context, info);
    const isStandIn = [given].flat().some((entity) => isReference(relation.target, entity));
    if (isStandIn && !relation.many) return load(parent, args, context, info);
    const isSearched = info.fieldNodes.some((node) => node.arguments?.length);
    if (!planField || !Array.isArray(given) || !(isStandIn || isSearched))
      return values.admit(field, given, { parent, context, info }, true);
    const execution = build.runtime.executionOf(context, info);
    return loadGiven(engine, planField, relation.target, given, parent, { field, args, execution, info });
  };
  const planned = fastResolvers.get(load);
  if (planned) fastResolvers.set(resolve, planned);
  field.resolve = resolve;
}
