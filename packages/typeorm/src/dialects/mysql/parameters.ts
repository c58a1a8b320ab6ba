import { badInput } from '@wormwood/core';
import type { StoredType } from '../../mapping/stored-type';
import { joinSql, raw, sql, type Sql } from '../../sql/fragment';
import { numberInBits } from './bits';
import { actualColumn } from './catalog';
import { anyOf } from './conditions';
import { comparableFloat } from './floats';
import type { MysqlServer } from './server';
import { wallText, type WallClock } from './wall-clock';

/** How the canonical values of one stored type reach the server. */
export interface Carrier {
  bind(value: unknown): Sql;
  /** A value as an item of a JSON list. Null where the column could not hold it. */
  toJson(value: unknown): unknown;
  /** The type of the JSON_TABLE column that reads these values. */
  jsonType(values: readonly unknown[]): string;
  /** Makes that column comparable with the table's. The default is the column itself. */
  fromJson?(ref: string): string;
  /** IN would compare a list of these as text, where `12:00:00` is not `12:00:00.000000`. */
  readonly needsEqualities?: boolean;
}

const MAX_DIGITS = 65;
const INT64_MAX = 2n ** 63n - 1n;
// A statement takes 65,535 parameters, and a filter has up to 500 conditions.
const MAX_LISTED = 128;
// The server will not index a temporary column that is any longer.
const MAX_SHORT_TEXT = 255;

// Text is the same whatever the driver's options for numbers, dates and JSON.
export function asText(ref: string): string {
  return `CAST(${ref} AS CHAR)`;
}

export function integer(value: number): Sql {
  return sql`${value}`;
}

// MySQL gives a bare parameter the type of its cast by rules of its own, which make midnight of every time and
// stop an unsigned number at 2⁶³. Inside CONCAT it stays text.
export function cast(value: unknown, type: string): Sql {
  return sql`CAST(CONCAT(${String(value)}) AS ${raw(type)})`;
}

/** Text that compares by code point, whatever character set it came in. */
export function exactText(text: unknown, { exactCollation }: MysqlServer): Sql {
  return sql`(CONVERT(${text} USING utf8mb4) COLLATE ${raw(exactCollation)})`;
}

/** In place of a character that its `charset` lacks, the driver would send one that may find another row. */
export function checkSendable(values: readonly unknown[], { clientCharset }: MysqlServer): void {
  if (values.some((value) => typeof value === 'string' && !clientCharset.holds(value)))
    throw badInput('The text has a character that cannot be sent to the database');
}

function scaleOf(decimal: unknown): number {
  return String(decimal).split('.')[1]?.length ?? 0;
}

export function checkDecimal(value: unknown, { isMariadb }: MysqlServer): void {
  if (scaleOf(value) > (isMariadb ? 38 : 30) || String(value).replace(/\D/g, '').length > MAX_DIGITS)
    throw badInput('The value is out of range');
}

function typed(type: string, convert: (value: unknown) => unknown = (value) => value): Carrier {
  return { bind: (value) => cast(convert(value), type), toJson: convert, jsonType: () => type };
}

function plain(type: string, convert: (value: unknown) => unknown = (value) => value): Carrier {
  return { ...typed(type, convert), bind: (value) => sql`${convert(value)}` };
}

export const integerCarrier = plain('BIGINT');

// Text would be compared with a number as a double, which loses digits.
const bigintCarrier: Carrier = {
  ...plain('DECIMAL(20, 0)'),
  bind: (value) => cast(value, BigInt(value as string) > INT64_MAX ? 'UNSIGNED' : 'SIGNED'),
};

const bitCarrier: Carrier = {
  ...bigintCarrier,
  bind: (value) => cast(numberInBits(value), 'UNSIGNED'),
  toJson: (value) => String(numberInBits(value)),
};

// The server takes 1 to 99 for the years 1970 to 2069, and the text '0' for 2000. No year lies between 0 and 1901.
function unambiguousYear(value: unknown): number {
  const year = value as number;
  return year <= 0 ? Math.sign(year) : Math.min(Math.max(year, 100), 9999);
}

const yearCarrier: Carrier = { ...typed('SIGNED', unambiguousYear), jsonType: () => 'BIGINT' };

function floatCarrier(stored: StoredType): Carrier {
  const comparable = (value: unknown): number => comparableFloat(value as number, stored);
  // As text, since MySQL's JSON parser may change a number's last digit.
  return { ...plain('DOUBLE', comparable), toJson: (value) => String(comparable(value)) };
}

