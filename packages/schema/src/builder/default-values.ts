import { isLeaf, isRecord, type TypeRef } from '@wormwood/core';

/**
 * A default, which is written as the resolver receives it, in the form that graphql-js holds.
 * Throws where it is no value of the type.
 */
export function defaultOf(type: TypeRef, value: unknown): unknown {
  const { named, lists = 0 } = type;
  if (value === undefined) return undefined;
  if (value === null) {
    if (type.nullable) return null;
    throw new TypeError('it is not nullable');
  }
  if (lists > 0) {
    const item = { ...type, lists: lists - 1, nullable: Boolean(type.nullableItems) };
    return (Array.isArray(value) ? value : [value]).map((each) => defaultOf(item, each));
  }
  if (isLeaf(named)) named.graphql.serialize(value);
  if (named.kind !== 'input') return value;
  if (!isRecord(value)) throw new TypeError(`${named.name} takes an object`);

  const filled: Record<string, unknown> = {};
  for (const field of named.fields.values()) {
    const given = value[field.property] === undefined ? field.defaultValue : value[field.property];
    if (given !== undefined) filled[field.name] = defaultOf(field.type, given);
    else if (!field.type.nullable) throw new TypeError(`it lacks ${field.property}`);
  }
  if (named.oneOf && (Object.keys(filled).length !== 1 || Object.values(filled).includes(null)))
    throw new TypeError(`${named.name} takes exactly one field`);
  return filled;
}
