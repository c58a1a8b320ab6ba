import {
  allOf,
  andThen,
  atInputPath,
  badInput,
  type Execution,
  type FieldModel,
  type InputModel,
  type InputPath,
  type InputValueModel,
  type MaybePromise,
  type TypeRef,
} from '@wormwood/core';
import { checkInputRules, checkInputVisible } from '../gates/input-gate';

type Fields = Record<string, unknown>;

const SHORT_LIST = 20;

/** Turns a coerced GraphQL value into what a resolver receives, and refuses what the caller may not set. */
export function convertInput(
  type: TypeRef,
  value: unknown,
  execution: Execution,
  path: InputPath,
): MaybePromise<unknown> {
  const { named, decode, lists = 0 } = type;
  if (value === null || value === undefined || (named.kind !== 'input' && !decode)) return value;
  // A field beneath a list converts its arguments again for each row.
  if (lists > 0 && (value as unknown[]).length > SHORT_LIST)
    execution.budget.spend('maxArgumentValues', (value as unknown[]).length);
  if (lists > 0) {
    const item = { ...type, lists: lists - 1 };
    return inTurn(value as unknown[], (entry, index) =>
      convertInput(item, entry, execution, [...path, index]),
    );
  }
  const converted = named.kind === 'input' ? convertObject(named, value as Fields, execution, path) : value;
  return decode ? andThen(converted, (ready) => atInputPath(path, () => decode(ready))) : converted;
}

export function convertArguments(
  field: FieldModel,
  args: Fields,
  execution: Execution,
): MaybePromise<Fields> {
  return fill({}, field.args, args, execution, []);
}

function convertObject(
  model: InputModel,
  given: Fields,
  execution: Execution,
  path: InputPath,
): MaybePromise<Fields> {
  const instance = model.target ? new (model.target as new () => Fields)() : {};
  // Class fields start as own properties that hold undefined; an omitted field must stay absent.
  for (const [property, value] of Object.entries(instance))
    if (value === undefined) delete instance[property];
  // An initializer would be a second field.
  if (model.oneOf) for (const { property } of model.fields.values()) delete instance[property];
  return andThen(fill(instance, [...model.fields.values()], given, execution, path), () =>
    andThen(checkInputRules(model, given, instance, execution, path), () => instance),
  );
}

function fill(
  target: Fields,
  fields: readonly InputValueModel[],
  given: Fields,
  execution: Execution,
  path: InputPath,
): MaybePromise<Fields> {
  const present = fields.filter(({ name }) => given[name] !== undefined);
  const values = inTurn(present, (field) => {
    checkInputVisible(field, given[field.name], execution, path);
    if (field.refusesNull && given[field.name] === null)
      throw badInput('It may be left out, but cannot be null', [...path, field.name]);
    return convertInput(field.type, given[field.name], execution, [...path, field.name]);
  });
  return andThen(values, (ready) => {
    for (const [index, { property }] of present.entries()) target[property] = ready[index];
    return target;
  });
}

// A refusal becomes a rejection once an earlier item is pending, so that no promise is left unhandled.
function inTurn<T>(
  items: readonly T[],
  convert: (item: T, index: number) => unknown,
): MaybePromise<unknown[]> {
  const results: unknown[] = [];
  try {
    for (const [index, item] of items.entries()) results.push(convert(item, index));
  } catch (error) {
    if (!results.some((result) => result instanceof Promise)) throw error;
    results.push(Promise.reject(error as Error));
  }
  return allOf(results);
}
