import { badInput, isRecord, plainDecimal } from '@wormwood/core';
import { checkFraction, outOfRange } from '../../../mapping/storable';
import type { StoredType } from '../../../mapping/stored-type';
import type { PostgresColumn } from '../catalog';
import { mustBe, sentAsHex, type ValueType } from './value-type';

/** The three counts that the server keeps. None is ever turned into another. */
type Counts = [months: bigint, days: bigint, microseconds: bigint];

const SECOND = 1_000_000n;
const [MINUTE, HOUR] = [60n * SECOND, 3600n * SECOND];
const UNITS: readonly (readonly [names: RegExp, count: 0 | 1 | 2, size: bigint])[] = [
  [/^(y|yrs?|years?)$/, 0, 12n],
  [/^(mons?|months?)$/, 0, 1n],
  [/^(w|weeks?)$/, 1, 7n],
  [/^(d|days?)$/, 1, 1n],
  [/^(h|hrs?|hours?)$/, 2, HOUR],
  [/^(m|mins?|minutes?)$/, 2, MINUTE],
  [/^(s|secs?|seconds?)$/, 2, SECOND],
  [/^(ms|milliseconds?)$/, 2, 1000n],
  [/^(us|microseconds?)$/, 2, 1n],
];
const AMOUNT = '([+-]?\\d+(?:\\.\\d+)?)';
const ISO_UNITS = ['years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds'];
const isoParts = (letters: string): string =>
  Array.from(letters, (letter) => `(?:${AMOUNT}${letter})?`).join('');
const ISO = new RegExp(`^P(?=.*\\d)${isoParts('YMWD')}(?:T${isoParts('HMS')})?$`);
const IN_WORDS = new RegExp(
  `\\s*(?:([+-]?)(\\d+):([0-5]\\d)(?::([0-5]\\d(?:\\.\\d+)?))?|${AMOUNT}\\s*([a-z]+))\\s*`,
  'gy',
);
// PostgreSQL 17 and later.
const INFINITE: Record<string, string> = {
  '7fffffffffffffff7fffffff7fffffff': 'infinity',
  '80000000000000008000000080000000': '-infinity',
};

function notAnInterval(): Error {
  return mustBe('an interval, such as "PT1H30M" or "90 minutes"');
}

function amountsIn(value: unknown): [unit: string, amount: unknown][] {
  if (isRecord(value)) return Object.entries(value);
  if (typeof value !== 'string' || value.length > 200) throw notAnInterval();
  const iso = ISO.exec(value);
  if (iso) return ISO_UNITS.map((unit, index) => [unit, iso[index + 1] ?? 0]);
  const parts = [...value.toLowerCase().matchAll(IN_WORDS)];
  if (parts.length === 0 || parts.map(([text]) => text).join('').length < value.length) throw notAnInterval();
  return parts.flatMap(([, sign = '', hours, minutes, seconds = '0', amount, unit]): [string, unknown][] =>
    unit
      ? [[unit, amount]]
      : [
          ['h', sign + hours],
          ['m', sign + minutes],
          ['s', sign + seconds],
        ],
  );
}

function countsOf(value: unknown): Counts {
  const counts: Counts = [0n, 0n, 0n];
  for (const [unit, amount] of amountsIn(value)) {
    const [, index, size] = UNITS.find(([names]) => names.test(unit)) ?? [];
    const [whole, fraction = ''] = plainDecimal(amount)?.split('.') ?? [];
    if (index === undefined || size === undefined || whole === undefined) throw notAnInterval();
    const [scaled, divisor] = [BigInt(whole + fraction) * size, 10n ** BigInt(fraction.length)];
    if (scaled % divisor !== 0n)
      throw badInput('An interval must come to whole months, days and microseconds');
    counts[index] += scaled / divisor;
  }
  const [months, days, microseconds] = counts;
  // Older servers read the hours into 32 bits.
  if ([months, days, microseconds / HOUR].some((count) => BigInt.asIntN(32, count) !== count))
    throw outOfRange();
  return counts;
}

function isoText([months, days, microseconds]: Counts): string {
  const part = (amount: unknown, letter: string): string =>
    Number(amount) === 0 ? '' : String(amount) + letter;
  const seconds = plainDecimal(`${microseconds % MINUTE}e-6`)?.replace(/\.?0+$/, '');
  const date = part(months / 12n, 'Y') + part(months % 12n, 'M') + part(days, 'D');
  const time =
    part(microseconds / HOUR, 'H') + part((microseconds % HOUR) / MINUTE, 'M') + part(seconds, 'S');
  return date || time ? `P${date}${time && `T${time}`}` : 'PT0S';
}

/** What the driver makes of an interval: its parts that are not zero, such as `{ hours: 1, minutes: 30 }`. */
class Interval {
  constructor([months, days, microseconds]: Counts) {
    const parts = {
      years: Number(months / 12n),
      months: Number(months % 12n),
      days: Number(days),
      hours: Number(microseconds / HOUR),
      minutes: Number((microseconds % HOUR) / MINUTE),
      seconds: Number((microseconds % MINUTE) / SECOND),
      milliseconds: Number(microseconds % SECOND) / 1000,
    };
    Object.assign(this, Object.fromEntries(Object.entries(parts).filter(([, amount]) => amount !== 0)));
  }

  toPostgres(): string {
    return isoText(countsOf(this));
  }

  toISOString(): string {
    return this.toPostgres();
  }

  toISO(): string {
    return this.toPostgres();
  }

  /** Its seconds as the server ranks it, with 30 days to a month. */
  valueOf(): number {
    const [months, days, microseconds] = countsOf(this);
    return Number(months * 30n + days) * 86_400 + Number(microseconds) / 1e6;
  }
}

function fromHex(hex: string): unknown {
  const bytes = Buffer.from(hex, 'hex');
  return (
    INFINITE[hex] ??
    new Interval([BigInt(bytes.readInt32BE(12)), BigInt(bytes.readInt32BE(8)), bytes.readBigInt64BE(0)])
  );
}

// A column such as `interval day to hour` drops whatever is finer than its last field.
function checkFields([months, days, microseconds]: Counts, spelling: string): void {
  const field = /(year|month|day|hour|minute)(\[\])?$/.exec(spelling)?.[1] ?? '';
  const dropped: Record<string, bigint[]> = {
    year: [months % 12n, days, microseconds],
    month: [days, microseconds],
    day: [microseconds],
    hour: [microseconds % HOUR],
    minute: [microseconds % MINUTE],
  };
  if (dropped[field]?.some((count) => count !== 0n)) throw badInput(`It must be in whole ${field}s`);
}

/** Its canonical form is ISO 8601, which the server reads alike in every `IntervalStyle`. */
export function intervalType({ precision = 6, actual }: StoredType): ValueType {
  const canonical = (value: unknown): string => isoText(countsOf(value));
  return {
    parameter: 'interval',
    text: sentAsHex('interval'),
    parse: fromHex,
    canonical,
    held: (value) => new Interval(countsOf(value)),
    asText: (value) => (typeof value === 'string' ? value : canonical(value)),
    checkStorable(value) {
      checkFraction(value, precision);
      checkFields(countsOf(value), (actual as PostgresColumn | undefined)?.spelling ?? '');
    },
    fromToken: (token) =>
      /^[\da-f]{32}$/.test(token) ? (INFINITE[token] ?? canonical(fromHex(token))) : undefined,
    compares: 'order',
    isSortable: true,
  };
}
