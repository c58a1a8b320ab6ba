import { badInput, isObject } from '@wormwood/core';
import type { OperatorTarget, SqlPrimitives } from '../../dialect-interface/dialect';
import { COMPARISON_SYMBOLS } from '../../sql/comparison-symbols';
import { joinSql, sql, type Sql } from '../../sql/fragment';
import { allOf, anyOf, unlessNull } from './conditions';
import { JsonPlace } from './json-place';
import type { MysqlServer } from './server';

// JSON_CONTAINS finds {"a": 1} in {"a": [1]}, and [1] in [[1]], and MariaDB's compares numbers loosely.
// So each comparison is spelt out from the operand, whose size must then be bounded.
const MAX_DEPTH = 16;
const MAX_VALUES = 1000;

function sizeOf(value: unknown, depth: number): number {
  if (depth > MAX_DEPTH) throw badInput(`A JSON operand may be at most ${MAX_DEPTH} levels deep`);
  const children: unknown[] = isObject(value) ? Object.values(value) : [];
  return children.reduce<number>((size, child) => size + sizeOf(child, depth + 1), 1);
}

function check(operand: unknown): void {
  if (sizeOf(operand, 0) > MAX_VALUES) throw badInput(`A JSON operand may hold at most ${MAX_VALUES} values`);
}

function isScalar(place: JsonPlace, value: unknown): Sql {
  return value === null ? place.is('NULL') : place.compares(COMPARISON_SYMBOLS._eq, value as string);
}

function equals(place: JsonPlace, value: unknown): Sql {
  if (!isObject(value)) return isScalar(place, value);
  const isArray = Array.isArray(value);
  const entries: [string | number, unknown][] = isArray ? [...value.entries()] : Object.entries(value);
  return allOf([
    place.is(isArray ? 'ARRAY' : 'OBJECT'),
    sql`${place.length} = ${entries.length}`,
    ...entries.map(([step, child]) => equals(place.at(step), child)),
  ]);
}

function contains(place: JsonPlace, value: unknown): Sql {
  if (!isObject(value)) return isScalar(place, value);
  if (Array.isArray(value))
    return allOf([
      place.is('ARRAY'),
      ...value.map((child) => place.someItem((item) => contains(item, child))),
    ]);
  const members = Object.entries(value).map(([key, child]) => contains(place.at(key), child));
  return allOf([place.is('OBJECT'), ...members]);
}

function containedBy(place: JsonPlace, value: unknown): Sql {
  if (!isObject(value)) return isScalar(place, value);
  if (Array.isArray(value)) {
    const isStray = (item: JsonPlace): Sql =>
      sql`(NOT ${anyOf(value.map((child) => containedBy(item, child)))})`;
    return allOf([place.is('ARRAY'), sql`(NOT ${place.someItem(isStray)})`]);
  }
  // Every member is accounted for when as many of them fit as there are.
  const fitting = Object.entries(value).map(([key, child]) => containedBy(place.at(key), child));
  return allOf([place.is('OBJECT'), sql`${place.length} = ${joinSql([sql`0`, ...fitting], ' + ')}`]);
}

// At the top, and only there, an array contains a bare scalar that is one of its items.
function documentContains(root: JsonPlace, value: unknown): Sql {
  return anyOf((isObject(value) ? [value] : [value, [value]]).map((each) => contains(root, each)));
}

function documentContainedBy(root: JsonPlace, value: unknown): Sql {
  const scalars: unknown[] = Array.isArray(value) ? value.filter((item) => !isObject(item)) : [];
  return anyOf([value, ...scalars].map((each) => containedBy(root, each)));
}

export function jsonOperators({ stored }: OperatorTarget, server: MysqlServer): SqlPrimitives {
  // A transformer may store a value in any form.
  if (stored.metadata.transformer) return {};
  const isText = stored.name !== 'json';
  const rootOf = (column: Sql): JsonPlace =>
    new JsonPlace(server, isText, isText ? sql`CONVERT(${column} USING utf8mb4)` : column);
  const whole = <Operand>(
    test: (root: JsonPlace, operand: Operand) => Sql,
  ): { check: typeof check; condition(column: Sql, operand: Operand): Sql } => ({
    check,
    condition: (column, operand) => unlessNull(column, test(rootOf(column), operand)),
  });
  return {
    _eq: whole(equals),
    _contains: whole(documentContains),
    _contained_by: whole(documentContainedBy),
    _has_keys_all: whole((root, keys: readonly string[]) => allOf(keys.map((key) => root.at(key).exists))),
    _has_keys_any: whole((root, keys: readonly string[]) => anyOf(keys.map((key) => root.at(key).exists))),
    _path: {
      condition(column, operand) {
        const place = operand.path.reduce((parent, key) => parent.at(key), rootOf(column));
        const isNull = sql`(NOT ${place.exists} OR ${place.is('NULL')})`;
        if (operand.comparison === '_is_null') return isNull;
        return sql`IF(${isNull}, NULL, ${place.compares(COMPARISON_SYMBOLS[operand.comparison], operand.value)})`;
      },
    },
  };
}
