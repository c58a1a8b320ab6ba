import { badInput, FALSE, filters, type Filter, type ScalarFamily } from '@wormwood/core';
import type { Catalog, CatalogEntry, Lowering } from './catalog-entry';
import { escapePattern, normalizePattern } from './pattern';
import { calendarSpan, rollingSpan, type CalendarPeriod, type RollingPeriod, type Span } from './periods';
import type { ComparisonName, PrimitiveOperands } from './primitives';
import { portableRegex } from './regex';

const NUMBERS_AND_TIMES: ScalarFamily[] = ['integer', 'float', 'decimal', 'instant', 'naive', 'date', 'time'];
const ORDERED: ScalarFamily[] = [...NUMBERS_AND_TIMES, 'string'];
// SQL Server's limit, and well under SQLite's.
const MAX_PATTERN_LENGTH = 4000;

export function negated(entry: CatalogEntry, description: string): CatalogEntry {
  return { ...entry, description, lower: (operand, lowering) => filters.not(entry.lower(operand, lowering)) };
}

export function textOf(operand: unknown): string {
  if (typeof operand !== 'string') throw badInput('The operand must be a string');
  return operand;
}

export function booleanOf(operand: unknown): boolean {
  if (typeof operand !== 'boolean') throw badInput('The operand must be true or false');
  return operand;
}

export function endsOf(operand: unknown): [unknown, unknown] {
  if (!Array.isArray(operand) || operand.length !== 2) throw badInput('_between takes [low, high]');
  return operand as [unknown, unknown];
}

function patternOf(operand: unknown): string {
  const text = textOf(operand);
  if (text.length > MAX_PATTERN_LENGTH)
    throw badInput(`A pattern may have at most ${MAX_PATTERN_LENGTH} characters`);
  return text;
}

function comparison(name: ComparisonName, description: string, families?: ScalarFamily[]): CatalogEntry {
  const lower = (operand: unknown, to: Lowering): Filter => to.compare(name, to.accept(operand));
  return { description, operand: 'value', needs: [name], families, lower };
}

function pattern(
  name: '_like' | '_ilike',
  description: string,
  toPattern: (text: string) => string,
): CatalogEntry {
  const lower = (operand: unknown, to: Lowering): Filter => to.compare(name, toPattern(patternOf(operand)));
  return { description, operand: 'text', needs: [name], families: ['string'], lower };
}

function matching(description: string, ignoreCase: boolean): CatalogEntry {
  const lower = (operand: unknown, to: Lowering): Filter =>
    to.compare('_regex', portableRegex(textOf(operand), { ignoreCase }));
  return { description, operand: 'text', needs: ['_regex'], families: ['string'], lower };
}

/** No scalar has it unless a field asks. */
function search(name: keyof PrimitiveOperands, description: string): CatalogEntry {
  const lower = (operand: unknown, to: Lowering): Filter => to.compare(name, patternOf(operand));
  return { description, operand: 'text', needs: [name], families: [], lower };
}

function within({ start, end, includesEnd }: Span, to: Lowering): Filter {
  const { type } = to.column;
  if (type?.kind === 'scalar' && type.family === 'date') {
    const lastDay = (includesEnd ? end : end.minus(1)).toISODate();
    return filters.and(
      to.compare('_gte', to.accept(start.toISODate())),
      to.compare('_lte', to.accept(lastDay)),
    );
  }
  const upper = to.compare(includesEnd ? '_lte' : '_lt', to.accept(end.toJSDate()));
  return filters.and(to.compare('_gte', to.accept(start.toJSDate())), upper);
}

