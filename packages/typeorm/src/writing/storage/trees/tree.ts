import { badInput } from '@wormwood/core';
import type { SqlRelation } from '../../../mapping/sql-source';
import type { EntityRow } from '../entity-row';
import type { RowReader } from '../row-reader';

/** Keeps the columns and tables by which TypeORM finds the ancestors and descendants in a `@Tree`. */
export interface Tree {
  readonly parent: SqlRelation;
  beforeInsert?(rows: readonly EntityRow[]): Promise<void>;
  afterInsert?(rows: readonly EntityRow[]): Promise<void>;
  /** The rows have been written with their new parents. */
  afterMove(rows: readonly EntityRow[]): Promise<void>;
  /** Gives what is left to do once the rows are gone. */
  beforeRemove(rows: readonly EntityRow[]): Promise<() => Promise<void>>;
}

export function ownAncestor({ parent }: SqlRelation): Error {
  return badInput(`A ${parent.metadata.name} cannot be moved beneath itself`);
}

// With its ancestors locked, no other transaction can move a row away, or close a circle with this one.
export const LOCKED = { lock: true, withDeleted: true, isBookkeeping: true };

export async function childrenOf(
  parent: SqlRelation,
  rows: readonly EntityRow[],
  reader: RowReader,
): Promise<EntityRow[]> {
  const links = rows.map((row) => row.values(parent.targetColumns));
  return (await reader.matching(parent.parent, parent.parentColumns, links, LOCKED)).flat();
}
