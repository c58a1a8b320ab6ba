import type { OperatorTarget, SqlPrimitives } from '../../dialect-interface/dialect';
import { COMPARISON_SYMBOLS } from '../../sql/comparison-symbols';
import { raw, sql, type Sql } from '../../sql/fragment';
import { ITEM_FORMS, storedItems } from '../json-items';
import { ARRAY, childrenOf, holdsFor, keyOf, NULL, rootOf, sameScalar, some, textOf } from './json-nodes';
import { integer, json } from './parameters';

const [ROOT, ITEM, WANTED] = [raw('cql_root'), raw('cql_item'), raw('cql_wanted')];
const ITEMS = childrenOf(ROOT, ITEM);
const LENGTH = sql`(SELECT COUNT(*) FROM ${ITEMS})`;

function commasAsJson(column: Sql): Sql {
  const items = sql`REPLACE(STRING_ESCAPE(${column}, 'json'), N',', N'","')`;
  return sql`CASE WHEN DATALENGTH(${column}) = 0 THEN N'[]' WHEN ${column} IS NOT NULL THEN CONCAT(N'["', ${items}, N'"]') END`;
}

/** The operators of a JSON array or a `simple-array`. */
export function arrayOperators(target: OperatorTarget): SqlPrimitives {
  const { array, kind } = target.stored;
  const onArray = (column: Sql, condition: Sql): Sql => {
    const root = rootOf(array === 'commas' ? commasAsJson(column) : column, ROOT);
    return holdsFor(sql`${root} WHERE ${ROOT}.type = ${ARRAY}`, condition);
  };
  const length: SqlPrimitives = {
    _array_length: {
      condition: (column, { comparison, value }) =>
        onArray(column, sql`${LENGTH} ${COMPARISON_SYMBOLS[comparison]} ${integer(value)}`),
    },
  };
  if (!ITEM_FORMS[kind]) return length;

  const isSame =
    ITEM_FORMS[kind] === 'text'
      ? sql`${ITEM}.type <> ${NULL} AND ${textOf(ITEM)} = ${textOf(WANTED)}`
      : sameScalar(ITEM, WANTED);
  const findsEach = (wanted: Sql, match: Sql): Sql =>
    sql`NOT ${some(wanted, sql`NOT ${some(ITEMS, match)}`)}`;
  const operator = (condition: (wanted: Sql, count: number) => Sql): SqlPrimitives['_eq'] => ({
    check: (operand) => void storedItems(target, operand),
    condition(column, operand) {
      const items = storedItems(target, operand);
      return onArray(column, condition(sql`OPENJSON(${json(items)}) ${WANTED}`, items.length));
    },
  });
  const isInPlace = sql`${keyOf(ITEM)} = ${keyOf(WANTED)} AND ${isSame}`;
  return {
    ...length,
    _eq: operator((wanted, count) => sql`${LENGTH} = ${integer(count)} AND ${findsEach(wanted, isInPlace)}`),
    _includes_all: operator((wanted) => findsEach(wanted, isSame)),
    _includes_any: operator((wanted) => some(wanted, some(ITEMS, isSame))),
  };
}
