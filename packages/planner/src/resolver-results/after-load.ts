import { isDeepStrictEqual } from 'node:util';
import { isRecord, type Source } from '@wormwood/core';
import { setAt, valueAt } from '../fields/property-paths';
import { copyOf } from '../reading/copy';
import type { RowRead } from '../plan';

/** A returned entity from which something has been hidden. */
export interface Stripped {
  /** As the resolver gave it, and as the caller will get it. */
  readonly given: object;
  readonly shown: object;
  /** As the store holds it, before any listener has run. */
  readonly stored: object;
  /** Nulls the hidden columns of an entity. */
  hide(entity: object): void;
}

/** The paths of the properties of these entities, and of their embedded objects, that are no relations. */
function ownPaths({ embeds, relations }: Source, entities: readonly object[]): string[] {
  const paths = entities.flatMap((entity) => [
    ...Object.keys(entity),
    ...[...(embeds?.keys() ?? [])].flatMap((path) =>
      Object.keys(valueAt(entity, path) ?? {}).map((property) => `${path}.${property}`),
    ),
  ]);
  return [...new Set(paths)].filter((path) => !relations.has(path) && !embeds?.has(path));
}

/** A stored row with the relations of `related`, which a listener can change without changing either. */
function rowWith(source: Source, stored: object, related: object): object {
  const row = copyOf(source, stored);
  const detach = (path: string, value: unknown): void => {
    if (Array.isArray(value)) setAt(row, path, [...(value as unknown[])]);
    else if (isRecord(value) && value.constructor?.name === 'Object') setAt(row, path, { ...value });
    else if (value !== undefined) setAt(row, path, value);
  };
  for (const path of ownPaths(source, [stored])) detach(path, valueAt(stored, path));
  for (const path of source.relations.keys()) detach(path, valueAt(related, path));
  return row;
}

/**
 * Replaces what listeners worked out from hidden data when the resolver loaded these entities. They run on each
 * stored row with that data and without it, which tells their properties from those that the resolver set.
 */
export async function redoAfterLoad(
  { source, adapter, execution }: RowRead,
  entities: readonly Stripped[],
): Promise<void> {
  const runs = entities.map((entity) => {
    const { given, shown, stored } = entity;
    const [whole, masked] = [rowWith(source, stored, given), rowWith(source, stored, shown)];
    entity.hide(masked);
    return { shown, stored, whole, masked };
  });
  await adapter.afterLoad?.(
    source,
    runs.flatMap(({ whole, masked }) => [whole, masked]),
    execution,
    true,
  );
  for (const { shown, stored, whole, masked } of runs) {
    for (const path of ownPaths(source, [whole, masked])) {
      const value = valueAt(masked, path);
      const differs = (other: object): boolean => !isDeepStrictEqual(value, valueAt(other, path));
      // The resolver's entity may be older than the row, so an equal result does not clear a derived property.
      if (differs(whole) || (!source.columns.has(path) && differs(stored))) setAt(shown, path, value);
    }
  }
}
