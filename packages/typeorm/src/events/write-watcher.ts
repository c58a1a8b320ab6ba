import {
  andThen,
  isPromise,
  keyText,
  remember,
  type MaybePromise,
  type Change,
  type ChangeKind,
  type ChangeListener,
  type Column,
  type Tuple,
  type WatchOptions,
} from '@wormwood/core';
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
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import { Semaphore } from '../running/semaphore';
import type { CallerSessions } from '../running/sessions/caller-sessions';
import { isSameEntity } from '../running/sessions/tenant-tables';
import { AfterCommit } from './after-commit';
import { changedProperties, formerValues, movedLinks } from './changed-properties';
import { readSnapshots, selectedFrom, type RowSnapshot } from './row-snapshot';
import { isReadableKey, readTenants, storedTenant, writtenTenant } from './row-tenant';

type Listening = WatchOptions & { readonly sessions: CallerSessions };
type Write = { readonly queryRunner: QueryRunner; readonly metadata: EntityMetadata };
/** A row's tenant, by each column that a listener names. */
type Tenants = ReadonlyMap<Column, unknown>;

/** One row's write, as all listeners hear it. */
interface Report extends Omit<Change, 'value'> {
  readonly subject: unknown;
  readonly tenants: Tenants;
}

interface Watched {
  readonly source: SqlSource;
  readonly listeners: Record<ChangeKind, Map<ChangeListener, Listening>>;
  readonly snapshots: WeakMap<QueryRunner, DataLoader<Tuple, RowSnapshot | undefined>>;
  readonly tenants: WeakMap<QueryRunner, Map<Column, DataLoader<Tuple, unknown>>>;
  /** While they are being asked. A session may move to another schema between two writes. */
  readonly locations: WeakMap<QueryRunner, Promise<string>>;
}

// Within every database's limit on parameters, for keys of up to four columns.
const ROWS_A_READ = 500;
const NO_TENANTS: Tenants = new Map();
const watchers = new WeakMap<DataSource, WriteWatcher>();

function keyOf({ primaryColumns }: EntityMetadata, entity: object | undefined): Tuple | undefined {
  const key = primaryColumns.map((column): unknown => entity && column.getEntityValue(entity));
  // An insert may give an SQL expression for a key.
  const isKnown = key.every((part) => part !== undefined && part !== null && typeof part !== 'function');
  return isKnown ? key : undefined;
}

/** Where several schemas listen, the sessions of one whose callers may differ. */
function sessionsOf({ listeners }: Watched, kind: ChangeKind): CallerSessions {
  const all = Array.from(listeners[kind].values(), ({ sessions }) => sessions);
  return (all.length > 1 && all.find((sessions) => sessions.mayDiffer())) || (all[0] as CallerSessions);
}

function tenantsOf(
  { listeners }: Watched,
  kind: ChangeKind,
  tenantIn: (column: SqlColumn) => unknown,
): MaybePromise<Tenants> {
  const columns = new Set([...listeners[kind].values()].flatMap(({ column }) => column ?? []));
  if (columns.size === 0) return NO_TENANTS;
  const entries = Array.from(
    columns,
    async (column) => [column, await tenantIn(column as SqlColumn)] as const,
  );
  return Promise.all(entries).then((found) => new Map(found));
}

function removalKey({ metadata, entityId }: RemoveEvent<object>): string {
  return keyText([metadata.tablePath, entityId]);
}

/** A TypeORM subscriber that turns the writes of one DataSource and its tenants' into changes, told after commit. */
export class WriteWatcher implements EntitySubscriberInterface {
  readonly afterCommit: AfterCommit;
  readonly #watched = new Map<EntityMetadata, Watched>();
  readonly #removals = new WeakMap<QueryRunner, Map<string, () => void>>();
  // One connection runs one statement at a time.
  readonly #semaphores = new WeakMap<QueryRunner, Semaphore>();

  private constructor(private readonly dialect: Dialect) {
    this.afterCommit = new AfterCommit(dialect);
  }

  /** All schemas over a DataSource share one, which joins its subscribers on first use. */
  static of(dataSource: DataSource, dialect: Dialect): WriteWatcher {
    const known = watchers.get(dataSource);
    if (known && dataSource.subscribers.includes(known)) return known;
    const watcher = new WriteWatcher(dialect);
    watchers.set(dataSource, watcher);
    watcher.join(dataSource);
    return watcher;
  }

  /** Hears the writes of a DataSource that has the same entities. */
  join({ subscribers }: DataSource): void {
    if (!subscribers.includes(this)) subscribers.push(this, this.afterCommit);
  }

