import { badInput } from '@wormwood/core';
import { caseVariants, parsePattern } from '@wormwood/planner';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import { sql, type Sql } from '../../sql/fragment';
import { BINARY, MAX_SHORT_TEXT, text } from './parameters';

type Spelling = (character: string) => string;

function exactly(character: string): string {
  return '%_['.includes(character) ? `[${character}]` : character;
}

// No collation ignores case and nothing else, so each letter becomes the class of its forms.
function inAnyCase(character: string): string {
  const variants = caseVariants(character);
  if (variants.length === 1) return exactly(character);
  // A class matches one code unit. Beyond the basic plane, the forms of a letter share their first.
  return `${character.slice(0, -1)}[${variants.map((variant) => variant.slice(-1)).join('')}]`;
}

function toLike(pattern: string, spell: Spelling): string {
  const like = parsePattern(pattern)
    .map((part) =>
      part.kind === 'text' ? Array.from(part.text, spell).join('') : part.kind === 'any' ? '%' : '_',
    )
    .join('');
  if (like.length >= MAX_SHORT_TEXT) throw badInput('The pattern is too long');
  return like;
}

export function patternOperators({ name }: StoredType): SqlPrimitives {
  // Only as Unicode text does LIKE heed trailing spaces, and keep its characters under another collation.
  const subject = (column: Sql): Sql => {
    const wide = name === 'nvarchar' ? column : sql`CAST(${column} AS nvarchar(max))`;
    if (name === 'uniqueidentifier') return sql`LOWER(${wide})`;
    return name === 'char' || name === 'nchar' ? sql`RTRIM(${wide})` : wide;
  };
  const operator = (spell: Spelling): SqlPrimitives['_like'] => ({
    check: (pattern) => void toLike(pattern, spell),
    condition: (column, pattern) => sql`${subject(column)} ${BINARY} LIKE ${text(toLike(pattern, spell))}`,
  });
  return { _like: operator(exactly), _ilike: operator(inAnyCase) };
}
