import { keyText, limitExceeded, type Execution, type InputPath, type Tuple } from '@wormwood/core';
import type { SqlColumn } from '../../mapping/sql-column';
import type { EntityRow } from '../storage/entity-row';
import type { RowReader } from '../storage/row-reader';
import { forbidden, notFound, type Intent, type Lookup, type RowAuthorizer } from './row-authorizer';
import { distinct, rowIdsOf, type RowIds } from './row-ids';
import type { Writable } from './writable';

/** An ID, and where the client gave it. */
export interface NamedRow {
  readonly id: Tuple;
  readonly path: InputPath;
}

/** Finds the rows that a mutation names, under the caller's rules, and counts the rows that it touches. */
export class CheckedRows {
  touched = 0;

  constructor(
    private readonly authorizer: RowAuthorizer,
    private readonly reader: RowReader,
    private readonly execution: Execution,
  ) {}

  /** The row that the caller may see for each tuple, or undefined. With an intent, they are locked. */
  async find(writable: Writable, lookup: Lookup, intent?: Intent): Promise<(EntityRow | undefined)[]> {
    const { source } = writable;
    const { columns, tuples, withDeleted, indexCondition } = lookup;
    this.count(tuples.length);
    // The lock comes first, so that what the rules are asked about cannot change after they answer.
    const options = { lock: intent !== undefined, withDeleted, indexCondition };
    const groups = await this.reader.matching(source, columns as SqlColumn[], tuples, options);
    // They are asked by the stored key, which is the one that is then written.
    const rows = [...new Set(groups.flat())];
    const byKey = { ...lookup, columns: source.keys, tuples: rows.map(({ key }) => key), areStored: true };
    const isSeen = await this.authorizer.check(writable, byKey, intent);
    const seen = new Set(rows.filter((_, index) => isSeen[index]));
    for (const row of intent ? seen : []) {
      this.#checkSubtypes(writable, row, intent as Intent);
      await this.authorizer.requireAdmitted(writable, row.entity, intent as Intent);
    }
    return groups.map((group) => group.find((row) => seen.has(row)));
  }

  /** The row of each ID. A hidden one is `NOT_FOUND`, as a missing one is. */
  async require(
    writable: Writable,
    named: readonly NamedRow[],
    intent?: Intent,
    withDeleted = false,
  ): Promise<EntityRow[]> {
    if (named.length === 0) return [];
    const { columns } = rowIdsOf(writable.all.engine, writable) as RowIds;
    const tuples = distinct(named.map(({ id }) => id));
    const found = await this.find(writable, { columns, tuples, withDeleted }, intent);
    const byId = new Map(tuples.map((id, index) => [keyText(id), found[index]]));
    return named.map(({ id, path }) => {
      const row = byId.get(keyText(id));
      if (!row) throw notFound(writable, path);
      return row;
    });
  }

  count(rows: number): void {
    const { limits } = this.execution;
    if ((this.touched += rows) > limits.maxPageSize)
      throw limitExceeded(limits, 'maxPageSize', 'The mutation touches too many rows');
  }

  // A row of a shared table keeps its own type's protection when it is written through the base type.
  #checkSubtypes(writable: Writable, { entity }: EntityRow, { action, fields = [] }: Intent): void {
    const own = fields.filter(({ prefix }) => !prefix).map(({ field }) => field);
    for (const subtype of writable.subtypes) {
      if (!(entity instanceof subtype.source.target)) continue;
      const isLocked = own.some(({ property }) => subtype.locks(property) && !writable.locks(property));
      if (isLocked || !writable.usesAllOf(subtype)) throw forbidden(action, `this ${writable.model.name}`);
      const asSubtype = own.map((field) => ({ model: subtype.model, field, prefix: '' }));
      this.authorizer.requireSettable(asSubtype, ['input']);
    }
  }
}
