import type { SortToken } from '@wormwood/core';
import type { SortCodec } from '../mapping/codec';
import type { StoredType } from '../mapping/stored-type';
import { canonicalValue } from '../mapping/stored-value';
import type { Sql } from '../sql/fragment';

export function isSafeText(token: SortToken): token is string {
  return typeof token === 'string' && !/[\0\p{Surrogate}]/u.test(token);
}

/** Binds a token that is one of the column's own values. */
export function tokenAsValue(stored: StoredType, bind: (value: unknown) => Sql): SortCodec['bind'] {
  return (token) => {
    try {
      return typeof token === 'string' && !isSafeText(token)
        ? undefined
        : bind(canonicalValue(token, stored));
    } catch {
      return undefined;
    }
  };
}

/** Sorts an enum that is stored as text in the order of its declaration, as a native enum sorts. */
export function rankedEnum(
  { metadata }: StoredType,
  integer: (value: number) => Sql,
  literal: (text: string) => string,
): SortCodec {
  const ranks = (metadata.enum ?? [])
    .map((value, rank) => `WHEN ${literal(String(value))} THEN ${rank}`)
    .join(' ');
  return {
    key: (ref) => `CASE ${ref} ${ranks} END`,
    bind: (token) => (Number.isSafeInteger(Number(token)) ? integer(Number(token)) : undefined),
  };
}
