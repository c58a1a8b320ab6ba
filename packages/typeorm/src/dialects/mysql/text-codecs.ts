import { isIPv4, isIPv6 } from 'node:net';
import { badInput } from '@wormwood/core';
import type { Codec, SortCodec } from '../../mapping/codec';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql } from '../../sql/fragment';
import { rankedEnum, tokenAsValue } from '../sort-codecs';
import { actualColumn } from './catalog';
import { asText, integer } from './parameters';
import type { MysqlServer } from './server';

// At four bytes each, these fit the default max_sort_length.
const SORTED_CHARACTERS = 255;
// MariaDB keeps these bits to mark a UUID whose parts it has swapped.
const RESERVED_UUID = /^.{14}[89a-f].{4}(0[^0]|[1-7].|80)/;

export function canHold(text: string, stored: StoredType, server: MysqlServer): boolean {
  return (
    (actualColumn(stored)?.charset ?? server.defaultCharset).holds(text) && server.clientCharset.holds(text)
  );
}

// In a UNION, MySQL 8 does not convert a parameter to an older character set.
function unitedText(stored: StoredType): Codec['united'] {
  const { charset, collation } = actualColumn(stored) ?? {};
  if (!charset || charset.name === 'utf8mb4') return undefined;
  return (value) => sql`CONVERT(${value} USING ${raw(charset.name)}) COLLATE ${raw(String(collation))}`;
}

/** Outside strict mode, the server would cut the text short. */
export function checkSize(text: string, stored: StoredType): void {
  const { size, charset, length = Infinity } = actualColumn(stored) ?? {};
  if (size && charset && charset.sizeOf(text) > size) throw badInput(`It may take at most ${size} bytes`);
  if (text.length > length && Array.from(text).length > length)
    throw badInput(`It may have at most ${length} characters`);
}

function checkSetOrder(items: readonly string[], members: readonly string[]): void {
  if (members.filter((member) => items.includes(member)).join() !== items.join())
    throw badInput('It must list each value once at most, in the order of their declaration');
}

function checkStorableText(value: unknown, stored: StoredType, server: MysqlServer): void {
  const text = String(value);
  const { members } = actualColumn(stored) ?? {};
  if (!canHold(text, stored, server)) throw badInput('It has a character that cannot be stored');
  if (stored.name === 'set' && members && !stored.array)
    return checkSetOrder(text ? text.split(',') : [], members);
  // The catalog shows a character beyond the basic plane as a question mark.
  if (members && !members.includes(text) && !members.includes(text.replace(/[^\0-\uFFFF]/gu, '?')))
    throw badInput('The value is not one that the database allows');
  if (stored.array) return;
  if (stored.name === 'char' && text.endsWith(' ')) throw badInput('It may not end with a space');
  checkSize(text, stored);
}

// ORDER BY reads only the start of a long value, and `>` all of it, so a cursor would skip rows. Both get the start.
function startOfLong(stored: StoredType): SortCodec['key'] {
  const { metadata, length = 0 } = stored;
  const actual = actualColumn(stored);
  const isLong = actual
    ? length > SORTED_CHARACTERS && !actual.isIndexed
    : metadata.isVirtualProperty || /(text|blob)$/.test(String(metadata.type));
  return isLong ? (ref) => `LEFT(${ref}, ${SORTED_CHARACTERS})` : undefined;
}

export function textCodec(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  const bind = tokenAsValue(stored, base.bind);
  const codec: Codec = {
    ...base,
    hydrated: true,
    united: unitedText(stored),
    checkStorable: (value) => checkStorableText(value, stored, server),
    // ORDER BY takes an ENUM or SET by its number, but `>` takes it as text.
    sort: { key: actualColumn(stored)?.members ? (ref) => `CONCAT(${ref})` : startOfLong(stored), bind },
  };
  if (stored.name !== 'char' || !server.sqlModes.has('PAD_CHAR_TO_FULL_LENGTH')) return codec;
  const trimmed = (ref: string): string => `RTRIM(${ref})`;
  return { ...codec, select: trimmed, operand: trimmed, sort: { key: trimmed, bind } };
}

export function uuidCodec(stored: StoredType, base: Codec): Codec {
  return {
    ...base,
    hydrated: true,
    checkStorable(value) {
      if (stored.name === 'uuid' && RESERVED_UUID.test(String(value)))
        throw badInput('The database does not take a UUID of this version and variant');
    },
    sort: { bind: tokenAsValue(stored, base.bind) },
  };
}

export function enumCodec(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  const ranked = rankedEnum(stored, integer, (text) => `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`);
  const isNative = actualColumn(stored)?.name === 'enum';
  return {
    ...base,
    united: unitedText(stored),
    checkStorable: (value) => checkStorableText(value, stored, server),
    // ORDER BY takes an ENUM by its place in the declaration, but `>` takes it as text. Its number serves both.
    sort: isNative ? { ...ranked, key: (ref) => `(${ref} + 0)` } : ranked,
  };
}

/** For `simple-array` and SET. */
export function commaListCodec(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  const { members } = actualColumn(stored) ?? {};
  return {
    ...base,
    united: unitedText(stored),
    checkStorable: (item) => checkStorableText(item, stored, server),
    checkStorableList: (items) =>
      members ? checkSetOrder(items.map(String), members) : checkSize(items.join(), stored),
    assign: (items) => sql`${Array.isArray(items) ? items.join() : String(items)}`,
  };
}

export function binaryCodec(stored: StoredType, base: Codec): Codec {
  const { name, length } = stored;
  return {
    ...base,
    hydrated: true,
    checkStorable(value) {
      // The server would pad it with zeros.
      if (name === 'binary' && length && (value as Buffer).length !== length)
        throw badInput(`It must have ${length} bytes`);
    },
    sort: {
      key: startOfLong(stored),
      token: (key) => `HEX(${key})`,
      bind: (token) =>
        typeof token === 'string' && /^([\dA-F]{2})*$/.test(token)
          ? base.bind(Buffer.from(token, 'hex'))
          : undefined,
    },
  };
}

/** For MariaDB's INET4 and INET6. */
export function addressCodec({ name }: StoredType, base: Codec): Codec {
  const isAddress = (value: unknown): boolean =>
    typeof value === 'string' && (name === 'inet4' ? isIPv4(value) : isIPv6(value) && !value.includes('%'));
  return {
    ...base,
    select: asText,
    hydrated: true,
    compares: 'order',
    check(value) {
      if (!isAddress(value)) throw badInput(`The value must be an IPv${name.at(-1)} address`);
    },
    sort: { token: asText, bind: (token) => (isAddress(token) ? base.bind(token) : undefined) },
  };
}
