import { parsePattern, withEndAnchor, withLessBacktracking } from '@wormwood/planner';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql, type Sql } from '../../sql/fragment';
import { actualColumn } from './catalog';
import { allOf } from './conditions';
import { fullTextOperators } from './full-text';
import { exactText } from './parameters';
import { matchesRegex } from './regex';
import type { MysqlServer } from './server';

// What a backslash means depends on the SQL mode, so the escape is `!`.
function likePattern(pattern: string): string {
  return parsePattern(pattern)
    .map((part) =>
      part.kind === 'text' ? part.text.replace(/[!%_]/g, '!$&') : part.kind === 'any' ? '%' : '_',
    )
    .join('');
}

// The server's own range for LIKE 'a%' ends at U+FFFF, and so loses "a😀". This one is right in code point order.
function prefixRange(column: Sql, pattern: string): Sql[] {
  const [first] = parsePattern(pattern);
  if (first?.kind !== 'text') return [];
  const points = Array.from(first.text, (character) => character.codePointAt(0) as number);
  const next = (points.pop() as number) + 1;
  if (next === 0xd800 || next > 0x10ffff) return [];
  return [sql`${column} >= ${first.text}`, sql`${column} < ${String.fromCodePoint(...points, next)}`];
}

export function textOperators(stored: StoredType, server: MysqlServer): SqlPrimitives {
  const actual = actualColumn(stored);
  const isInCodePointOrder = actual?.collation === server.exactCollation && actual.name === 'varchar';
  const exact = (text: unknown): Sql => exactText(text, server);
  const folded = (text: unknown): Sql =>
    exact(sql`LOWER(CONVERT(${text} USING utf8mb4) COLLATE ${raw(server.foldingCollation)})`);
  return {
    _like: {
      condition: (column, pattern) =>
        allOf([
          ...(isInCodePointOrder ? prefixRange(column, pattern) : []),
          sql`${exact(column)} LIKE ${likePattern(pattern)} ESCAPE '!'`,
        ]),
    },
    _ilike: {
      condition: (column, pattern) => sql`${folded(column)} LIKE ${folded(likePattern(pattern))} ESCAPE '!'`,
    },
    _regex: {
      condition(column, pattern) {
        // MySQL gives up after some 300,000 steps, and only its administrator can allow more.
        const thrifty = server.isMariadb ? pattern : withLessBacktracking(pattern);
        return matchesRegex(column, withEndAnchor(thrifty, '\\z'), server);
      },
    },
    ...(actual?.hasFullText && fullTextOperators(actual, server)),
  };
}
