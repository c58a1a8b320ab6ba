import { badInput, fitsDouble, plainDecimal } from '@wormwood/core';
import type { Codec } from '../../mapping/codec';
import type { StoredType } from '../../mapping/stored-type';
import { canonicalValue } from '../../mapping/stored-value';
import { sql, type Sql } from '../../sql/fragment';
import { comparedAs, isNumeric, numberInText } from '../conversions';
import { isSafeText, rankedEnum, tokenAsValue } from '../sort-codecs';
import { sqliteColumn } from './catalog';
import { otherFormOf } from './other-forms';
import { spellingsOf, timeCodec, timeText } from './times';

/** A driver may bind a number as a float, and may not bind a bigint at all. */
export function integer(value: unknown): Sql {
  return sql`CAST(${value} AS INTEGER)`;
}

/** The digits of a whole number that SQLite holds exactly and a double does not. */
function longInteger(value: unknown): string | undefined {
  const digits = typeof value === 'string' ? /^(-?\d{16,19})(\.0*)?$/.exec(value)?.[1] : undefined;
  const isLong =
    digits && !Number.isSafeInteger(Number(digits)) && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits);
  return isLong ? digits : undefined;
}

// The driver would round these, so they are read as text.
function exactNumber(ref: string): string {
  const safe = Number.MAX_SAFE_INTEGER;
  return `CASE WHEN ${ref} BETWEEN -${safe} AND ${safe} OR typeof(${ref}) <> 'integer' THEN ${ref} ELSE CAST(${ref} AS TEXT) END`;
}

function checkDouble(value: unknown): void {
  if (!longInteger(value) && !fitsDouble(value as string))
    throw badInput('It has more digits than this field keeps');
}

// A column of numbers would make 7 of 007.
function checkKeptAsText(value: unknown): void {
  const text = String(value);
  const isNumber = plainDecimal(text.trim()) !== undefined;
  if (isNumber && String(Number(text)) !== text && longInteger(text) !== text)
    throw badInput('It would be stored as a number, and read back in another form');
}

/** A canonical value as SQLite holds it, in a form that JSON can carry. */
function toPrimitive({ kind }: StoredType, value: unknown): unknown {
  if (kind === 'boolean') return Number(value);
  if (kind === 'instant' || kind === 'naive') return timeText(value);
  return kind === 'decimal' ? (longInteger(value) ?? Number(value)) : kind === 'enum' ? String(value) : value;
}

/** Gives a value that came through JSON the column's own type. */
export function fromJson(stored: StoredType | undefined, ref: string): string {
  switch (stored?.kind ?? 'integer') {
    case 'binary':
      return `unhex(${ref})`;
    case 'text':
    case 'uuid':
      return `CAST(${ref} AS TEXT)`;
    case 'decimal':
      return `CAST(${ref} AS NUMERIC)`;
    case 'integer':
    case 'bigint':
      return `CAST(${ref} AS INTEGER)`;
    default:
      return ref;
  }
}

export function toJson(stored: StoredType | undefined, value: unknown): unknown {
  if (stored?.kind === 'binary') return Buffer.from(value as Uint8Array).toString('hex');
  return stored ? toPrimitive(stored, value) : value;
}

// A `json` column keeps a bare number as a float, which older versions turn into text of only 15 digits.
function withAllDigits(ref: string): string {
  return `CASE typeof(${ref}) WHEN 'real' THEN printf('%!.17g', ${ref}) ELSE ${ref} END`;
}

function jsonCodec({ name }: StoredType): Partial<Codec> {
  if (name !== 'jsonb') return { operand: name === 'json' ? withAllDigits : undefined };
  // It is a blob, which only SQLite's own functions read.
  const asText = (ref: string): string => `json(${ref})`;
  return {
    select: asText,
    operand: asText,
    decode: (text): unknown => JSON.parse(text as string),
    hydrated: true,
    assign: (value) => sql`jsonb(${JSON.stringify(value)})`,
  };
}

