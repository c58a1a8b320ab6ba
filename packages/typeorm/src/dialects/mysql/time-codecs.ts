import { badInput, isDate, keepFinerDigits } from '@wormwood/core';
import type { Codec, SortCodec } from '../../mapping/codec';
import type { StoredType } from '../../mapping/stored-type';
import { canonicalValue } from '../../mapping/stored-value';
import type { Sql } from '../../sql/fragment';
import { naiveDate, presentNaive } from '../dates';
import { actualColumn } from './catalog';
import { asText, cast } from './parameters';
import type { MysqlServer } from './server';
import { wallText, type WallClock } from './wall-clock';

const DATE_OR_DATETIME = /^\d{4}-[01]\d-[0-3]\d( ([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?)?$/;
// A TIME column also holds durations.
const DURATION = /^-?[0-8]?\d\d:[0-5]\d:[0-5]\d(\.\d{1,6})?$/;
const DATE_LENGTH = 'YYYY-MM-DD'.length;
const SECOND_LENGTH = 'YYYY-MM-DD HH:mm:ss'.length;

/** False of `0000-00-00`, `2020-00-00` and `2020-02-31`, which some SQL modes let in. */
function isInCalendar(text: string): boolean {
  const day = text.slice(8, DATE_LENGTH);
  if (day === '00' || text.startsWith('00', 5)) return false;
  return day <= '28' || new Date(text.slice(0, DATE_LENGTH)).getUTCDate() === Number(day);
}

function calendarSort(type: 'DATE' | 'DATETIME(6)'): SortCodec {
  return {
    token: asText,
    bind(token) {
      const text = String(token);
      if (!DATE_OR_DATETIME.test(text)) return undefined;
      // A cast of such a day depends on the SQL mode, and a comparison with its digits does not.
      return isInCalendar(text) ? cast(text, type) : cast(text.replace(/[- :]/g, ''), 'DECIMAL(20, 6)');
    },
  };
}

function checkWallTime(text: string, { name }: StoredType, { timestampRange }: MysqlServer): void {
  const [first, last] = timestampRange;
  const second = text.slice(0, SECOND_LENGTH);
  if (name === 'timestamp' && (second < first || second > last)) throw badInput('The value is out of range');
  if (name === 'date' && /[1-9]/.test(text.slice(DATE_LENGTH)))
    throw badInput("Only a day is stored, so it must be midnight in the server's time zone");
}

/** For DATETIME and TIMESTAMP. A day that is not in the calendar is read as its text. */
export function dateTimeCodec(stored: StoredType, base: Codec, server: MysqlServer, clock: WallClock): Codec {
  const isDay = stored.name === 'date';
  const bindText = (text: string): Sql => cast(text, 'DATETIME(6)');
  const spanFrom = (start: number, length = 1): [Sql, Sql] => [
    bindText(wallText(start)),
    bindText(wallText(start + length)),
  ];
  const isFine = (actualColumn(stored) ? (stored.precision ?? 0) : 6) > 3;
  const common: Codec = {
    ...base,
    select: isDay ? (ref) => `CONCAT(${asText(ref)}, ' 00:00:00')` : asText,
    hydrated: true,
    sort: calendarSort(isDay ? 'DATE' : 'DATETIME(6)'),
  };
  const decoder = (toDate: (text: string) => Date) => (text: unknown) =>
    isInCalendar(text as string) ? toDate(text as string) : text;

  if (stored.kind === 'naive') {
    const present = presentNaive((date) => clock.offsetMinutes(date));
    return {
      ...common,
      decode: decoder((text) => naiveDate(text, clock.instant(text))),
      present,
      canonical: (value) => canonicalValue(isDate(value) ? present(value) : value, stored),
      span: isFine ? (value) => spanFrom(Date.parse(`${String(value).slice(0, 23)}Z`)) : undefined,
      checkStorable: (value) => checkWallTime(String(value).replace('T', ' '), stored, server),
    };
  }
  const span = (value: unknown): [Sql, Sql] => {
    const end = clock.endOfRepeat(value as Date);
    return end === undefined ? spanFrom(clock.reading(value as Date)) : spanFrom(end, 0);
  };
  return {
    ...common,
    decode: decoder(
      stored.identifies
        ? (text) => keepFinerDigits(clock.instant(text), text)
        : (text) => clock.instant(text),
    ),
    span: isFine ? span : undefined,
    checkStorable(value) {
      const text = clock.text(value as Date);
      if (clock.endOfRepeat(value as Date) !== undefined)
        throw badInput("The server's time zone repeats this hour, and only its first pass can be stored");
      const isExact = clock.instant(text).getTime() === (value as Date).getTime();
      if (!isExact || text.startsWith('0000')) throw badInput('The value is out of range');
      checkWallTime(text, stored, server);
    },
    assign: (value) => bindText(clock.text(value as Date)),
  };
}

export function dateCodec(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  const sort = calendarSort('DATE');
  const codec: Codec = {
    ...base,
    select: asText,
    hydrated: true,
    checkStorable: (value) => checkWallTime(`${String(value)} 00:00:00`, stored, server),
    sort,
  };
  if (stored.name !== 'datetime' && stored.name !== 'timestamp') return codec;
  const day = (ref: string): string => `DATE(${ref})`;
  return {
    ...codec,
    select: (ref) => `LEFT(${asText(ref)}, ${DATE_LENGTH})`,
    operand: day,
    grouped: day,
    sort: { ...sort, key: day },
  };
}

export function timeCodec(base: Codec): Codec {
  return {
    ...base,
    select: asText,
    hydrated: true,
    sort: { token: asText, bind: (token) => (DURATION.test(String(token)) ? base.bind(token) : undefined) },
  };
}
