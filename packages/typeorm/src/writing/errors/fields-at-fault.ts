import type { FieldModel, ObjectModel, Runtime } from '@wormwood/core';
import type { DataSource, EntityMetadata } from 'typeorm';
import { identifiersIn, type ConstraintFailure } from '../../dialect-interface/constraint-failure';
import type { SqlSource } from '../../mapping/sql-source';
import type { ColumnMetadata } from '../../mapping/stored-type';

type ForeignKey = EntityMetadata['foreignKeys'][number];

/** Several, where entities share a table. */
function entitiesOf({ entityMetadatas }: DataSource, { table, schema }: ConstraintFailure): EntityMetadata[] {
  if (table === undefined) return entityMetadatas;
  // SQL Server and MySQL may give a name in another case than it was declared in.
  const named = entityMetadatas.filter(({ tableName }) => tableName.toLowerCase() === table.toLowerCase());
  const inSchema = named.filter((each) => schema !== undefined && each.schema === schema);
  return inSchema.length > 0 ? inSchema : named.filter((each) => !schema || !each.schema);
}

function columnsOf(
  metadata: EntityMetadata,
  { constraint, table, columns }: ConstraintFailure,
): ColumnMetadata[] {
  const isNamed = ({ name }: { name: string }): boolean => name.toLowerCase() === constraint?.toLowerCase();
  const called = (names: readonly string[]): ColumnMetadata[] =>
    metadata.columns.filter(({ databaseName }) => names.includes(databaseName));
  const declared = [...metadata.uniques, ...metadata.indices, ...metadata.foreignKeys].find(isNamed);
  if (declared?.columns.length) return declared.columns;
  const check = metadata.checks.find(isNamed);
  if (check) return called(identifiersIn(check.expression));
  if (table === undefined) return [];
  if (columns?.length) return called(columns);
  return /^(PRIMARY$|PK_)/i.test(constraint ?? '') ? metadata.primaryColumns : [];
}

/** The columns that a constraint is on, where an entity declares it or the error names them. */
export function columnsAtFault(dataSource: DataSource, failure: ConstraintFailure): ColumnMetadata[] {
  return entitiesOf(dataSource, failure).flatMap((metadata) => columnsOf(metadata, failure));
}

/** The name of the field that holds one of `paths`, with dots for one in an embedded object. */
function fieldName(
  model: ObjectModel,
  paths: readonly (string | undefined)[],
  prefix = '',
): string | undefined {
  const nameOf = ({ name, property, embedded, type }: FieldModel): string | undefined => {
    const path = prefix + property;
    if (paths.includes(path)) return name;
    if (!embedded || !paths.some((each) => each?.startsWith(`${path}.`))) return undefined;
    const part = fieldName(type.named as ObjectModel, paths, `${path}.`);
    return part === undefined ? name : `${name}.${part}`;
  };
  const shown = [...model.fields.values()].filter(({ visible }) => visible.length === 0);
  return shown.map(nameOf).find((name) => name !== undefined);
}

function namesIn(runtime: Runtime, table: string | undefined, paths: (string | undefined)[][]): string[] {
  const byModel = [...runtime.models.values()]
    .filter(
      ({ source }) => table !== undefined && (source as Partial<SqlSource>)?.metadata?.tablePath === table,
    )
    .map((model) => [...new Set(paths.flatMap((each) => fieldName(model, each) ?? []))].sort());
  return byModel.reduce((most, names) => (names.length > most.length ? names : most), []);
}

/** The fields of the schema that hold these columns. A column that is no field stays unnamed. */
export function fieldsOfColumns(runtime: Runtime, columns: readonly ColumnMetadata[]): string[] {
  const paths = columns.map(({ relationMetadata, propertyPath }) => [
    relationMetadata?.propertyPath,
    propertyPath,
  ]);
  return namesIn(runtime, columns[0]?.entityMetadata.tablePath, paths);
}

/** The field, on the row that is referred to, that lists the rows which refer to it by these columns. */
export function fieldsOfReferrers(runtime: Runtime, columns: readonly ColumnMetadata[]): string[] {
  const isOnColumns = (key: ForeignKey): boolean =>
    key.columns.every((column) => columns.includes(column)) &&
    columns.every(({ databaseName }) => key.columnNames.includes(databaseName));
  const relation = columns
    .flatMap(({ entityMetadata }) => entityMetadata.relations)
    .find(({ foreignKeys }) => foreignKeys.some(isOnColumns));
  const paths = [[relation?.inverseRelation?.propertyPath]];
  return namesIn(runtime, relation?.inverseEntityMetadata.tablePath, paths);
}
