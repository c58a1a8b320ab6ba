import {
  atInputPath,
  isLeaf,
  isObjectModel,
  type Column,
  type InputPath,
  type Source,
  type Tuple,
} from '@wormwood/core';
import type { Engine } from '@wormwood/planner';
import type { FieldSet, ListedField } from '../directives/field-sets';
import { givenFor, parseLeaf, representationAt, type Representation } from './representation';

/** The columns of an entity's own table that hold a key. */
export interface KeyColumns {
  readonly columns: readonly Column[];
  /** One value for each column. Throws `BAD_USER_INPUT`. */
  tupleOf(representation: Representation, path: InputPath): Tuple;
}

/** The columns that hold all of `fields`, or undefined where one of them is no column that rows can be found by. */
export function keyColumns(
  engine: Engine,
  source: Source,
  fields: FieldSet,
  prefix = '',
): KeyColumns | undefined {
  const parts = fields.map((listed) =>
    listed.inner
      ? columnsOfObject(engine, source, listed, prefix)
      : columnsOfLeaf(engine, source, listed, prefix),
  );
  if (!parts.every((part) => part !== undefined)) return undefined;
  return {
    columns: parts.flatMap(({ columns }) => columns),
    tupleOf: (representation, path) => parts.flatMap((part) => part.tupleOf(representation, path)),
  };
}

function columnsOfLeaf(
  engine: Engine,
  source: Source,
  { field }: ListedField,
  prefix: string,
): KeyColumns | undefined {
  const { named, lists } = field.type;
  if (!isLeaf(named) || lists || engine.fields.computed.of(field)) return undefined;
  const globalId = engine.fields.keys.get(field);
  const embedded = prefix && field.column ? source.columns.get(prefix + field.property) : undefined;
  const column = embedded?.retype?.(named, false) ?? embedded ?? field.column;
  const isSearchable = column && !column.list && engine.build.adapterOf(source).operators(column)._in;
  if (!globalId && !isSearchable) return undefined;
  return {
    columns: globalId?.columns ?? [column as Column],
    tupleOf(representation, path) {
      const at = [...path, field.name];
      const value = parseLeaf(named, givenFor(representation, field), at);
      return atInputPath(at, () => globalId?.decode(value) ?? [column?.accept(value)]);
    },
  };
}

function columnsOfObject(
  engine: Engine,
  source: Source,
  { field, inner = [] }: ListedField,
  prefix: string,
): KeyColumns | undefined {
  const { named, lists } = field.type;
  if (!isObjectModel(named) || lists) return undefined;
  const found = field.embedded
    ? keyColumns(engine, source, inner, `${prefix}${field.property}.`)
    : field.relation && foreignKey(engine, source, prefix + field.property, inner);
  return (
    found && {
      columns: found.columns,
      tupleOf(representation, path) {
        const at = [...path, field.name];
        return found.tupleOf(representationAt(givenFor(representation, field), at), at);
      },
    }
  );
}

/** The foreign key of a relation, if `fields` are just what it refers to. */
function foreignKey(
  engine: Engine,
  source: Source,
  property: string,
  fields: FieldSet,
): KeyColumns | undefined {
  const relation = source.relations.get(property);
  if (!relation?.targetColumns || relation.many || relation.junction) return undefined;
  const { parentColumns, targetColumns, target } = relation;
  const theirs = keyColumns(engine, target, fields);
  if (theirs?.columns.length !== targetColumns.length) return undefined;
  const places = targetColumns.map((column) =>
    theirs.columns.findIndex((each) => each.property === column.property),
  );
  if (places.includes(-1)) return undefined;
  return {
    columns: parentColumns,
    tupleOf(representation, path) {
      const tuple = theirs.tupleOf(representation, path);
      return atInputPath(path, () =>
        parentColumns.map((column, index) => column.accept(tuple[places[index] as number])),
      );
    },
  };
}
