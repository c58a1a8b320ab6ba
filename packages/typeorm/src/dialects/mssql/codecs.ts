import type { StoredKind, StoredType } from '../../mapping/stored-type';
import type { Sql } from '../../sql/fragment';
import { isNumeric } from '../conversions';
import { tokenAsValue } from '../sort-codecs';
import { binaryCodec } from './binary-codec';
import type { MssqlCodec } from './codec';
import { decimalCodec, floatCodec, integerCodec } from './number-codecs';
import { otherCodec } from './other-codec';
import { bit, spelt, text } from './parameters';
import { textCodec, type TextSettings } from './text-codec';
import { dateCodec, dateTimeCodec, timeCodec } from './time-codecs';

const OWN_KINDS: Record<string, StoredKind> = {
  money: 'decimal',
  smallmoney: 'decimal',
  // TypeORM reads these as well-known text.
  geometry: 'other',
  geography: 'other',
};

export function mssqlStoredType(stored: StoredType): StoredType | undefined {
  // Another name for rowversion.
  if (stored.name === 'timestamp') return { ...stored, kind: 'binary', isStamp: true };
  // A number that is kept in a bit stays a number.
  const kind = stored.name === 'bit' && stored.kind === 'other' ? 'boolean' : OWN_KINDS[stored.name];
  return kind && { ...stored, kind };
}

/** The pairs of declared and real types that are SQL Server's own. */
export function mssqlServes(stored: StoredType): true | undefined {
  const { kind, name, isStamp } = stored;
  const isServed =
    isStamp ||
    OWN_KINDS[name] === kind ||
    (name === 'bit' && isNumeric(stored)) ||
    (kind === 'text' && (name === 'xml' || name === 'sysname')) ||
    (kind === 'time' && name.includes('datetime'));
  return isServed || undefined;
}

function booleanCodec(stored: StoredType): MssqlCodec {
  const bind = (value: unknown): Sql => bit(value as boolean);
  const asBit = (ref: string): string => `CAST(${ref} AS bit)`;
  // In an integer column, 2 is as true as 1.
  const operand = stored.name === 'bit' ? undefined : asBit;
  return {
    bind,
    operand,
    list: (values) => ({ type: 'bit', items: values.map(Number) }),
    // A view or a virtual column may give 1 and 0 as integers.
    decode: Boolean,
    hydrated: true,
    sort: { key: operand, token: asBit, bind: tokenAsValue(stored, bind) },
  };
}

function uuidCodec(stored: StoredType): MssqlCodec {
  const bind = (value: unknown): Sql => spelt(value as string, 'uniqueidentifier');
  return {
    bind,
    list: (items) => ({ type: 'uniqueidentifier', items }),
    // A text column would get the upper case of a uniqueidentifier.
    assign: stored.name.endsWith('char') ? (value) => text(value as string) : bind,
    hydrated: true,
    // An entity holds the driver's upper case, as one from a repository does.
    present: (value) => (typeof value === 'string' ? value.toLowerCase() : value),
    sort: { bind: tokenAsValue(stored, bind) },
  };
}

/** What the codecs of one DataSource share. */
export interface CodecSettings extends TextSettings {
  /** The driver's `useUTC`: without it, a time with no zone is read in that of the process. */
  readonly useUtc: boolean;
}

export function mssqlCodec(stored: StoredType, settings: CodecSettings): MssqlCodec {
  if (stored.array) return otherCodec(stored, settings);
  switch (stored.kind) {
    case 'boolean':
      return booleanCodec(stored);
    case 'integer':
    case 'bigint':
      return integerCodec(stored);
    case 'float':
      return floatCodec(stored);
    case 'decimal':
      return decimalCodec(stored);
    case 'text':
    case 'enum':
      return textCodec(stored, settings);
    case 'uuid':
      return uuidCodec(stored);
    case 'instant':
    case 'naive':
      return dateTimeCodec(stored, settings.useUtc);
    case 'date':
      return dateCodec(stored);
    case 'time':
      return timeCodec(stored);
    case 'binary':
      return binaryCodec(stored);
    case 'json':
    case 'point':
    case 'other':
      return otherCodec(stored, settings);
  }
}
