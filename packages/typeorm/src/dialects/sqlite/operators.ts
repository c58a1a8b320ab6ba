import { caseVariants, parsePattern } from '@wormwood/planner';
import type { OperatorTarget, SqlPrimitives } from '../../dialect-interface/dialect';
import { sql } from '../../sql/fragment';
import { arrayOperators } from './array-operators';
import { jsonOperators } from './json-operators';

// SQLite's LIKE ignores the case of ASCII letters, and of no others. GLOB is exact, and has character classes.
function toGlob(pattern: string, variantsOf: (character: string) => readonly string[]): string {
  const literal = (character: string): string => {
    const variants = variantsOf(character);
    return variants.length > 1 || '*?['.includes(character) ? `[${variants.join('')}]` : character;
  };
  return parsePattern(pattern)
    .map((part) =>
      part.kind === 'text' ? Array.from(part.text, literal).join('') : part.kind === 'any' ? '*' : '?',
    )
    .join('');
}

const textOperators: SqlPrimitives = {
  _like: {
    condition: (column, pattern) => sql`${column} GLOB ${toGlob(pattern, (character) => [character])}`,
  },
  _ilike: { condition: (column, pattern) => sql`${column} GLOB ${toGlob(pattern, caseVariants)}` },
};

// Any number but zero reads as true. Two ranges let an index serve, which `<>` does not.
function booleanOperators(target: OperatorTarget): SqlPrimitives {
  return {
    _eq: {
      condition: (column, value) =>
        target.toStored(value) ? sql`${column} > 0 OR ${column} < 0` : sql`${column} = 0`,
    },
    _in: {
      condition: (column, values) =>
        target.codec.among(
          sql`(${column} <> 0)`,
          values.map((value) => target.toStored(value)),
        ),
    },
  };
}

export function sqliteOperators(column: OperatorTarget): SqlPrimitives {
  const { kind, array, metadata } = column.stored;
  if (array) return array === 'native' ? {} : arrayOperators(column);
  if (kind === 'text') return textOperators;
  if (kind === 'boolean') return booleanOperators(column);
  // A transformer may store another document than the one that clients see.
  return kind === 'json' && !metadata.transformer ? jsonOperators : {};
}
