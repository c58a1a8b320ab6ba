import { badInput, ID, isLeaf, keyText, type FieldModel, type Tuple, type TypeRef } from '@wormwood/core';
import { checkText, type Engine } from '@wormwood/planner';
import type { GraphQLResolveInfo } from 'graphql';
import type { SqlColumn } from '../../mapping/sql-column';
import type { Writable } from './writable';

/** How clients name the rows of a type: by global ID, or else by their one key. */
export interface RowIds {
  /** Decodes to a tuple of `columns`. */
  readonly input: TypeRef;
  readonly output: TypeRef;
  readonly columns: readonly SqlColumn[];
  idOf(entity: object, context: unknown, info: GraphQLResolveInfo): unknown;
}

export function rowIdsOf({ fields }: Engine, { model, source }: Writable): RowIds | undefined {
  const all = [...model.fields.values()];
  const global = all.find((field) => fields.keys.has(field));
  const [key, ...otherKeys] = source.keys;
  const field: FieldModel | undefined =
    global ?? all.find(({ column }) => otherKeys.length === 0 && column?.property === key?.property);
  if (!field || !isLeaf(field.type.named)) return undefined;

  const keyField = fields.keys.get(field);
  const columns = (keyField?.columns ?? [field.column]) as SqlColumn[];
  const decode = (id: unknown): Tuple => (
    checkText(id),
    keyField ? keyField.decode(id) : columns.map((column) => column.accept(id))
  );
  const output = { named: keyField ? ID : field.type.named, nullable: false };
  return {
    input: { ...output, decode },
    output,
    columns,
    idOf: (entity, context, info) =>
      field.resolve ? field.resolve(entity, {}, context, info) : field.column?.read(entity),
  };
}

export function distinct(tuples: readonly Tuple[]): Tuple[] {
  return [...new Map(tuples.map((tuple) => [keyText(tuple), tuple])).values()];
}

export function refuseNull(value: unknown, path: readonly (string | number)[]): void {
  if (value === null) throw badInput('It may be left out, but not be null', path);
}
