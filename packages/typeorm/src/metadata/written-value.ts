import {
  atInputPath,
  badInput,
  decimalAtScale,
  isDate,
  isRecord,
  type Coordinates,
  type InputPath,
} from '@wormwood/core';
import { checkText } from '@wormwood/cql';
import type { Dialect } from '../dialects/dialect';
import { raw, sql, type Sql } from '../sql/fragment';
import type { SqlColumn } from './sql-column';

function checkFits(column: SqlColumn, stored: unknown, dialect: Dialect): void {
  const { length, precision, scale = 0, unsigned } = column.metadata;
  const { kind, array } = column.stored;
  column.codec.checkStorable?.(stored);
  // SQLite would take any length, and PostgreSQL's error does not say which column is too short.
  if (kind === 'text' && !array && Number(length) > 0 && [...String(stored)].length > Number(length)) {
    throw badInput(`It may have at most ${length} characters`);
  }
  if (kind === 'text' && array === 'commas' && String(stored).includes(','))
    throw badInput('An item may not hold a comma');
  if (kind === 'decimal' && precision) {
    const [whole = ''] = String(decimalAtScale(stored, scale)).replace(/^-?0*/, '').split('.');
    if (whole.length > precision - scale) throw badInput('The value is out of range');
  }
  const bits = kind === 'integer' ? dialect.writes.integerBits(column.stored) : undefined;
  const lowest = unsigned || !bits ? 0 : -(2 ** (bits - 1));
  if (bits && ((stored as number) < lowest || (stored as number) >= lowest + 2 ** bits))
    throw badInput('The value is out of range');
}

const MINUTE_LENGTH = 'YYYY-MM-DDTHH:mm'.length;

// TypeORM writes a Date, and no Date shows a time that the driver's zone skips when its clocks go forward.
function naiveValue({ codec }: SqlColumn, text: string): unknown {
  const held = codec.decode?.(text.replace('T', ' ')) ?? text;
  if (!isDate(held) || !codec.present) return held;
  const written = codec.present(new Date(held.getTime()));
  if (isDate(written) && written.toISOString().slice(0, MINUTE_LENGTH) !== text.slice(0, MINUTE_LENGTH))
    throw badInput("This time does not exist in the server's time zone");
  return held;
}

function entityValue(column: SqlColumn, value: unknown, dialect: Dialect): unknown {
  const accepted = column.accept(value);
  checkFits(column, column.toStored(value), dialect);
  if (column.transformers.length > 0) return accepted;
  // SQLite would keep the digits that the others round away.
  if (column.scale !== undefined) return decimalAtScale(accepted, column.scale);
  const { stored, present } = column;
  if (stored.kind === 'naive') return naiveValue(column, String(accepted));
  return (
    (stored.kind === 'point' && present && dialect.writes.point?.(accepted as Coordinates, present)) ||
    accepted
  );
}

/** A client's value as the entity's property must hold it. Throws `BAD_USER_INPUT` for one that does not fit. */
export function propertyValue(column: SqlColumn, value: unknown, dialect: Dialect, path: InputPath): unknown {
  return atInputPath(path, () => {
    if (value === null && !column.nullable) throw badInput('It must have a value');
    if (value === null) return null;
    checkText(value);
    if (!column.list || isRecord(value)) return entityValue(column, value, dialect);
    return (value as unknown[]).map((item) => entityValue(column, item, dialect));
  });
}

/** What an INSERT or UPDATE sets a column to, from what the entity's property holds. */
export function assignedValue(column: SqlColumn, property: unknown): Sql {
  const { codec, stored, transformers } = column;
  const value = transformers.reduce((outer, each): unknown => each.to(outer), property);
  if (value === null || value === undefined) return raw('NULL');
  const canonical = (item: unknown): unknown => (item === null ? null : column.canonical(item));
  const whole = stored.array && Array.isArray(value) ? value.map(canonical) : canonical(value);
  if (codec.assign) return codec.assign(whole);
  if (stored.array === 'commas') return sql`${(whole as unknown[]).join(',')}`;
  if (stored.array === 'json' || stored.kind === 'json') return sql`${JSON.stringify(whole)}`;
  return stored.array ? sql`${whole}` : codec.bind(whole);
}
