import type { QueryFeatures } from '@wormwood/core';
import type { NativeQuery } from '../compiling/native-query';

const QUOTED = /'(?:[^']|'')*'|"[^"]*"|`[^`]*`/g;
const COMPARISON = /<>|!=|[<>]=?|=|\b(?:I?LIKE|IN|IS|BETWEEN|REGEXP)\b/gi;
const FUNCTION_CALL = /\b(?!(?:AND|OR|NOT|IN|EXISTS|WHERE|HAVING|ON|ANY|ALL|FROM|JOIN|SELECT)\b)\w+\(/gi;
// TypeORM writes this where a limit needs an order, and it is no subquery.
const NO_ORDER = ' ORDER BY (SELECT NULL)';
// A join's ON clause is paid for by the join.
const JOIN_CONDITION = /\bON\b.*?(?=\b(?:JOIN|WHERE|GROUP BY|ORDER BY)\b|$)/gis;

/** Reads a QueryBuilder's features from its SQL, since its conditions are mostly plain text. */
export function builderFeatures(query: NativeQuery): QueryFeatures {
  const { expressionMap: map } = query;
  const parameters = query.getParameters();
  const text = query.getQuery().replace(QUOTED, '_').replace(NO_ORDER, '');
  const conditions = text.replace(JOIN_CONDITION, '');
  const count = (within: string, pattern: RegExp): number => within.match(pattern)?.length ?? 0;
  const ors = count(conditions, /\bOR\b/gi);
  const lists = [...conditions.matchAll(/\bIN\s*\((?!\s*SELECT\b)(?::\.\.\.([\w.]+)|([^)]*))/gi)];
  return {
    conditions: count(conditions, COMPARISON),
    orSizes: ors > 0 ? [ors + 1] : [],
    inSizes: lists.map(([, name, written = '']) =>
      name ? ((parameters[name] as unknown[] | undefined)?.length ?? 0) : written.split(',').length,
    ),
    subqueries: count(text, /\bSELECT\b/gi) - 1,
    rawFragments: count(text, FUNCTION_CALL),
    joins: map.joinAttributes.length,
    sortKeys: Object.keys(map.allOrderBys).length,
    limited: (map.limit ?? map.take) !== undefined,
    offset: map.offset ?? map.skip ?? 0,
    allColumns: map.selects.length === 0 || map.selects.some(({ selection }) => selection === query.alias),
  };
}
