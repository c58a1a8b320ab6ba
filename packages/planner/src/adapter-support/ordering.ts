import {
  CalendarDate,
  DateTime,
  isDate,
  isRecord,
  NaiveDateTime,
  plainDecimal,
  Time,
  type EnumType,
  type LeafType,
  type ScalarFamily,
  type ScalarType,
} from '@wormwood/core';

/** A value in the one form that all its spellings share. It survives JSON, so it is also the cursor's token. */
export type Normal = string | number;

/** How the values of one type compare. Two values are equal where their normal forms have the same text. */
export interface Ordering {
  normal(value: unknown): Normal;
  compare(left: Normal, right: Normal): number;
  /** Whether `normal` could have given a token that came from a client. */
  isNormal(token: unknown): boolean;
}

// UTF-16 puts the surrogates below U+E000, though the characters that they stand for are above it.
function codePointRank(unit: number): number {
  return unit >= 0xe000 ? unit - 0x800 : unit >= 0xd800 ? unit + 0x2000 : unit;
}

export function compareText(left: string, right: string): number {
  const length = Math.min(left.length, right.length);
  for (let index = 0; index < length; index++) {
    const a = left.charCodeAt(index);
    const b = right.charCodeAt(index);
    if (a !== b) return codePointRank(a) - codePointRank(b);
  }
  return left.length - right.length;
}

function comparePlainly(left: Normal, right: Normal): number {
  if (typeof left === 'number') return typeof right === 'number' ? left - right : -1;
  return typeof right === 'number' ? 1 : compareText(left, right);
}

function compareExactly(left: Normal, right: Normal): number {
  const rough = Number(left) - Number(right);
  if (rough || left === right) return rough || 0;
  const scale = Math.max(String(left).length, String(right).length);
  const units = (value: Normal): bigint => {
    const [whole = '', fraction = ''] = String(value).split('.');
    return BigInt(whole + fraction.padEnd(scale, '0'));
  };
  return Math.sign(Number(units(left) - units(right)));
}

function exactNumber(value: unknown): Normal {
  if (Number.isSafeInteger(value)) return value as number;
  // A decimal library's object gives its digits as text.
  const plain = plainDecimal(typeof value === 'object' ? String(value) : value);
  if (plain === undefined) throw new TypeError(`${String(value)} is not a number`);
  const text = plain.includes('.') ? plain.replace(/\.?0*$/, '') : plain;
  return !text.includes('.') && Number.isSafeInteger(Number(text)) ? Number(text) : text;
}

/** JSON in which equal values have equal text. */
function jsonText(value: unknown): string {
  return JSON.stringify(value, (_, part: unknown) => {
    if (typeof part === 'bigint') return String(part);
    return isRecord(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => compareText(a, b)))
      : part;
  });
}

function numeric(normal: (value: unknown) => number): Ordering {
  return { normal, compare: comparePlainly, isNormal: Number.isFinite };
}

function textual(normal: (value: unknown) => string): Ordering {
  return { normal, compare: comparePlainly, isNormal: (token) => typeof token === 'string' };
}

function timeText({ graphql }: ScalarType): Ordering {
  return textual((value) => graphql.serialize(value) as string);
}

const exact: Ordering = {
  normal: exactNumber,
  compare: compareExactly,
  isNormal: (token) => plainDecimal(token) !== undefined && exactNumber(token) === token,
};

export const wholeNumbers = numeric(Number);

/** For a column whose type says nothing of its values: each is taken as what it is in JavaScript. */
const natural: Ordering = {
  normal(value) {
    if (typeof value === 'string' || typeof value === 'number') return value;
    if (typeof value === 'bigint') return exactNumber(value);
    if (typeof value === 'boolean') return String(value);
    return isDate(value) ? value.toISOString() : jsonText(value);
  },
  compare(left, right) {
    // Beside a number, digits are a number too: a large bigint, or an operand that came as an ID.
    const areNumbers = typeof left !== typeof right && [left, right].every((each) => plainDecimal(each));
    return areNumbers ? compareExactly(exactNumber(left), exactNumber(right)) : comparePlainly(left, right);
  },
  isNormal: (token) => typeof token === 'string' || Number.isFinite(token),
};

const BY_FAMILY: Record<ScalarFamily, Ordering> = {
  boolean: wholeNumbers,
  id: natural,
  integer: exact,
  decimal: exact,
  float: numeric(Number),
  string: textual((value) => (typeof value === 'string' ? value : String(natural.normal(value)))),
  instant: numeric((value) =>
    (isDate(value) ? value : (DateTime.graphql.parseValue(value) as Date)).getTime(),
  ),
  naive: timeText(NaiveDateTime),
  date: timeText(CalendarDate),
  time: timeText(Time),
  json: textual(jsonText),
  coordinates: textual((value) => (isRecord(value) ? `${Number(value.lat)},${Number(value.lng)}` : '')),
};

function declarationOrder({ graphql }: EnumType): Ordering {
  const places = new Map(graphql.getValues().map(({ name }, index) => [name, index]));
  return numeric((value) => places.get(graphql.serialize(value) as string) as number);
}

export function orderingOf(type: LeafType | undefined): Ordering {
  if (type?.kind === 'enum') return declarationOrder(type);
  return type?.family ? BY_FAMILY[type.family] : natural;
}
