import type { Tuple } from '@wormwood/core';
import type { EntityRow } from '../storage/entity-row';
import type { BulkFilter } from './bulk-filter';
import type { Call } from './operation';
import type { Intent } from './row-authorizer';
import { checkVersion } from './row-update';
import type { Writable } from './writable';

/** Finds and locks the row that an input's `id` names, and checks its `version`. */
export async function rowById(
  writable: Writable,
  { write, input }: Call,
  intent: Intent,
  withDeleted = false,
): Promise<EntityRow> {
  const named = [{ id: input.id as Tuple, path: ['input', 'id'], intent }];
  const [row] = (await write.rows.require(writable, named, { withDeleted })) as [EntityRow];
  checkVersion(writable, row, input.version);
  return row;
}

/** Finds and locks the rows that the `where` of a bulk operation matches. */
export async function rowsByFilter(
  writable: Writable,
  { write, where }: Call,
  intent: Intent,
): Promise<EntityRow[]> {
  const tuples = await write.authorizer.matching(writable, where as BulkFilter);
  // The filter is asked again under the lock, in case a row has changed.
  const found = await write.rows.find(
    writable,
    { columns: writable.source.keys, tuples, where: where?.filter },
    intent,
  );
  return found.filter((row) => row !== undefined);
}
