import type { Comparison } from '@wormwood/core';
import type { PrimitiveOperands } from '@wormwood/planner';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import type { SqlColumn } from '../../mapping/sql-column';
import type { StoredType } from '../../mapping/stored-type';
import { COMPARISON_SYMBOLS } from '../../sql/comparison-symbols';
import { raw, sql, type Sql } from '../../sql/fragment';
import { cast } from './codecs';

export function jsonb(value: unknown): Sql {
  return cast(JSON.stringify(value), 'jsonb');
}

export function asJsonb(column: Sql, { name }: StoredType): Sql {
  return name === 'jsonb' ? column : cast(column, 'jsonb');
}

function atPath(document: Sql, operand: PrimitiveOperands['_path']): Sql {
  // Unlike #>, a text key after -> is never taken for an array's index.
  const found = operand.path.reduce((outer, key) => sql`${outer} -> ${cast(key, 'text')}`, document);
  if (operand.comparison === '_is_null') return sql`COALESCE(jsonb_typeof(${found}), 'null') = 'null'`;
  const { value } = operand;
  const symbol = COMPARISON_SYMBOLS[operand.comparison];
  const compared =
    typeof value === 'string'
      ? sql`((${found}) #>> '{}') COLLATE "C" ${symbol} ${cast(value, 'text')}`
      : sql`(${found}) ${symbol} ${jsonb(value)}`;
  return sql`CASE NULLIF(jsonb_typeof(${found}), 'null') = ${cast(typeof value, 'text')} WHEN true THEN ${compared} WHEN false THEN false END`;
}

/** A document with a value at a path contains that value under those keys, which a GIN index can find. */
export function impliedContainment({ name, column, operand }: Comparison, document: Sql): Sql | undefined {
  if (name !== '_path' || (column as SqlColumn).stored.name !== 'jsonb') return undefined;
  const asked = operand as PrimitiveOperands['_path'];
  if (asked.comparison !== '_eq') return undefined;
  const part = asked.path.reduceRight<unknown>((inner, key) => ({ [key]: inner }), asked.value);
  return sql`${document} @> ${jsonb(part)}`;
}

/** The operators of a `json`, `jsonb` or `simple-json` column. */
export function jsonOperators(stored: StoredType): SqlPrimitives {
  const compare = (symbol: string) => (column: Sql, value: unknown) =>
    sql`${asJsonb(column, stored)} ${raw(symbol)} ${jsonb(value)}`;
  // Alone, these operators would also find the strings of an array.
  const hasKeys = (symbol: string) => (column: Sql, keys: readonly string[]) => {
    const document = asJsonb(column, stored);
    return sql`${document} ${raw(symbol)} ${cast(keys, 'text[]')} AND jsonb_typeof(${document}) = 'object'`;
  };
  return {
    _eq: { condition: compare('=') },
    _contains: { condition: compare('@>') },
    _contained_by: { condition: compare('<@') },
    _has_keys_all: { condition: hasKeys('?&') },
    _has_keys_any: { condition: hasKeys('?|') },
    _path: { condition: (column, operand) => atPath(asJsonb(column, stored), operand) },
  };
}
