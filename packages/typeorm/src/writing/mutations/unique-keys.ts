import { atInputPath, badInput, type InputPath, type Tuple } from '@wormwood/core';
import { checkText } from '@wormwood/planner';
import type { Dialect } from '../../dialect-interface/dialect';
import { constantCase } from '../../mapping/column-enums';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlSource } from '../../mapping/sql-source';
import type { ColumnMetadata } from '../../mapping/stored-type';
import { referencedBy } from '../storage/foreign-keys';
import { settingsOf, type Setting } from './given-values';
import type { Lookup } from './row-authorizer';
import { leavesOf, slotsOf, type RelationSlot, type ValueSlot } from './settable-fields';
import type { Values, Writable } from './writable';
import type { Write } from './write';

/** Reads a unique key out of a create's values. */
type KeyReader = (write: Write, values: Values, path: InputPath) => Promise<Lookup>;

interface KeyPart {
  readonly column: SqlColumn;
  /** What can give it: the relations whose key it is part of, and its own field. */
  readonly slots: readonly (ValueSlot | RelationSlot)[];
}

interface UniqueKey {
  readonly columns: readonly ColumnMetadata[];
  readonly where?: string;
}

function declaredKeysOf({ metadata }: SqlSource, dialect: Dialect): UniqueKey[] {
  const { hasPartialIndexes } = dialect.writes.statements;
  const indices = metadata.indices.filter(({ isUnique }) => isUnique);
  return [
    { columns: metadata.primaryColumns },
    ...metadata.uniques,
    ...indices.filter(({ where }) => !where),
    ...indices
      .filter(({ where }) => where)
      .map(({ columns, where }) => ({ columns, where: hasPartialIndexes ? where : undefined })),
  ];
}

function partOf(writable: Writable, column: SqlColumn): KeyPart {
  const leaves = writable.isPreset(column) ? [] : leavesOf(slotsOf(writable, 'create'));
  const isIt = ({ property }: SqlColumn): boolean => property === column.property;
  const links = leaves.filter(
    (slot) =>
      slot.kind === 'relation' &&
      writable.linkColumns(slot.relation).length > 0 &&
      slot.relation.parentColumns.some(isIt),
  );
  return {
    column,
    slots: [...links, ...leaves.filter((slot) => slot.kind === 'value' && isIt(slot.column))],
  };
}

function fieldNamesOf(writable: Writable, slot: ValueSlot | RelationSlot): string[] {
  const fields = writable.fieldsOf([slot.kind === 'value' ? slot.column : slot.relation]);
  return [...fields.filter(({ field }) => field.embedded).map(({ field }) => field.name), slot.field.name];
}

async function valueOf(write: Write, column: SqlColumn, { slot, value, path }: Setting): Promise<unknown> {
  if (slot.kind === 'value') return atInputPath(path, () => (checkText(value), column.accept(value)));
  const named = { id: (value as Values).connect as Tuple, path: [...path, 'connect'] };
  const [linked] = await write.rows.require(slot.target, [named]);
  return linked?.value(referencedBy(slot.relation, column));
}

function keyReader(
  writable: Writable,
  parts: readonly KeyPart[],
  indexCondition: string | undefined,
): KeyReader {
  return async (write, values, path) => {
    const presets = await write.presetsOf(writable);
    const given = settingsOf(slotsOf(writable, 'create'), values, path).filter(
      ({ slot, value }) => (slot.kind === 'relation' ? ((value as Values).connect ?? null) : value) !== null,
    );
    const tuple: unknown[] = [];
    for (const { column, slots } of parts) {
      const setting = given.find(({ slot }) => slots.includes(slot));
      const own = slots.at(-1);
      if (own && !setting)
        throw badInput('It is part of the unique key, so it must name a value', [
          ...path,
          ...fieldNamesOf(writable, own),
        ]);
      tuple.push(setting ? await valueOf(write, column, setting) : presets.get(column));
    }
    return { columns: parts.map(({ column }) => column), tuples: [tuple], indexCondition };
  };
}

/** The unique keys that a client's values and the presets can make up, by their names in the upsert's enum. */
export function uniqueKeysOf(writable: Writable, dialect: Dialect): Map<string, KeyReader> {
  const { source } = writable;
  const keys = new Map<string, KeyReader>();
  for (const { columns, where } of declaredKeysOf(source, dialect)) {
    const parts = columns.map((metadata) => partOf(writable, source.column(metadata)));
    if (
      parts.length === 0 ||
      parts.some(({ column, slots }) => slots.length === 0 && !writable.isPreset(column))
    )
      continue;
    const nameBy = (pick: number): string => {
      const names = parts.flatMap(({ slots }) => slots.slice(pick).slice(0, 1));
      return constantCase(
        [...new Set(names)].flatMap((slot) => fieldNamesOf(writable, slot)).join(' ') || 'own',
      );
    };
    // A column that a composite foreign key shares goes by its own name, and by that of the relation.
    for (const name of new Set([nameBy(0), nameBy(-1)]))
      if (!where || !keys.has(name)) keys.set(name, keyReader(writable, parts, where));
  }
  return keys;
}
