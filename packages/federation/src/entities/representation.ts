import {
  atInputPath,
  badInput,
  isLeaf,
  isRecord,
  type FieldModel,
  type InputPath,
  type LeafType,
  type NamedType,
  type Runtime,
} from '@wormwood/core';
import { checkText } from '@wormwood/planner';
import { GraphQLError } from 'graphql';
import type { FieldSet, ListedField } from '../directives/field-sets';

/** What a gateway sends for one entity, or for an object within it. Anyone who reaches the subgraph may have made it up. */
export type Representation = Readonly<Record<string, unknown>>;

export function representationAt(given: unknown, path: InputPath): Representation {
  if (isRecord(given) && !Array.isArray(given)) return given as Representation;
  throw badInput('It must be an object', path);
}

export function givenFor(representation: Representation, { name }: Pick<FieldModel, 'name'>): unknown {
  return Object.hasOwn(representation, name) ? representation[name] : undefined;
}

/** A scalar or enum value, as an argument of that type would be read. */
export function parseLeaf(type: LeafType, given: unknown, path: InputPath): unknown {
  return atInputPath(path, () => {
    checkText(given);
    try {
      return type.graphql.parseValue(given);
    } catch (error) {
      throw badInput(error instanceof GraphQLError ? error.message : `It is not a valid ${type.name}`);
    }
  });
}

/** Unlike an assignment, this also works where the class has a getter of that name. */
export function setProperties<Target extends object>(target: Target, properties: object): Target {
  return Object.defineProperties(target, Object.getOwnPropertyDescriptors(properties));
}

/** The listed fields of a representation, and no others, as the properties that code reads. */
export function propertiesOf(
  runtime: Runtime,
  fields: FieldSet,
  representation: Representation,
  path: InputPath,
): Record<string, unknown> {
  function valueOf(listed: ListedField, given: unknown, depth: number, at: InputPath): unknown {
    const { named, nullable, nullableItems, lists = 0 } = listed.field.type;
    if (given === null && (depth === 0 ? nullable : nullableItems)) return null;
    if (given === null || given === undefined) throw badInput('It must have a value', at);
    if (depth < lists) {
      if (!Array.isArray(given)) throw badInput('It must be a list', at);
      return given.map((item, index) => valueOf(listed, item, depth + 1, [...at, index]));
    }
    return isLeaf(named)
      ? parseLeaf(named, given, at)
      : objectOf(runtime, named, listed.inner ?? [], representationAt(given, at), at);
  }

  return Object.fromEntries(
    fields.flatMap((listed): [string, unknown][] => {
      const { name, property, decode, needs = [] } = listed.field;
      const at = [...path, name];
      const value = valueOf(listed, givenFor(representation, listed.field), 0, at);
      if (!decode || value === null) return [[property, value]];
      const parts = atInputPath(at, () => decode(value));
      return needs.map((part, index) => [part, parts[index]]);
    }),
  );
}

/** An instance of a type's class that holds only the listed fields of a representation. */
export function objectOf(
  runtime: Runtime,
  type: NamedType,
  fields: FieldSet,
  representation: Representation,
  path: InputPath,
): object {
  const { __typename } = representation;
  const concrete =
    type.kind === 'object' ? type : typeof __typename === 'string' && runtime.models.get(__typename);
  const isPossible =
    concrete &&
    (concrete === type ||
      concrete.interfaces.some((each) => each === type) ||
      (type.kind === 'union' && type.members.includes(concrete)));
  const model = isPossible ? concrete : undefined;
  const applying = fields.filter(
    ({ owner }) => owner === type || owner === model || model?.interfaces.includes(owner),
  );
  const blank = Object.create((model?.target?.prototype ?? Object.prototype) as object) as object;
  return setProperties(blank, propertiesOf(runtime, applying, representation, path));
}
