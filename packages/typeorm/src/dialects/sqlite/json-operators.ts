import type { PrimitiveOperands } from '@wormwood/planner';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import { COMPARISON_SYMBOLS } from '../../sql/comparison-symbols';
import { joinSql, raw, sql, type Sql } from '../../sql/fragment';
import { integer } from './codecs';

// Documents are walked with json_each. A path such as $."key" cannot name every key before SQLite 3.45.

const TYPES_OF: Record<string, Sql> = {
  string: raw("'text'"),
  number: raw("'integer', 'real'"),
  boolean: raw("'true', 'false'"),
};

function depthOf(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  return 1 + Object.values(value).reduce<number>((deepest, part) => Math.max(deepest, depthOf(part)), 0);
}

function isContainer(node: string): string {
  return `${node}.type IN ('object', 'array')`;
}

function sameScalar(left: string, right: string): string {
  const typeOf = (node: string): string => `replace(${node}.type, 'real', 'integer')`;
  return `${left}.atom IS ${right}.atom AND ${typeOf(left)} = ${typeOf(right)}`;
}

/**
 * Whether each key or item of `part` is in `whole`, down to `depth`. With `inPlace`, items must have the same index.
 * Each level is a common table that reads the nodes of the level above: nesting them would overflow the parser.
 */
function contains(whole: Sql, part: Sql, depth: number, inPlace: boolean): Sql {
  // CASE, because AND may go on to read a scalar as a document.
  const matches = (level: number): string => {
    const [outer, inner] = [`cql_whole${level}`, `cql_part${level}`];
    const deeper =
      level < depth
        ? `CASE ${outer}.type WHEN ${inner}.type THEN NOT EXISTS (SELECT 1 FROM cql_lacking${level + 1}) ELSE 0 END`
        : '0';
    return `CASE WHEN ${isContainer(inner)} THEN ${deeper} ELSE ${sameScalar(outer, inner)} END`;
  };
  const levels = Array.from({ length: depth }, (_, above) => {
    const level = above + 1;
    const anywhere = inPlace ? '' : ` OR cql_part${above}.type = 'array'`;
    const counterpart = `SELECT 1 FROM json_each(cql_whole${above}.value) cql_whole${level} WHERE (cql_whole${level}.key = cql_part${level}.key${anywhere}) AND ${matches(level)}`;
    return `cql_lacking${level} AS (SELECT 1 FROM json_each(cql_part${above}.value) cql_part${level} WHERE NOT EXISTS (${counterpart}))`;
  });
  const tables = depth > 0 ? `WITH ${levels.reverse().join(', ')} ` : '';
  const bareScalar = inPlace
    ? ''
    : ` OR CASE WHEN cql_whole0.type = 'array' AND NOT ${isContainer('cql_part0')} THEN EXISTS (SELECT 1 FROM json_each(cql_whole0.value) cql_item WHERE ${sameScalar('cql_item', 'cql_part0')}) ELSE 0 END`;
  // A NULL document gives no row, and so NULL.
  return sql`(${raw(tables)}SELECT ${raw(matches(0) + bareScalar)} FROM json_each('[' || ${whole} || ']') cql_whole0, json_each('[' || ${part} || ']') cql_part0)`;
}

function document(value: unknown): Sql {
  return sql`${JSON.stringify(value)}`;
}

function countKeys(column: Sql, keys: readonly string[]): Sql {
  return sql`CASE WHEN ${column} IS NOT NULL THEN (SELECT COUNT(DISTINCT cql_item.key) FROM json_each(${column}) cql_item WHERE cql_item.key IN (SELECT value FROM json_each(${document(keys)}))) END`;
}

function atPath(column: Sql, operand: PrimitiveOperands['_path']): Sql {
  const step = (index: number): Sql => raw(`cql_step${index}`);
  const tables = operand.path.map((_, index) => {
    const above = step(index - 1);
    const parent = index === 0 ? column : sql`CASE ${above}.type WHEN 'object' THEN ${above}.value END`;
    return sql`json_each(${parent}) ${step(index)}`;
  });
  const keys = operand.path.map((key, index) => sql`${step(index)}.key = ${key}`);
  const last = step(operand.path.length - 1);
  const found = sql`FROM ${joinSql(tables, ' CROSS JOIN ')} WHERE ${joinSql(keys, ' AND ')} AND ${last}.type <> 'null'`;
  if (operand.comparison === '_is_null') return sql`NOT EXISTS (SELECT 1 ${found})`;
  const { comparison, value } = operand;
  return sql`(SELECT ${last}.type IN (${TYPES_OF[typeof value]}) AND ${last}.atom ${COMPARISON_SYMBOLS[comparison]} json_extract(${document(value)}, '$') ${found})`;
}

/** The operators of a `json` or `simple-json` column. */
export const jsonOperators: SqlPrimitives = {
  _eq: {
    condition: (column, value) =>
      sql`CASE WHEN ${column} IS NOT NULL THEN (SELECT COUNT(*) FROM json_tree(${column})) = (SELECT COUNT(*) FROM json_tree(${document(value)})) AND ${contains(column, document(value), depthOf(value), true)} END`,
  },
  _contains: { condition: (column, value) => contains(column, document(value), depthOf(value), false) },
  _contained_by: { condition: (column, value) => contains(document(value), column, depthOf(value), false) },
  _has_keys_all: {
    condition: (column, keys) => sql`${countKeys(column, keys)} = ${integer(new Set(keys).size)}`,
  },
  _has_keys_any: { condition: (column, keys) => sql`${countKeys(column, keys)} > 0` },
  _path: { condition: atPath },
};