  watch(source: SqlSource, kind: ChangeKind, listener: ChangeListener, listening: Listening): () => void {
    const { listeners } = remember(this.#watched, source.metadata, (): Watched => ({
      source,
      listeners: { created: new Map(), updated: new Map(), deleted: new Map() },
      snapshots: new WeakMap(),
      tenants: new WeakMap(),
      locations: new WeakMap(),
    }));
    listeners[kind].set(listener, listening);
    return () => void listeners[kind].delete(listener);
  }

  /** Call before a row is deleted, and call what it gives afterwards. Calls in one tick share a statement. */
  async deleting({ queryRunner, metadata }: Write, entity: object): Promise<() => void> {
    const key = keyOf(metadata, entity);
    if (!key) return () => undefined;
    const prepare = async (watched: Watched): Promise<() => void> => {
      const [snapshot, location] = await Promise.all([
        this.#reader(watched, queryRunner).load(key),
        this.#locate(watched, 'deleted', queryRunner),
      ]);
      if (!snapshot) return () => undefined;
      const tenants = await tenantsOf(watched, 'deleted', (column) => {
        const selected = selectedFrom(snapshot, column);
        // A snapshot crosses the broker, so it leaves out a `select: false` column.
        return selected === undefined
          ? this.#tenantReader(watched, 'deleted', queryRunner, column).load(key)
          : storedTenant(column, selected);
      });
      return () => this.#tell(queryRunner, watched, 'deleted', { subject: snapshot, location, tenants });
    };
    const tellers = await Promise.all(this.#watching(metadata, 'deleted').map(prepare));
    return () => tellers.forEach((tell) => tell());
  }

  afterInsert(event: InsertEvent<object>): Promise<unknown> | undefined {
    return this.#written(event, 'created', event.entity);
  }

  afterUpdate(event: UpdateEvent<object>): Promise<unknown> | undefined {
    // An update by criteria has no `databaseEntity`, and its `entity` is only the values that it sets.
    return this.#written(event, 'updated', event.databaseEntity, event);
  }

  afterRecover(event: RemoveEvent<object>): Promise<unknown> | undefined {
    const { metadata, databaseEntity } = event;
    const wasDeleted = databaseEntity && metadata.deleteDateColumn?.getEntityValue(databaseEntity) !== null;
    return wasDeleted ? this.#written(event, 'created', databaseEntity) : undefined;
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
    return [...this.#watched.values()].filter(({ source, listeners }) => {
      const member = listeners[kind].size > 0 && source.family.get(String(metadata.discriminatorValue));
      return member && isSameEntity(member, metadata);
    });
  }

  #written(
    { queryRunner, metadata }: Write,
    kind: 'created' | 'updated',
    entity: object | undefined,
    update?: UpdateEvent<object>,
  ): Promise<unknown> | undefined {
    const watching = this.#watching(metadata, kind);
    const subject = watching.length > 0 && keyOf(metadata, entity);
    if (!subject) return undefined;
    const report = (watched: Watched): MaybePromise<void> => {
      const changed = update && changedProperties(watched.source, update);
      const links = changed && movedLinks(watched.source, changed, update);
      const needsFormer = [...watched.listeners[kind].values()].some(({ withFormer }) => withFormer);
      const former =
        changed && needsFormer ? formerValues(watched.source, changed, entity as object) : undefined;
      // The entity may lack its tenant, or hold SQL or a stale value in its place.
      const reading = tenantsOf(watched, kind, async (column) => {
        const stored = isReadableKey(watched.source, subject)
          ? await this.#tenantReader(watched, kind, queryRunner, column).load(subject)
          : undefined;
        if (stored !== undefined) return stored;
        return writtenTenant(column, update?.entity) ?? writtenTenant(column, entity);
      });
      return andThen(reading, (tenants) =>
        andThen(this.#locate(watched, kind, queryRunner), (location) =>
          this.#tell(queryRunner, watched, kind, { subject, location, changed, links, former, tenants }),
        ),
      );
    };
    const reporting = watching.map(report);
    return reporting.some(isPromise) ? Promise.all(reporting) : undefined;
  }

  #locate(watched: Watched, kind: ChangeKind, runner: QueryRunner): MaybePromise<string> {
    const sessions = sessionsOf(watched, kind);
    if (!sessions.mayDiffer()) return '';
    return remember(watched.locations, runner, () =>
      this.#inTurn(runner, () => sessions.locationOn(runner, watched.source.metadata)).finally(() =>
        watched.locations.delete(runner),
      ),
    );
  }

  #tell(runner: QueryRunner, { listeners }: Watched, kind: ChangeKind, report: Report): void {
    const { subject, location, changed, links } = report;
    for (const [listener, { column, withFormer, onLost }] of listeners[kind]) {
      const former = withFormer ? report.former : undefined;
      const change = { location, changed, links, former, value: column && report.tenants.get(column) };
      this.afterCommit.run(
        runner,
        () => listener(subject, change),
        () => onLost?.(subject, change),
      );
    }
  }

  #reader(watched: Watched, runner: QueryRunner): DataLoader<Tuple, RowSnapshot | undefined> {
    return remember(watched.snapshots, runner, () => {
      const sessions = sessionsOf(watched, 'deleted');
      const read = (keys: readonly Tuple[]): Promise<(RowSnapshot | undefined)[]> =>
        this.#inTurn(runner, () => readSnapshots(this.dialect, sessions, runner, watched.source, keys));
      return new DataLoader(read, { cache: false, maxBatchSize: ROWS_A_READ });
    });
  }

  #tenantReader(
    watched: Watched,
    kind: ChangeKind,
    runner: QueryRunner,
    column: SqlColumn,
  ): DataLoader<Tuple, unknown> {
    const readers = remember(watched.tenants, runner, () => new Map<Column, DataLoader<Tuple, unknown>>());
    return remember(readers, column, () => {
      const send = sessionsOf(watched, kind).sendOn(runner);
      const read = (keys: readonly Tuple[]): Promise<unknown[]> =>
        this.#inTurn(runner, () => readTenants(this.dialect, send, watched.source, column, keys));
      return new DataLoader(read, { cache: false, maxBatchSize: ROWS_A_READ });
    });
  }

  #inTurn<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
    return remember(this.#semaphores, runner, () => new Semaphore()).run(work);
  }
}
