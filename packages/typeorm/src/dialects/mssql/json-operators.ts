import { badInput } from '@wormwood/core';
import type { PrimitiveOperands } from '@wormwood/planner';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import { COMPARISON_SYMBOLS } from '../../sql/comparison-symbols';
import { joinSql, raw, sql, type Sql } from '../../sql/fragment';
import {
  ARRAY,
  BOOLEAN,
  childrenOf,
  exact,
  holdsFor,
  keyOf,
  NULL,
  numberOf,
  OBJECT,
  rootOf,
  sameScalar,
  some,
  STRING,
  textOf,
} from './json-nodes';
import { float, json, text } from './parameters';

// Documents are walked with OPENJSON. JSON_VALUE loses a value's type, and gives NULL for a long one.

// Each level takes two subqueries, and the server nests 32.
const MAX_DEPTH = 8;
const [ROOT, GIVEN, ITEM, WANTED] = [raw('cql_root'), raw('cql_given'), raw('cql_item'), raw('cql_wanted')];

function depthOf(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  return 1 + Object.values(value).reduce<number>((deepest, part) => Math.max(deepest, depthOf(part)), 0);
}

/** Whether each key or item of `part` is in `whole`, down to `depth`. With `inPlace`, items must have the same index. */
function contains(whole: Sql, part: Sql, depth: number, inPlace: boolean): Sql {
  if (depth === 0) return sql`(${sameScalar(whole, part)})`;
  const [outer, inner] = [raw(`cql_whole${depth}`), raw(`cql_part${depth}`)];
  const sameKey = sql`${keyOf(outer)} = ${keyOf(inner)}`;
  const placed = inPlace ? sameKey : sql`(${part}.type = ${ARRAY} OR ${sameKey})`;
  const found = some(
    childrenOf(whole, outer),
    sql`${placed} AND ${contains(outer, inner, depth - 1, inPlace)}`,
  );
  const lacking = some(childrenOf(part, inner), sql`NOT ${found}`);
  return sql`(${sameScalar(whole, part)} OR ${whole}.type = ${part}.type AND ${part}.type IN (${ARRAY}, ${OBJECT}) AND NOT ${lacking})`;
}

// At the top, and only there, an array also contains a bare scalar.
function containsDocument(whole: Sql, part: Sql, depth: number): Sql {
  const hasScalar = some(childrenOf(whole, ITEM, ARRAY), sameScalar(ITEM, part));
  return sql`${contains(whole, part, depth, false)} OR ${hasScalar}`;
}

function againstDocument(condition: (depth: number) => Sql): SqlPrimitives['_eq'] {
  return {
    check(value) {
      if (depthOf(value) > MAX_DEPTH) throw badInput(`The value may nest at most ${MAX_DEPTH} deep`);
    },
    condition: (column, value) =>
      holdsFor(
        sql`${rootOf(column, ROOT)} CROSS JOIN OPENJSON(${json([value])}) ${GIVEN}`,
        condition(depthOf(value)),
      ),
  };
}

function withKeys(condition: (wanted: Sql, isPresent: Sql) => Sql): SqlPrimitives['_has_keys_all'] {
  const isPresent = some(childrenOf(ROOT, ITEM, OBJECT), sql`${keyOf(ITEM)} = ${textOf(WANTED)}`);
  return {
    condition: (column, keys) =>
      holdsFor(rootOf(column, ROOT), condition(sql`OPENJSON(${json(keys)}) ${WANTED}`, isPresent)),
  };
}

function atPath(column: Sql, operand: PrimitiveOperands['_path']): Sql {
  const step = (index: number): Sql => raw(`cql_step${index}`);
  const tables = operand.path.map((_, index) => childrenOf(step(index), step(index + 1), OBJECT));
  const keys = operand.path.map((key, index) => sql`${keyOf(step(index + 1))} = ${exact(text(key))}`);
  const last = step(operand.path.length);
  const from = joinSql([rootOf(column, step(0)), ...tables], ' CROSS APPLY ');
  const isThere = sql`${joinSql(keys, ' AND ')} AND ${last}.type <> ${NULL}`;
  if (operand.comparison === '_is_null') return sql`NOT ${some(from, isThere)}`;

  const { value } = operand;
  const symbol = COMPARISON_SYMBOLS[operand.comparison];
  const compared =
    typeof value === 'number'
      ? sql`${numberOf(last)} ${symbol} ${float(value)}`
      : sql`${last}.type = ${typeof value === 'string' ? STRING : BOOLEAN} AND ${textOf(last)} ${symbol} ${exact(text(String(value)))}`;
  return holdsFor(sql`${from} WHERE ${isThere}`, compared);
}

/** The operators of a `simple-json` column. */
export const jsonOperators: SqlPrimitives = {
  _eq: againstDocument(
    (depth) => sql`${contains(ROOT, GIVEN, depth, true)} AND ${contains(GIVEN, ROOT, depth, true)}`,
  ),
  _contains: againstDocument((depth) => containsDocument(ROOT, GIVEN, depth)),
  _contained_by: againstDocument((depth) => containsDocument(GIVEN, ROOT, depth)),
  _has_keys_all: withKeys((wanted, isPresent) => sql`NOT ${some(wanted, sql`NOT ${isPresent}`)}`),
  _has_keys_any: withKeys(some),
  _path: { condition: atPath },
};
