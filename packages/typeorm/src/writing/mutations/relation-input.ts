import { badInput, WormwoodError, type InputPath } from '@wormwood/core';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation } from '../../mapping/sql-source';
import type { EntityRow } from '../storage/entity-row';
import type { Pair } from '../storage/junctions';
import type { RowStore } from '../storage/row-store';
import type { CheckedRows } from './checked-rows';
import type { RowAuthorizer } from './row-authorizer';
import { refuseNull } from './row-ids';
import type { RowUpdate } from './row-update';
import type { RelationKey, SettableRelation } from './settable-fields';
import type { Values, Writable } from './writable';

export type RelationInput = Readonly<Partial<Record<RelationKey, unknown>>>;

/** One row's input for a relation. */
export interface RowLinks {
  readonly row: EntityRow;
  readonly input: RelationInput;
  readonly path: InputPath;
}

export interface Link extends Pair {
  readonly path: InputPath;
}

export interface NewRow {
  readonly values: Values;
  readonly path: InputPath;
  /** The row that it is created beneath, and its own relation to that. */
  readonly parent?: { readonly relation: SqlRelation; readonly row: EntityRow };
  /** The values of the columns that it must share with the row that will refer to it. */
  readonly shared?: ReadonlyMap<SqlColumn, unknown>;
}

/** The checked reads and writes of rows, which a relation's input is carried out by. */
export interface RowWriter {
  readonly authorizer: RowAuthorizer;
  readonly rows: CheckedRows;
  readonly store: RowStore;
  create(writable: Writable, rows: readonly NewRow[]): Promise<EntityRow[]>;
  update(writable: Writable, updates: readonly RowUpdate[]): Promise<void>;
  delete(rows: readonly EntityRow[]): Promise<void>;
}

/** One ID or object under a key of a relation's input. */
export interface Listed {
  readonly parent: EntityRow;
  readonly value: unknown;
  readonly path: InputPath;
  /** With its place in the list, if it is in one. */
  readonly itemPath: InputPath;
}

export function listedIn(inputs: readonly RowLinks[], { many }: SqlRelation, key: RelationKey): Listed[] {
  return inputs.flatMap(({ row, input, path: above }) => {
    const given = input[key];
    const path = [...above, key];
    const values = (given ? (many ? given : [given]) : []) as unknown[];
    return values.map((value, index) => ({
      parent: row,
      value,
      path,
      itemPath: many ? [...path, index] : path,
    }));
  });
}

export function checkRelationInput({ relation, offers }: SettableRelation, { input, path }: RowLinks): void {
  const keys = (Object.keys(input) as RelationKey[]).filter((key) => input[key]);
  if (!relation.many && keys.length !== 1) throw badInput('Give exactly one of its fields', path);
  // Null could be taken for "no links".
  refuseNull(input.set, [...path, 'set']);
  if (input.set && (input.connect ?? input.disconnect))
    throw badInput('Give set, or else connect and disconnect', path);
  // An embedded class has one input, although the entities that hold it may allow different things.
  if (keys.some((key) => !offers[key]))
    throw new WormwoodError('FORBIDDEN', `Not allowed to set ${path.join('.')} in this way`, {
      inputPath: path,
    });
}

/** For a relation whose rows each have one parent. */
export function requireOneParent(links: readonly Link[]): void {
  const parents = new Map(links.map(({ target, parent }) => [target, parent]));
  const shared = links.find(({ parent, target }) => parents.get(target) !== parent);
  if (shared) throw badInput('A row can be linked to only one of these', shared.path);
}
