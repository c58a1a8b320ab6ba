import {
  atInputPath,
  badInput,
  visibilityOf,
  type FieldModel,
  type InputPath,
  type Tuple,
  type VisibilityRule,
} from '@wormwood/core';
import { checkText } from '@wormwood/planner';
import type { Dialect } from '../../dialect-interface/dialect';
import { constantCase } from '../../mapping/column-enums';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlSource } from '../../mapping/sql-source';
import type { ColumnMetadata } from '../../mapping/stored-type';
import { referencedBy } from '../storage/foreign-keys';
import { givenValuesOf, type GivenValue } from './given-values';
import type { Lookup } from './row-authorizer';
import { leavesOf, settablesOf, type SettableRelation, type SettableColumn } from './settable-fields';
import type { Values, Writable } from './writable';
import type { Write } from './write';

/** Reads a unique key out of a create's values. */
type KeyReader = (write: Write, values: Values, path: InputPath) => Promise<Lookup>;

/** One value of an upsert's `by`. */
export interface UpsertKey {
  readonly read: KeyReader;
  /** Those of the fields that its name is made of. */
  readonly visible: readonly VisibilityRule[];
}

interface KeyPart {
  readonly column: SqlColumn;
  /** What can give it: the relations whose key it is part of, and its own field. */
  readonly settables: readonly (SettableColumn | SettableRelation)[];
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
  const leaves = writable.isPreset(column) ? [] : leavesOf(settablesOf(writable, 'create'));
  const isIt = ({ property }: SqlColumn): boolean => property === column.property;
  const links = leaves.filter(
    (settable) =>
      settable.kind === 'relation' &&
      writable.linkColumns(settable.relation).length > 0 &&
      settable.relation.parentColumns.some(isIt),
  );
  return {
    column,
    settables: [...links, ...leaves.filter((settable) => settable.kind === 'value' && isIt(settable.column))],
  };
}

function fieldsTo(writable: Writable, settable: SettableColumn | SettableRelation): FieldModel[] {
  const fields = writable.fieldsOf([settable.kind === 'value' ? settable.column : settable.relation]);
  return [...fields.filter(({ field }) => field.embedded).map(({ field }) => field), settable.field];
}

async function valueOf(
  write: Write,
  column: SqlColumn,
  { settable, value, path }: GivenValue,
): Promise<unknown> {
  if (settable.kind === 'value') return atInputPath(path, () => (checkText(value), column.accept(value)));
  const named = { id: (value as Values).connect as Tuple, path: [...path, 'connect'] };
  const [linked] = await write.rows.require(settable.target, [named]);
  return linked?.value(referencedBy(settable.relation, column));
}

function keyReader(
  writable: Writable,
  parts: readonly KeyPart[],
  indexCondition: string | undefined,
): KeyReader {
  return async (write, values, path) => {
    const presets = await write.presetsOf(writable);
    const given = givenValuesOf(settablesOf(writable, 'create'), values, path).filter(
      ({ settable, value }) =>
        (settable.kind === 'relation' ? ((value as Values).connect ?? null) : value) !== null,
    );
    const tuple: unknown[] = [];
    for (const { column, settables } of parts) {
      const givenValue = given.find(({ settable }) => settables.includes(settable));
      const own = settables.at(-1);
      if (own && !givenValue)
        throw badInput('It is part of the unique key, so it must name a value', [
          ...path,
          ...fieldsTo(writable, own).map(({ name }) => name),
        ]);
      tuple.push(givenValue ? await valueOf(write, column, givenValue) : presets.get(column));
    }
    return { columns: parts.map(({ column }) => column), tuples: [tuple], indexCondition };
  };
}

/** The unique keys that a client's values and the presets can make up, by their names in the upsert's enum. */
export function uniqueKeysOf(writable: Writable, dialect: Dialect): Map<string, UpsertKey> {
  const { source } = writable;
  const keys = new Map<string, UpsertKey>();
  for (const { columns, where } of declaredKeysOf(source, dialect)) {
    const parts = columns.map((metadata) => partOf(writable, source.column(metadata)));
    if (
      parts.length === 0 ||
      parts.some(({ column, settables }) => settables.length === 0 && !writable.isPreset(column))
    )
      continue;
    // A column that a composite foreign key shares goes by its own name, and by that of the relation.
    for (const pick of [0, -1]) {
      const naming = new Set(parts.flatMap(({ settables }) => settables.slice(pick).slice(0, 1)));
      const fields = [...naming].flatMap((settable) => fieldsTo(writable, settable));
      const name = constantCase(fields.map((field) => field.name).join(' ') || 'own');
      if (where && keys.has(name)) continue;
      keys.set(name, { read: keyReader(writable, parts, where), visible: fields.flatMap(visibilityOf) });
    }
  }
  return keys;
}
