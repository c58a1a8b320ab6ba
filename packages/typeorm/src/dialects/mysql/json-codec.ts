import { badInput, isObject } from '@wormwood/core';
import type { Codec } from '../../mapping/codec';
import type { StoredType } from '../../mapping/stored-type';
import { joinSql, raw, sql, type Sql } from '../../sql/fragment';
import { inAscii } from './json-place';
import { asText, cast } from './parameters';
import type { MysqlServer } from './server';
import { canHold, checkSize } from './text-codecs';

function isDeeper(value: unknown, levels: number): boolean {
  return (
    isObject(value) && (levels === 0 || Object.values(value).some((child) => isDeeper(child, levels - 1)))
  );
}

/** MySQL's JSON parser is exact only for few digits and a small exponent: it reads 0.9999999999999999 as 1. */
function hasFragileNumber(value: unknown): boolean {
  if (isObject(value)) return Object.values(value).some(hasFragileNumber);
  if (typeof value !== 'number' || Number.isSafeInteger(value)) return false;
  return String(value).includes('e') || Number(value.toPrecision(15)) !== value || Math.abs(value) > 2 ** 53;
}

/** Gives such numbers to the SQL parser, which is exact. As parameters, a few vectors would use up a statement's. */
function exactJson(value: unknown): Sql {
  if (typeof value === 'number')
    return raw(Number.isSafeInteger(value) ? String(value) : value.toExponential());
  if (!hasFragileNumber(value)) return cast(JSON.stringify(value), 'JSON');
  if (Array.isArray(value)) return sql`JSON_ARRAY(${joinSql(value.map(exactJson), ', ')})`;
  const members = Object.entries(value as object).map(([key, child]) => sql`${key}, ${exactJson(child)}`);
  return sql`JSON_OBJECT(${joinSql(members, ', ')})`;
}

/** Whether the server keeps the column parsed. MariaDB's JSON is text. */
function isBinaryJson({ name }: StoredType, server: MysqlServer): boolean {
  return name === 'json' && !server.isMariadb;
}

/** For a document, and for a list that is kept as one. */
export function jsonCodec(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  const isBinary = isBinaryJson(stored, server);
  const maxDepth = isBinary ? 99 : stored.metadata.type === 'json' ? 31 : Infinity;
  const textOf = (value: unknown): string => {
    const text = JSON.stringify(value);
    return canHold(text, stored, server) ? text : inAscii(text);
  };
  const checkDocument = (value: unknown): void => {
    if (isDeeper(value, maxDepth)) throw badInput(`It may be at most ${maxDepth} levels deep`);
    checkSize(textOf(value), stored);
  };
  return {
    ...base,
    select: asText,
    decode: (text) => JSON.parse(text as string),
    hydrated: true,
    ...(stored.array ? { checkStorableList: checkDocument } : { checkStorable: checkDocument }),
    assign(value) {
      const text = textOf(value);
      if (!isBinary) return sql`${text}`;
      const document: unknown = JSON.parse(text);
      return hasFragileNumber(document) ? sql`CAST(${exactJson(document)} AS JSON)` : cast(text, 'JSON');
    },
  };
}