function instantCarrier({ identifies }: StoredType, clock: WallClock): Carrier {
  return typed('DATETIME(6)', (value) => {
    // A key must find the very row that it was written to.
    if (identifies) return clock.text(value as Date);
    const end = clock.endOfRepeat(value as Date);
    return end === undefined ? wallText(clock.reading(value as Date)) : `${wallText(end - 1)}999`;
  });
}

function decimalCarrier({ scale = 0 }: StoredType): Carrier {
  const typeAt = (digits: number): string => `DECIMAL(${MAX_DIGITS}, ${Math.max(scale, digits)})`;
  return {
    bind: (value) => cast(value, typeAt(scaleOf(value))),
    toJson: (value) => value,
    jsonType: (values) => typeAt(values.reduce<number>((most, value) => Math.max(most, scaleOf(value)), 0)),
  };
}

function textType(values: readonly unknown[]): string {
  const isShort = values.every((value) => String(value).length <= MAX_SHORT_TEXT);
  return `${isShort ? `VARCHAR(${MAX_SHORT_TEXT})` : 'LONGTEXT'} CHARACTER SET utf8mb4`;
}

function textCarrier(stored: StoredType, server: MysqlServer): Carrier {
  const { collation = server.defaultCollation, charset = server.defaultCharset } = actualColumn(stored) ?? {};
  return {
    // A bare parameter takes the column's collation, and so its index.
    bind: (value) => (charset.holds(String(value)) ? sql`${String(value)}` : exactText(value, server)),
    toJson: (value) => (charset.holds(String(value)) ? String(value) : null),
    jsonType: textType,
    fromJson: (ref) => `CONVERT(${ref} USING ${charset.name}) COLLATE \`${collation}\``,
  };
}

function addressCarrier({ name }: StoredType): Carrier {
  return { ...typed(name), jsonType: textType, fromJson: (ref) => `CAST(${ref} AS ${name})` };
}

const hexOf = (value: unknown): string => Buffer.from(value as Uint8Array).toString('hex');
const binaryCarrier: Carrier = {
  bind: (value) => sql`UNHEX(${hexOf(value)})`,
  toJson: hexOf,
  jsonType: (values) => textType(values.map(hexOf)),
  fromJson: (ref) => `UNHEX(${ref})`,
};

export function carrierOf(stored: StoredType, server: MysqlServer, clock: WallClock): Carrier {
  switch (stored.kind) {
    case 'boolean':
      return plain('BIGINT', Number);
    case 'integer':
      return stored.name === 'year' ? yearCarrier : integerCarrier;
    case 'bigint':
      return bigintCarrier;
    case 'decimal':
      return decimalCarrier(stored);
    case 'float':
      return floatCarrier(stored);
    case 'instant':
      return instantCarrier(stored, clock);
    case 'naive':
      return typed('DATETIME(6)', (value) => String(value).replace('T', ' '));
    case 'date':
      return typed('DATE');
    case 'time':
      return { ...typed('TIME(6)'), needsEqualities: true };
    case 'binary':
      return binaryCarrier;
    default:
      if (stored.name === 'bit') return bitCarrier;
      return stored.name.startsWith('inet') ? addressCarrier(stored) : textCarrier(stored, server);
  }
}

/** `operand IN values`. Lists are padded to a power of two, so that few statements serve every length. */
export function among(carrier: Carrier, operand: Sql, given: readonly unknown[]): Sql {
  const storable = given.filter((value) => carrier.toJson(value) !== null);
  const values = storable.length > 0 ? storable : given.slice(0, 1);
  if (values.length > MAX_LISTED) {
    const list = JSON.stringify(values.map(carrier.toJson));
    const item = raw(carrier.fromJson?.('j.v') ?? 'j.v');
    const type = raw(carrier.jsonType(values));
    return sql`${operand} IN (SELECT ${item} FROM JSON_TABLE(${list}, '$[*]' COLUMNS (v ${type} PATH '$')) j)`;
  }
  const length = 2 ** Math.ceil(Math.log2(values.length));
  const padded = Array.from({ length }, (_, index) => carrier.bind(values[index] ?? values[0]));
  if (carrier.needsEqualities) return anyOf(padded.map((value) => sql`${operand} = ${value}`));
  return sql`${operand} IN (${joinSql(padded, ', ')})`;
}
