import { groupBy, isDate, isObject, isPlainObject, keyText, remember, type Tuple } from '@wormwood/core';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlRelation, SqlSource } from '../../mapping/sql-source';
import { referencedBy, relationMetadataOf } from './foreign-keys';

/** What a column held when its row was last read or written. The text shows a change that is made in place. */
interface Snapshot {
  readonly value: unknown;
  readonly text: string | undefined;
}

const tableColumns = new WeakMap<SqlSource, SqlColumn[]>();

/** The columns that the table has, each once: a `@RelationId` repeats one, and a virtual one is not stored. */
export function tableColumnsOf(source: SqlSource): SqlColumn[] {
  return remember(tableColumns, source, () =>
    [...source.columns.values()].filter(
      (column) => !column.metadata.isVirtualProperty && source.column(column.metadata) === column,
    ),
  );
}

/** Equal for tuples that are stored alike. */
export function storedText(columns: readonly SqlColumn[], tuple: Tuple): string {
  return keyText(columns.map((column, index) => column.toStored(tuple[index])));
}

/** In a shared table, the source of the entity's own class. */
export function sourceOfEntity(source: SqlSource, entity: object): SqlSource {
  const members = [...source.family.values()].map((member) => source.sources.of(member));
  return members.find(({ target }) => target === entity.constructor) ?? source;
}

export function bySource(rows: Iterable<EntityRow>): Map<SqlSource, EntityRow[]> {
  return groupBy(rows, ({ source }) => source);
}

function withoutNulls(tuple: Tuple): Tuple | undefined {
  return tuple.every((value) => value !== null && value !== undefined) ? tuple : undefined;
}

// An instance of the application's own class may keep its state where JSON does not see it.
function isFullyInJson(value: object): boolean {
  return isPlainObject(value) || Array.isArray(value) || isDate(value) || ArrayBuffer.isView(value);
}

/** A JSON value or a list that a listener can change without changing the original. */
export function copyOfValue(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOfValue);
  if (!isObject(value) || !isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, copyOfValue(item)]));
}

/** A row on its way to or from its table: the entity that listeners see, and the columns that it has no property for. */
export class EntityRow {
  readonly #internal = new Map<string, unknown>();
  readonly #snapshots = new Map<string, Snapshot>();
  readonly #assigned = new Map<string, SqlColumn>();
  readonly #added = new Map<string, { readonly amount: unknown; readonly sum: unknown }>();
  readonly #references = new Map<string, unknown>();

  /** In a shared table, `source` is that of the row's own class. `asRead` makes the entity again, as it was stored. */
  constructor(
    readonly source: SqlSource,
    readonly entity: ObjectLiteral,
    readonly asRead?: () => ObjectLiteral,
  ) {}

  get metadata(): EntityMetadata {
    return this.source.metadata;
  }

  get key(): Tuple {
    return this.values(this.source.keys);
  }

  /** Equal for the same row of the same table. */
  get identity(): string {
    return this.source.table + storedText(this.source.keys, this.key);
  }

  /** In the form that the entity's property holds. Undefined where the column has not been set or read. */
  value(column: SqlColumn): unknown {
    return column.internal ? this.#internal.get(column.metadata.databaseName) : column.read(this.entity);
  }

  values(columns: readonly SqlColumn[]): Tuple {
    return columns.map((column) => this.value(column));
  }

  /** The values of these columns, or undefined where one is NULL, so that they name no row. */
  link(columns: readonly SqlColumn[]): Tuple | undefined {
    return withoutNulls(this.values(columns));
  }

