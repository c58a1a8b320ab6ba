import type { SortToken } from '@wormwood/core';
import type { OrderTerm, SortCodec } from '../dialect-interface/dialect';
import type { StoredType } from '../mapping/stored-type';
import { canonicalValue } from '../mapping/stored-value';
import type { Sql } from '../sql/fragment';

// What several dialects do alike.

const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');

export function nextMillisecond(instant: Date): Date {
  return new Date(Math.min(instant.getTime() + 1, LAST_INSTANT));
}

/** NULLS FIRST and LAST are written only where they change something, so that an index still gives the order. */
export function standardOrderTerms(
  nullsAreLargest: boolean,
): (expression: string, descending: boolean, nullsFirst: boolean | undefined) => OrderTerm[] {
  return (expression, descending, nullsFirst) => {
    const isDefault = nullsFirst === undefined || nullsFirst === (descending === nullsAreLargest);
    return [
      {
        expression,
        direction: descending ? 'DESC' : 'ASC',
        nulls: isDefault ? undefined : nullsFirst ? 'NULLS FIRST' : 'NULLS LAST',
      },
    ];
  };
}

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

const exactTexts = new WeakMap<object, string>();

/** The Date that TypeORM would give for a zoneless time, which remembers the text that no time zone has shifted. */
export function naiveDate(text: string, date: Date): Date {
  exactTexts.set(date, text);
  return date;
}

/** Shows a zoneless time. A Date that the application made is read as the driver would write it. */
export function presentNaive(offsetMinutes: (date: Date) => number): (value: unknown) => unknown {
  return (value) => {
    if (typeof value !== 'object') return value;
    const date = value as Date;
    return exactTexts.get(date) ?? new Date(date.getTime() + offsetMinutes(date) * 60_000);
  };
}
