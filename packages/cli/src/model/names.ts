import { lowerFirst, upperFirst } from '@wormwood/core';
import pluralize from 'pluralize';

// The letters that do not come apart into an ASCII letter and an accent.
const LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  đ: 'd',
  ð: 'd',
  ł: 'l',
  þ: 'th',
  ı: 'i',
};

function ascii(word: string): string {
  return word
    .normalize('NFKD')
    .toLowerCase()
    .replace(/(?<=[a-z])\p{M}+/gu, '')
    .normalize('NFC')
    .replace(/[^a-z0-9]/gu, (letter) => LETTERS[letter] ?? `u${letter.codePointAt(0)?.toString(16)}`);
}

/** The words of a name in any style, in lower-case ASCII. A letter of another script becomes its code point. */
export function wordsOf(name: string): string[] {
  return name
    .split(/[^\p{L}\p{M}\p{N}]+|(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}(?!s\b)\p{Ll})/u)
    .filter(Boolean)
    .map(ascii);
}

function withLastWord(words: readonly string[], change: (word: string) => string): string[] {
  return words.map((word, place) => (place === words.length - 1 ? change(word) : word));
}

// Latin plurals stay as they are: nobody calls a row of `data` a datum.
export function singular(words: readonly string[]): string[] {
  return withLastWord(words, (word) => {
    const one = pluralize.singular(word);
    return /..s$|^(people|children|women|men)$/.test(word) && pluralize.plural(one) === word ? one : word;
  });
}

/** Always differs from the singular, which names the query for one row. */
export function plural(words: readonly string[]): string[] {
  const many = withLastWord(words, (word) => (/\d/.test(word) ? word : pluralize.plural(word)));
  return many.at(-1) === words.at(-1) ? [...words, 'list'] : many;
}

export function typeName(words: readonly string[]): string {
  return words
    .map(upperFirst)
    .join('')
    .replace(/^(?=\d|$)/, 'Table');
}

/** A name for both a property and a field. */
export function memberName(words: readonly string[]): string {
  const name = lowerFirst(words.map(upperFirst).join('') || 'column').replace(/^(?=\d)/, '_');
  return name in Object.prototype ? `${name}_` : name;
}

/** Gives each name once. Case does not tell two apart, since it does not for files everywhere. */
export class Namespace {
  readonly #taken = new Set<string>();

  /** The first candidate that is free, or else the last with a number. */
  claim(...candidates: string[]): string {
    let name = candidates.find((candidate) => !this.#taken.has(candidate.toLowerCase()));
    for (let number = 2; name === undefined || this.#taken.has(name.toLowerCase()); number++)
      name = `${candidates.at(-1)}${number}`;
    this.#taken.add(name.toLowerCase());
    return name;
  }
}