  /** The same for what the table holds. */
  storedLink(columns: readonly SqlColumn[]): Tuple | undefined {
    return withoutNulls(columns.map(({ metadata }) => this.#snapshots.get(metadata.databaseName)?.value));
  }

  /** Sets a column that is to be written. */
  assign(column: SqlColumn, value: unknown): void {
    // The rows of a bulk update are given one value.
    this.#hold(column, copyOfValue(value));
    this.#assigned.set(column.metadata.databaseName, column);
  }

  /** Has the database add `amount` to a column. Meanwhile the entity holds `sum`. */
  add(column: SqlColumn, amount: unknown, sum: unknown): void {
    this.assign(column, sum);
    this.#added.set(column.metadata.databaseName, { amount, sum });
  }

  /** What the database is to add to a column. Undefined if nothing, or if a listener has since set another value. */
  addedTo(column: SqlColumn): unknown {
    const added = this.#added.get(column.metadata.databaseName);
    return added?.sum === this.value(column) ? added?.amount : undefined;
  }

  /** Notes what a column holds in the table. */
  note(column: SqlColumn, value: unknown): void {
    this.#hold(column, value);
    this.#snapshot(column);
  }

  /** Takes the row, as it now is, for what the table holds. */
  markStored(): void {
    for (const column of tableColumnsOf(this.source)) this.#snapshot(column);
    this.#assigned.clear();
    this.#added.clear();
  }

  /** The column as it was assigned, which may be as a field of another type sees it. Undefined if it was not. */
  assignedAs({ metadata }: SqlColumn): SqlColumn | undefined {
    return this.#assigned.get(metadata.databaseName);
  }

  /** Whether the column differs from what the table holds, whoever changed it. */
  isChanged(column: SqlColumn): boolean {
    const value = this.value(column);
    const stored = this.#snapshots.get(column.metadata.databaseName);
    if (value === undefined) return false;
    const added = this.addedTo(column);
    if (added !== undefined) return Number(added) !== 0;
    if (!isObject(value)) return !Object.is(value, stored?.value);
    return keyText(value) !== stored?.text || (value !== stored.value && !isFullyInJson(value));
  }

  /**
   * Points a relation whose key this row holds at another row, or at none, by setting `columns` of that key.
   * `held` is what the relation's property then holds.
   */
  refer(
    relation: SqlRelation,
    to: EntityRow | null,
    columns: readonly SqlColumn[],
    held = to && to.#referenceFor(relation),
  ): void {
    const metadata = relationMetadataOf(relation);
    // TypeORM would merge the new object into the old.
    metadata.setEntityValue(this.entity, null);
    metadata.setEntityValue(this.entity, held);
    for (const column of columns) this.assign(column, to && to.value(referencedBy(relation, column)));
    this.#references.set(relation.property, metadata.getEntityValue(this.entity));
  }

  /** What the application's own code has put in a relation's property, or undefined. */
  related(relation: SqlRelation): unknown {
    // A column of the same name holds the key there.
    if (this.source.columns.has(relation.property)) return undefined;
    const { embeddedMetadata, propertyName, isLazy } = relationMetadataOf(relation);
    const held: unknown = this.#holderIn(embeddedMetadata)?.[isLazy ? `__${propertyName}__` : propertyName];
    return held === this.#references.get(relation.property) ? undefined : held;
  }

  /** Removes what was not read but still holds its initializer, which would pass for a change. */
  dropInitializers(unread: readonly SqlColumn[]): void {
    const relations = this.metadata.relations.filter(
      ({ propertyPath }) => !this.source.columns.has(propertyPath),
    );
    for (const { embeddedMetadata, propertyName } of [
      ...relations,
      ...unread.map(({ metadata }) => metadata),
    ])
      delete this.#holderIn(embeddedMetadata)?.[propertyName];
  }

  #holderIn(embedded: EntityMetadata['embeddeds'][number] | undefined): ObjectLiteral | undefined {
    return (embedded?.parentPropertyNames ?? []).reduce<ObjectLiteral | undefined>(
      (outer, name) => outer?.[name] as ObjectLiteral | undefined,
      this.entity,
    );
  }

  #hold(column: SqlColumn, value: unknown): void {
    if (column.internal) this.#internal.set(column.metadata.databaseName, value);
    else column.write(this.entity, value);
  }

  #snapshot(column: SqlColumn): void {
    const value = this.value(column);
    const text = isObject(value) ? keyText(value) : undefined;
    this.#snapshots.set(column.metadata.databaseName, { value, text });
  }

  // Only the key, since the related row's other columns may be hidden from the caller.
  #referenceFor({ targetColumns }: SqlRelation): ObjectLiteral {
    const reference = {};
    for (const column of [...this.source.keys, ...targetColumns]) column.write(reference, this.value(column));
    return reference;
  }
}
