import { createHash } from 'node:crypto';
import { isRecord } from '@wormwood/core';
import type { DataSource, EntityMetadata } from 'typeorm';
import { sameColumns, uniqueKeysOf, type Table } from '../catalog/catalog';
import { literal } from '../generate/source-file';
import type { MissingIndex } from './report';
import type { TableOf } from './stored-tables';

type ColumnMetadata = EntityMetadata['columns'][number];

/** Columns by which rows are looked up. */
export interface Lookup {
  readonly entity: EntityMetadata;
  readonly columns: readonly ColumnMetadata[];
  /** Whether an index that starts with any one of the columns will do. */
  readonly anyWillDo: boolean;
  readonly user: string;
}

const MAX_NAME_BYTES = 63;

/** The columns that hold each relation's keys, in its own table or in its junction. */
export function relationLookups(dataSource: DataSource): Lookup[] {
  return dataSource.entityMetadatas
    .flatMap(({ ownRelations }) => ownRelations.filter(({ isOwning }) => isOwning))
    .flatMap((relation) => {
      const { junctionEntityMetadata: junction, joinColumns, inverseJoinColumns, inverseRelation } = relation;
      const lookup = (
        columns: ColumnMetadata[],
        { entityMetadata, propertyPath }: typeof relation,
      ): Lookup => ({
        entity: junction ?? relation.entityMetadata,
        columns,
        anyWillDo: false,
        user: `the relation ${entityMetadata.name}.${propertyPath}`,
      });
      const back = lookup(junction ? inverseJoinColumns : joinColumns, inverseRelation ?? relation);
      return junction ? [lookup(joinColumns, relation), back] : [back];
    });
}

// An index on a flag or a status rarely narrows a search, and JSON and lists need indexes of other kinds.
function narrows({ type, isArray, isVirtualProperty }: ColumnMetadata, operators: unknown): boolean {
  const isEquality = isRecord(operators) && ('_eq' in operators || '_in' in operators);
  const typeName = typeof type === 'function' ? type.name : type;
  return (
    isEquality && !isArray && !isVirtualProperty && !/bool|^bit$|enum|json|simple-array|^set$/i.test(typeName)
  );
}

/** The columns that a rule's filter finds rows by, in its own table and in those that it reaches. */
export function ruleLookups(entity: EntityMetadata, filter: unknown, user: string): Lookup[] {
  const columns: ColumnMetadata[] = [];
  const nested: Lookup[] = [];
  const alternatives: unknown[] = [];
  let joinsByKey = false;
  const visit = (part: unknown, prefix: string): void => {
    for (const [name, value] of isRecord(part) ? Object.entries(part) : []) {
      const path = prefix + name;
      const relation = entity.findRelationWithPropertyPath(path);
      const column = entity.columns.find((each) => each.propertyPath === path && !each.isVirtual);
      if (name === '_and') [value].flat().forEach((each) => visit(each, prefix));
      else if (name === '_or') alternatives.push(...[value].flat());
      else if (relation) {
        const found = ruleLookups(relation.inverseEntityMetadata, value, user);
        joinsByKey ||= found.length > 0;
        nested.push(...found);
      } else if (column && narrows(column, value)) columns.push(column);
      else if (entity.hasEmbeddedWithPropertyPath(path)) visit(value, `${path}.`);
    }
  };
  visit(filter, '');
  // One condition that an index serves finds the rows, and the others are then tested on those.
  const own = columns.length > 0 && !joinsByKey ? [{ entity, columns, anyWillDo: true, user }] : [];
  const isNarrowed = columns.length > 0 || joinsByKey;
  return [
    ...own,
    ...nested,
    ...(isNarrowed ? [] : alternatives.flatMap((part) => ruleLookups(entity, part, user))),
  ];
}

function isServed(table: Table, wanted: readonly string[], anyWillDo: boolean): boolean {
  const lower = (names: readonly (string | null)[]): string[] =>
    names.map((name) => name?.toLowerCase() ?? '');
  const names = lower(wanted);
  // An index of the rows whose key is not NULL has every row that a lookup can find.
  const whole = table.indexes.filter(
    ({ kind, where }) => kind !== 'fulltext' && /^(\(?\S+ IS NOT NULL\)?)?$/i.test(where ?? ''),
  );
  return (
    [table.primaryKey, ...whole.map(({ columns }) => columns)]
      .map(lower)
      .some((index) =>
        anyWillDo ? names.includes(index[0] ?? '') : sameColumns(names, index.slice(0, names.length)),
      ) || uniqueKeysOf(table).some((key) => lower(key).every((name) => names.includes(name)))
  );
}

function indexName(table: string, columns: readonly string[]): string {
  const name = `${table}_${columns.join('_')}_idx`;
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  return `${name.replace(/\W/g, '').slice(0, 50)}_${createHash('sha256').update(name).digest('hex').slice(0, 8)}_idx`;
}

function createIndex(
  { driver }: DataSource,
  { tablePath }: EntityMetadata,
  table: Table,
  columns: readonly string[],
): string {
  const parts = columns.map((name) => {
    const prefix = table.columns.find((column) => column.name === name)?.indexedPrefix;
    return driver.escape(name) + (prefix ? `(${prefix})` : '');
  });
  const path = tablePath.split('.').map((part) => driver.escape(part));
  return `CREATE INDEX ${driver.escape(indexName(table.name, columns))} ON ${path.join('.')} (${parts.join(', ')})`;
}

function declarationOf(
  entity: EntityMetadata,
  table: Table,
  columns: readonly string[],
): MissingIndex['declaration'] {
  if (!entity.synchronize || entity.isJunction) return undefined;
  const properties = columns.map((name) => {
    const column = entity.findColumnWithDatabaseName(name);
    return column?.isVirtual ? column.relationMetadata?.propertyPath : column?.propertyPath;
  });
  const hasPrefix = table.columns.some(({ name, indexedPrefix }) => indexedPrefix && columns.includes(name));
  const described = hasPrefix
    ? '{ synchronize: false }'
    : `[${[...new Set(properties)].map((property) => literal(property ?? '')).join(', ')}]`;
  return {
    entity: entity.name,
    decorator: `@Index(${literal(indexName(table.name, columns))}, ${described})`,
  };
}

export function missingIndexes(
  dataSource: DataSource,
  lookups: readonly Lookup[],
  tableOf: TableOf,
): MissingIndex[] {
  const missing: { table: Table; columns: string[]; entity: EntityMetadata; users: Set<string> }[] = [];
  for (const { entity, columns: wanted, anyWillDo, user } of lookups) {
    const table = tableOf(entity);
    const columns = [...new Set(wanted.map(({ databaseName }) => databaseName))];
    const exists = (name: string): boolean =>
      table?.columns.some((each) => each.name.toLowerCase() === name.toLowerCase()) ?? false;
    if (!table || table.isView || !columns.every(exists) || isServed(table, columns, anyWillDo)) continue;
    const proposed = missing.find(
      (each) => each.table === table && isServed({ ...table, primaryKey: each.columns }, columns, anyWillDo),
    );
    if (proposed) proposed.users.add(user);
    else
      missing.push({
        table,
        columns,
        entity,
        users: new Set([user]),
      });
  }
  return missing.map(({ entity, table, columns, users }) => ({
    users: [...users],
    statement: createIndex(dataSource, entity, table, columns),
    declaration: declarationOf(entity, table, columns),
  }));
}
