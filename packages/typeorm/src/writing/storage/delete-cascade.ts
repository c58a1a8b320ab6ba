import type { SqlRelation } from '../../mapping/sql-source';
import { bySource, type EntityRow } from './entity-row';
import { holdsKey, relationMetadataOf, type RelationMetadata } from './foreign-keys';
import type { Removal } from './listeners';
import type { RowReader } from './row-reader';

/** Of the rows that a one-to-one relation points at, those that the caller's rules let go with their owner. */
export type DeleteRule = (relation: SqlRelation, rows: readonly EntityRow[]) => Promise<readonly EntityRow[]>;

/** The rows that a cascade reaches, by what it would do to them, and then by their identity. */
export type CascadedRows = Record<Removal, Map<string, EntityRow>>;

const CASCADES = {
  Remove: 'isCascadeRemove',
  SoftRemove: 'isCascadeSoftRemove',
  Recover: 'isCascadeRecover',
} as const satisfies Record<Removal, keyof RelationMetadata>;

// What a many-to-one or many-to-many relation leads to is shared, and its `cascade: true` is meant for saving.
function isFollowed(relation: SqlRelation, removal: Removal): boolean {
  const metadata = relationMetadataOf(relation);
  return metadata[CASCADES[removal]] && (metadata.isOneToMany || metadata.isOneToOne);
}

/**
 * Finds and locks everything beneath some rows, a level at a time. It goes on past a row that is deleted already or
 * cannot be soft-deleted, and a hard delete turns soft at a row that can be.
 */
export async function followCascades(
  reader: RowReader,
  roots: readonly EntityRow[],
  removal: Removal,
  rule: DeleteRule,
): Promise<CascadedRows> {
  const cascaded: CascadedRows = { Remove: new Map(), SoftRemove: new Map(), Recover: new Map() };
  const levels: { rows: EntityRow[]; removal: Removal }[] = [];
  const add = (rows: readonly EntityRow[], wanted: Removal): void => {
    const removalOf = ({ source }: EntityRow): Removal =>
      wanted === 'Remove' && source.softDeletes ? 'SoftRemove' : wanted;
    for (const group of bySource(rows).values()) {
      const removal = removalOf(group[0] as EntityRow);
      const known = cascaded[removal];
      const fresh = group.filter((row) => !known.has(row.identity) && known.set(row.identity, row));
      if (fresh.length > 0) levels.push({ rows: fresh, removal });
    }
  };

  add(roots, removal);
  for (const level of levels) {
    const { relations } = (level.rows[0] as EntityRow).source;
    for (const relation of [...relations.values()].filter((each) => isFollowed(each, level.removal))) {
      const related = (await reader.related(relation, level.rows, { lock: true })).flat();
      add(holdsKey(relation) ? await rule(relation, related) : related, level.removal);
    }
  }
  return cascaded;
}

/** The rows whose restore would reach these. */
export async function rowsAbove(reader: RowReader, rows: readonly EntityRow[]): Promise<EntityRow[]> {
  const found = new Map<string, EntityRow>();
  const levels = [...bySource(rows)];
  for (const [source, level] of levels) {
    for (const relation of source.relations.values()) {
      const { inverseRelation } = relationMetadataOf(relation);
      if (relation.many || !inverseRelation?.isCascadeRecover) continue;
      const above = (await reader.related(relation, level, { isBookkeeping: true })).flat();
      levels.push(
        ...bySource(above.filter((row) => !found.has(row.identity) && found.set(row.identity, row))),
      );
    }
  }
  return [...found.values()];
}
