import { isUint8Array } from 'node:util/types';
import { badInput, isDate } from '@wormwood/core';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql, type Sql } from '../../sql/fragment';
import { isSafeText } from '../sort-codecs';
import type { MssqlCodec } from './codec';
import { binary, bit, float, integer, MAX_SHORT_TEXT, spelt, text } from './parameters';
import { textCodec, type TextSettings } from './text-codec';

const HIERARCHY_PATH = /^\/((0|-?[1-9]\d*)(\.(0|-?[1-9]\d*))*\/)*$/;
const WGS_84 = 4326;

function asText(ref: string): string {
  return `CAST(${ref} AS nvarchar(max))`;
}

/** A value as the base type that reads back as it. */
function variantOf(value: unknown): Sql {
  if (typeof value === 'boolean') return bit(value);
  if (typeof value === 'number') return (value | 0) === value ? integer(value) : float(value);
  if (isDate(value)) return spelt(value.toISOString(), 'datetimeoffset(3)');
  return isUint8Array(value) ? binary(value) : text(String(value));
}

/** What a type with no comparisons of its own adds to being compared by its text. */
function particulars({ name, metadata }: StoredType): Partial<MssqlCodec> {
  switch (name) {
    case 'geometry':
    case 'geography': {
      const srid = integer(Number(metadata.srid ?? (name === 'geography' ? WGS_84 : 0)));
      return {
        select: asText,
        assign: (value) => sql`${raw(name)}::STGeomFromText(${text(String(value))}, ${srid})`,
      };
    }
    case 'hierarchyid':
      return {
        // The driver would give the server's own bytes.
        select: asText,
        checkStorable(value) {
          if (!HIERARCHY_PATH.test(String(value))) throw badInput('The value must be a path such as "/1/2/"');
        },
        // The application may hold those bytes.
        assign: (value) =>
          sql`CAST(${isUint8Array(value) ? binary(value) : text(String(value))} AS hierarchyid)`,
        sort: { key: asText, bind: (token) => (isSafeText(token) ? text(token) : undefined) },
      };
    case 'sql_variant':
      return {
        checkStorable(value) {
          if (typeof value === 'object' && !isDate(value) && !isUint8Array(value))
            throw badInput('The value must be text, a number or a boolean');
          if (String(value).length >= MAX_SHORT_TEXT)
            throw badInput(`It may have at most ${MAX_SHORT_TEXT - 1} characters`);
        },
        assign: (value) => sql`CAST(${variantOf(value)} AS sql_variant)`,
      };
    case 'vector':
      return {
        select: asText,
        // The entity holds a list of numbers, and the server spells them in its own way.
        compares: 'nothing',
        asText: (value) => (typeof value === 'string' ? value : JSON.stringify(value)),
        assign: (value) => text(typeof value === 'string' ? value : JSON.stringify(value)),
      };
    case 'xml':
      return { assign: (value) => spelt(String(value), 'xml') };
    default:
      return {};
  }
}

/** Documents and lists, which are kept as text, and types such as `xml`, which are compared by theirs. */
export function otherCodec(stored: StoredType, settings: TextSettings): MssqlCodec {
  const { bind, list, checkStorable } = textCodec(stored, settings);
  const { array, kind } = stored;
  const written = (value: unknown): string => {
    if (array === 'commas') return (value as unknown[]).join(',');
    return array === 'json' || kind === 'json' ? JSON.stringify(value) : String(value);
  };
  return {
    bind,
    list,
    operand: asText,
    checkStorable: array ? undefined : (value) => checkStorable?.(written(value)),
    checkStorableList: (items) => checkStorable?.(written(items)),
    assign: (value) => text(written(value)),
    ...particulars(stored),
  };
}
