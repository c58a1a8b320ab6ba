import { badInput } from '@wormwood/core';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import { sql, type Sql } from '../../sql/fragment';
import type { ActualColumn } from './catalog';
import { allOf, unlessNull } from './conditions';
import { exactText } from './parameters';
import { matchesRegex } from './regex';
import type { MysqlServer } from './server';

const MAX_WORDS = 64;
const LETTERS = '\\p{L}\\p{M}\\p{N}_';
const WORD = new RegExp(`[${LETTERS}]+`, 'gu');
// InnoDB's default stop words.
const STOP_WORD =
  /^(a|about|an|are|as|at|be|by|com|de|en|for|from|how|i|in|is|it|la|of|on|or|that|the|this|to|und|was|what|when|where|who|will|with|www)$/i;

function wordsOf(text: string): string[] {
  return text.match(WORD) ?? [];
}

function check(text: string): void {
  if (wordsOf(text).length > MAX_WORDS) throw badInput(`A search may have at most ${MAX_WORDS} words`);
}

/** How often the words of `query` occur. The score of MATCH would tell how common they are in hidden rows. */
export function occurrencesIn(text: Sql, query: string, server: MysqlServer): Sql {
  check(query);
  const words = wordsOf(query).join('|') || '(?!)';
  const pattern = `(?i-x)(?<![${LETTERS}])(?:${words})(?![${LETTERS}])`;
  const lengthWith = (replacement: Sql): Sql =>
    sql`CHAR_LENGTH(REGEXP_REPLACE(${exactText(text, server)}, ${pattern}, ${replacement}))`;
  return sql`COALESCE(${lengthWith(sql`'x'`)} - ${lengthWith(sql`''`)}, 0)`;
}

/**
 * MATCH alone finds nothing for a short word or a stop word, and follows the column's collation. So the index
 * narrows the rows by the words that it knows, and a regular expression gives the answer.
 */
export function fullTextOperators({ collation, charset }: ActualColumn, server: MysqlServer): SqlPrimitives {
  const { shortest, longest } = server.indexedWords;
  const isIndexed = (word: string): boolean =>
    word.length >= shortest &&
    word.length <= longest &&
    !/[\p{M}\u{10000}-\u{10FFFF}]/u.test(word) &&
    !STOP_WORD.test(word.normalize('NFD').replace(/\p{M}/gu, '')) &&
    Boolean(collation?.endsWith('_ci') && charset?.holds(word));

  const search = (toPhrases: (words: string[]) => string[][]): SqlPrimitives['_fulltext'] => ({
    check,
    condition(column, text) {
      const words = wordsOf(text);
      if (words.length === 0) return unlessNull(column, sql`FALSE`);
      const found = toPhrases(words).map((phrase): Sql => {
        const pattern = `(?i)(?<![${LETTERS}])${phrase.join(`[^${LETTERS}]+`)}(?![${LETTERS}])`;
        return matchesRegex(column, pattern, server);
      });
      const required = words.filter(isIndexed).map((word) => `+${word}`);
      if (required.length === 0) return allOf(found);
      // MATCH is false of NULL, where a condition must be unknown.
      const narrowed = sql`(MATCH (${column}) AGAINST (${required.join(' ')} IN BOOLEAN MODE) OR ${column} IS NULL AND NULL)`;
      return allOf([narrowed, ...found]);
    },
  });
  return {
    _fulltext: search((words) => words.map((word) => [word])),
    _fulltext_phrase: search((words) => [words]),
  };
}
