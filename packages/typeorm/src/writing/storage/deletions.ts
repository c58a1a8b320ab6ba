import { groupBy, WormwoodError } from '@wormwood/core';
import type { SqlRelation, SqlSource } from '../../mapping/sql-source';
import { raw, type Sql } from '../../sql/fragment';
import { changeMarks } from './assignments';
import { followCascades, type DeleteRule } from './delete-cascade';
import { deleteDateOf, deleteTimeOf, deleteTimeValue, newDeleteTime } from './delete-time';
import { bySource, type EntityRow } from './entity-row';
import { canBeUnlinked, keyHoldingRelationsOf, ownKeyColumns, relationMetadataOf } from './foreign-keys';
import type { Junctions } from './junctions';
import { isListenedTo, type Listeners } from './listeners';
import type { RowReader } from './row-reader';
import { notWritten, type TableWriter } from './table-writer';
import { treeOf } from './trees/tree-of';

/** A foreign key to a row that is about to be deleted. */
interface Reference {
  readonly from: EntityRow;
  readonly relation: SqlRelation;
  readonly to: EntityRow;
}

const NULL = raw('NULL');

/** Deletes, soft-deletes and restores rows, with those that go with them. */
export class Deletions {
  constructor(
    private readonly reader: RowReader,
    private readonly writer: TableWriter,
    private readonly listeners: Listeners,
    private readonly junctions: Junctions,
  ) {}

  /** A row that can be soft-deleted is. The rows must be locked. */
  async delete(rows: readonly EntityRow[], rule: DeleteRule): Promise<void> {
    const cascaded = await followCascades(this.reader, rows, 'Remove', rule);
    const removed = [...cascaded.Remove.values()];
    const kept = [...cascaded.SoftRemove.values()].filter(({ source }) => source.softDeletes);
    const softRemoved = kept.filter((row) => deleteTimeOf(row) === undefined);
    const time = await newDeleteTime(this.reader, kept);

    await this.listeners.removal('Before', 'Remove', removed);
    await this.listeners.removal('Before', 'SoftRemove', softRemoved);
    this.listeners.remember(removed, 'AfterRemove');
    this.listeners.remember(softRemoved, 'AfterSoftRemove');
    await this.#setDeleteDate(softRemoved, 'AfterSoftRemove', (source) =>
      deleteTimeValue(deleteDateOf(source), time),
    );
    await this.#release(await this.#references(kept, cascaded.Remove));
    await this.#removeInOrder(removed, await this.#references(removed, cascaded.Remove));
    await this.listeners.removal('After', 'Remove', removed);
    await this.listeners.removal('After', 'SoftRemove', softRemoved);
  }

  /** Brings back a row, and those beneath it that the same delete took. */
  async restore(row: EntityRow, rule: DeleteRule): Promise<void> {
    const time = deleteTimeOf(row);
    if (time === undefined) return;
    const cascaded = await followCascades(this.reader, [row], 'Recover', rule);
    const taken = [...cascaded.Recover.values()].filter((each) => deleteTimeOf(each) === time);

    await this.listeners.removal('Before', 'Recover', taken);
    this.listeners.remember(taken, 'AfterRecover');
    await this.#setDeleteDate(taken, 'AfterRecover', () => NULL);
    await this.listeners.removal('After', 'Recover', taken);
  }

  async #setDeleteDate(
    rows: readonly EntityRow[],
    event: 'AfterSoftRemove' | 'AfterRecover',
    valueIn: (source: SqlSource) => Sql,
  ): Promise<void> {
    for (const [source, group] of bySource(rows)) {
      const assignments = changeMarks(source, this.writer.statements).set(
        deleteDateOf(source),
        valueIn(source),
      );
      await this.writer.update(
        source,
        group.map(({ key }) => ({ key, assignments })),
      );
      if (isListenedTo(source, event)) await this.reader.refresh(source, group);
    }
  }

  /** The database is asked, since only it knows which spellings of a key are equal. */
  async #references(
    rows: readonly EntityRow[],
    removed: ReadonlyMap<string, EntityRow>,
  ): Promise<Reference[]> {
    const references: Reference[] = [];
    const byTable = groupBy(removed.values(), ({ source }) => source.table);
    for (const [source, group] of bySource(rows)) {
      for (const relation of keyHoldingRelationsOf(source)) {
        const candidates = byTable.get(relation.target.table) ?? [];
        const countsItself = this.writer.statements.keepsSelfReferrers && canBeUnlinked(relation);
        const isOther = (candidate: EntityRow): boolean => group.length > 1 || candidate !== group[0];
        if (!candidates.some((candidate) => countsItself || isOther(candidate))) continue;
        const targets = await this.reader.related(relation, group, { isBookkeeping: true });
        for (const [index, from] of group.entries()) {
          const to = removed.get(targets[index]?.[0]?.identity ?? '');
          if (to && (countsItself || to !== from)) references.push({ from, relation, to });
        }
      }
    }
    return references;
  }

  /** Frees soft-deleted rows of their parents, which the database would otherwise keep, or delete them with. */
  async #release(references: readonly Reference[]): Promise<void> {
    const constrained = references.filter(
      ({ relation }) => relationMetadataOf(relation).createForeignKeyConstraints,
    );
    const bound = constrained.find(({ relation }) => !canBeUnlinked(relation));
    if (bound) {
      const message = `This ${bound.to.metadata.name} cannot be deleted, since rows that are kept refer to it`;
      throw new WormwoodError('CONFLICT', message, { fields: [] });
    }
    await this.#unlink(constrained);
  }

  async #unlink(references: readonly Reference[]): Promise<void> {
    for (const [relation, group] of groupBy(references, (reference) => reference.relation)) {
      const assignments = new Map(ownKeyColumns(relation).map((column) => [column, NULL]));
      await this.writer.update(
        relation.parent,
        group.map(({ from }) => ({ key: from.key, assignments })),
      );
    }
  }

  /** Deletes each row after those that refer to it. A circle of references is cut where a key may be NULL. */
  async #removeInOrder(rows: readonly EntityRow[], references: readonly Reference[]): Promise<void> {
    const left = new Set(rows);
    let remaining = references;
    while (left.size > 0) {
      const referenced = new Set(remaining.map(({ to }) => to));
      const free = [...left].filter((row) => !referenced.has(row));
      const optional = remaining.filter(({ relation }) => canBeUnlinked(relation));
      if (free.length === 0 && optional.length > 0) {
        await this.#unlink(optional);
        remaining = remaining.filter(({ relation }) => !canBeUnlinked(relation));
        continue;
      }
      const next = free.length > 0 ? free : [...left];
      for (const [source, group] of bySource(next)) await this.#remove(source, group);
      for (const row of next) left.delete(row);
      remaining = remaining.filter(({ from }) => left.has(from));
    }
  }

  async #remove(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    const finishTree = await treeOf(source, this.reader, this.writer)?.beforeRemove(rows);
    await this.junctions.unlinkAll(source, rows);
    const keys = rows.map(({ key }) => key);
    const count = await this.writer.delete(source, source.keys, keys);
    // The database's own ON DELETE CASCADE may have been first.
    const isDone =
      count === rows.length ||
      (count < rows.length && !(await this.reader.again(source, rows)).some(Boolean));
    if (!isDone) throw notWritten(source);
    await finishTree?.();
  }
}
