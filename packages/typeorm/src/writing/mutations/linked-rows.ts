import type { Tuple } from '@wormwood/core';
import type { EntityRow } from '../storage/entity-row';
import { holdsKey } from '../storage/foreign-keys';
import type { Pair } from '../storage/junctions';
import type { NamedRow } from './checked-rows';
import { listedIn, type RowLinks, type RowWriter } from './relation-input';
import { notFound } from './row-authorizer';
import { namedUpdate, updatesOf, type RowUpdate } from './row-update';
import type { SettableRelation } from './settable-fields';
import type { Values } from './writable';

type NamedChild<Named> = Named & { readonly parent: EntityRow };

/** The `update` and `delete` of a relation's input, which change the related rows themselves. */
export class LinkedRows {
  #updates: RowUpdate[] = [];
  #doomed: EntityRow[] = [];

  constructor(
    private readonly writer: RowWriter,
    private readonly settable: SettableRelation,
    private readonly inputs: readonly RowLinks[],
  ) {}

  /** The rows that are to be deleted. */
  get doomed(): readonly EntityRow[] {
    return this.#doomed;
  }

  /** Locks the rows and asks their rules. Call before anything is written, so that no change of the parent decides. */
  async check(): Promise<void> {
    const { relation, target } = this.settable;
    const deletes = listedIn(this.inputs, relation, 'delete').map(({ parent, value, path }) => ({
      parent,
      path,
      id: value as Tuple,
      intent: { action: 'delete' as const },
    }));
    this.#doomed = [...new Set(await this.#require(deletes))];

    const listed = listedIn(this.inputs, relation, 'update');
    const updates = listed.map(({ parent, value, itemPath }) => ({
      parent,
      ...namedUpdate(target, value as Values, itemPath),
    }));
    const rows = await this.#require(updates);
    // The parents of a bulk write share one input, which is applied once.
    const once = [...new Map(listed.map(({ value }, index) => [value, index])).values()];
    const pick = <T>(items: readonly T[]): T[] => once.map((index) => items[index] as T);
    this.#updates = updatesOf(target, pick(updates), pick(rows));
  }

  /** Call once the parents no longer refer to the rows. */
  async delete(): Promise<void> {
    // A cascade may have taken one by now.
    const rows = await this.writer.rows.current(this.settable.target, this.#doomed);
    const left = rows.filter((row) => row !== undefined);
    if (left.length > 0) await this.writer.delete(left);
  }

  async update(): Promise<void> {
    const { target } = this.settable;
    const rows = await this.writer.rows.current(
      target,
      this.#updates.map(({ row }) => row),
    );
    const updates = this.#updates.map((update, index) => {
      const row = rows[index];
      if (!row) throw notFound(target, [...update.path, 'id']);
      return { ...update, row };
    });
    await this.writer.update(target, updates);
  }

  /** A row of another parent is refused before its rules are asked, just as a missing one is. */
  #require(named: readonly NamedChild<NamedRow>[]): Promise<EntityRow[]> {
    const { relation, target } = this.settable;
    return this.writer.rows.require(target, named, {
      via: relation,
      qualify: async (rows) => {
        const pairs = named.flatMap(({ parent }, index) => {
          const row = rows[index];
          return row ? { parent, target: row, index } : [];
        });
        const linked = await linkedAmong(this.writer, this.settable, pairs);
        const places = new Set(linked.map(({ index }) => index));
        return rows.map((_, index) => places.has(index));
      },
    });
  }
}

/** The pairs that are linked now. The database is asked, since only it knows which spellings of a key are equal. */
export async function linkedAmong<Candidate extends Pair>(
  { store }: RowWriter,
  { relation, owningSide }: SettableRelation,
  pairs: readonly Candidate[],
): Promise<Candidate[]> {
  const linkable = pairs.filter(({ parent }) => parent.link(relation.parentColumns));
  if (relation.junction) return store.junctions.existing(relation, linkable);
  const [holder, referenced] = holdsKey(relation)
    ? (['parent', 'target'] as const)
    : (['target', 'parent'] as const);
  const holders = [...new Set(linkable.map((pair) => pair[holder]))];
  const found = await store.reader.related(owningSide ?? relation, holders, { isBookkeeping: true });
  const referencedBy = new Map(holders.map((row, index) => [row, found[index]?.[0]?.identity]));
  return linkable.filter((pair) => referencedBy.get(pair[holder]) === pair[referenced].identity);
}
