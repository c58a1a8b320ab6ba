import type { BuildProblem } from '@wormwood/core';
import type { EntityMetadata } from 'typeorm';

type RelationMetadata = EntityMetadata['relations'][number];
export type Flaw = Pick<BuildProblem, 'cause' | 'remedy'>;

/** TypeORM 0.3 has `@RelationCount`. */
type WithCounts = EntityMetadata & { readonly relationCounts?: readonly { propertyName: string }[] };

function hasColumns(metadata: EntityMetadata, joinColumns: RelationMetadata['joinColumns']): boolean {
  return joinColumns.every(({ referencedColumn }) =>
    metadata.columns.some(({ databaseName }) => databaseName === referencedColumn?.databaseName),
  );
}

/** TypeORM takes a relation that it cannot join, and fails only when a query uses it. */
function flawOf(metadata: EntityMetadata, relation: RelationMetadata): Flaw | undefined {
  if (relation.isOwning) return undefined;
  const { inverseRelation: owner, inverseEntityMetadata: target, isOneToMany, isManyToMany } = relation;
  if (!owner?.isOwning) {
    const remedy = isOneToMany
      ? `Name the @ManyToOne of ${target.name} as its inverse side.`
      : `Put ${isManyToMany ? '@JoinTable' : '@JoinColumn'} on it, or on an inverse side that it names.`;
    return { cause: 'It is a relation with no owning side, so no column holds it.', remedy };
  }
  const inverse = `Its inverse side, ${target.name}.${owner.propertyPath},`;
  const remedy = 'Name the relation that leads back to this one.';
  if (owner.isManyToMany !== isManyToMany)
    return { cause: `${inverse} is another kind of relation.`, remedy };
  if (!hasColumns(metadata, isManyToMany ? owner.inverseJoinColumns : owner.joinColumns))
    return { cause: `${inverse} leads to ${owner.inverseEntityMetadata.name}.`, remedy };
  return undefined;
}

/** The mapped properties of an entity that cannot be loaded, each with the reason. */
export function unloadableProperties(metadata: WithCounts): Map<string, Flaw> {
  const flaws = new Map<string, Flaw>();
  for (const relation of metadata.relations) {
    const flaw = flawOf(metadata, relation);
    if (flaw) flaws.set(relation.propertyPath, flaw);
  }
  for (const { propertyName, relation, queryBuilderFactory } of metadata.relationIds) {
    const flaw = flaws.get(relation.propertyPath);
    if (flaw)
      flaws.set(propertyName, {
        ...flaw,
        cause: `It holds the keys of ${relation.propertyPath}. ${flaw.cause}`,
      });
    else if (queryBuilderFactory && (relation.isManyToMany || relation.joinColumns.length !== 1)) {
      flaws.set(propertyName, {
        cause: 'It is a @RelationId with a query of its own, which is not loaded.',
        remedy: `Make ${relation.propertyPath} a field, which clients can filter, or write a method that needs it.`,
      });
    }
  }
  for (const { propertyName } of metadata.relationCounts ?? []) {
    flaws.set(propertyName, {
      cause: 'It is a @RelationCount, which is not loaded.',
      remedy: 'Make the relation a @Connection, which has totalCount, or use a @VirtualColumn.',
    });
  }
  return flaws;
}
