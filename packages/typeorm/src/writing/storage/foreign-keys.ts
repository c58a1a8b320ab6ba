import { remember } from '@wormwood/core';
import type { EntityMetadata } from 'typeorm';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../../mapping/sql-source';

export type RelationMetadata = EntityMetadata['relations'][number];

export function relationMetadataOf({ parent, property }: SqlRelation): RelationMetadata {
  return parent.metadata.findRelationWithPropertyPath(property) as RelationMetadata;
}

/** Whether the relation's parent has the foreign key in its own table. */
export function holdsKey(relation: SqlRelation): boolean {
  return relationMetadataOf(relation).isWithJoinColumn;
}

export function keyHoldingRelationsOf({ relations }: SqlSource): SqlRelation[] {
  return [...relations.values()].filter(holdsKey);
}

/** The way back from the related rows, if they own the relation. */
export function owningSideOf(relation: SqlRelation): SqlRelation | undefined {
  const { isOwning, inverseRelation } = relationMetadataOf(relation);
  return isOwning ? undefined : relation.target.relations.get(inverseRelation?.propertyPath ?? '');
}

/** The related row's column that a column of the foreign key holds the value of. */
export function referencedBy({ parentColumns, targetColumns }: SqlRelation, column: SqlColumn): SqlColumn {
  return targetColumns[parentColumns.indexOf(column)] as SqlColumn;
}

/** Signs that a column of a composite foreign key says whose the row is, the surest first. */
function signsOfSharing(relation: SqlRelation): ((column: SqlColumn) => boolean)[] {
  const { parent, target, targetColumns } = relation;
  const referenced = (column: SqlColumn): SqlColumn => referencedBy(relation, column);
  const others = keyHoldingRelationsOf(parent).filter((other) => other !== relation);
  return [
    ({ nullable }) => !nullable,
    (column) => others.some((other) => other.parentColumns.includes(column)),
    ({ metadata }) => metadata.isPrimary || !metadata.isUpdate,
    // The other columns name the related row already.
    (column) =>
      target.keys.every((key) => targetColumns.includes(key)) && !referenced(column).metadata.isPrimary,
    (column) =>
      !column.internal &&
      !column.nullable &&
      column.metadata.databaseName === referenced(column).metadata.databaseName,
  ];
}

const ownColumns = new WeakMap<SqlRelation, readonly SqlColumn[]>();

/** The columns of a foreign key that a link sets. The rest, such as a tenant's, must agree in both rows. */
export function ownKeyColumns(relation: SqlRelation): readonly SqlColumn[] {
  return remember(ownColumns, relation, () =>
    signsOfSharing(relation).reduce((own, isShared) => {
      const left = own.filter((column) => !isShared(column));
      return left.length > 0 ? left : own;
    }, relation.parentColumns),
  );
}

export function canBeUnlinked(relation: SqlRelation): boolean {
  return ownKeyColumns(relation).every(({ nullable }) => nullable);
}
