import type { OperatorTarget, SqlPrimitives } from '../../dialect-interface/dialect';
import { COMPARISON_SYMBOLS } from '../../sql/comparison-symbols';
import { raw, sql, type Sql } from '../../sql/fragment';
import { ITEM_FORMS, storedItems } from '../json-items';
import { unlessNull } from './conditions';
import { isArray } from './json-place';
import { exactText } from './parameters';
import type { MysqlServer } from './server';

/** How a list is kept in a column. */
interface ListForm {
  /** Makes a condition unknown where the column holds no list. */
  whereList(list: Sql, condition: Sql): Sql;
  length(list: Sql): Sql;
  /** How many of the items the list has. */
  found(list: Sql, items: readonly unknown[]): Sql;
  /** Whether a list of the same length has the items in their places. */
  inOrder(list: Sql, items: readonly unknown[]): Sql;
}

/** The items of a JSON array as a table, with their places in `n` and their text in `v`. */
function itemTable(list: unknown, alias: string): Sql {
  return sql`JSON_TABLE(${list}, '$[*]' COLUMNS (n FOR ORDINALITY, v LONGTEXT CHARACTER SET utf8mb4 PATH '$')) ${raw(alias)}`;
}

function wantedTable(items: readonly unknown[], isParsed = false): Sql {
  return itemTable(JSON.stringify(isParsed ? items : items.map(String)), 'wanted');
}

// JSON_CONTAINS would not do: MariaDB's compares numbers loosely, and strings by how they are escaped.
function jsonForm({ stored: { kind, name } }: OperatorTarget, server: MysqlServer): ListForm {
  const item = (ref: string): Sql =>
    kind === 'integer' || kind === 'float' ? raw(`${ref} + 0e0`) : exactText(raw(ref), server);
  const same = sql`${item('held.v')} = ${item('wanted.v')}`;
  // MySQL's parser may change a number's last digit, so what it does to a text column it must do to the operand.
  const isParsed = kind === 'float' && name !== 'json';
  const count = (list: Sql, items: readonly unknown[], on: Sql): Sql =>
    sql`(SELECT COUNT(DISTINCT wanted.n) FROM ${itemTable(list, 'held')} JOIN ${wantedTable(items, isParsed)} ON ${on} WHERE ${isArray(list)})`;
  return {
    whereList: (list, condition) => sql`CASE WHEN ${isArray(list)} THEN ${condition} END`,
    length: (list) => sql`JSON_LENGTH(${list})`,
    found: (list, items) => count(list, items, same),
    inOrder: (list, items) =>
      sql`${count(list, items, sql`held.n = wanted.n AND ${same}`)} = ${items.length}`,
  };
}

/** For `simple-array` and SET. */
function commaForm(server: MysqlServer): ListForm {
  const exact = (text: Sql): Sql => exactText(text, server);
  return {
    whereList: unlessNull,
    length: (list) =>
      sql`(CHAR_LENGTH(${list}) - CHAR_LENGTH(REPLACE(${list}, ',', '')) + SIGN(CHAR_LENGTH(${list})))`,
    found: (list, items) =>
      sql`(SELECT COUNT(*) FROM ${wantedTable(items)} WHERE FIND_IN_SET(${exact(raw('wanted.v'))}, ${exact(list)}) > 0)`,
    inOrder: (list, items) => sql`${exact(list)} = ${items.join(',')}`,
  };
}

export function arrayOperators(column: OperatorTarget, server: MysqlServer): SqlPrimitives {
  const { array, kind } = column.stored;
  if (array === 'native') return {};
  const { whereList, length, found, inOrder } =
    array === 'json' ? jsonForm(column, server) : commaForm(server);
  const lengths: SqlPrimitives = {
    _array_length: {
      condition: (list, { comparison, value }) =>
        whereList(list, sql`${length(list)} ${COMPARISON_SYMBOLS[comparison]} ${value}`),
    },
  };
  if (!ITEM_FORMS[kind] && kind !== 'enum') return lengths;

  const operator = (test: (list: Sql, items: readonly unknown[]) => Sql): SqlPrimitives['_eq'] => ({
    check: (operand) => void storedItems(column, operand),
    condition: (list, operand) => whereList(list, test(list, storedItems(column, operand))),
  });
  return {
    ...lengths,
    _eq: operator((list, items) => sql`${length(list)} = ${items.length} AND ${inOrder(list, items)}`),
    _includes_all: operator((list, items) => sql`${found(list, items)} = ${items.length}`),
    _includes_any: operator((list, items) => sql`${found(list, items)} > 0`),
  };
}
