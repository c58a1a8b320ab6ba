import { andThen, isPromise, remember, sizeOf } from '@wormwood/core';
import {
  defaultTypeResolver,
  getNamedType,
  getNullableType,
  type GraphQLAbstractType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  isAbstractType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
} from 'graphql';
import { serializerOf, streamedItems } from './graphql-versions';
import type { Completer, FieldSite, Path, Run, SelectionRunner } from './run';

/** Where a value is completed. */
export interface Place {
  readonly schema: GraphQLSchema;
  readonly site: FieldSite;
  /** Compiles the field's own selection for one object type. */
  selectionFor(type: GraphQLObjectType): SelectionRunner;
}

/**
 * Completes a value that may be a promise, and handles its failure. The promises are chained just
 * as in graphql-js, since their timing decides which errors are reported and in what order.
 */
export function settler(type: GraphQLOutputType, place: Place): Completer {
  const settleAny = anySettler(type, place);
  const object = getNullableType(type);
  if (!isObjectType(object) || object.isTypeOf) return settleAny;
  const { site } = place;
  const required = isNonNullType(type);
  const failAt =
    (run: Run, path: Path) =>
    (error: unknown): null =>
      run.fail(error, site, path, required);
  let selection: SelectionRunner | undefined;
  // Nearly every value is a row that is already there, which goes straight to its selection.
  return (run, value, path) => {
    try {
      if (!isReadyObject(value)) return settleAny(run, value, path);
      const completed = (selection ??= place.selectionFor(object))(run, value, path);
      return completed instanceof Promise ? completed.then(undefined, failAt(run, path)) : completed;
    } catch (error) {
      return run.fail(error, site, path, required);
    }
  };
}

function isReadyObject(value: unknown): boolean {
  return (
    typeof value === 'object' &&
    value !== null &&
    !(value as Partial<Promise<unknown>>).then &&
    !(value instanceof Error)
  );
}

function anySettler(type: GraphQLOutputType, place: Place): Completer {
  const { site } = place;
  const required = isNonNullType(type);
  const completePresent = presentCompleter(required ? type.ofType : type, place);
  const complete: Completer = (run, value, path) => {
    if (value instanceof Error) throw value;
    if (value !== null && value !== undefined) return completePresent(run, value, path);
    if (required) throw new Error(`Cannot return null for non-nullable field ${nameOf(site)}.`);
    return null;
  };
  return (run, value, path) => {
    try {
      const completed = isPromise(value)
        ? value.then((resolved) => complete(run, resolved, path))
        : complete(run, value, path);
      if (!isPromise(completed)) return completed;
      return completed.then(undefined, (error) => run.fail(error, site, path, required));
    } catch (error) {
      return run.fail(error, site, path, required);
    }
  };
}

function presentCompleter(type: GraphQLOutputType, place: Place): Completer {
  if (isListType(type)) return listCompleter(type.ofType, place);
  if (isLeafType(type)) return leafCompleter(type, place);
  if (isAbstractType(type)) return abstractCompleter(type, place);
  return objectCompleter(type as GraphQLObjectType, place);
}

function leafCompleter(type: GraphQLLeafType, { site }: Place): Completer {
  const serialize = serializerOf(type);
  return (run, value) => {
    if (run.isTooLarge) return null;
    const serialized: unknown = serialize(value);
    // The parts of a JSON value take less room as text than in memory.
    run.characters += typeof serialized === 'string' ? serialized.length : Math.floor(sizeOf(serialized) / 8);
    if (typeof serialized === 'object') run.hasStructures = true;
    if (serialized !== null && serialized !== undefined) return serialized;
    throw new Error(`${type.name} serialized the value of ${nameOf(site)} to nothing.`);
  };
}

function listCompleter(itemType: GraphQLOutputType, place: Place): Completer {
  const settleItem = settler(itemType, place);
  // An object counts its own fields.
  const fieldsPerItem = isLeafType(getNamedType(itemType)) ? 1 : 0;
  return function complete(run, value, path): unknown {
    if (typeof value !== 'object' || !(Symbol.iterator in value!)) {
      const streamed = typeof value === 'object' && streamedItems(value!);
      if (streamed) return streamed.then((items) => complete(run, items, path));
      throw new Error(`The value of ${nameOf(place.site)} is not a list.`);
    }
    // A copy has just the room that is needed, where an array that is pushed to starts with 17 places.
    const items: unknown[] = Array.isArray(value) ? [...(value as unknown[])] : [];
    let key = 0;
    let pending = false;
    try {
      for (const item of value as Iterable<unknown>) {
        const completed = settleItem(run, item, { prev: path, key, typename: undefined });
        pending ||= typeof (completed as { then?: unknown } | null)?.then === 'function';
        items[key++] = completed;
      }
    } catch (error) {
      // Nothing else awaits these now, and an unhandled rejection would end the process.
      void Promise.allSettled(Array.isArray(value) ? [...items, ...(value as unknown[])] : items);
      throw error;
    }
    run.fields += key * fieldsPerItem;
    return pending ? Promise.all(items) : items;
  };
}

function objectCompleter(type: GraphQLObjectType, place: Place): Completer {
  let compiled: SelectionRunner | undefined;
  return (run, value, path) => {
    const selection = (compiled ??= place.selectionFor(type));
    if (!type.isTypeOf) return selection(run, value, path);
    return checkType(type, place.site, run, value, path, selection);
  };
}

function checkType(
  type: GraphQLObjectType,
  site: FieldSite,
  run: Run,
  value: unknown,
  path: Path,
  selection: SelectionRunner,
): unknown {
  return andThen(type.isTypeOf!(value, run.context, fieldInfo(run, site, path)), (matches) => {
    if (!matches) throw new Error(`The value of ${nameOf(site)} is not a ${type.name}.`);
    return selection(run, value, path);
  });
}

function abstractCompleter(type: GraphQLAbstractType, place: Place): Completer {
  const resolveType = type.resolveType ?? defaultTypeResolver;
  const completers = new Map<unknown, Completer>();
  const completerFor = (name: unknown): Completer =>
    remember(completers, name, () => {
      const concrete = typeof name === 'string' && place.schema.getType(name);
      if (isObjectType(concrete) && place.schema.isSubType(type, concrete))
        return objectCompleter(concrete, place);
      throw new Error(
        `The type of ${nameOf(place.site)} resolved to ${String(name)}, which is no ${type.name}.`,
      );
    });
  return (run, value, path) =>
    andThen(resolveType(value, run.context, fieldInfo(run, place.site, path), type), (name) =>
      completerFor(name)(run, value, path),
    );
}

/** The `info` of the field, also for an item of its list. */
function fieldInfo(run: Run, site: FieldSite, path: Path): GraphQLResolveInfo {
  return typeof path.key === 'number' ? fieldInfo(run, site, path.prev!) : run.info(site, path);
}

function nameOf({ parentType, definition }: FieldSite): string {
  return `${parentType.name}.${definition.name}`;
}
