import type { DataSource, EntityMetadata } from 'typeorm';
import { shownName, type Column, type Table } from '../catalog/catalog';
import { pendingChanges } from '../catalog/pending-changes';
import type { Difference } from './report';
import { named, type TableOf } from './stored-tables';

type ColumnMetadata = EntityMetadata['columns'][number];

// Types of one family hold each other's values. SQLite keeps booleans, times and JSON as numbers or text.
const FAMILIES: readonly (readonly [string, RegExp])[] = [
  ['an integer', /^(tiny|small|medium|big)?int(eger|\d)?$/],
  ['a fraction', /^(decimal|numeric|real|float|double( precision)?)$/],
  ['text', /char|text$/],
  ['bytes', /blob$|binary$|^bytea$/],
];

function familyOf(type: string | undefined): string | undefined {
  return FAMILIES.find(([, types]) => types.test(type ?? ''))?.[0];
}

function columnSentences(column: ColumnMetadata, stored: Column | undefined, table: Table): string[] {
  const { propertyPath, databaseName, isNullable, entityMetadata, type } = column;
  if (!stored) return [`The table has no column ${databaseName}, so queries for ${propertyPath} fail.`];
  if (table.isView || entityMetadata.tableType === 'view') return [];
  const declared = typeof type === 'function' ? { Number: 'int', String: 'text' }[type.name] : type;
  const [expected, actual] = [familyOf(declared), familyOf(stored.stored?.type)];
  return [
    ...(stored.nullable && !isNullable
      ? [`The column ${databaseName} may hold NULL, but ${propertyPath} is not nullable.`]
      : []),
    ...(!stored.nullable && isNullable && !column.isVirtual && !column.isPrimary
      ? [`The column ${databaseName} is NOT NULL, but ${propertyPath} is nullable.`]
      : []),
    ...(expected && actual && expected !== actual
      ? [`The column ${databaseName} is ${stored.spelling}, but ${propertyPath} is declared as ${expected}.`]
      : []),
  ];
}

/** The differences that make queries or writes fail, whether or not TypeORM synchronizes the entity. */
function sentencesOf(entity: EntityMetadata, table: Table | undefined, folds: boolean): string[] {
  if (!table) return [`The database has no table ${entity.tablePath}.`];
  // Such as a virtual table, whose columns were not read.
  if (table.columns.length === 0) return [];
  const pairs = entity.columns
    .filter(({ isVirtualProperty }) => !isVirtualProperty)
    .map((column) => [column, named(table.columns, column.databaseName, folds)] as const);
  const isRequired = (column: Column): boolean =>
    !column.nullable && column.default === undefined && !column.generated && !column.isComputed;
  const unmapped =
    entity.tableType === 'view' || table.isView
      ? []
      : table.columns.filter((column) => !pairs.some(([, stored]) => stored === column));
  return [
    ...pairs.flatMap(([column, stored]) => columnSentences(column, stored, table)),
    ...unmapped
      .filter(isRequired)
      .map(({ name }) => `The entity lacks the required column ${shownName({ name })}, so inserts fail.`),
  ];
}

// SQLite alters a table by copying it, once for each change, in statements that hide what has changed.
function withoutCopies(statements: readonly string[]): {
  sentences: string[];
  statements: readonly string[];
} {
  if (!statements.some((statement) => statement.startsWith('CREATE TABLE "temporary_')))
    return { sentences: [], statements };
  return {
    sentences: ['TypeORM would rebuild the table, to change its columns or constraints.'],
    statements: [],
  };
}

export async function differencesOf(
  dataSource: DataSource,
  tableOf: TableOf | undefined,
  folds: boolean,
  notes: string[],
): Promise<Difference[]> {
  const changes = await pendingChanges(dataSource);
  return dataSource.entityMetadatas
    .filter(({ tableType }) => tableType !== 'entity-child')
    .map((entity) => {
      const change = changes.get(entity) ?? { statements: [] };
      if ('failure' in change)
        notes.push(`TypeORM cannot compare ${entity.name} with its table: ${change.failure}`);
      const isMissing = tableOf && !tableOf(entity);
      const planned = withoutCopies('statements' in change && !isMissing ? change.statements : []);
      return {
        entity: `${entity.name} (${entity.tablePath})`,
        sentences: [...(tableOf ? sentencesOf(entity, tableOf(entity), folds) : []), ...planned.sentences],
        statements: planned.statements,
      };
    })
    .filter(({ sentences, statements }) => sentences.length + statements.length > 0);
}
