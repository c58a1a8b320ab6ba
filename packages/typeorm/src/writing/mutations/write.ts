import {
  badInput,
  remember,
  sizeOf,
  WormwoodError,
  type Execution,
  type InputPath,
  type Tuple,
  type WriteAction,
} from '@wormwood/core';
import type { Dialect } from '../../dialect-interface/dialect';
import type { SqlColumn } from '../../mapping/sql-column';
import { propertyValue } from '../../mapping/written-value';
import type { DeleteRule } from '../storage/delete-cascade';
import { EntityRow } from '../storage/entity-row';
import type { RowStore } from '../storage/row-store';
import { CheckedRows } from './checked-rows';
import { intentOf, givenValuesOf, type GivenValue } from './given-values';
import { Increments } from './increments';
import { checkKeyFields, type PendingRow } from './key-fields';
import { agrees, setKey } from './link-keys';
import type { NewRow, RelationInput, RowWriter } from './relation-input';
import { RelationWrite } from './relation-writes';
import { forbidden, type RowAuthorizer } from './row-authorizer';
import { distinct } from './row-ids';
import type { RowUpdate } from './row-update';
import { leavesOf, needsValue, settablesOf } from './settable-fields';
import { runsCodeOnCreate } from './unfilled-columns';
import type { Mode, Writable, Writables } from './writable';

function isNotFound(error: unknown): boolean {
  return error instanceof WormwoodError && error.extensions.code === 'NOT_FOUND';
}

/** The writes of one mutation. Each row is checked before it is changed, and again when all are done. */
export class Write implements RowWriter {
  readonly rows: CheckedRows;
  readonly #written = new Map<Writable, Map<WriteAction, Tuple[]>>();

  constructor(
    private readonly writables: Writables,
    readonly authorizer: RowAuthorizer,
    readonly store: RowStore,
    private readonly dialect: Dialect,
    private readonly execution: Execution,
  ) {
    this.rows = new CheckedRows(authorizer, store.reader, execution);
  }

  async presetsOf({ options, model, source }: Writable): Promise<Map<SqlColumn, unknown>> {
    const presets = new Map<SqlColumn, unknown>();
    for (const [property, preset] of Object.entries(options?.presets ?? {})) {
      const column = source.columns.get(property) as SqlColumn;
      const value: unknown = await preset?.(this.execution.context);
      if (value === undefined || (value === null && !column.nullable))
        throw forbidden('create', `a ${model.name}`);
      presets.set(column, value);
    }
    return presets;
  }

