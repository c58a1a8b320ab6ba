import { isUint8Array } from 'node:util/types';
import { isDate } from '@wormwood/core';
import type { StoredType } from './stored-type';

const ZONED = /[T ].*(Z|[+-]\d\d(:?\d\d)?)$/i;
const BARE_DAY = /^\d{4}-\d\d-\d\d$/;

function twoDigits(part: number | string): string {
  return String(part).padStart(2, '0');
}

function dayOf(date: Date, { metadata }: StoredType): string {
  if ((metadata as { utc?: boolean }).utc) return date.toISOString().slice(0, 10);
  return `${String(date.getFullYear()).padStart(4, '0')}-${twoDigits(date.getMonth() + 1)}-${twoDigits(date.getDate())}`;
}

function textOf(value: object): string {
  if (isUint8Array(value)) return Buffer.from(value).toString();
  const { toPostgres } = value as { toPostgres?: unknown };
  return typeof toPostgres === 'function' ? String(toPostgres.call(value)) : JSON.stringify(value);
}

/** Turns the other forms that TypeORM's `save` takes of a value, or an item, into the one that its kind has. */
export function fromSavedForm(value: unknown, stored: StoredType): unknown {
  switch (stored.kind) {
    case 'boolean':
      return value === 1 || value === '1' ? true : value === 0 || value === '0' ? false : value;
    case 'integer':
    case 'bigint':
    case 'float':
    case 'decimal':
      // A number of a decimal library.
      return typeof value === 'object' ? String(value) : value;
    case 'text':
      return typeof value === 'object' && !isDate(value) ? textOf(value as object) : value;
    case 'date':
      return isDate(value) ? dayOf(value, stored) : String(value).replace(/^(\d{4}-\d\d-\d\d)T.*/, '$1');
    case 'time': {
      const parts = isDate(value)
        ? [value.getHours(), value.getMinutes(), value.getSeconds()]
        : String(value).split(':');
      return parts.map(twoDigits).join(':');
    }
    case 'instant':
    case 'naive': {
      const isText = typeof value === 'string';
      if (isText && ZONED.test(value) === (stored.kind === 'instant')) return value;
      // Text with no zone is in the process's own.
      const given = isText && BARE_DAY.test(value) ? `${value}T00:00` : value;
      const date = isDate(given) ? given : new Date(isText ? (given as string) : Number(given));
      return Number.isNaN(date.getTime()) ? value : date;
    }
    default:
      return value;
  }
}
