import {
  allOf,
  andThen,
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
  type Standing,
  type UnionModel,
} from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import { possibleModels } from './hideable';
import { recordStanding } from './standings';

const HIDDEN = Symbol('hidden');

interface Passage {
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
  if (field.planned && field.middleware.length === 0 && named.kind === 'object' && named.adopt)
    return resolve;
  const needsCheck = (model: ObjectModel): boolean =>
    Boolean(model.adopt ?? model.rules) || model.visible.length > 0;
  if (!runtime.tracksLineage && !possibleModels(named, runtime).some(needsCheck)) return resolve;

  function admit(value: unknown, depth: number, passage: Passage): unknown {
    if (value === null || value === undefined) return value;
    if (isPromise(value)) return value.then((ready) => admit(ready, depth, passage));
    if (value instanceof Error) return runtime.maskError(value);
    if (depth === 0) return admitObject(runtime, named as ObjectModel | UnionModel, value, inBranch(passage));

    if (!(Symbol.iterator in Object(value))) throw new TypeError(`${field.origin} must return a list`);
    const items = Array.from(value as Iterable<unknown>, (item) => {
      const failed = (error: unknown): unknown => runtime.maskError(error);
      try {
        const admitted = admit(item, depth - 1, passage);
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
  return (parent, args, context, info) => {
    const execution = runtime.executionOf(context, info);
    const value = resolve(parent, args, context, info);
    const isAdmitted = (item: unknown): boolean => Boolean(isPlanned?.(item, execution, info));
    if (lists === 0 ? isAdmitted(value) : lists === 1 && Array.isArray(value) && value.every(isAdmitted))
      return value;
    const passage = {
      execution,
      info,
      authorize,
      embeddedAs,
      place: () => runtime.placeOf(parent, execution, info),
    };
    const admitted = admit(value, lists, passage);
    return lists > 0 ? admitted : andThen(admitted, (ready) => (ready === HIDDEN ? null : ready));
  };
}

// Middleware may since have given the root field a branch of the execution, in which its result must be read.
function inBranch(passage: Passage): Passage {
  const execution = passage.execution.at(passage.info);
  return execution === passage.execution ? passage : { ...passage, execution };
}

export async function visibleItems<T extends object>(
  runtime: Runtime,
  type: ObjectModel | UnionModel,
  items: readonly T[],
  passage: Passage,
): Promise<T[]> {
  const canHide = ({ rules, visible, adopt }: ObjectModel): boolean =>
    Boolean(rules) || visible.length > 0 || (passage.execution.isEvent && adopt !== undefined);
  if (!possibleModels(type, runtime).some(canHide)) return [...items];
  const admitted = await Promise.all(items.map(async (item) => admitObject(runtime, type, item, passage)));
  return items.filter((_, index) => admitted[index] !== HIDDEN);
}

function admitObject(
  runtime: Runtime,
  type: ObjectModel | UnionModel,
  value: object,
  passage: Passage,
): unknown {
  const model = runtime.concreteModel(type, value);
  if (!model) {
    throw new TypeError(
      `A value of ${type.name} is of none of its types: return an instance, or give resolveType`,
    );
  }
  if (!isVisible(model.visible, passage.execution)) return HIDDEN;
  if (model.adopt) return andThen(model.adopt({ ...passage, entity: value }), (entity) => entity ?? HIDDEN);
  if (!model.rules && !runtime.tracksLineage) return value;

  const above = runtime.tracksLineage ? passage.place().lineage : undefined;
  // A function must see the values that declarative rules have taken out of an embedded object.
  const holder = above?.object as Record<string, object | undefined> | undefined;
  const whole = (passage.embeddedAs === undefined ? undefined : holder?.[passage.embeddedAs]) ?? value;
  return andThen(judgePlainObject(model, whole, passage), (standing) => {
    if (!standing) return HIDDEN;
    recordStanding(
      value,
      { ...standing, lineage: model.target ? { object: whole, above } : above },
      passage.info,
    );
    return value;
  });
}

function judgePlainObject(
  model: ObjectModel,
  value: object,
  passage: Passage,
): MaybePromise<Standing | undefined> {
  const { execution, place, authorize } = passage;
  const access: Access | undefined = authorize ? model.rules?.access(execution) : undefined;
  if (!access) return { execution };
  // A rule that batches its look-ups must not meet the stand-in and a real object in one batch.
  if (access.pending) return access.pending.then(() => judgePlainObject(model, value, passage));
  // Only an adapter can run a filter, so here a rule that gives one denies.
  if (access.rows === false || access.rows.length > 0) return undefined;
  return andThen(access.judge ? access.judge(value, place()) : access.verdict, (verdict) =>
    verdict === 'none' ? undefined : { execution, hidden: new Set(access.fields.keys()), verdict },
  );
}
