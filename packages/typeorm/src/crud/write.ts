import {
  limitExceeded,
  remember,
  WormwoodError,
  type Execution,
  type InputPath,
  type Tuple,
  type WriteAction,
} from '@wormwood/core';
import type { ObjectLiteral } from 'typeorm';
import type { Dialect } from '../dialects/dialect';
import type { SqlColumn } from '../metadata/sql-column';
import type { SqlRelation } from '../metadata/sql-source';
import { propertyValue } from '../metadata/written-value';
import { tupleOf, type EntityStore } from './entity-store';
import {
  RelationWrite,
  setRelation,
  type Attachment,
  type RelationInput,
  type RowWriter,
} from './relation-writes';
import { forbidden, notFound, type Intent, type Lookup, type RowGuard } from './row-guard';
import { distinct, refuseNull, rowIdsOf, type RowIds } from './row-ids';
import type { Mode, Slot, Values, Writable, Writables } from './writable';

/** The writes of one mutation. Each row is checked before it is changed, and again when all are done. */
export class Write implements RowWriter {
  #rows = 0;
  readonly #written = new Map<Writable, Map<WriteAction, Tuple[]>>();

  constructor(
    private readonly writables: Writables,
    readonly guard: RowGuard,
    readonly store: EntityStore,
    private readonly dialect: Dialect,
    private readonly execution: Execution,
  ) {}

  idsOf(writable: Writable): RowIds {
    return rowIdsOf(this.writables.engine, writable) as RowIds;
  }

  /** The rows that the caller may see, or undefined for each that they may not. With an intent, they are locked. */
  async find(writable: Writable, lookup: Lookup, intent?: Intent): Promise<(ObjectLiteral | undefined)[]> {
    const { columns, tuples, withDeleted } = lookup;
    this.#count(tuples.length);
    // The lock comes first, so that what the rules are asked about cannot change after they answer.
    const entities = await this.store.load(writable.source, columns as SqlColumn[], tuples, {
      lock: intent !== undefined,
      withDeleted,
    });
    const seen = await this.guard.check(writable, lookup, intent);
    const found = entities.map((entity, index) => (seen[index] ? entity : undefined));
    for (const entity of found.filter((each) => each !== undefined)) {
      this.store.requireExact(writable.source.keys, tupleOf(writable.source.keys, entity));
      if (intent) this.#checkSubtypes(writable, entity, intent);
    }
    return found;
  }

  /** The rows with these IDs. A hidden one is `NOT_FOUND`, as a missing one is. */
  async require(
    writable: Writable,
    ids: readonly Tuple[],
    path: InputPath,
    intent?: Intent,
    withDeleted = false,
  ): Promise<ObjectLiteral[]> {
    const found = await this.find(
      writable,
      { columns: this.idsOf(writable).columns, tuples: distinct(ids), withDeleted },
      intent,
    );
    if (found.includes(undefined)) throw notFound(writable, path);
    return found as ObjectLiteral[];
  }

  /** The intent of an update with these values. */
  intentOf(writable: Writable, values: Values): Intent {
    const fields = [...writable.model.fields.values()]
      .filter(({ property }) => Object.hasOwn(values, property))
      .flatMap((field) => (field.relation ? writable.fieldsOfLink(field.relation as SqlRelation) : field));
    return { action: 'update', fields };
  }

  async presetsOf({ options, model, source }: Writable): Promise<Map<SqlColumn, unknown>> {
    const presets = new Map<SqlColumn, unknown>();
    for (const [property, preset] of Object.entries(options?.presets ?? {})) {
      const column = source.columns.get(property) as SqlColumn;
      const value: unknown = await preset?.(this.execution.context);
      if (value === undefined || (value === null && !column.nullable))
        throw new WormwoodError('FORBIDDEN', `Not allowed to create a ${model.name}`);
      presets.set(column, value);
    }
    return presets;
  }

  async create(
    writable: Writable,
    values: Values,
    path: InputPath,
    parent?: Attachment,
  ): Promise<ObjectLiteral> {
    const { source } = writable;
    this.guard.requirePossible(writable, 'create');
    this.#count(1);
    const entity = source.metadata.create() as ObjectLiteral;
    for (const [column, value] of await this.presetsOf(writable)) column.write(entity, value);
    if (parent) setRelation(entity, parent);
    await this.#write(writable, 'create', entity, values, path, () => this.store.insert(source, entity));
    return entity;
  }

