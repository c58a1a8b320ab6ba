import { badInput, finerDigitsOf, isDate, keepFinerDigits } from '@wormwood/core';
import { checkFraction } from '../../../mapping/storable';
import type { StoredType } from '../../../mapping/stored-type';
import { canonicalValue } from '../../../mapping/stored-value';
import { naiveDate, presentNaive } from '../../dates';
import type { DriverValues } from '../driver-values';
import { castToText, mustBe, type ValueType } from './value-type';

// A date or a timestamp, as the ISO style or as JSON has it.
const TIMESTAMP =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[ T]([01]\d|2[0-3]):([0-5]\d):([0-5]\d)(?:\.(\d{1,6}))?(?:([+-])(0\d|1[0-5])(?::([0-5]\d))?(?::([0-5]\d))?)?)?( BC)?$/;
const INFINITE = /^-?infinity$/i;
const FIRST_YEAR = -4712;
const CLOCK_WITH_ZONE =
  /^(([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6})?)?|24:00:00)(Z|[+-](0\d|1[0-5])(:[0-5]\d){0,2})$/;

/** What the clock says, as a Date in UTC, and the zone's offset in milliseconds if the text has one. */
function split(text: string): { clock: Date; offset: number | undefined } | undefined {
  const match = TIMESTAMP.exec(text);
  if (!match) return undefined;
  const part = (index: number): number => Number(match[index] ?? 0);
  const clock = new Date(
    ((part(4) * 60 + part(5)) * 60 + part(6)) * 1000 + Number((match[7] ?? '').padEnd(3, '0').slice(0, 3)),
  );
  clock.setUTCFullYear(match[12] ? 1 - part(1) : part(1), part(2) - 1, part(3));
  if (clock.getUTCMonth() !== part(2) - 1 || part(1) === 0 || clock.getUTCFullYear() < FIRST_YEAR)
    return undefined;
  const size = ((part(9) * 60 + part(10)) * 60 + part(11)) * 1000;
  return { clock, offset: match[8] === undefined ? undefined : match[8] === '-' ? -size : size };
}

function fromLocalClock(clock: Date): Date {
  return new Date(clock.toISOString().slice(0, -1));
}

// getTimezoneOffset drops the seconds that old offsets have.
function localOffset(date: Date): number {
  const clock = new Date(0);
  clock.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  return (
    clock.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds()) -
    date.getTime()
  );
}

/** With the offset beside the clock's reading, it means the same whether or not the column has a zone. */
function timestampText(date: Date, offset: number): string {
  const clock = new Date(date.getTime() + offset);
  const year = clock.getUTCFullYear();
  const rest = clock.toISOString().slice(-20, -1) + finerDigitsOf(date).slice(0, 3);
  const zone =
    (offset < 0 ? '-' : '+') + new Date(Math.abs(offset)).toISOString().slice(11, 19).replace(/:00$/, '');
  return `${String(year < 1 ? 1 - year : year).padStart(4, '0')}${rest}${zone}${year < 1 ? ' BC' : ''}`;
}

function infinityOf(value: unknown): number | undefined {
  if (typeof value === 'object' || !INFINITE.test(String(value))) return undefined;
  return String(value).startsWith('-') ? -Infinity : Infinity;
}

function checkedToken(token: string): string | undefined {
  return INFINITE.test(token) || split(token) ? token : undefined;
}

// JSON has the ISO style whatever `DateStyle` is.
function isoText({ hasUsualSettings }: DriverValues): (ref: string) => string {
  return hasUsualSettings ? castToText : (ref) => `(to_json(${ref}) #>> '{}')`;
}

/** A year beyond the usual ones is written as JavaScript writes it. */
function inIsoYears(text: string): string {
  const parts = /^\d{4}-.*\d$/.test(text) ? undefined : split(text);
  return parts ? parts.clock.toISOString().replace(/T.*/, '') + text.replace(/^[\d-]+| BC$/g, '') : text;
}

function orInfinity(stored: StoredType): ValueType['canonical'] {
  return (value) => (infinityOf(value) ? String(value).toLowerCase() : canonicalValue(value, stored));
}

export function instantType(stored: StoredType, driver: DriverValues): ValueType {
  const { name, identifies, actual, metadata } = stored;
  const isZoneless = name.includes('without') || name === 'date';
  const isLocal = isZoneless && !driver.readsUtc;
  return {
    parameter: isZoneless ? 'timestamp' : 'timestamptz',
    arrivesExactly:
      driver.exact.has(name) && !identifies && (actual !== undefined || !metadata.isVirtualProperty),
    text: isoText(driver),
    parse(text) {
      const parts = split(text);
      // As the driver gives it. A Date ends before the year 294276 that the server reaches.
      if (!parts) return text.startsWith('-') || text.endsWith('BC') ? -Infinity : Infinity;
      const { clock, offset } = parts;
      const date =
        offset === undefined && !driver.readsUtc
          ? fromLocalClock(clock)
          : new Date(clock.getTime() - (offset ?? 0));
      return identifies ? keepFinerDigits(date, text) : date;
    },
    canonical: (value) => infinityOf(value) ?? canonicalValue(value, stored),
    encode: (value) =>
      isDate(value) ? timestampText(value, isLocal ? localOffset(value) : 0) : String(value),
    checkStorable(value) {
      if (!isDate(value)) return;
      const clock = new Date(value.getTime() + (isLocal ? localOffset(value) : 0));
      if (name === 'date' && !clock.toISOString().endsWith('T00:00:00.000Z'))
        throw badInput('It must be a day, with no time');
      // The hour that is repeated when the clocks go back reads as its first time round.
      if (isLocal && fromLocalClock(clock).getTime() !== value.getTime())
        throw badInput("This time is ambiguous in the server's time zone");
    },
    fromToken: checkedToken,
    isSortable: true,
  };
}

export function naiveType(stored: StoredType, driver: DriverValues): ValueType {
  return {
    parameter: 'timestamp',
    text: isoText(driver),
    parse(text) {
      const clock = split(text)?.clock;
      if (!clock) return text;
      return naiveDate(
        inIsoYears(text),
        keepFinerDigits(driver.readsUtc ? clock : fromLocalClock(clock), text),
      );
    },
    present: presentNaive((date) => (driver.readsUtc ? 0 : localOffset(date) / 60_000)),
    canonical: orInfinity(stored),
    fromToken: checkedToken,
    isSortable: true,
  };
}

export function dateType(stored: StoredType, driver: DriverValues): ValueType {
  return {
    parameter: 'date',
    text: isoText(driver),
    parse: (text) => (text.length === 10 ? text : inIsoYears(text)),
    canonical: orInfinity(stored),
    fromToken: checkedToken,
    isSortable: true,
  };
}

export function timeType(stored: StoredType, driver: DriverValues): ValueType {
  return {
    parameter: 'time',
    arrivesExactly: driver.exact.has(stored.name),
    canonical: (value) => (value === '24:00:00' ? value : canonicalValue(value, stored)),
    isSortable: true,
  };
}

/** With no zone, a value would take the session's. */
export function zonedTimeType({ precision = 6 }: StoredType): ValueType {
  return {
    parameter: 'timetz',
    canonical(value) {
      if (typeof value === 'string' && CLOCK_WITH_ZONE.test(value)) return value;
      throw mustBe('a time with a zone, such as "09:30:00+02"');
    },
    checkStorable: (value) => checkFraction(value, precision),
    compares: 'order',
    isSortable: true,
  };
}
