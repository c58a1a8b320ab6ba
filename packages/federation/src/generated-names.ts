import { createHash } from 'node:crypto';
import type { NamedType } from '@wormwood/core';
import { isInputObjectType, type GraphQLInputObjectType, type GraphQLNamedType } from 'graphql';

// Composition merges types of one name. Of an input it keeps only the fields that every subgraph has.

const FINGERPRINT_LENGTH = 6;

function fingerprintOf(type: GraphQLInputObjectType): string {
  const fields = Object.values(type.getFields()).map((field) => `${field.name}: ${String(field.type)}`);
  return createHash('sha256').update(fields.sort().join()).digest('hex').slice(0, FINGERPRINT_LENGTH);
}

/** Gives two inputs of operators the same name only if they have the same operators. */
export function withFingerprint(type: NamedType | GraphQLNamedType): string {
  return isInputObjectType(type) && type.extensions.wormwoodOperators
    ? `${type.name}_${fingerprintOf(type)}`
    : type.name;
}

/** Keeps a subgraph's generated types to itself, but for those that Relay clients know by name. */
export function withPrefix(prefix: string): (type: NamedType | GraphQLNamedType) => string {
  return ({ name }) => (name === 'Node' || name === 'PageInfo' ? name : prefix + name);
}