function codecByKind(stored: StoredType): Codec {
  const { kind, identifies, readAs } = stored;
  const isNumber = kind === 'integer' || kind === 'decimal';
  const isTime = kind === 'instant' || kind === 'naive';
  const bind = (value: unknown): Sql => {
    const primitive = toPrimitive(stored, value);
    return kind === 'bigint' || (isNumber && typeof primitive === 'string')
      ? integer(primitive)
      : sql`${primitive}`;
  };
  const among = (operand: Sql, values: readonly unknown[]): Sql => {
    const items =
      isTime && identifies ? values.flatMap(spellingsOf) : values.map((value) => toJson(stored, value));
    const list = JSON.stringify(items);
    if (kind === 'binary') return sql`${operand} IN (SELECT unhex(value) FROM json_each(${list}))`;
    return kind === 'bigint' || (isNumber && items.some((item) => typeof item === 'string'))
      ? sql`${operand} IN (SELECT CAST(value AS NUMERIC) FROM json_each(${list}))`
      : sql`${operand} IN (SELECT value FROM json_each(${list}))`;
  };
  if (kind === 'json' || stored.array === 'json') return { bind, among, ...jsonCodec(stored) };
  if (stored.array) return { bind, among };

  // A column can hold anything, so a token is bound as it was read.
  const bindToken = (token: unknown): Sql | undefined =>
    typeof token === 'number' || isSafeText(token as string) ? sql`${token}` : undefined;
  const plain: Codec = { bind, among, sort: { bind: bindToken } };
  const exact: Codec = {
    ...plain,
    hydrated: true,
    select: exactNumber,
    sort: { token: exactNumber, bind: (token) => (longInteger(token) ? integer(token) : bindToken(token)) },
  };
  const asText = (ref: string): string => `CAST(${ref} AS TEXT)`;
  switch (kind) {
    case 'boolean': {
      // Any number but zero reads as true.
      const truth = (ref: string): string => `(${ref} <> 0)`;
      return { ...plain, grouped: truth, sort: { key: truth, bind: bindToken } };
    }
    case 'integer':
      // Any integer column has 64 bits. An `Int` could not show them, but an ID or a relation needs them.
      if (!identifies && readAs !== 'id' && readAs !== 'string') return { ...plain, hydrated: true };
      return { ...exact, canonical: (value) => longInteger(value) ?? canonicalValue(value, stored) };
    case 'decimal':
      // A key that was rounded would name another row.
      return {
        ...exact,
        checkStorable: checkDouble,
        check: stored.metadata.isPrimary ? checkDouble : undefined,
      };
    case 'float': {
      // JSON has no infinity, and SQLite reads a number that is too large as one.
      const token = (ref: string): string =>
        `CASE WHEN abs(${ref}) < 9e999 THEN ${ref} ELSE CAST(${ref} AS TEXT) END`;
      const bindFloat = (given: unknown): Sql | undefined =>
        given === 'Inf' ? sql`9e999` : given === '-Inf' ? sql`-9e999` : bindToken(given);
      return { ...plain, hydrated: true, sort: { token, bind: bindFloat } };
    }
    case 'text':
      return sqliteColumn(stored)?.affinity === 'number'
        ? { ...exact, checkStorable: checkKeptAsText }
        : { ...plain, hydrated: true };
    case 'uuid':
      return { ...plain, hydrated: true };
    case 'bigint':
      return {
        ...plain,
        hydrated: true,
        select: asText,
        sort: { token: asText, bind: tokenAsValue(stored, bind) },
      };
    case 'enum':
      return { ...plain, sort: rankedEnum(stored, integer, (text) => `'${text.replaceAll("'", "''")}'`) };
    case 'binary': {
      const bindHex = (token: unknown): Sql | undefined =>
        typeof token === 'string' && /^([\dA-F]{2})*$/.test(token)
          ? bind(Buffer.from(token, 'hex'))
          : undefined;
      return {
        ...plain,
        sort: { token: (ref) => `CASE WHEN ${ref} IS NOT NULL THEN hex(${ref}) END`, bind: bindHex },
      };
    }
    case 'instant':
    case 'naive':
      return { ...plain, ...timeCodec(stored) };
    default:
      return plain;
  }
}

// The comparison makes a number of the text only where all of it is one.
function asNumber(ref: string): string {
  return `(CASE WHEN ${ref} = CAST(${ref} AS NUMERIC) THEN CAST(${ref} AS NUMERIC) END)`;
}

/** Text may have more digits than SQLite can compare as a number. */
export function sqliteServes(stored: StoredType): boolean {
  return !(stored.kind === 'decimal' && isNumeric(stored) && sqliteColumn(stored)?.affinity === 'text');
}

export function sqliteCodec(stored: StoredType): Codec {
  const codec = codecByKind(stored);
  const { affinity, hasOtherForms } = sqliteColumn(stored) ?? {};
  if (affinity === 'text' && isNumeric(stored))
    return { ...comparedAs(codec, asNumber), ...numberInText(stored) };
  const convert = hasOtherForms ? otherFormOf(stored)?.convert : undefined;
  if (!convert) return codec;
  // An entity keeps the case of its UUID, which a foreign key may have to repeat.
  const select = (ref: string): string => codec.select?.(convert(ref)) ?? convert(ref);
  return { ...comparedAs(codec, convert), select: stored.kind === 'uuid' ? undefined : select };
}
