import { isDate } from '@wormwood/core';
import type { OperatorTarget, SqlPrimitives } from '../../dialect-interface/dialect';
import { COMPARISON_SYMBOLS } from '../../sql/comparison-symbols';
import { raw, sql, type Sql } from '../../sql/fragment';
import { ITEM_FORMS, storedItems } from '../json-items';
import { cast, encodeAll } from './codecs';
import type { DriverValues } from './driver-values';
import { asJsonb, jsonb } from './json-operators';
import { valueTypeOf } from './types/value-types';

type ArraySymbol = '=' | '@>' | '&&';
type Compare = (column: Sql, symbol: ArraySymbol, operand: unknown) => Sql;

const INTEGER_BITS: Record<string, number> = { smallint: 16, integer: 32 };
const INCOMPARABLE = new Set(['json', 'point', 'other']);
const SPELT_WITHOUT_QUOTES = /^(-?\d[\d.e+-]*|true|false)$/;

function itemOperators(compare: Compare, check?: (operand: unknown) => void): SqlPrimitives {
  return {
    _eq: { check, condition: (column, items) => compare(column, '=', items) },
    _includes_all: { check, condition: (column, items) => compare(column, '@>', items) },
    _includes_any: { check, condition: (column, items) => compare(column, '&&', items) },
  };
}

function lengthOperator(lengthOf: (column: Sql) => Sql): SqlPrimitives {
  return {
    _array_length: {
      condition: (column, { comparison, value }) =>
        sql`${lengthOf(column)} ${COMPARISON_SYMBOLS[comparison]} ${cast(value, 'bigint')}`,
    },
  };
}

// The operand takes the column's own type, which lets a GIN index serve.
function compareNative(target: OperatorTarget, driver: DriverValues): Compare {
  const type = valueTypeOf(target.stored, driver);
  const { kind, name } = target.stored;
  const bound = 2 ** ((INTEGER_BITS[name] ?? Infinity) - 1);
  return (column, symbol, operand) => {
    const items = (operand as unknown[]).map((value) => target.toStored(value));
    const overflows =
      bound < Infinity && items.some((item) => Number(item) < -bound || Number(item) >= bound);
    // A time is shown to the millisecond, and must be found by what is shown.
    const subject =
      kind === 'instant'
        ? sql`CASE WHEN ${column} IS NOT NULL THEN ARRAY(SELECT date_trunc('milliseconds', cql_item) FROM unnest(${column}) cql_item) END`
        : cast(column, overflows ? 'bigint[]' : name === 'money' ? 'numeric[]' : undefined);
    const shown = items.map((item) => (isDate(item) ? new Date(item.getTime()) : item));
    return sql`${subject} ${raw(symbol)} ${encodeAll(shown, type)}`;
  };
}

function whenArray(document: Sql, value: Sql): Sql {
  return sql`CASE WHEN jsonb_typeof(${document}) = 'array' THEN ${value} END`;
}

function compareJson(target: OperatorTarget): Compare {
  return (column, symbol, operand) => {
    const document = asJsonb(column, target.stored);
    const items = storedItems(target, operand);
    if (items.some((item) => typeof item === 'string' && SPELT_WITHOUT_QUOTES.test(item))) {
      const texts = whenArray(document, sql`ARRAY(SELECT jsonb_array_elements_text(${document}))`);
      return sql`${texts} ${raw(symbol)} ${cast(items, 'text[]')}`;
    }
    if (symbol !== '&&') return sql`${document} ${raw(symbol)} ${jsonb(items)}`;
    const singles = items.map((item) => JSON.stringify([item]));
    return sql`${document} @> ANY(${cast(singles, 'jsonb[]')})`;
  };
}

/** The operators of a native array, a JSON array or a `simple-array`. */
export function arrayOperators(target: OperatorTarget, driver: DriverValues): SqlPrimitives {
  const { stored } = target;
  const check = (operand: unknown): void => void storedItems(target, operand);
  if (stored.array === 'native') {
    return {
      ...(!INCOMPARABLE.has(stored.kind) && itemOperators(compareNative(target, driver))),
      ...lengthOperator((column) => sql`cardinality(${column})`),
    };
  }
  if (stored.array === 'json') {
    return {
      ...(ITEM_FORMS[stored.kind] && itemOperators(compareJson(target), check)),
      ...lengthOperator((column) => {
        const document = asJsonb(column, stored);
        return whenArray(document, sql`jsonb_array_length(${document})`);
      }),
    };
  }
  const split = (column: Sql): Sql => sql`string_to_array(${column}, ',')`;
  const compare: Compare = (column, symbol, operand) =>
    sql`${split(column)} ${raw(symbol)} ${cast(storedItems(target, operand), 'text[]')}`;
  return {
    ...itemOperators(compare, check),
    ...lengthOperator((column) => sql`cardinality(${split(column)})`),
  };
}
