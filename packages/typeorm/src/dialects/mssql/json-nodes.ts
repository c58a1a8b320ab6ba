import { raw, sql, type Sql } from '../../sql/fragment';
import { BINARY } from './parameters';

// A node is a row of OPENJSON: a `key`, a `value` as text, and one of these as its `type`.

export const NULL = raw('0');
export const STRING = raw('1');
const NUMBER = raw('2');
export const BOOLEAN = raw('3');
export const ARRAY = raw('4');
export const OBJECT = raw('5');

/** The node of a whole document, which may be a bare scalar. NULL gives no row. */
export function rootOf(document: Sql, node: Sql): Sql {
  return sql`OPENJSON(CONCAT(N'[', ${document}, N']')) ${node}`;
}

/** The server may evaluate this before any condition on the parent, and OPENJSON fails on a scalar. */
export function childrenOf(parent: Sql, node: Sql, types = sql`${ARRAY}, ${OBJECT}`): Sql {
  return sql`OPENJSON(CASE WHEN ${parent}.type IN (${types}) THEN ${parent}.value END) ${node}`;
}

/** Text that compares exactly. Without the last character, trailing spaces would not count. */
export function exact(text: Sql): Sql {
  return sql`CONCAT(${text}, NCHAR(0)) ${BINARY}`;
}

export function keyOf(node: Sql): Sql {
  return exact(sql`${node}."key"`);
}

export function textOf(node: Sql): Sql {
  return exact(sql`${node}.value`);
}

export function numberOf(node: Sql): Sql {
  return sql`CASE WHEN ${node}.type = ${NUMBER} THEN TRY_CAST(${node}.value AS float) END`;
}

/** Never true of arrays and objects. */
export function sameScalar(left: Sql, right: Sql): Sql {
  const sameText = sql`${left}.type IN (${NULL}, ${STRING}, ${BOOLEAN}) AND ${textOf(left)} = ${textOf(right)}`;
  return sql`${left}.type = ${right}.type AND (${sameText} OR ${numberOf(left)} = ${numberOf(right)})`;
}

/** `condition` for the one row of `from`, and unknown where there is none. T-SQL has no boolean value to select. */
export function holdsFor(from: Sql, condition: Sql): Sql {
  return sql`(SELECT TOP (1) CASE WHEN ${condition} THEN 1 ELSE 0 END FROM ${from}) = 1`;
}

/** Whether some row of `from` meets the condition. */
export function some(from: Sql, condition: Sql): Sql {
  return sql`EXISTS (SELECT 1 FROM ${from} WHERE ${condition})`;
}
