import { finerDigitsOf, keepFinerDigits } from '@wormwood/core';
import type { Codec } from '../../mapping/codec';
import { checkFraction } from '../../mapping/storable';
import type { StoredType } from '../../mapping/stored-type';
import { sql, type Sql } from '../../sql/fragment';
import { naiveDate, nextMillisecond, presentNaive } from '../dates';

// Times are text, with or without a fraction, so one time has several spellings.

const MAX_DIGITS = 9;
const SECONDS_LENGTH = 'YYYY-MM-DD HH:mm:ss'.length;

// A key that was read names its row by the very text that the row has.
const storedTexts = new WeakMap<object, string>();

/** A canonical time as TypeORM writes it, with any finer digits. */
export function timeText(time: unknown): string {
  if (typeof time === 'string') return time.replace('T', ' ');
  const date = time as Date;
  return storedTexts.get(date) ?? date.toISOString().slice(0, -1).replace('T', ' ') + finerDigitsOf(date);
}

// It sorts before every other spelling of the same time.
function shortest(text: string): string {
  return text.replace(/\.0*$|(\.\d*[1-9])0+$/, '$1');
}

export function spellingsOf(time: unknown): string[] {
  const text = shortest(timeText(time));
  const digits = Math.max(text.length - SECONDS_LENGTH - 1, 0);
  const start = digits === 0 ? `${text}.` : text;
  return [text, ...Array.from({ length: MAX_DIGITS - digits }, (_, zeros) => start + '0'.repeat(zeros + 1))];
}

function matches(operand: string, key: string): string {
  const withPoint = `${key} || CASE length(${key}) WHEN ${SECONDS_LENGTH} THEN '.' ELSE '' END`;
  return `${operand} BETWEEN rtrim(rtrim(${withPoint}, '0'), '.') AND ${withPoint} || '${'0'.repeat(MAX_DIGITS)}'`;
}

function span(time: unknown): [Sql, Sql] {
  const start = typeof time === 'string' ? new Date(`${time.slice(0, 23)}Z`) : (time as Date);
  return [sql`${shortest(timeText(start))}`, sql`${shortest(timeText(nextMillisecond(start)))}`];
}

function truncated(time: Sql): Sql {
  return sql`substr(${time} || CASE length(${time}) WHEN 19 THEN '.000' ELSE '000' END, 1, 23)`;
}

// TypeORM reads a time as UTC only with no fraction or one of three digits; any other would shift with the zone.
function readInstant(stored: unknown): unknown {
  if (typeof stored !== 'string') return new Date(stored as number);
  const iso = stored.replace(' ', 'T');
  const date = new Date(/T[\d:.]+$/.test(iso) ? `${iso}Z` : iso);
  return Number.isNaN(date.getTime()) ? stored : date;
}

function readKey(stored: unknown): unknown {
  const time = readInstant(stored);
  if (typeof time === 'string' || typeof stored !== 'string') return time;
  storedTexts.set(time as Date, stored);
  return keepFinerDigits(time as Date, stored);
}

/** What an `instant` or a `naive` time adds to a plain codec. */
export function timeCodec({ kind, identifies }: StoredType): Partial<Codec> {
  const read = identifies ? readKey : readInstant;
  const common = {
    span,
    truncated,
    hydrated: true,
    matches: identifies ? matches : undefined,
    checkStorable: (time: unknown) => checkFraction(time, 3),
  };
  if (kind === 'instant') return { ...common, decode: read };
  return {
    ...common,
    decode(text) {
      const time = read(text);
      return typeof time === 'string'
        ? time
        : naiveDate(String(text).slice(0, identifies ? undefined : 23), time as Date);
    },
    present: presentNaive(() => 0),
  };
}
