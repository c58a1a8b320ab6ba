import {
  atInputPath,
  badInput,
  decimalAtScale,
  isDate,
  type Coordinates,
  type InputPath,
} from '@wormwood/core';
import { checkText } from '@wormwood/planner';
import { raw, sql, type Sql } from '../sql/fragment';
import type { ColumnDialect } from './column-dialect';
import { fromSavedForm } from './saved-forms';
import type { SqlColumn } from './sql-column';
import { checkStorable } from './storable';

const DAY = 86_400_000;

function entityValue(column: SqlColumn, value: unknown, dialect: ColumnDialect): unknown {
  const { stored, codec, present } = column;
  const accepted = column.accept(value);
  checkStorable(column, column.toStored(value), dialect);
  if (column.transformers.length > 0) return accepted;
  if (stored.kind === 'date' && isDate(value) && value.getTime() % DAY !== 0)
    throw badInput('It must be a day, with no time');
  if (column.scale !== undefined) return decimalAtScale(accepted, column.scale);
  if (stored.array === 'json') return accepted;
  if (stored.kind === 'naive') return codec.decode?.(String(accepted).replace('T', ' ')) ?? accepted;
  if (stored.kind === 'point' && present)
    return dialect.writes.point?.(accepted as Coordinates, present) ?? accepted;
  return codec.held ? codec.held(accepted) : accepted;
}

// The sizes of an array's dimensions, which must be the same throughout.
function dimensionsOf(value: unknown): string {
  if (!Array.isArray(value)) return '';
  const [first = '', ...others] = value.map(dimensionsOf);
  if (first.startsWith('0') || others.some((dimensions) => dimensions !== first))
    throw badInput('The inner lists must have the same length, and not be empty');
  return `${value.length} ${first}`;
}

function entityList(column: SqlColumn, list: unknown, dialect: ColumnDialect): unknown[] {
  const { array, kind } = column.stored;
  if (!Array.isArray(list)) throw badInput('It must be a list');
  const nests = array !== 'commas' && kind !== 'json' && kind !== 'other';
  if (nests && array === 'native') dimensionsOf(list);
  if (array === 'commas' && list.includes(null)) throw badInput('An item may not be null');
  if (array === 'commas' && list.length === 1 && column.toStored(list[0]) === '')
    throw badInput('The only item may not be empty');
  const items = list.map((item: unknown) => {
    if (item === null) return null;
    return nests && Array.isArray(item)
      ? entityList(column, item, dialect)
      : entityValue(column, item, dialect);
  });
  column.codec.checkStorableList?.(
    list.map((item: unknown) => (item === null ? null : column.toStored(item))),
  );
  return items;
}

/** A client's value as the entity's property must hold it. Throws `BAD_USER_INPUT` for one that would not read back. */
export function propertyValue(
  column: SqlColumn,
  value: unknown,
  dialect: ColumnDialect,
  path: InputPath,
): unknown {
  return atInputPath(path, () => {
    if (value === null && !column.nullable) throw badInput('It must have a value');
    if (value === null) return null;
    checkText(value);
    // A transformer may make a list of anything.
    const isWhole = !column.list || (column.transformers.length > 0 && !Array.isArray(value));
    return isWhole ? entityValue(column, value, dialect) : entityList(column, value, dialect);
  });
}

function canonicalWhole(column: SqlColumn, value: unknown): unknown {
  const { stored, scale } = column;
  const item = (given: unknown): unknown => {
    if (given === null || given === undefined) return null;
    const canonical = column.canonical(fromSavedForm(given, stored));
    // SQLite would keep the digits that the others round away.
    return scale === undefined ? canonical : decimalAtScale(canonical, scale);
  };
  const nests = stored.kind !== 'json' && stored.kind !== 'other';
  const nested = (given: unknown): unknown =>
    nests && Array.isArray(given) ? given.map(nested) : item(given);
  switch (stored.array) {
    case 'json':
      return value;
    case 'commas':
      return Array.isArray(value) ? value.map(String) : String(value).split(',');
    case 'native':
      if (Array.isArray(value)) return value.map(nested);
      throw badInput('It must be a list');
    default:
      return item(value);
  }
}

/** What an INSERT or UPDATE sets a column to, from what the entity's property holds. */
export function assignedValue(column: SqlColumn, property: unknown): Sql {
  const { codec, stored, transformers } = column;
  // As in TypeORM, a function gives SQL. Only the application's own code can set one.
  if (typeof property === 'function') return raw(String((property as () => unknown)()));
  const value = transformers.reduce((outer, each): unknown => each.to(outer), property);
  if (value === null || value === undefined) return raw('NULL');
  let whole: unknown;
  try {
    whole = canonicalWhole(column, value);
  } catch (error) {
    if (typeof value === 'object') throw error;
    // A client's value has been checked. The application's may be in a form that only the database knows, such as `now`.
    return sql`${value}`;
  }
  if (codec.assign) return codec.assign(whole);
  if (stored.array === 'commas') return sql`${(whole as unknown[]).join(',')}`;
  if (stored.array === 'json' || stored.kind === 'json') return sql`${JSON.stringify(whole)}`;
  return stored.array ? sql`${whole}` : codec.bind(whole);
}
