import { keyText, remember, type ChangeKind, type Tuple } from '@wormwood/core';
import DataLoader from 'dataloader';
import type {
  DataSource,
  EntityMetadata,
  EntitySubscriberInterface,
  InsertEvent,
  QueryRunner,
  RemoveEvent,
  UpdateEvent,
} from 'typeorm';
import type { Dialect } from '../dialects/dialect';
import type { SqlSource } from '../metadata/sql-source';
import { AfterCommit } from './after-commit';
import { readRemains, type Remains } from './remains';

type Listener = (subject: unknown) => void;
type Write = { readonly queryRunner: QueryRunner; readonly metadata: EntityMetadata };

/** Those who hear of one kind of change, each with what to call when a commit's outcome is unknown. */
class Listeners extends Map<Listener, (() => void) | undefined> {
  readonly reportLoss = (): void => this.forEach((onLost) => onLost?.());
}

interface Watched {
  readonly source: SqlSource;
  readonly listeners: Record<ChangeKind, Listeners>;
  readonly remains: WeakMap<QueryRunner, DataLoader<Tuple, Remains | undefined>>;
}

// Within every database's limit on parameters, for keys of up to four columns.
const ROWS_A_READ = 500;
const watchers = new WeakMap<DataSource, WriteWatcher>();

function keyOf({ primaryColumns }: EntityMetadata, entity: object | undefined): Tuple | undefined {
  const key = primaryColumns.map((column): unknown => entity && column.getEntityValue(entity));
  // An insert may give an SQL expression for a key.
  const isKnown = key.every((part) => part !== undefined && part !== null && typeof part !== 'function');
  return isKnown ? key : undefined;
}

function removalKey({ metadata, entityId }: RemoveEvent<object>): string {
  return keyText([metadata.tablePath, entityId]);
}

/** A TypeORM subscriber that turns the writes of one DataSource into changes, told after commit. */
export class WriteWatcher implements EntitySubscriberInterface {
  readonly afterCommit: AfterCommit;
  readonly #watched = new Map<EntityMetadata, Watched>();
  readonly #removals = new WeakMap<QueryRunner, Map<string, () => void>>();

  private constructor(private readonly dialect: Dialect) {
    this.afterCommit = new AfterCommit(dialect);
  }

  /** All schemas over a DataSource share one, which joins its subscribers on first use. */
  static of(dataSource: DataSource, dialect: Dialect): WriteWatcher {
    const known = watchers.get(dataSource);
    if (known && dataSource.subscribers.includes(known)) return known;
    const watcher = new WriteWatcher(dialect);
    watchers.set(dataSource, watcher);
    dataSource.subscribers.push(watcher, watcher.afterCommit);
    return watcher;
  }

  watch(source: SqlSource, kind: ChangeKind, listener: Listener, onLost?: () => void): () => void {
    const { listeners } = remember(this.#watched, source.metadata, () => ({
      source,
      listeners: { created: new Listeners(), updated: new Listeners(), deleted: new Listeners() },
      remains: new WeakMap(),
    }));
    listeners[kind].set(listener, onLost);
    return () => void listeners[kind].delete(listener);
  }

  /** Reports a row that has been written. A write that TypeORM does not announce can be reported here too. */
  written({ queryRunner, metadata }: Write, kind: 'created' | 'updated', entity: object | undefined): void {
    const watching = this.#watching(metadata, kind);
    const key = watching.length > 0 && keyOf(metadata, entity);
    if (key) for (const watched of watching) this.#tell(queryRunner, watched, kind, key);
  }

  /** Call before a row is deleted, and call what it gives afterwards. Calls in one tick share a statement. */
  async deleting({ queryRunner, metadata }: Write, entity: object): Promise<() => void> {
    const key = keyOf(metadata, entity);
    if (!key) return () => undefined;
    const watching = this.#watching(metadata, 'deleted');
    const found = await Promise.all(watching.map((watched) => this.#reader(watched, queryRunner).load(key)));
    return () => {
      for (const [index, watched] of watching.entries())
        if (found[index]) this.#tell(queryRunner, watched, 'deleted', found[index]);
    };
  }

  afterInsert(event: InsertEvent<object>): void {
    this.written(event, 'created', event.entity);
  }

  afterUpdate(event: UpdateEvent<object>): void {
    // An update by criteria has no `databaseEntity`, and its `entity` is only the values that it sets.
    this.written(event, 'updated', event.databaseEntity);
  }

  afterRecover(event: RemoveEvent<object>): void {
    const { metadata, databaseEntity } = event;
    if (databaseEntity && metadata.deleteDateColumn?.getEntityValue(databaseEntity) !== null)
      this.written(event, 'created', databaseEntity);
  }

  beforeRemove(event: RemoveEvent<object>): Promise<unknown> | undefined {
    const { metadata, entityId, queryRunner } = event;
    // A delete by criteria names no row.
    if (entityId === undefined || this.#watching(metadata, 'deleted').length === 0) return undefined;
    // TypeORM also deletes rows that it has not loaded: orphans, and those whose key it read in another form.
    const row = event.databaseEntity ?? event.entity ?? metadata.ensureEntityIdMap(entityId);
    const removals = remember(this.#removals, queryRunner, () => new Map());
    return this.deleting(event, row).then((done) => removals.set(removalKey(event), done));
  }

  afterRemove(event: RemoveEvent<object>): void {
    const removals = this.#removals.get(event.queryRunner);
    removals?.get(removalKey(event))?.();
    removals?.delete(removalKey(event));
  }

  afterTransactionRollback({ queryRunner }: Pick<Write, 'queryRunner'>): void {
    if (!queryRunner.isTransactionActive) this.#removals.delete(queryRunner);
  }

  beforeSoftRemove(event: RemoveEvent<object>): Promise<unknown> | undefined {
    return this.beforeRemove(event);
  }

  afterSoftRemove(event: RemoveEvent<object>): void {
    this.afterRemove(event);
  }

  #watching(metadata: EntityMetadata, kind: ChangeKind): Watched[] {
    return [...this.#watched.values()].filter(
      ({ source, listeners }) =>
        listeners[kind].size > 0 && source.family.get(String(metadata.discriminatorValue)) === metadata,
    );
  }

  #tell(runner: QueryRunner, { listeners }: Watched, kind: ChangeKind, subject: unknown): void {
    const tell = (): void => listeners[kind].forEach((_, listener) => listener(subject));
    this.afterCommit.run(runner, tell, listeners[kind].reportLoss);
  }

  #reader({ source, remains }: Watched, runner: QueryRunner): DataLoader<Tuple, Remains | undefined> {
    return remember(remains, runner, () => {
      // One connection runs one statement at a time.
      let turn: Promise<unknown> = Promise.resolve();
      const read = (keys: readonly Tuple[]): Promise<(Remains | undefined)[]> => {
        const result = turn.then(() => readRemains(this.dialect, runner, source, keys));
        turn = result.catch(() => undefined);
        return result;
      };
      return new DataLoader(read, { cache: false, maxBatchSize: ROWS_A_READ });
    });
  }
}
