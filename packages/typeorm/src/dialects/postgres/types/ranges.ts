import { badInput, CalendarDate, DateTime, exactIsoText, NaiveDateTime, plainDecimal } from '@wormwood/core';
import { checkFraction, outOfRange } from '../../../mapping/storable';
import { mustBe, type ValueType } from './value-type';

/** Checks a bound, and gives its text for the server and a number to compare it by. */
type Bound = (text: string) => readonly [text: string, rank: bigint | number];

const RANGE = /^([[(])\s*"?([^",]*?)"?\s*,\s*"?([^",]*?)"?\s*([\])])$/;
const RANGES = /[[(][^\])]*[\])]|empty/gi;
const MAX_LENGTH = 300;

function wholeBound(bits: number): Bound {
  return (text) => {
    if (!/^-?\d+$/.test(text)) throw mustBe('a range of whole numbers');
    const bound = BigInt(text);
    if (BigInt.asIntN(bits, bound) !== bound) throw outOfRange();
    return [text, bound];
  };
}

function decimalBound(text: string): ReturnType<Bound> {
  const plain = plainDecimal(text);
  if (plain === undefined) throw mustBe('a range of numbers');
  return [plain, Number(plain)];
}

function timeBound(read: (text: string) => string): Bound {
  return (text) => {
    if (/^-?infinity$/.test(text)) return [text, text.startsWith('-') ? -Infinity : Infinity];
    checkFraction(text, 6);
    const iso = read(text);
    return [iso, Date.parse(/T[^Z]*$/.test(iso) ? `${iso}Z` : iso)];
  };
}

const BOUNDS: Record<string, Bound> = {
  int4: wholeBound(32),
  int8: wholeBound(64),
  num: decimalBound,
  date: timeBound((text) => CalendarDate.graphql.parseValue(text) as string),
  ts: timeBound((text) => NaiveDateTime.graphql.parseValue(text) as string),
  tstz: timeBound((text) => exactIsoText(DateTime.graphql.parseValue(text) as Date)),
};

function canonicalRange(value: unknown, boundOf: Bound): string {
  const text = typeof value === 'string' && value.length <= MAX_LENGTH ? value.trim() : '';
  if (text.toLowerCase() === 'empty') return 'empty';
  const [, open, lower = '', upper = '', close] = RANGE.exec(text) ?? [];
  if (!open) throw mustBe('a range, such as "[1,5)"');
  const [from, to] = [lower, upper].map((bound) => (bound === '' ? undefined : boundOf(bound)));
  if (from && to && from[1] > to[1]) throw badInput('A range may not end before it starts');
  return `${open}${from?.[0] ?? ''},${to?.[0] ?? ''}${close}`;
}

function canonicalRanges(value: unknown, boundOf: Bound): string {
  const text = typeof value === 'string' ? value.replace(/\s+/g, ' ') : '';
  const isBalanced = text.split(/[[(]/).length === text.split(/[\])]/).length;
  if (!isBalanced || !/^\{(#(,#)*)?\}$/.test(text.replace(RANGES, '#').replaceAll(' ', '')))
    throw mustBe('a set of ranges, such as "{[1,3),[5,7)}"');
  return `{${(text.match(RANGES) ?? []).map((range) => canonicalRange(range, boundOf)).join()}}`;
}

// The text of a time follows `DateStyle` and `TimeZone`, so its range is put together from JSON, in UTC.
function timeRangeText(ref: string, bounds: string): string {
  const bound = (end: string): string =>
    `to_json(${end}(${ref})${bounds === 'tstz' ? " AT TIME ZONE 'UTC'" : ''})`;
  const parts = [
    `CASE WHEN lower_inc(${ref}) THEN '[' ELSE '(' END`,
    bound('lower'),
    "','",
    bound('upper'),
    `CASE WHEN upper_inc(${ref}) THEN ']' ELSE ')' END`,
  ];
  return `CASE isempty(${ref}) WHEN true THEN 'empty' WHEN false THEN concat(${parts.join(', ')}) END`;
}

/** As the server writes it in the ISO style: only a bound with a space in it has quotes. */
function inIsoStyle(text: string, bounds: string): string {
  return text
    .replace(/T([\d:.]+)/g, bounds === 'tstz' ? ' $1+00' : ' $1')
    .replace(/"([^"]*)"/g, (quoted, bound: string) => (bound.includes(' ') ? quoted : bound));
}

/** Undefined for a name that is no built-in range or multirange. */
export function rangeType(name: string): ValueType | undefined {
  const [, bounds = '', multi] = /^(int4|int8|num|date|ts|tstz)(multi)?range$/.exec(name) ?? [];
  const boundOf = BOUNDS[bounds];
  if (!boundOf) return undefined;
  const canonical = (value: unknown): string => (multi ? canonicalRanges : canonicalRange)(value, boundOf);
  if (!/^(date|ts)/.test(bounds)) return { parameter: name, canonical };
  const textOfAll = (ref: string): string =>
    `CASE WHEN ${ref} IS NOT NULL THEN (SELECT concat('{', string_agg(${timeRangeText('cql_range', bounds)}, ','), '}') FROM unnest(${ref}) cql_range) END`;
  return {
    parameter: name,
    canonical,
    text: multi ? textOfAll : (ref) => timeRangeText(ref, bounds),
    parse: (text) => inIsoStyle(text, bounds),
  };
}
