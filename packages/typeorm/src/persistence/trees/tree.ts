import { badInput } from '@wormwood/core';
import type { SqlRelation } from '../../metadata/sql-source';
import type { EntityRow } from '../entity-row';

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
