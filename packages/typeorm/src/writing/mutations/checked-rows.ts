import {
  keyText,
  limitExceeded,
  type Execution,
  type InputPath,
  type Tuple,
  type WriteAction,
} from '@wormwood/core';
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
  /** With one, the row is locked. Rows that are asked for together must all have one, for one action, or none. */
  readonly intent?: Intent;
}

export interface NamedRowOptions extends Pick<Lookup, 'via' | 'withDeleted'> {
  /** Says of the stored row of each ID whether it may be meant. One that may not is taken as missing. */
  readonly qualify?: (rows: readonly (EntityRow | undefined)[]) => Promise<boolean[]>;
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
    const groups = await this.#read(writable, lookup, intent !== undefined);
    const seen = await this.#check(
      writable,
      lookup,
      new Map(groups.flat().map((row) => [row, intent])),
      intent?.action,
    );
    return groups.map((group) => group.find((row) => seen.has(row)));
  }

  /** The row of each ID. A hidden one is `NOT_FOUND`, as a missing one is. */
  async require(
    writable: Writable,
    named: readonly NamedRow[],
    { qualify, ...options }: NamedRowOptions = {},
  ): Promise<EntityRow[]> {
    if (named.length === 0) return [];
    const { columns } = rowIdsOf(writable.all.engine, writable) as RowIds;
    const lookup = { ...options, columns, tuples: distinct(named.map(({ id }) => id)) };
    const action = named[0]?.intent?.action;
    const groups = await this.#read(writable, lookup, action !== undefined);
    const byId = new Map(lookup.tuples.map((id, index) => [keyText(id), groups[index] ?? []]));
    const stored = named.map(({ id }) => byId.get(keyText(id)) ?? []);
    const qualifies = await qualify?.(stored.map(([row]) => row));
    const candidates = stored.map((rows, index) =>
      qualifies ? rows.slice(0, Number(qualifies[index])) : rows,
    );
    const intents = named.flatMap(
      ({ intent }, index) => candidates[index]?.map((row) => [row, intent] as const) ?? [],
    );
    const seen = await this.#check(writable, lookup, new Map(intents), action);
    return named.map(({ path }, index) => {
      const row = candidates[index]?.find((candidate) => seen.has(candidate));
      if (!row) throw notFound(writable, path);
      return row;
    });
  }

  /** Rows that have been checked, as other parts of the mutation have since left them. Undefined for one that is gone. */
  async current({ source }: Writable, rows: readonly EntityRow[]): Promise<(EntityRow | undefined)[]> {
    const keys = rows.map(({ key }) => key);
    return (await this.reader.matching(source, source.keys, keys)).map(([row]) => row);
  }

  // The lock comes first, so that what the rules are asked about cannot change after they answer.
  #read({ source }: Writable, lookup: Lookup, lock: boolean): Promise<EntityRow[][]> {
    const { columns, tuples, withDeleted, indexCondition } = lookup;
    this.count(tuples.length);
    return this.reader.matching(source, columns as SqlColumn[], tuples, {
      lock,
      withDeleted,
      indexCondition,
    });
  }

  /** The rows that the caller may see. Throws for one that they may not treat as they intend. */
  async #check(
    writable: Writable,
    lookup: Lookup,
    intents: ReadonlyMap<EntityRow, Intent | undefined>,
    action: WriteAction | undefined,
  ): Promise<Set<EntityRow>> {
    const rows = [...intents.keys()];
    // They are asked by the stored key, which is the one that is then written.
    const byKey = {
      ...lookup,
      columns: writable.source.keys,
      tuples: rows.map(({ key }) => key),
      areStored: true,
    };
    const fields = [...intents.values()].map((intent) => intent?.fields ?? []);
    const isSeen = await this.authorizer.check(writable, byKey, action, fields);
    const seen = new Set(rows.filter((_, index) => isSeen[index]));
    for (const row of seen) {
      const intent = intents.get(row);
      if (!intent) continue;
      this.#checkSubtypes(writable, row, intent);
      await this.authorizer.requireAdmitted(writable, row.entity, intent);
    }
    return seen;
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
