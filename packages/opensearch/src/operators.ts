import { badInput, type Operator, type OperatorTable } from '@wormwood/core';
import { caseVariants, parsePattern, type ComparisonName, type Primitives } from '@wormwood/planner';
import { comparisonsOf, type Comparisons } from './comparisons';
import type { IndexColumn } from './index-column';
import { allOf, exists, noneOf, scored, type SearchQuery } from './query-dsl';

/** An operator on OpenSearch: `condition` is given the name of the field, and returns a clause of the query DSL. */
export type OpenSearchOperator = Operator<string, SearchQuery>;

declare module '@wormwood/core' {
  interface AdapterOperators {
    readonly opensearch?: OperatorTable<OpenSearchOperator>;
  }
}

type SearchPrimitives = Primitives<string, SearchQuery>;

// The default of `index.max_regex_length`.
const MAX_REGEXP_LENGTH = 1000;
// An index keeps a place to about a centimetre, so an edge is moved out by that much to include what lies on it.
const GRID_DEGREES = 1e-7;
const GRID_METRES = 0.02;
// Unlike other queries, these fail on an index of an alias that has not mapped the field.
const ANY_INDEX = { ignore_unmapped: true };

// The index keeps neither the order of a list nor its repeats, and only a scoring script can read the document.
const READ_LIST = `def found = params._source; for (key in params.path) { found = found instanceof Map ? found[key] : null }
List items = []; for (item in (found instanceof List ? found : [found])) { if (item != null) items.add(item.toString()); }`;
const SAME_ITEMS = `${READ_LIST} return items.equals(params.items) ? 1 : 0`;
const LENGTH_WITHIN = `${READ_LIST} return items.size() >= params.least && items.size() <= params.most ? 1 : 0`;

function wildcard(pattern: string): string {
  return parsePattern(pattern)
    .map((part) =>
      part.kind === 'text' ? part.text.replace(/[\\*?]/g, '\\$&') : part.kind === 'any' ? '*' : '?',
    )
    .join('');
}

// `case_insensitive` knows only ASCII, so each letter is written as the class of its forms.
function caselessRegexp(pattern: string): string {
  const character = (given: string): string => {
    const variants = caseVariants(given);
    return variants.length > 1 ? `[${variants.join('')}]` : given.replace(/[!-/:-@[-`{-~]/, '\\$&');
  };
  return parsePattern(pattern)
    .map((part) =>
      part.kind === 'text' ? Array.from(part.text, character).join('') : part.kind === 'any' ? '.*' : '.',
    )
    .join('');
}

const patterns: SearchPrimitives = {
  _like: {
    // An empty wildcard matches nothing, not even empty text.
    condition: (field, pattern) => ({
      [pattern ? 'wildcard' : 'term']: { [field]: { value: wildcard(pattern) } },
    }),
  },
  _ilike: {
    check(pattern) {
      if (caselessRegexp(pattern).length > MAX_REGEXP_LENGTH) throw badInput('The pattern is too long');
    },
    condition: (field, pattern) => ({
      regexp: { [field]: { value: caselessRegexp(pattern), flags: 'NONE' } },
    }),
  },
};

function searches(field: string): SearchPrimitives {
  return {
    _match: { condition: (_, query) => scored({ match: { [field]: { query } } }) },
    _match_phrase: { condition: (_, query) => scored({ match_phrase: { [field]: { query } } }) },
    _fuzzy: {
      condition: (_, query) => scored({ match: { [field]: { query, fuzziness: 'AUTO', operator: 'and' } } }),
    },
  };
}

const places: SearchPrimitives = {
  _st_dwithin: {
    condition: (field, { point, distance }) => ({
      geo_distance: {
        distance: distance + GRID_METRES,
        [field]: { lat: point.lat, lon: point.lng },
        ...ANY_INDEX,
      },
    }),
  },
  _st_within_bounding_box: {
    condition: (field, { sw, ne }) => ({
      geo_bounding_box: {
        [field]: {
          top: Math.min(90, ne.lat + GRID_DEGREES),
          bottom: Math.max(-90, sw.lat - GRID_DEGREES),
          left: Math.max(-180, sw.lng - GRID_DEGREES),
          right: Math.min(180, ne.lng + GRID_DEGREES),
        },
        ...ANY_INDEX,
      },
    }),
  },
};

function lengthsOf(comparison: ComparisonName, value: number): [least: number, most: number] {
  const least = comparison === '_gt' ? value + 1 : comparison.startsWith('_l') ? 0 : value;
  const most =
    comparison === '_lt' ? value - 1 : comparison.startsWith('_g') ? Number.MAX_SAFE_INTEGER : value;
  return [least, most];
}

function arrays(
  { property, field: mapped, hasScriptableSource }: IndexColumn,
  { among }: Comparisons,
): SearchPrimitives {
  const includesAll = (items: readonly unknown[]): SearchQuery =>
    allOf(...items.map((item) => among([item])));
  const read = (query: SearchQuery, source: string, params: object): SearchQuery => ({
    script_score: {
      query,
      min_score: 1,
      script: { source, params: { ...params, path: property.split('.') } },
    },
  });
  const sameItems: SearchPrimitives['_eq'] = {
    condition(field, operand) {
      const items = (operand as unknown[]).map(String);
      if (items.length === 0) return noneOf(exists(field));
      return read(includesAll(operand as unknown[]), SAME_ITEMS, { items });
    },
  };
  const hasOneSpelling = mapped.kind === 'text' ? !mapped.normalized : mapped.kind === 'whole';
  return {
    ...(hasOneSpelling && hasScriptableSource && { _eq: sameItems }),
    _includes_any: { condition: (_, items) => among(items) },
    _includes_all: { condition: (_, items) => includesAll(items) },
    _array_length: {
      only: hasScriptableSource ? undefined : ['_is_empty'],
      condition(_, { comparison, value }) {
        const [least, most] = lengthsOf(comparison, value);
        const hasItems = exists(mapped.presence as string);
        if (least <= 0 && most === 0) return noneOf(hasItems);
        if (least === 1 && most === Number.MAX_SAFE_INTEGER) return hasItems;
        if (least > 0 || most < 0) return read(hasItems, LENGTH_WITHIN, { least, most });
        return noneOf(read(hasItems, LENGTH_WITHIN, { least: most + 1, most: Number.MAX_SAFE_INTEGER }));
      },
    },
  };
}

/** The primitive operators that a field's mapping lets the index answer rightly. */
export function columnOperators(column: IndexColumn): SearchPrimitives {
  const { kind, presence, exact, analyzed, maxLength, normalized } = column.field;
  const words = analyzed && !column.list ? searches(analyzed) : {};
  if (!exact || !presence) return words;
  if (kind === 'point') return column.list ? {} : places;
  const comparisons = comparisonsOf(column, exact);
  const { among, range } = comparisons;
  if (column.list) return arrays(column, comparisons);

  const equality: SearchPrimitives = {
    _eq: { condition: (_, value) => among([value]) },
    _in: { condition: (_, values) => among(values) },
    ...words,
  };
  // Text that is too long for its keyword is in no range and matches no pattern, whatever it says.
  if (maxLength !== undefined || kind === 'boolean' || column.family === 'enum') return equality;
  return {
    ...equality,
    _gt: { condition: (_, value) => range('gt', value) },
    _gte: { condition: (_, value) => range('gte', value) },
    _lt: { condition: (_, value) => range('lt', value) },
    _lte: { condition: (_, value) => range('lte', value) },
    ...(kind === 'text' && !normalized && patterns),
  };
}
