import {
  FALSE,
  accessDecisionOf,
  TRUE,
  type Column,
  type ParentChain,
  type Row,
  type Source,
  type Tuple,
} from '@wormwood/core';
import { isWithin } from '../fields/property-paths';
import { copyOf } from '../reading/copy';
import type { RowChecks } from '../plan';
import { readQueryOf } from '../reading/read-query';
import { hideFields, judgeRows, runAfterLoad, type VisibleRow } from '../reading/row-checks';

/** The primary key of an entity, if it carries all of it. */
export function keyOf(source: Source, entity: object): Tuple | undefined {
  const key = source.keys.map((column) => column.read(entity));
  if (key.length === 0 || key.includes(undefined) || key.includes(null)) return undefined;
  try {
    return source.keys.map((column, index) => column.accept(key[index]));
  } catch {
    // No row has a key that its column cannot hold.
    return undefined;
  }
}

/** The stored row of each entity, if the row rule shows it, with the columns that the entities lack. */
export async function readStored(
  checks: RowChecks,
  entities: readonly object[],
  columns: Column[],
): Promise<(Row | undefined)[]> {
  const { source, policy, adapter, execution } = checks;
  const keys = entities.map((entity) => keyOf(source, entity));
  const tuples = keys.filter((key) => key !== undefined);
  if (tuples.length === 0) return [];
  const query = readQueryOf(
    { ...checks, columns },
    { filter: policy.rows },
    { kind: 'match', columns: source.keys, tuples },
  );
  const groups = await adapter.read({ ...query, ceiling: tuples.length + 1 }, execution);
  let next = 0;
  return keys.map((key) => key && groups[next++]?.[0]);
}

/** An entity of a resolver's, and the object above it in the response. */
export interface Candidate {
  readonly given: object;
  readonly above: ParentChain | undefined;
}

export interface CheckedRow extends VisibleRow, Candidate {
  /** It has just been read, and holds nothing of the resolver's. */
  readonly isFresh?: boolean;
}

const references = new WeakSet<object>();

/** Marks an entity that stands only for its key. The caller gets the row as a list would show it, or null if it is gone. */
export function readAgain<Entity extends object>(entity: Entity): Entity {
  references.add(entity);
  return entity;
}

/** Nulls every hidden column that an entity carries, whether it was selected or not. */
export function hideColumns({ columns, keys }: Source, entity: object, hidden: Iterable<string> = []): void {
  for (const property of hidden) {
    for (const column of columns.values()) {
      const isHeld = isWithin(column.property, property) && column.read(entity) !== undefined;
      if (isHeld && !column.internal && !keys.includes(column)) column.write(entity, null);
    }
  }
}

/** A copy of each entity that the caller may see. It takes one statement, and none where no rule applies and no column is missing. */
export async function checkEntities(
  checks: RowChecks,
  candidates: readonly Candidate[],
): Promise<(CheckedRow | undefined)[]> {
  const { source, policy, columns, flags, adapter, execution } = checks;
  if (policy.rows === FALSE) return candidates.map(() => undefined);
  // An entity that has been through the rules before has lost its hidden fields, which functions must see.
  const entities = candidates.map(
    ({ given }) => (accessDecisionOf(given, execution)?.parentChain?.object as object | undefined) ?? given,
  );
  const missing = columns.filter((column) =>
    entities.some((entity) => references.has(entity) || column.read(entity) === undefined),
  );
  const hasProtectedSubtype = policy.protectedClasses.some(({ subtype }) => subtype);
  // An event's payload was read in its publisher's database session.
  const mustExist =
    policy.rows !== TRUE || (execution.isEvent && (await adapter.sessions?.hidesRows(source, execution)));
  const mustRead = mustExist || flags.length > 0 || missing.length > 0 || hasProtectedSubtype;
  const stored = mustRead
    ? await readStored(checks, entities, missing.length > 0 ? missing : [...source.keys])
    : [];

  const groups = entities.map((given, index): CheckedRow[] => {
    const row = stored[index];
    const candidate = { given, above: candidates[index]?.above };
    if (references.has(given)) return row ? [{ ...candidate, ...freshCopy(source, row) }] : [];
    if (!row && mustExist) return [];
    // A subtype's rules follow the stored row, whatever class the resolver gave it.
    const isMistyped = row && hasProtectedSubtype && !(given instanceof row.entity.constructor);
    // The resolver's own object may be cached or shared between callers, so it is never changed.
    const entity = copyOf(source, given, isMistyped ? row.entity : given);
    const values = fillColumns(entity, given, columns, row && { row, columns: missing });
    return [{ ...candidate, entity, values, flags: row?.flags }];
  });
  hideFields(checks, groups);
  const fresh = source.loadsWhole ? groups.flat().filter(({ isFresh }) => isFresh) : [];
  if (fresh.length > 0) await runAfterLoad(checks, fresh);
  await Promise.all(groups.map(async (rows) => judgeRows(checks, rows, rows[0]?.above)));
  return groups.map(([row]) => (row?.verdict === 'none' ? undefined : row));
}

/** Two references to one row may have been given one entity, so each gets a copy. */
function freshCopy(source: Source, { entity, values, flags }: Row): Omit<CheckedRow, keyof Candidate> {
  return { entity: copyOf(source, entity), values, flags, isFresh: true };
}

/** The value of each column. Those that `given` lacks come from the stored row, and are written to `copy`. */
function fillColumns(
  copy: object,
  given: object,
  columns: readonly Column[],
  stored: { row: Row; columns: readonly Column[] } | undefined,
): unknown[] {
  return columns.map((column) => {
    const own = column.read(given);
    if (own !== undefined || !stored) return own;
    const value = stored.row.values[stored.columns.indexOf(column)];
    if (!column.internal) column.write(copy, value);
    return value;
  });
}
