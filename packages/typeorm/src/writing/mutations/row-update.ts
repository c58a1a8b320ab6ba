import { badInput, WormwoodError, type InputPath, type Tuple } from '@wormwood/core';
import type { EntityRow } from '../storage/entity-row';
import type { NamedRow } from './checked-rows';
import { intentOf } from './given-values';
import { refuseNull } from './row-ids';
import type { Values, Writable } from './writable';

/** What an input does to a row. */
export interface Changes {
  readonly patch: Values;
  readonly patchPath: InputPath;
  readonly increment?: Values;
  /** The path of the input that holds both. */
  readonly path: InputPath;
}

export interface RowUpdate extends Changes {
  readonly row: EntityRow;
}

/** An input with the `id` of a row, and the changes for it. */
export interface NamedUpdate extends NamedRow {
  readonly changes: Changes;
  readonly version: unknown;
}

export function changesIn({ patch, increment }: Values, path: InputPath): Changes {
  const patchPath = [...path, 'patch'];
  refuseNull(patch, patchPath);
  refuseNull(increment, [...path, 'increment']);
  if (!patch && !increment) throw badInput('Give patch, increment or both', path);
  return { patch: (patch ?? {}) as Values, patchPath, increment: increment as Values | undefined, path };
}

export function namedUpdate(writable: Writable, input: Values, path: InputPath): NamedUpdate {
  const changes = changesIn(input, path);
  const intent = intentOf(writable, changes.patch, changes.increment);
  return { id: input.id as Tuple, path: [...path, 'id'], intent, changes, version: input.version };
}

/** Refuses a row that has changed since the client read it, if the client says which version that was. */
export function checkVersion({ model, version }: Writable, row: EntityRow, expected: unknown): void {
  if (expected === undefined || expected === null) return;
  if (String(version && row.value(version.column)) === String(expected)) return;
  throw new WormwoodError('CONFLICT', `This ${model.name} has changed since you read it`, {
    fields: [version?.field.name],
  });
}

/** Pairs each input with the row that it names. A row may be named once, since two patches would have no order. */
export function updatesOf(
  writable: Writable,
  named: readonly NamedUpdate[],
  rows: readonly EntityRow[],
): RowUpdate[] {
  const seen = new Set<EntityRow>();
  return named.map(({ changes, version, path }, index) => {
    const row = rows[index] as EntityRow;
    if (seen.has(row)) throw badInput('An earlier entry names the same row', path);
    seen.add(row);
    checkVersion(writable, row, version);
    return { ...changes, row };
  });
}
