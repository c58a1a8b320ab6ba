import { graphqlScalar, type ScalarFamily, type ScalarType } from '../types/scalar-type';
import { keepFinerDigits } from './exact-times';

const DATE = /^\d{4}-\d\d-\d\d$/;
const TIME = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?$/;
const DATE_AND_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+)(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

// What a database may hold that is no time of the calendar or the clock. It is shown as it is, and never accepted.
const ODD_DAY = /^(-?infinity|([+-]\d{6}|\d{4})-\d\d-\d\d)$/;
const ODD_DATE_AND_TIME = /^(-?infinity|([+-]\d{6}|\d{4})-\d\d-\d\d[T ][\d:.]+)$/;
const ODD_INSTANT =
  /^(-?infinity|(0000-\d\d-\d\d|\d{4}-00-\d\d|\d{4}-\d\d-00|\d{4}-02-(29|3[01])|\d{4}-(0[469]|11)-31)([T ][\d:.]+)?)$/;
const DURATION = /^-?\d{2,}:[0-5]\d:[0-5]\d(\.\d+)?$/;

function dateText(input: unknown): string | undefined {
  if (typeof input !== 'string' || !DATE.test(input) || input.startsWith('0000')) return undefined;
  // Date rolls 30 February over into March, so the round trip catches it.
  return new Date(input).toJSON()?.startsWith(input) ? input : undefined;
}

function timeText(input: unknown, minFractionDigits: number): string | undefined {
  const match = typeof input === 'string' ? TIME.exec(input) : null;
  if (!match) return undefined;
  const [, hours, minutes, seconds = '00', fraction = ''] = match;
  const digits = fraction.slice(0, 6).replace(/0+$/, '').padEnd(minFractionDigits, '0');
  return `${hours}:${minutes}:${seconds}${digits && `.${digits}`}`;
}

function splitDateTime(input: unknown): { local: string; zone?: string; bare: boolean } | undefined {
  const match = typeof input === 'string' ? DATE_AND_TIME.exec(input) : null;
  const date = dateText(match?.[1]);
  const time = timeText(match?.[2] ?? '00:00', 3);
  return date && time ? { local: `${date}T${time}`, zone: match?.[3], bare: !match?.[2] } : undefined;
}

function instant(input: unknown): Date | undefined {
  const parts = splitDateTime(input);
  if (!parts || (!parts.zone && !parts.bare)) return undefined;
  const zone = parts.zone?.toUpperCase() ?? 'Z';
  const offset = zone === 'Z' ? zone : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
  const date = new Date(parts.local.slice(0, 23) + offset);
  const year = date.getUTCFullYear();
  if (!(year >= 1 && year <= 9999)) return undefined;
  return /\.\d{3}0*[1-9]/.test(input as string) ? keepFinerDigits(date, input as string) : date;
}

function naiveText(input: unknown): string | undefined {
  const parts = splitDateTime(input);
  return parts?.zone ? undefined : parts?.local;
}

function timeScalar<Value>(
  name: string,
  family: ScalarFamily,
  form: string,
  read: (input: unknown) => Value | undefined,
  fromIso: (iso: string) => string,
  odd: RegExp,
): ScalarType {
  const parse = (input: unknown): Value => {
    const value = read(input);
    if (value === undefined) throw new TypeError(`${name} takes ${form}`);
    return value;
  };
  const serialize = (value: unknown): string => {
    if (isDate(value)) return fromIso(value.toISOString());
    const text = typeof value === 'number' ? String(value).toLowerCase() : value;
    const known = read(value) ?? (typeof text === 'string' && odd.test(text) ? text : parse(value));
    return isDate(known) ? fromIso(known.toISOString()) : String(known);
  };
  const graphql = graphqlScalar<Value>({ name, description: `${name} is ${form}.` }, { parse, serialize });
  return { kind: 'scalar', name, graphql, family };
}

/** Unlike `instanceof`, also true of a Date from another realm, as native drivers make under Jest. */
export function isDate(value: unknown): value is Date {
  return value instanceof Date || Object.prototype.toString.call(value) === '[object Date]';
}

/** A point in time. It is a `Date` in resolvers. */
export const DateTime = timeScalar(
  'DateTime',
  'instant',
  'a date and time with a zone, such as "2021-01-01T00:00:00.000Z"',
  instant,
  (iso) => iso,
  ODD_INSTANT,
);

/** A date and time in no zone. It is a string in resolvers. */
export const NaiveDateTime = timeScalar(
  'NaiveDateTime',
  'naive',
  'a date and time with no zone, such as "2021-01-01T09:30:00.000"',
  naiveText,
  (iso) => iso.slice(0, -1),
  ODD_DATE_AND_TIME,
);

/** A day of the calendar, named `Date` in the schema. It is a string in resolvers. */
export const CalendarDate = timeScalar(
  'Date',
  'date',
  'a day, such as "2021-01-31"',
  dateText,
  (iso) => iso.slice(0, iso.indexOf('T')),
  ODD_DAY,
);

/** A time of day. It is a string in resolvers. */
export const Time = timeScalar(
  'Time',
  'time',
  'a time of day, such as "09:30:00"',
  (input) => timeText(input, 0),
  (iso) => iso.slice(11, -1).replace('.000', ''),
  DURATION,
);
