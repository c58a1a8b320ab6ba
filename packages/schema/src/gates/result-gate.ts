import {
  allOf,
  andThen,
  fastResolvers,
  isObjectModel,
  isPromise,
  isVisible,
  type Access,
  type Execution,
  type FieldModel,
  type MaybePromise,
  type ObjectModel,
  type Place,
  type Resolve,
  type Runtime,
  type AccessDecision,
  type UnionModel,
} from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import { possibleModels } from './hideable';
import { recordDecision } from './recorded-decisions';

const HIDDEN = Symbol('hidden');

interface ResultContext {
  readonly execution: Execution;
  readonly info: GraphQLResolveInfo;
  readonly place: () => Place;
  readonly authorize: boolean;
  /** The property of the parent, where that holds an embedded object. */
  readonly embeddedAs?: string;
}

/**
 * Checks every object that a field returns against its own type's rules, whoever made the object.
 * This is why no resolver or plugin can go round a rule.
 */
export function withResultGate(runtime: Runtime, field: FieldModel, resolve: Resolve): Resolve {
  const { named, lists = 0 } = field.type;
  if (!isObjectModel(named) && named.kind !== 'union') return resolve;
  // Middleware can replace what the planner made.
  const isPlannersOwn =
    field.planned && field.middleware.length === 0 && named.kind === 'object' && named.checkReturned;
  if (isPlannersOwn && !field.shared) return resolve;
  const needsCheck = (model: ObjectModel): boolean =>
    Boolean(model.checkReturned ?? model.rules) || model.visible.length > 0;
  if (!runtime.tracksParents && !possibleModels(named, runtime).some(needsCheck)) return resolve;

  function admit(value: unknown, depth: number, resultContext: ResultContext): unknown {
    if (value === null || value === undefined) return value;
    if (isPromise(value)) return value.then((ready) => admit(ready, depth, resultContext));
    if (value instanceof Error) return runtime.maskError(value);
    if (depth === 0)
      return admitObject(runtime, named as ObjectModel | UnionModel, value, inBranch(resultContext));

    if (!(Symbol.iterator in Object(value))) throw new TypeError(`${field.origin} must return a list`);
    const items = Array.from(value as Iterable<unknown>, (item) => {
      const failed = (error: unknown): unknown => runtime.maskError(error);
      try {
        const admitted = admit(item, depth - 1, resultContext);
        return isPromise(admitted) ? admitted.then(undefined, failed) : admitted;
      } catch (error) {
        return failed(error);
      }
    });
    return andThen(allOf(items), (ready) =>
      field.keepsPlaces
        ? ready.map((item) => (item === HIDDEN ? null : item))
        : ready.filter((item) => item !== HIDDEN),
    );
  }

  const isPlanned = named.kind === 'object' ? named.isPlanned : undefined;
  const embeddedAs = field.embedded ? field.property : undefined;
  const authorize = field.options.authorizeResult !== false;
  const gated: Resolve = (parent, args, context, info) => {
    const execution = runtime.executionOf(context, info);
    const value = resolve(parent, args, context, info);
    const isAdmitted = (item: unknown): boolean => Boolean(isPlanned?.(item, execution, info));
    if (lists === 0 ? isAdmitted(value) : lists === 1 && Array.isArray(value) && value.every(isAdmitted))
      return value;
    const resultContext = {
      execution,
      info,
      authorize,
      embeddedAs,
      place: () => runtime.placeOf(parent, execution, info),
    };
    const admitted = admit(value, lists, resultContext);
    return lists > 0 ? admitted : andThen(admitted, (ready) => (ready === HIDDEN ? null : ready));
  };
  const planned = isPlannersOwn && fastResolvers.get(resolve);
  if (planned) fastResolvers.set(gated, planned);
  return gated;
}

// Middleware may since have given the root field a branch of the execution, in which its result must be read.
function inBranch(resultContext: ResultContext): ResultContext {
  const execution = resultContext.execution.at(resultContext.info);
  return execution === resultContext.execution ? resultContext : { ...resultContext, execution };
}

export async function visibleItems<T extends object>(
  runtime: Runtime,
  type: ObjectModel | UnionModel,
  items: readonly T[],
  resultContext: ResultContext,
): Promise<T[]> {
  const canHide = ({ rules, visible, checkReturned }: ObjectModel): boolean =>
    Boolean(rules) || visible.length > 0 || (resultContext.execution.isEvent && checkReturned !== undefined);
  if (!possibleModels(type, runtime).some(canHide)) return [...items];
  const admitted = await Promise.all(
    items.map(async (item) => admitObject(runtime, type, item, resultContext)),
  );
  return items.filter((_, index) => admitted[index] !== HIDDEN);
}

function admitObject(
  runtime: Runtime,
  type: ObjectModel | UnionModel,
  value: object,
  resultContext: ResultContext,
): unknown {
  const model = runtime.concreteModel(type, value);
  if (!model) {
    throw new TypeError(
      `A value of ${type.name} is of none of its types: return an instance, or give resolveType`,
    );
  }
  if (!isVisible(model.visible, resultContext.execution)) return HIDDEN;
  if (model.checkReturned)
    return andThen(model.checkReturned({ ...resultContext, entity: value }), (entity) => entity ?? HIDDEN);
  if (!model.rules && !runtime.tracksParents) return value;

  const above = runtime.tracksParents ? resultContext.place().parentChain : undefined;
  // A function must see the values that declarative rules have taken out of an embedded object.
  const holder = above?.object as Record<string, object | undefined> | undefined;
  const whole =
    (resultContext.embeddedAs === undefined ? undefined : holder?.[resultContext.embeddedAs]) ?? value;
  return andThen(judgePlainObject(model, whole, resultContext), (decision) => {
    if (!decision) return HIDDEN;
    recordDecision(
      value,
      { ...decision, parentChain: model.target ? { object: whole, above } : above },
      resultContext.info,
    );
    return value;
  });
}

function judgePlainObject(
  model: ObjectModel,
  value: object,
  resultContext: ResultContext,
): MaybePromise<AccessDecision | undefined> {
  const { execution, place, authorize } = resultContext;
  const access: Access | undefined = authorize ? model.rules?.access(execution) : undefined;
  if (!access) return { execution };
  // A rule that batches its look-ups must not meet the stand-in and a real object in one batch.
  if (access.pending) return access.pending.then(() => judgePlainObject(model, value, resultContext));
  // Only an adapter can run a filter, so here a rule that gives one denies.
  if (access.rows === false || access.rows.length > 0) return undefined;
  return andThen(access.judge ? access.judge(value, place()) : access.verdict, (verdict) =>
    verdict === 'none' ? undefined : { execution, hidden: new Set(access.fields.keys()), verdict },
  );
}
