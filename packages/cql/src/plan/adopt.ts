import {
  FALSE,
  standingOf,
  TRUE,
  type Adoption,
  type Column,
  type Row,
  type Source,
  type Tuple,
} from '@wormwood/core';
import { copyOf } from './copy';
import { expand } from './expand';
import type { Level } from './plan';
import { readQueryOf } from './read-query';
import { hideFields, judgeRows, type SeenRow } from './rows';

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
async function readStored(
  level: Level,
  entities: readonly object[],
  columns: Column[],
): Promise<(Row | undefined)[]> {
  const { source, policy, adapter, execution } = level;
  const keys = entities.map((entity) => keyOf(source, entity));
  const tuples = keys.filter((key) => key !== undefined);
  if (tuples.length === 0) return [];
  const query = readQueryOf(
    { ...level, columns },
    { filter: policy.rows },
    { kind: 'match', columns: source.keys, tuples },
  );
  const groups = await adapter.read({ ...query, ceiling: tuples.length + 1 }, execution);
  let next = 0;
  return keys.map((key) => key && groups[next++]?.[0]);
}

/**
 * Puts entities that a resolver made under the rules and the plan of rows that the planner read. It takes one
 * statement for all of them, and none where no rule applies and no column is missing.
 */
export async function adoptAll(
  level: Level,
  adoptions: readonly Adoption[],
  beforeLoad: Parameters<typeof expand>[3],
): Promise<(object | null)[]> {
  const { source, policy, columns, flags } = level;
  if (policy.rows === FALSE) return adoptions.map(() => null);
  // An entity that has been through the rules before has lost its hidden fields, which functions must see.
  const entities = adoptions.map(
    ({ entity }) => (standingOf(entity, level.execution)?.lineage?.object as object | undefined) ?? entity,
  );
  const missing = columns.filter((column) => entities.some((entity) => column.read(entity) === undefined));
  const hasRuledSubtype = policy.parts.some(({ model }) => model !== level.model);
  const mustRead = policy.rows !== TRUE || flags.length > 0 || missing.length > 0 || hasRuledSubtype;
  const stored = mustRead
    ? await readStored(level, entities, missing.length > 0 ? missing : [...source.keys])
    : [];

  const groups = entities.map((given, index): SeenRow[] => {
    const row = stored[index];
    if (!row && policy.rows !== TRUE) return [];
    // The resolver's own object may be cached or shared between callers, so it is never changed.
    const entity = copyOf(source, given);
    // A subtype's rules follow the stored row, whatever class the resolver gave it.
    if (row && hasRuledSubtype && !(entity instanceof row.entity.constructor))
      Object.setPrototypeOf(entity, Object.getPrototypeOf(row.entity) as object);
    const values = columns.map((column) => {
      const own = column.read(given);
      if (own !== undefined || !row) return own;
      const value = row.values[missing.indexOf(column)];
      if (!column.internal) column.write(entity, value);
      return value;
    });
    return [{ entity, values, flags: row?.flags }];
  });
  hideFields(level, groups);

  const parents = adoptions.map(({ place }) => ({
    weight: 1,
    lineage: level.tracksLineage ? place().lineage : undefined,
  }));
  await Promise.all(groups.map(async (rows, index) => judgeRows(level, rows, parents[index]?.lineage)));
  const seen = groups.map((rows) => rows.filter(({ verdict }) => verdict !== 'none'));
  await expand(level, seen, parents, beforeLoad);
  return seen.map(([row]) => row?.entity ?? null);
}