const equal = comparison('_eq', 'Equal to.');
const among: CatalogEntry = {
  description: 'Equal to one of.',
  operand: 'values',
  needs: ['_in'],
  families: [...ORDERED, 'id', 'enum'],
  lower(operand: unknown, to) {
    const values = to.list(operand).map((value) => to.accept(value));
    return values.length === 0 ? FALSE : to.compare('_in', values);
  },
};
const like = pattern(
  '_like',
  'Matches a pattern, where % is any text, _ is one character and \\ escapes.',
  normalizePattern,
);
const ilike = pattern('_ilike', 'Matches a pattern, in any letter case.', normalizePattern);
const regex = matching('Matches a regular expression.', false);
const iregex = matching('Matches a regular expression, in any letter case.', true);
const containing = (text: string): string => `%${escapePattern(text)}%`;
const starting = (text: string): string => `${escapePattern(text)}%`;
const ending = (text: string): string => `%${escapePattern(text)}`;

export const isNull: CatalogEntry = {
  description: 'Whether the value is null.',
  operand: 'boolean',
  needs: [],
  lower: (operand: unknown, { column }) =>
    booleanOf(operand) ? { kind: 'null', column } : filters.not({ kind: 'null', column }),
};

/** The operators of every scalar. */
export const commonCatalog: Record<'_eq' | '_neq' | '_is_null', CatalogEntry> = {
  _eq: equal,
  _neq: negated(equal, 'Not equal to. Null values do not match.'),
  _is_null: isNull,
};

export const scalarCatalog: Catalog = {
  ...commonCatalog,
  _in: among,
  _nin: negated(among, 'Equal to none of. Null values do not match.'),
  _gt: comparison('_gt', 'Greater than.', ORDERED),
  _gte: comparison('_gte', 'Greater than or equal to.', ORDERED),
  _lt: comparison('_lt', 'Less than.', ORDERED),
  _lte: comparison('_lte', 'Less than or equal to.', ORDERED),
  _between: {
    description: 'Within [low, high], both included.',
    operand: 'values',
    needs: ['_gte', '_lte'],
    families: NUMBERS_AND_TIMES,
    lower(operand: unknown, to) {
      const [low, high] = endsOf(operand);
      return filters.and(to.compare('_gte', to.accept(low)), to.compare('_lte', to.accept(high)));
    },
  },
  _period: {
    description: 'Within a period that ends or starts now.',
    operand: 'period',
    needs: ['_gte', '_lte'],
    families: ['instant', 'date'],
    lower: (operand: RollingPeriod, to) => within(rollingSpan(operand, to.now()), to),
  },
  _current_period: {
    description: 'Within the current hour, day, week, month, quarter or year of the calendar.',
    operand: 'currentPeriod',
    needs: ['_gte', '_lt', '_lte'],
    families: ['instant', 'date'],
    lower: (operand: CalendarPeriod, to) => within(calendarSpan(operand, to.now(), to.options), to),
  },
  _like: like,
  _nlike: negated(like, 'Does not match a pattern.'),
  _ilike: ilike,
  _nilike: negated(ilike, 'Does not match a pattern, in any letter case.'),
  _contains: pattern('_like', 'Contains the text.', containing),
  _icontains: pattern('_ilike', 'Contains the text, in any letter case.', containing),
  _starts_with: pattern('_like', 'Starts with the text.', starting),
  _istarts_with: pattern('_ilike', 'Starts with the text, in any letter case.', starting),
  _ends_with: pattern('_like', 'Ends with the text.', ending),
  _iends_with: pattern('_ilike', 'Ends with the text, in any letter case.', ending),
  _regex: regex,
  _nregex: negated(regex, 'Does not match a regular expression.'),
  _iregex: iregex,
  _niregex: negated(iregex, 'Does not match a regular expression, in any letter case.'),
  _fulltext: search('_fulltext', 'Has all the words.'),
  _fulltext_phrase: search('_fulltext_phrase', 'Has the words, next to each other and in order.'),
  _similar: search('_similar', 'Is similar to the text, by trigrams.'),
  _match: search('_match', 'Has any of the words, as the index analyzes them.'),
  _match_phrase: search('_match_phrase', 'Has the phrase, as the index analyzes it.'),
  _fuzzy: search('_fuzzy', 'Has the words, allowing for typing mistakes.'),
};
