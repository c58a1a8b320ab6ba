import { badInput, isDate, Time } from '@wormwood/core';
import type { StoredType } from '../../mapping/stored-type';
import { canonicalValue } from '../../mapping/stored-value';
import { sql, type Sql } from '../../sql/fragment';
import { naiveDate, presentNaive } from '../dates';
import { tokenAsValue } from '../sort-codecs';
import type { MssqlCodec } from './codec';
import { spelt } from './parameters';
import { DAY, floorTo, instantAt, MICROSECOND, MILLISECOND, parseTicks, readingAt, ticksText } from './ticks';
import { checkReading } from './time-limits';
import { amongRanges } from './value-lists';

/** One of the server's time types, and how a field shows it. */
interface Clock {
  /** The type of operands. */
  readonly type: string;
  /** The field drops what is finer than this. */
  readonly unit: bigint;
  /** The type is `datetime` or `smalldatetime`, which counts in 300ths of a second and is rounded when shown. */
  readonly isLegacy?: boolean;
  ticksOf(value: unknown): bigint;
  spell(ticks: bigint): string;
  token(key: string): string;
  parseToken(token: string): bigint | undefined;
}

/** `yyyy-mm-dd hh:mi:ss` with every digit of the fraction, or the part of it that the type has. */
function asText(ref: string): string {
  return `CONVERT(varchar(34), ${ref}, 121)`;
}

/** The scalars end at the microsecond, and a key that is cut there names no row, or another one. */
function withSeventhDigit(canonical: string, given: unknown): string {
  const fraction = /\.\d{6}[1-9]/.exec(String(given))?.[0];
  return fraction ? canonical.replace(/(\.\d*)?$/, fraction) : canonical;
}

function clockCodec(stored: StoredType, clock: Clock): MssqlCodec {
  const { type, unit, isLegacy, ticksOf, spell } = clock;
  // .007 is stored as .00666…, and equals nothing but another datetime. Those begin in 1753.
  const asStored = (value: Sql): Sql => (isLegacy ? sql`TRY_CAST(${value} AS datetime)` : value);
  const exactly = (ticks: bigint): Sql => asStored(spelt(spell(ticks), type));
  const rangeOf = (value: unknown): string[] => {
    const ticks = ticksOf(value);
    const start = floorTo(ticks, unit);
    if (!isLegacy) return [start, start + unit].map(spell);
    return [-floorTo(-ticks, unit), start + unit].map((bound) => spell(bound - unit / 2n));
  };
  return {
    select: clock.token,
    hydrated: true,
    bind: (value) => exactly(ticksOf(value)),
    checkStorable: (value) => checkReading(ticksOf(value), stored),
    assign: (value) => spelt(spell(ticksOf(value)), type),
    list: (values) => ({
      type,
      items: values.map((value) => spell(ticksOf(value))),
      convert: isLegacy ? (ref) => `TRY_CAST(${ref} AS datetime)` : undefined,
    }),
    span: (value) => rangeOf(value).map((bound) => spelt(bound, type)) as [Sql, Sql],
    amongSpans: (operand, values) => amongRanges(operand, type, values.map(rangeOf)),
    sort: {
      token: clock.token,
      bind(token) {
        const ticks = clock.parseToken(String(token));
        return ticks === undefined ? undefined : exactly(ticks);
      },
    },
  };
}

function zonelessClock({ name }: StoredType): Omit<Clock, 'unit' | 'ticksOf'> {
  return {
    type: 'datetime2(7)',
    isLegacy: name === 'datetime' || name === 'smalldatetime',
    spell: ticksText,
    // A `Date` may be declared over a column that has no time.
    token: name === 'date' ? (key) => asText(`CAST(${key} AS datetime2(7))`) : asText,
    parseToken: parseTicks,
  };
}

function naiveCodec(stored: StoredType, useUtc: boolean): MssqlCodec {
  const clock = zonelessClock(stored);
  const unit = clock.isLegacy ? MILLISECOND : MICROSECOND;
  const present = presentNaive((date) => (useUtc ? 0 : -date.getTimezoneOffset()));
  return {
    ...clockCodec(stored, { ...clock, unit, ticksOf: (value) => parseTicks(value as string) as bigint }),
    decode: (text) => naiveDate(text as string, instantAt(text as string, useUtc)),
    present,
    canonical(value) {
      const reading = isDate(value) ? present(value) : value;
      const canonical = canonicalValue(reading, stored) as string;
      return stored.identifies ? withSeventhDigit(canonical, reading) : canonical;
    },
  };
}

const OFFSET_CLOCK: Omit<Clock, 'unit' | 'ticksOf'> = {
  type: 'datetimeoffset(7)',
  spell: (ticks) => `${ticksText(ticks)}+00:00`,
  token: (key) => asText(`CAST(SWITCHOFFSET(${key}, 0) AS datetime2(7))`),
  parseToken: parseTicks,
};

export function dateTimeCodec(stored: StoredType, useUtc: boolean): MssqlCodec {
  if (stored.kind === 'naive') return naiveCodec(stored, useUtc);
  const hasOffset = stored.name === 'datetimeoffset';
  const inUtc = useUtc || hasOffset;
  const ticksOf = (value: unknown): bigint => readingAt(value as Date, inUtc);
  const clock = hasOffset ? OFFSET_CLOCK : zonelessClock(stored);
  return {
    ...clockCodec(stored, { ...clock, unit: MILLISECOND, ticksOf }),
    decode: (text) => instantAt(text as string, inUtc, stored.identifies),
    checkStorable(value) {
      checkReading(ticksOf(value), stored);
      // When the clocks go back, two instants have one reading, which is read as the first.
      if (instantAt(ticksText(ticksOf(value)), inUtc).getTime() !== (value as Date).getTime())
        throw badInput("This time is ambiguous in the server's time zone");
    },
  };
}

/** Reads the part of a date and time that the entity declares. */
function partOf({ name }: StoredType, type: string): ((ref: string) => string) | undefined {
  return name.includes('datetime') ? (ref) => `CAST(${ref} AS ${type})` : undefined;
}

export function timeCodec(stored: StoredType): MssqlCodec {
  const parseToken = (time: unknown): bigint | undefined => parseTicks(`1970-01-01T${String(time)}`);
  const exact = (shown: unknown, given: unknown): unknown =>
    stored.identifies ? withSeventhDigit(shown as string, given) : shown;
  const operand = partOf(stored, 'time(7)');
  const codec = clockCodec(stored, {
    type: 'time(7)',
    unit: MICROSECOND,
    ticksOf: (value) => parseToken(value) as bigint,
    spell: (ticks) => ticksText(ticks < DAY ? ticks : DAY - 1n).slice(11),
    token: (key) => asText(operand?.(key) ?? key),
    parseToken,
  });
  return {
    ...codec,
    operand,
    decode: (text) => exact(Time.graphql.serialize(text), text),
    canonical: (value) => exact(canonicalValue(value, stored), value),
    sort: codec.sort && { ...codec.sort, key: operand },
  };
}

export function dateCodec(stored: StoredType): MssqlCodec {
  const bind = (value: unknown): Sql => spelt(value as string, 'date');
  const operand = partOf(stored, 'date');
  return {
    bind,
    operand,
    list: (items) => ({ type: 'date', items }),
    // The driver would give a Date at a midnight that depends on its settings.
    select: (ref) => asText(operand?.(ref) ?? ref),
    hydrated: true,
    checkStorable: (value) => checkReading(parseTicks(`${String(value)}T00:00:00`) as bigint, stored),
    sort: { key: operand, token: asText, bind: tokenAsValue(stored, bind) },
  };
}
