import { isRecord } from '@wormwood/core';
import type { ObjectLiteral } from 'typeorm';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../../mapping/sql-source';
import { EntityRow, sourceOfEntity } from './entity-row';
import { holdsKey, ownKeyColumns, owningSideOf, relationMetadataOf } from './foreign-keys';
import type { Junctions, Pair } from './junctions';
import type { RowReader } from './row-reader';

export interface RowSaver {
  insert(rows: readonly EntityRow[]): Promise<void>;
  update(rows: readonly EntityRow[]): Promise<void>;
}

interface Held extends Pair {
  readonly isNew: boolean;
}

// TypeORM also takes a bare key in a relation's property.
function asEntity({ targetColumns }: SqlRelation, held: unknown): ObjectLiteral {
  if (isRecord(held) && !ArrayBuffer.isView(held)) return held;
  const entity = {};
  (targetColumns[0] as SqlColumn).write(entity, held);
  return entity;
}

/** Saves the related objects that a constructor, a setter or a listener has put on an entity, as `save` would. */
export class InsertCascades {
  readonly #rows = new WeakMap<object, EntityRow>();

  constructor(
    private readonly saver: RowSaver,
    private readonly reader: RowReader,
    private readonly junctions: Junctions,
  ) {}

  /** Before rows are written: inserts what they refer to, and sets their foreign keys. */
  async saveReferenced(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    for (const row of rows) this.#rows.set(row.entity, row);
    for (const relation of [...source.relations.values()].filter(holdsKey)) {
      for (const row of rows)
        if (row.related(relation) === null) row.refer(relation, null, ownKeyColumns(relation));
      const held = await this.#held(relation, rows);
      await this.#insertNew(held);
      for (const { parent, target } of held) {
        if (!target.link(relation.targetColumns)) {
          throw new TypeError(
            `${source.metadata.name}.${relation.property} refers to a new row that refers back to it`,
          );
        }
        parent.refer(relation, target, relation.parentColumns, target.entity);
      }
    }
  }

  /** After rows are written: inserts and links what refers to them. */
  async saveDependent(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    for (const relation of source.relations.values()) {
      if (holdsKey(relation)) continue;
      const held = await this.#held(relation, rows);
      if (relation.junction) {
        await this.#insertNew(held);
        await this.junctions.link(relation, held);
        continue;
      }
      // A row that is being written further out sets its own key.
      const dependent = held.filter(({ target, isNew }) => isNew || !this.#rows.has(target.entity));
      const back = owningSideOf(relation) as SqlRelation;
      for (const { parent, target } of dependent)
        target.refer(back, parent, back.parentColumns, parent.entity);
      await this.#insertNew(dependent);
      await this.saver.update([
        ...new Set(dependent.filter(({ isNew }) => !isNew).map(({ target }) => target)),
      ]);
    }
  }

  #insertNew(held: readonly Held[]): Promise<void> {
    return this.saver.insert([...new Set(held.filter(({ isNew }) => isNew).map(({ target }) => target))]);
  }

  /** The rows of the objects that these rows hold in a relation. One with no key is left out unless it cascades. */
  async #held(relation: SqlRelation, parents: readonly EntityRow[]): Promise<Held[]> {
    const given = new Map<object, EntityRow>();
    const pairs = parents.flatMap((parent) =>
      [parent.related(relation) ?? []].flat().map((held) => {
        const entity = asEntity(relation, held);
        if (!given.has(entity))
          given.set(entity, new EntityRow(sourceOfEntity(relation.target, entity), entity));
        return { parent, entity };
      }),
    );
    const stored = await this.#storedRows(relation, [...given.values()]);
    return pairs.flatMap(({ parent, entity }): Held[] => {
      const known = this.#rows.get(entity) ?? stored.get(entity);
      if (known) return [{ parent, target: known, isNew: false }];
      const target = given.get(entity) as EntityRow;
      if (relationMetadataOf(relation).isCascadeInsert) return [{ parent, target, isNew: true }];
      // The database then says whether there is such a row.
      const isReference = !owningSideOf(relation) || relation.junction;
      return isReference && target.link(relation.targetColumns) ? [{ parent, target, isNew: false }] : [];
    });
  }

  async #storedRows(
    { target }: SqlRelation,
    rows: readonly EntityRow[],
  ): Promise<Map<object, EntityRow | undefined>> {
    const keyed = rows.filter((row) => row.link(target.keys) && !this.#rows.has(row.entity));
    const stored = await this.reader.again(target, keyed);
    return new Map(keyed.map(({ entity }, index) => [entity, stored[index]]));
  }
}
