import { isDate, keyText, type GroupRow } from '@wormwood/core';
import { instantOf, type Period } from './periods';

/** The times that an operand can name, and so a period can hold. */
export const FIRST_TIME = new Date('0001-01-01T00:00:00.000Z');
export const LAST_TIME = new Date('9999-12-31T23:59:59.999Z');

/** A stored time that lies in no period, such as `infinity` or a zero date. It is a group of its own. */
export class Outlier {
  constructor(readonly value: unknown) {}

  /** Where it comes among times. */
  get rank(): number {
    const time = instantOf(this.value).getTime();
    if (!Number.isNaN(time)) return time;
    const text = String(this.value).toLowerCase();
    return text === 'infinity' ? Infinity : text === '-infinity' ? -Infinity : -Number.MAX_VALUE;
  }

  /** As a `Date` field shows it. */
  get day(): string {
    const { value } = this;
    return (isDate(value) ? value.toISOString() : String(value).toLowerCase()).replace(/(?<=\d)[tT ].*/, '');
  }
}

export function isOutlier(value: unknown): boolean {
  const time = instantOf(value);
  return !(time >= FIRST_TIME && time <= LAST_TIME);
}

/** Gives each outlier among the keys at `index` a period, before or after the others, and numbers the keys anew. */
export function placeOutliers(
  rows: readonly (readonly GroupRow[])[],
  index: number,
  periods: readonly Period[],
): { rows: readonly (readonly GroupRow[])[]; periods: readonly Period[] } {
  const found = rows.flat().flatMap(({ keys }) => (keys[index] instanceof Outlier ? [keys[index]] : []));
  if (found.length === 0) return { rows, periods };
  const outliers = [...new Map(found.map((each) => [keyText(each), each])).values()].sort(
    (left, right) => left.rank - right.rank,
  );
  const earlyCount = outliers.filter(({ rank }) => rank < 0).length;
  const places = new Map(
    outliers.map((each, place) => [keyText(each), place < earlyCount ? place : place + periods.length]),
  );
  const numberOf = (key: unknown): unknown =>
    key instanceof Outlier ? places.get(keyText(key)) : key === null ? null : (key as number) + earlyCount;
  const own = outliers.map(({ day }) => ({ firstDay: day, end: LAST_TIME }));
  return {
    rows: rows.map((groups) =>
      groups.map((row) => ({ ...row, keys: row.keys.with(index, numberOf(row.keys[index])) })),
    ),
    periods: own.toSpliced(earlyCount, 0, ...periods),
  };
}
