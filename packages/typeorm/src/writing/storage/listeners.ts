import type { ObjectLiteral, QueryRunner } from 'typeorm';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlSource } from '../../mapping/sql-source';
import type { EntityRow } from './entity-row';
import { keyHoldingRelationsOf, relationMetadataOf } from './foreign-keys';

export type Removal = 'Remove' | 'SoftRemove' | 'Recover';
type Moment = 'Before' | 'After';
type EventName = `${Moment}${'Insert' | 'Update' | Removal}`;

/** TypeORM's types list fewer arguments than its broadcaster takes. */
interface Broadcaster {
  broadcast(event: EventName, ...details: unknown[]): Promise<void>;
}

/** Whether any of the application's code runs on this event. */
export function isListenedTo({ family, sources }: SqlSource, event: EventName): boolean {
  const method = (event.charAt(0).toLowerCase() + event.slice(1)) as Uncapitalize<EventName>;
  return (
    sources.dataSource.subscribers.some((subscriber) => subscriber[method]) ||
    [...family.values()].some((member) => member[`${method}Listeners`].length > 0)
  );
}

// Nothing may still be using the connection when a failure rolls the transaction back.
async function allSettled(tasks: readonly Promise<void>[]): Promise<void> {
  for (const outcome of await Promise.allSettled(tasks))
    if (outcome.status === 'rejected') throw outcome.reason;
}

/** The entity as it was stored, with the key of each row that it referred to, as `save` gives subscribers. */
function databaseEntityOf(row: EntityRow): ObjectLiteral {
  const entity = row.asRead?.() ?? row.entity;
  for (const relation of keyHoldingRelationsOf(row.source)) {
    if (row.source.columns.has(relation.property)) continue;
    const link = row.storedLink(relation.parentColumns);
    const reference = {};
    relation.targetColumns.forEach((column, index) => column.write(reference, link?.[index]));
    relationMetadataOf(relation).setEntityValue(entity, link ? reference : null);
  }
  return entity;
}

/** Tells entities' listeners and the DataSource's subscribers of writes, as TypeORM's `save` and `remove` do. */
export class Listeners {
  readonly #databaseEntities = new WeakMap<EntityRow, ObjectLiteral>();

  constructor(private readonly runner: QueryRunner) {}

  async insert(moment: Moment, rows: readonly EntityRow[]): Promise<void> {
    await this.#broadcast(`${moment}Insert`, rows, ({ metadata, entity }) =>
      moment === 'After' ? [metadata.getEntityIdMap(entity)] : [],
    );
  }

  async update(
    moment: Moment,
    rows: readonly EntityRow[],
    changed: (row: EntityRow) => SqlColumn[],
  ): Promise<void> {
    await this.#broadcast(`${moment}Update`, rows, (row) => {
      const columns = changed(row);
      const relations = keyHoldingRelationsOf(row.source).filter(({ parentColumns }) =>
        parentColumns.some((column) => columns.includes(column)),
      );
      return [
        this.#databaseEntity(moment, row),
        columns.filter(({ internal }) => !internal).map(({ metadata }) => metadata),
        relations.map(relationMetadataOf),
      ];
    });
  }

  async removal(moment: Moment, removal: Removal, rows: readonly EntityRow[]): Promise<void> {
    await this.#broadcast(`${moment}${removal}`, rows, (row) => [
      this.#databaseEntity(moment, row),
      row.metadata.getEntityIdMap(row.entity),
    ]);
  }

  /** Notes what these rows hold in the table, before it changes, for the events that follow. */
  remember(rows: readonly EntityRow[], event: EventName): void {
    for (const row of rows)
      if (isListenedTo(row.source, event)) this.#databaseEntities.set(row, databaseEntityOf(row));
  }

  /** Runs `work`, and tells whether it sent a statement of its own. */
  async queries(work: () => Promise<void>): Promise<boolean> {
    const { runner } = this;
    const { query } = runner;
    let hasQueried = false;
    const noted = (...call: unknown[]): unknown => ((hasQueried = true), Reflect.apply(query, runner, call));
    Object.assign(runner, { query: noted });
    try {
      await work();
    } finally {
      Object.assign(runner, { query });
    }
    return hasQueried;
  }

  #databaseEntity(moment: Moment, row: EntityRow): ObjectLiteral | undefined {
    return moment === 'Before' ? databaseEntityOf(row) : this.#databaseEntities.get(row);
  }

  async #broadcast(
    event: EventName,
    rows: readonly EntityRow[],
    details: (row: EntityRow) => unknown[],
  ): Promise<void> {
    const broadcaster = this.runner.broadcaster as Broadcaster;
    const heard = rows.filter(({ source }) => isListenedTo(source, event));
    await allSettled(
      heard.map(async (row) => broadcaster.broadcast(event, row.metadata, row.entity, ...details(row))),
    );
  }
}
