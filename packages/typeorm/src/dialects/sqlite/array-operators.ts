import type { OperatorTarget, SqlPrimitives } from '../../dialect-interface/dialect';
import { COMPARISON_SYMBOLS } from '../../sql/comparison-symbols';
import { raw, sql, type Sql } from '../../sql/fragment';
import { ITEM_FORMS, storedItems } from '../json-items';
import { integer } from './codecs';

function commasAsJson(column: Sql): Sql {
  return sql`CASE WHEN ${column} = '' THEN '[]' WHEN ${column} <> '' THEN '[' || replace(json_quote(${column}), ',', '","') || ']' END`;
}

/** The operators of a JSON array or a `simple-array`. */
export function arrayOperators(target: OperatorTarget): SqlPrimitives {
  const { array, kind } = target.stored;
  const onArray = (column: Sql, condition: (document: Sql) => Sql): Sql =>
    array === 'commas'
      ? sql`CASE WHEN ${column} IS NOT NULL THEN ${condition(commasAsJson(column))} END`
      : sql`CASE WHEN json_type(${column}) = 'array' THEN ${condition(column)} END`;
  const length: SqlPrimitives = {
    _array_length: {
      condition: (column, { comparison, value }) =>
        onArray(
          column,
          (document) =>
            sql`json_array_length(${document}) ${COMPARISON_SYMBOLS[comparison]} ${integer(value)}`,
        ),
    },
  };
  if (!ITEM_FORMS[kind]) return length;

  const item = raw(ITEM_FORMS[kind] === 'text' ? 'CAST(cql_item.atom AS TEXT)' : 'cql_item.atom');
  const found = (document: Sql, items: readonly unknown[]): Sql =>
    sql`FROM json_each(${document}) cql_item WHERE ${item} IN (SELECT value FROM json_each(${JSON.stringify(items)}))`;
  const operator = (condition: (document: Sql, items: unknown[]) => Sql): SqlPrimitives['_eq'] => ({
    check: (operand) => void storedItems(target, operand),
    condition: (column, operand) =>
      onArray(column, (document) => condition(document, storedItems(target, operand))),
  });
  return {
    ...length,
    _eq: operator(
      (document, items) =>
        sql`json_array_length(${document}) = ${integer(items.length)} AND NOT EXISTS (SELECT 1 FROM json_each(${document}) cql_item WHERE ${item} IS NOT json_extract(${JSON.stringify(items)}, '$[' || cql_item.key || ']'))`,
    ),
    _includes_any: operator((document, items) => sql`EXISTS (SELECT 1 ${found(document, items)})`),
    _includes_all: operator(
      (document, items) =>
        sql`(SELECT COUNT(DISTINCT ${item}) ${found(document, items)}) = ${integer(new Set(items).size)}`,
    ),
  };
}
