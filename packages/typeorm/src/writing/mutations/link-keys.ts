import { badInput, type InputPath } from '@wormwood/core';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation } from '../../mapping/sql-source';
import { storedText, type EntityRow } from '../storage/entity-row';
import { referencedBy } from '../storage/foreign-keys';
import type { RowAuthorizer } from './row-authorizer';
import { optsIn, type Writable } from './writable';

/** A row, and a relation whose foreign key it holds. */
export interface KeyHolder {
  readonly writable: Writable;
  readonly relation: SqlRelation;
  readonly row: EntityRow;
}

/** The columns of a composite foreign key that the link does not set, such as the tenant. */
export function sharedColumnsOf(writable: Writable, relation: SqlRelation): SqlColumn[] {
  const own = writable.linkColumns(relation);
  return relation.parentColumns.filter((column) => !own.includes(column));
}

/** A foreign key may refer to a unique column that can be NULL. */
export function requireReferable(row: EntityRow, referenced: readonly SqlColumn[], path: InputPath): void {
  if (!row.link(referenced))
    throw badInput(`This ${row.metadata.name} has no value for a link to refer to`, path);
}

/** Sets the foreign key. A shared column that has no value yet takes the other row's, if the caller may set it. */
export function setKey(
  holder: KeyHolder,
  to: EntityRow | null,
  authorizer: RowAuthorizer,
  path: InputPath,
): void {
  const { writable, relation, row } = holder;
  const taken = sharedColumnsOf(writable, relation).filter(
    (column) =>
      to &&
      !row.link([column]) &&
      writable.setsColumn(column, 'create') &&
      writable.fieldsOf([column]).every(({ field }) => optsIn(field, 'create')),
  );
  authorizer.requireSettable(writable.fieldsOf(taken), path);
  if (to)
    requireReferable(
      to,
      writable.linkColumns(relation).map((column) => referencedBy(relation, column)),
      path,
    );
  row.refer(relation, to, [...writable.linkColumns(relation), ...taken]);
}

/** Whether two linked rows hold the same in each shared column that has a value. */
export function agrees({ writable, relation, row }: KeyHolder, to: EntityRow): boolean {
  const shared = sharedColumnsOf(writable, relation).filter((column) => row.link([column]));
  const theirs = to.link(shared.map((column) => referencedBy(relation, column)));
  return theirs !== undefined && storedText(shared, row.values(shared)) === storedText(shared, theirs);
}
