import { groupBy, type Execution } from '@wormwood/core';
import type { QueryRunner } from 'typeorm';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlSource } from '../../mapping/sql-source';
import type { Database } from '../../running/database';
import { changedColumns, fillOwnColumns, insertedValues, nextVersionOf, updatedValues } from './assignments';
import { Deletions } from './deletions';
import { bySource, tableColumnsOf, type EntityRow } from './entity-row';
import { InsertCascades, type RowSaver } from './insert-cascades';
import { Junctions } from './junctions';
import { isListenedTo, Listeners } from './listeners';
import { RowReader } from './row-reader';
import { TableWriter } from './table-writer';
import { treeOf } from './trees/tree-of';

// Another table's foreign key may refer to a unique column that the database fills.
function lacksUniqueValue(row: EntityRow): boolean {
  return tableColumnsOf(row.source).some(
    (column) =>
      column.stored.identifies &&
      !column.metadata.referencedColumn &&
      !column.metadata.isDeleteDate &&
      row.value(column) === undefined,
  );
}

/**
 * Writes rows in one transaction, many at a time, with their keys and values through the columns' codecs.
 * It does what TypeORM's `save` does beside that: listeners, insert cascades and the upkeep of trees. It asks no rule.
 */
export class RowStore implements RowSaver {
  readonly reader: RowReader;
  readonly junctions: Junctions;
  readonly deletions: Deletions;
  readonly #writer: TableWriter;
  readonly #listeners: Listeners;
  readonly #cascades: InsertCascades;

  constructor(database: Database, execution: Execution, runner: QueryRunner) {
    this.reader = new RowReader(database, execution);
    this.#writer = new TableWriter(database, execution);
    this.#listeners = new Listeners(runner);
    this.junctions = new Junctions(this.reader, this.#writer);
    this.deletions = new Deletions(this.reader, this.#writer, this.#listeners, this.junctions);
    this.#cascades = new InsertCascades(this, this.reader, this.junctions);
  }

  async insert(rows: readonly EntityRow[]): Promise<void> {
    await this.#inBatches(
      rows,
      (row) => this.#listeners.insert('Before', [row]),
      (source, batch) => this.#insert(source, batch),
    );
  }

  /** Writes what has changed in rows that `reader` gave, which must be different rows. */
  async update(rows: readonly EntityRow[]): Promise<void> {
    for (const row of rows) {
      // A version counts up even where no column changes, since a link is a change too.
      const version = row.metadata.versionColumn && row.source.column(row.metadata.versionColumn);
      if (version) row.assign(version, nextVersionOf(row, version));
    }
    await this.#inBatches(
      rows.filter((row) => changedColumns(row).length > 0),
      (row) => this.#listeners.update('Before', [row], changedColumns),
      (source, batch) => this.#update(source, batch),
    );
  }

  /** A listener that queries the database, to number its row perhaps, must find the rows before it written. */
  async #inBatches(
    rows: readonly EntityRow[],
    announce: (row: EntityRow) => Promise<void>,
    write: (source: SqlSource, batch: EntityRow[]) => Promise<void>,
  ): Promise<void> {
    for (const [source, group] of bySource(rows)) {
      const batch: EntityRow[] = [];
      for (const row of group) {
        batch.push(row);
        const hasQueried = await this.#listeners.queries(() => announce(row));
        if (hasQueried || row === group.at(-1)) await write(source, batch.splice(0));
      }
    }
  }

  async #insert(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    const tree = treeOf(source, this.reader, this.#writer);
    await this.#cascades.saveReferenced(source, rows);
    await tree?.beforeInsert?.(rows);
    await this.#insertRows(source, rows);
    if (isListenedTo(source, 'AfterInsert') || rows.some(lacksUniqueValue))
      await this.reader.refresh(source, rows);
    await tree?.afterInsert?.(rows);
    await this.#cascades.saveDependent(source, rows);
    await this.#listeners.insert('After', rows);
  }

  async #insertRows(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    const { statements } = this.#writer;
    const inserts = rows.map((row) => {
      fillOwnColumns(row, statements);
      const values = insertedValues(row, statements);
      const made = source.keys.filter((key) => !values.has(key) || typeof row.value(key) === 'function');
      return { row, values, made };
    });
    // A listener may give the key of some rows, and leave that of others to the database.
    for (const alike of groupBy(inserts, ({ made }) =>
      made.map(({ property }) => property).join(),
    ).values()) {
      const made = alike[0]?.made as SqlColumn[];
      const values = alike.map((insert) => insert.values);
      const selected = await this.#writer.insert(source, values, made);
      for (const [index, { row }] of alike.entries()) {
        made.forEach((key, place) => row.note(key, key.decode(selected[index]?.[place])));
        row.markStored();
      }
    }
  }

  async #update(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    const tree = treeOf(source, this.reader, this.#writer);
    await this.#cascades.saveReferenced(source, rows);
    const changed = new Map(rows.map((row) => [row, changedColumns(row)]));
    const changes = rows
      .map((row) => ({ key: row.key, assignments: updatedValues(row, this.#writer.statements) }))
      .filter(({ assignments }) => assignments.size > 0);
    const moved = rows.filter((row) => tree?.parent.parentColumns.some((column) => row.isChanged(column)));
    this.#listeners.remember(rows, 'AfterUpdate');

    await this.#writer.update(source, changes);
    for (const row of rows) row.markStored();
    if (moved.length > 0) await tree?.afterMove(moved);
    if (isListenedTo(source, 'AfterUpdate')) await this.reader.refresh(source, rows);
    await this.#cascades.saveDependent(source, rows);
    await this.#listeners.update('After', rows, (row) => changed.get(row) ?? []);
  }
}
