import { createHash } from 'node:crypto';
import type { NamedType } from '@wormwood/core';
import { isInputObjectType, type GraphQLInputObjectType, type GraphQLNamedType } from 'graphql';

// Composition merges types of one name. Of an input it keeps only the fields that every subgraph has.

type Generated = NamedType | GraphQLNamedType;

const FINGERPRINT_LENGTH = 6;
/** Relay clients know these by name. */
const KEPT = ['Node', 'PageInfo'];

/** A short text that is the same for the same fields, in any order. */
export function fingerprintOf(fields: readonly string[]): string {
  return createHash('sha256')
    .update([...fields].sort().join())
    .digest('hex')
    .slice(0, FINGERPRINT_LENGTH);
}

function holdsOperators(type: Generated): type is GraphQLInputObjectType {
  return isInputObjectType(type) && Boolean(type.extensions.wormwoodOperators);
}

/** Names a subgraph's generated types. */
export class GeneratedNames {
  /** Types and not names, since a type may yet give way to one of the application's. */
  readonly #unchanged: Generated[] = [];

  constructor(private readonly prefix: string | undefined) {}

  /** Without a prefix, two inputs of operators have the same name only if they have the same operators. */
  nameOf(type: Generated): string {
    if (KEPT.includes(type.name)) return type.name;
    if (this.prefix) return this.prefix + type.name;
    if (holdsOperators(type)) {
      const fields = Object.values(type.getFields()).map((field) => `${field.name}: ${String(field.type)}`);
      return `${type.name}_${fingerprintOf(fields)}`;
    }
    this.#unchanged.push(type);
    return type.name;
  }

  /** The names that are made from one of these, and that another subgraph would make in the same way. */
  madeFrom(typeNames: readonly string[]): string[] {
    const names = new Set(this.#unchanged.map(({ name }) => name));
    const owners = typeNames.filter((name) => !names.has(name) && !KEPT.includes(name));
    return [...names].filter((name) => owners.some((owner) => name.includes(owner)));
  }
}