  /** `entity` must have come from `find` or `require` with the intent to update. */
  update(writable: Writable, entity: ObjectLiteral, values: Values, path: InputPath): Promise<void> {
    return this.#write(writable, 'update', entity, values, path, () =>
      this.store.update(writable.source, entity),
    );
  }

  /** Checks every written row as it now is. A refusal rolls the transaction back. */
  async finish(): Promise<void> {
    for (const [writable, byAction] of this.#written) {
      for (const [action, keys] of byAction) await this.guard.checkWritten(writable, action, distinct(keys));
    }
  }

  // A row of a shared table keeps its own type's protection when it is written through the base type.
  #checkSubtypes(writable: Writable, entity: ObjectLiteral, { action, fields = [] }: Intent): void {
    for (const subtype of writable.subtypes) {
      if (!(entity instanceof subtype.source.target)) continue;
      const own = [...subtype.model.fields.values()];
      const same = fields.map((field) => own.find(({ property }) => property === field.property) ?? field);
      const isLocked = fields.some(({ property }) => subtype.locks(property) && !writable.locks(property));
      if (isLocked || !writable.isGuardedAs(subtype)) throw forbidden(action, `this ${writable.model.name}`);
      this.guard.requireSettable(subtype, same, ['input']);
    }
  }

  async #write(
    writable: Writable,
    mode: Mode,
    entity: ObjectLiteral,
    values: Values,
    path: InputPath,
    save: () => Promise<void>,
  ): Promise<void> {
    this.execution.signal?.throwIfAborted();
    const slots = writable.slots(mode).filter(({ field }) => values[field.property] !== undefined);
    const relations = slots.flatMap((slot) => {
      if (slot.kind !== 'relation') return [];
      const at = [...path, slot.field.name];
      const input = values[slot.field.property] as RelationInput;
      refuseNull(input, at);
      this.guard.requireSettable(writable, writable.fieldsOfLink(slot.relation), at);
      return new RelationWrite(this, writable, slot, entity, input, at);
    });
    this.#assign(slots, mode, entity, values, path);
    await this.#checkForeignKeys(writable, slots, entity, path);
    for (const relation of relations) await relation.beforeSave();
    await save();
    this.#record(writable, mode, entity);
    for (const relation of relations) await relation.afterSave();
  }

  #assign(slots: readonly Slot[], mode: Mode, entity: ObjectLiteral, values: Values, path: InputPath): void {
    for (const slot of slots) {
      const value = values[slot.field.property];
      const at = [...path, slot.field.name];
      if (value === undefined || slot.kind === 'relation') continue;
      if (slot.kind === 'value') {
        slot.column.write(entity, propertyValue(slot.column, value, this.dialect, at));
        continue;
      }
      refuseNull(value, at);
      if (mode === 'update') this.guard.requireReadable(slot.model, Object.keys(value as Values));
      this.#assign(slot.slots, mode, entity, value as Values, at);
    }
  }

  // A foreign key that is a field of its own links a row just as `connect` does.
  async #checkForeignKeys(
    { source }: Writable,
    slots: readonly Slot[],
    entity: ObjectLiteral,
    path: InputPath,
  ): Promise<void> {
    for (const { parentColumns, targetColumns, target, property } of source.relations.values()) {
      const slot = slots.find(
        (each) =>
          each.kind === 'value' && parentColumns.some((column) => column.property === each.column.property),
      );
      const tuple = parentColumns.map((column) => column.read(entity) ?? null);
      if (
        !slot ||
        !source.metadata.findRelationWithPropertyPath(property)?.isWithJoinColumn ||
        tuple.includes(null)
      )
        continue;
      const linked = this.writables.of(this.writables.engine.modelOf(target));
      const [seen] = await this.guard.check(linked, { columns: targetColumns, tuples: [tuple] });
      if (!seen) throw notFound(linked, [...path, slot.field.name]);
    }
  }

  #record(writable: Writable, action: WriteAction, entity: ObjectLiteral): void {
    const key = tupleOf(writable.source.keys, entity);
    this.store.requireExact(writable.source.keys, key);
    remember(
      remember(this.#written, writable, () => new Map()),
      action,
      () => [],
    ).push(key);
  }

  #count(rows: number): void {
    const { limits } = this.execution;
    if ((this.#rows += rows) > limits.maxPageSize)
      throw limitExceeded(limits, 'maxPageSize', 'The mutation touches too many rows');
  }
}
