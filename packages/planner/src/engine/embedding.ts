import type { FieldModel, ObjectModel, Relation, Resolve, Source } from '@wormwood/core';

// One class can be embedded in several places, so a relation inside it is known only from where an object sits.

interface Embedding {
  readonly entity: object;
  readonly source: Source;
  readonly prefix: string;
}

const embeddings = new WeakMap<object, Embedding>();

/** Resolves a field that holds an embedded object, and remembers the entity that the object is part of. */
export function embeddedResolver({ property }: FieldModel, { source }: ObjectModel): Resolve {
  return (parent) => {
    const held = (parent as Record<string, object | null | undefined>)[property];
    // An object that holds only relations has no column to bring it into being.
    const value = held === undefined ? {} : held;
    const outer = source
      ? { entity: parent as object, source, prefix: '' }
      : embeddings.get(parent as object);
    if (value && outer) embeddings.set(value, { ...outer, prefix: `${outer.prefix}${property}.` });
    return value;
  };
}

/** The entity that holds a relation field's key, and its relation. */
export function holderOf(
  parent: unknown,
  field: FieldModel,
  declared: Relation,
): { entity: object; relation: Relation } {
  const embedding = declared.property === field.property ? undefined : embeddings.get(parent as object);
  const relation = embedding?.source.relations.get(embedding.prefix + field.property);
  return embedding && relation
    ? { entity: embedding.entity, relation }
    : { entity: parent as object, relation: declared };
}
