import { badInput, isRecord } from '@wormwood/core';
import type { StoredType } from '../../../mapping/stored-type';
import { shortestSingle } from '../../single-precision';
import { numbersIn, serverFloat } from './shapes';
import { mustBe, outputText, type ValueType } from './value-type';

// An extension's operators may be off the search path, so these are compared by their text, spelt as the server does.
export const textualType: ValueType = {
  parameter: 'text',
  comparesText: true,
  text: outputText,
  canonical(value) {
    if (typeof value === 'object') throw mustBe('text');
    return String(value);
  },
};

type Pair = [key: string, value: string | null];

const WORD = String.raw`"(?:[^"\\]|\\.)*"|[^\s",=>\\]+`;
const PAIR = new RegExp(String.raw`\s*(${WORD})\s*=>\s*(${WORD})\s*(?:,|$)`, 'gys');
const MAX_CUBE_DIMENSIONS = 100;

function pairsIn(text: string): Pair[] {
  const unquoted = (word: string): string =>
    word.startsWith('"') ? word.slice(1, -1).replace(/\\(.)/gs, '$1') : word;
  const matches = [...text.matchAll(PAIR)];
  if (matches.map(([whole]) => whole).join('') !== text)
    throw mustBe('pairs of keys and values, such as "a=>1, b=>2"');
  return matches.map(([, key = '', value = '']) => [
    unquoted(key),
    /^null$/i.test(value) ? null : unquoted(value),
  ]);
}

function hstoreText(value: unknown): string {
  if (typeof value !== 'string' && !isRecord(value)) throw mustBe('an object of strings');
  const pairs = typeof value === 'string' ? pairsIn(value) : Object.entries(value);
  if (new Set(pairs.map(([key]) => key)).size < pairs.length) throw badInput('A key may be given only once');
  if (pairs.some(([, each]) => each !== null && typeof each !== 'string'))
    throw mustBe('an object of strings');
  const quoted = (text: unknown): string =>
    text === null ? 'NULL' : `"${(text as string).replace(/["\\]/g, '\\$&')}"`;
  return pairs
    .map(([key, each]) => [Buffer.from(key), `${quoted(key)}=>${quoted(each)}`] as const)
    .sort(([left], [right]) => left.length - right.length || Buffer.compare(left, right))
    .map(([, text]) => text)
    .join(', ');
}

export function hstoreType({ metadata }: StoredType): ValueType {
  const held =
    metadata.hstoreType === 'object'
      ? (text: unknown) => Object.fromEntries(pairsIn(text as string))
      : undefined;
  return { ...textualType, canonical: hstoreText, parse: held, held, asText: hstoreText };
}

export const ltreeType: ValueType = {
  ...textualType,
  checkStorable(value) {
    if (!/^([\p{L}\p{N}_-]+(\.[\p{L}\p{N}_-]+)*)?$/u.test(value as string))
      throw mustBe('a path of labels, such as "a.b.c"');
  },
};

function cubeText(value: unknown): string {
  const corners = String(value)
    .split(/\)\s*,\s*\(/)
    .map(numbersIn);
  const [first, second = first, ...others] = corners;
  const isCube = first && corners.every((corner) => corner?.length === first.length) && others.length === 0;
  if (!isCube || first.length > MAX_CUBE_DIMENSIONS)
    throw mustBe('a point such as [1, 2], or a cube such as "(0, 0),(1, 2)"');
  return [
    ...new Set([first, second ?? first].map((corner) => `(${corner.map(serverFloat).join(', ')})`)),
  ].join();
}

/** The entity holds one list of numbers, as from TypeORM. Only text can tell a cube's two corners apart. */
export function cubeType({ readAs }: StoredType): ValueType {
  const numbers = (text: unknown): number[] =>
    String(text)
      .split(/[\s(),]+/)
      .filter(Boolean)
      .map(Number);
  const held = readAs === 'string' ? undefined : numbers;
  // Its two corners would become one list, and be written as a point.
  const checkStorable = (text: unknown): void => {
    if (held && String(text).includes('),(')) throw mustBe('a list of numbers');
  };
  return {
    ...textualType,
    canonical: cubeText,
    parse: held,
    held,
    checkStorable,
    asText: (value) => (Array.isArray(value) ? cubeText(value) : value),
  };
}

/** pgvector's `vector` or `halfvec`. */
export function vectorType({ name, length }: StoredType): ValueType {
  const numbersOf = (value: unknown): number[] => {
    const numbers = numbersIn(String(value));
    if (!numbers) throw mustBe('a list of numbers');
    return numbers;
  };
  const isHalf = (number: number): boolean =>
    Math.abs(number) <= 65_504 &&
    Number.isInteger(number * 2 ** Math.min(24, 10 - Math.floor(Math.log2(Math.abs(number)))));
  const isKept = (number: number): boolean =>
    name === 'halfvec'
      ? isHalf(Math.fround(number))
      : shortestSingle(number) === number || Math.fround(number) === number;
  const textOf = (value: unknown): string => `[${numbersOf(value).join()}]`;
  return {
    parameter: name,
    parse: numbersOf,
    held: numbersOf,
    canonical: textOf,
    asText: textOf,
    checkStorable(value) {
      const numbers = numbersOf(value);
      if (length && numbers.length !== length) throw badInput(`It must have ${length} numbers`);
      if (!numbers.every(isKept)) throw badInput('A number has more digits than this field keeps');
    },
  };
}