  async create(writable: Writable, inputs: readonly NewRow[]): Promise<EntityRow[]> {
    if (inputs.length === 0) return [];
    this.authorizer.requirePossible(writable, 'create');
    const { touched } = this.rows;
    this.rows.count(inputs.length);
    const pendingRows: PendingRow[] = [];
    for (const input of inputs) {
      const pendingRow = await this.#newRow(writable, input);
      const intent = { ...intentOf(writable, input.values), action: 'create' as const };
      await this.authorizer.requireAdmitted(writable, pendingRow.row.entity, intent);
      pendingRows.push(pendingRow);
    }

    let relations: RelationWrite[];
    try {
      relations = await this.#connect(writable, 'create', pendingRows);
    } catch (error) {
      if (inputs.length === 1 || !isNotFound(error)) throw error;
      // A row may refer to one that comes before it in the list.
      this.rows.touched = touched;
      const created: EntityRow[] = [];
      for (const input of inputs) created.push(...(await this.create(writable, [input])));
      return created;
    }
    const rows = pendingRows.map(({ row }) => row);
    await this.#save(writable, 'create', pendingRows, relations, () => {
      rows.forEach((row, index) => this.#requireValues(writable, row, (inputs[index] as NewRow).path));
      return this.store.insert(rows);
    });
    return rows;
  }

  /** The rows must have come from `find` or `require` with the intent to update. */
  async update(writable: Writable, updates: readonly RowUpdate[]): Promise<void> {
    if (updates.length === 0) return;
    // The rows of a bulk update share one patch, which is read and measured once.
    const patches = new Map<InputPath, { givenValues: GivenValue[]; size: number }>();
    const pendingRows = updates.map(({ row, patch, patchPath }) => {
      const { givenValues, size } = remember(patches, patchPath, () => {
        const given = givenValuesOf(settablesOf(writable, 'update'), patch, patchPath);
        return { givenValues: given, size: given.reduce((sum, { value }) => sum + sizeOf(value), 0) };
      });
      this.execution.budget.spend('maxWrittenBytes', size);
      return this.#assignValues(row, givenValues);
    });
    const incremented = updates.filter(({ increment }) => increment);
    if (incremented.length > 0)
      await new Increments(this.store.reader, this.dialect, this.execution).apply(writable, incremented);
    const relations = await this.#connect(writable, 'update', pendingRows);
    await this.#save(writable, 'update', pendingRows, relations, () =>
      this.store.update(updates.map(({ row }) => row)),
    );
  }

  /** The rows must have come from `find` or `require` with the intent to delete. */
  delete(rows: readonly EntityRow[]): Promise<void> {
    return this.store.deletions.delete(rows, this.#deleteRule);
  }

  restore(row: EntityRow): Promise<void> {
    return this.store.deletions.restore(row, this.#deleteRule);
  }

  /** Checks every written row as it now is. A refusal rolls the transaction back. */
  async finish(): Promise<void> {
    for (const [writable, byAction] of this.#written) {
      for (const [action, keys] of byAction)
        await this.authorizer.checkWritten(writable, action, distinct(keys));
    }
  }

  readonly #deleteRule: DeleteRule = async ({ target }, rows) => {
    const writable = this.writables.of(this.writables.engine.modelOf(target));
    const keys = rows.map(({ key }) => key);
    const isDeletable = await this.authorizer.deletable(writable, keys);
    return rows.filter((_, index) => isDeletable[index]);
  };

  async #newRow(
    writable: Writable,
    { values, path, parent, shared = new Map() }: NewRow,
  ): Promise<PendingRow> {
    const row = new EntityRow(writable.source, writable.source.create());
    for (const [column, value] of shared as Map<SqlColumn, unknown>)
      if (value !== undefined && writable.setsColumn(column, 'create')) row.assign(column, value);
    for (const [column, value] of await this.presetsOf(writable)) row.assign(column, value);
    if (parent) {
      const holder = { writable, relation: parent.relation, row };
      setKey(holder, parent.row, this.authorizer, path);
      if (!agrees(holder, parent.row)) throw forbidden('create', `a ${writable.model.name} here`);
    }
    return this.#assignValues(row, givenValuesOf(settablesOf(writable, 'create'), values, path));
  }

  #assignValues(row: EntityRow, givenValues: readonly GivenValue[]): PendingRow {
    for (const { settable, value, path } of givenValues)
      if (settable.kind === 'value')
        row.assign(settable.column, propertyValue(settable.column, value, this.dialect, path));
    return { row, givenValues };
  }

  /** Points the rows at the existing rows that their inputs name. Nothing is written yet. */
  async #connect(
    writable: Writable,
    mode: Mode,
    pendingRows: readonly PendingRow[],
  ): Promise<RelationWrite[]> {
    const relations = leavesOf(settablesOf(writable, mode)).flatMap((settable) => {
      const inputs = pendingRows.flatMap(({ row, givenValues }) =>
        givenValues
          .filter((givenValue) => givenValue.settable === settable)
          .map(({ value, path }) => ({ row, input: value as RelationInput, path })),
      );
      return settable.kind === 'relation' && inputs.length > 0
        ? new RelationWrite(this, writable, settable, inputs)
        : [];
    });
    for (const relation of relations) await relation.prepare();
    await checkKeyFields(writable, pendingRows, this.authorizer);
    return relations;
  }

  async #save(
    writable: Writable,
    mode: Mode,
    pendingRows: readonly PendingRow[],
    relations: readonly RelationWrite[],
    store: () => Promise<void>,
  ): Promise<void> {
    for (const relation of relations) await relation.createReferenced();
    for (const relation of relations) relation.requireAgreement();
    await store();
    // A foreign key has waited for any delete of its row, but lets a soft delete through.
    for (const relation of relations) await relation.requireStillThere();
    await checkKeyFields(writable, pendingRows, this.authorizer, ({ target }) => target.softDeletes);
    const byAction = remember(this.#written, writable, () => new Map());
    remember(byAction, mode, () => []).push(...pendingRows.map(({ row }) => row.key));
    // Deletes come first, so that the unique values of their rows are free for the rest.
    for (const relation of relations) await relation.linked.delete();
    for (const relation of relations) await relation.linked.update();
    for (const relation of relations) await relation.writeDependent();
  }

  /** Refuses a new row that lacks what its input type could not demand, since there are several ways to give it. */
  #requireValues(writable: Writable, row: EntityRow, path: InputPath): void {
    if (runsCodeOnCreate(writable)) return;
    for (const settable of leavesOf(settablesOf(writable, 'create'))) {
      const columns = settable.kind === 'value' ? [settable.column] : writable.linkColumns(settable.relation);
      const isMissing = (column: SqlColumn): boolean => needsValue(column) && row.value(column) === undefined;
      if (settable.isRequired || !columns.some(isMissing)) continue;
      if (settable.kind === 'relation' && row.related(settable.relation)) continue;
      const names = writable.fieldsOf([settable.kind === 'value' ? settable.column : settable.relation]);
      throw badInput('It must have a value', [...path, ...names.map(({ field }) => field.name)]);
    }
  }
}
