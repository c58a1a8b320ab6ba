import { badInput } from '@wormwood/core';

/** `any` is `%`, `one` is `_`, and `text` is taken literally. */
export type PatternPart = { readonly kind: 'any' | 'one' } | { readonly kind: 'text'; readonly text: string };

export function escapePattern(text: string): string {
  return text.replace(/[\\%_]/g, '\\$&');
}

/** Reads a LIKE pattern whose escape is `\`. */
export function parsePattern(pattern: string): PatternPart[] {
  const parts: PatternPart[] = [];
  for (const [token, escaped] of pattern.matchAll(/\\(.)?|[%_]|[^\\%_]+/gsu)) {
    const last = parts.at(-1);
    if (token === '\\') throw badInput('The pattern ends in a lone \\. Write \\\\ for a backslash');
    if (token === '_') parts.push({ kind: 'one' });
    else if (token !== '%') {
      const text = escaped ?? token;
      if (last?.kind === 'text') parts[parts.length - 1] = { kind: 'text', text: last.text + text };
      else parts.push({ kind: 'text', text });
    } else if (last?.kind !== 'any') parts.push({ kind: 'any' });
  }
  return parts;
}

/** The same pattern, with nothing escaped that need not be. */
export function normalizePattern(pattern: string): string {
  return parsePattern(pattern)
    .map((part) => (part.kind === 'text' ? escapePattern(part.text) : part.kind === 'any' ? '%' : '_'))
    .join('');
}
