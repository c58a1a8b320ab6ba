import { atInputPath, limitExceeded, type Limits, type PeriodUnit } from '@wormwood/core';
import { calendarSpan, type CqlOptions } from '@wormwood/planner';

export interface Period {
  /** As a `Date` field shows it. */
  readonly firstDay: string;
  /** Where the next period starts. */
  readonly end: Date;
}

export interface Calendar {
  readonly unit: PeriodUnit;
  readonly timeZone: string;
  readonly options: CqlOptions;
}

export function instantOf(value: unknown): Date {
  return new Date(value as string);
}

export function checkCalendar({ unit, timeZone, options }: Calendar): void {
  atInputPath(['timeZone'], () => calendarSpan({ unit, timeZone }, new Date(0), options));
}

/**
 * The periods from the one that holds `earliest` to the one that holds `latest`. They are worked out here, and
 * reach a store as plain comparisons, so that weeks and time zones mean the same in every database.
 */
export function periodsBetween(
  earliest: Date,
  latest: Date,
  { unit, timeZone, options }: Calendar,
  limits: Limits,
): Period[] {
  const periods: Period[] = [];
  for (let at = earliest; at <= latest; at = (periods.at(-1) as Period).end) {
    if (periods.length === limits.maxPageSize) {
      throw limitExceeded(
        limits,
        'maxPageSize',
        'The rows span too many periods: narrow `where`, or choose a longer period',
      );
    }
    const { start, end } = calendarSpan({ unit, timeZone }, at, options);
    periods.push({ firstDay: start.toISODate() as string, end: end.toJSDate() });
  }
  return periods;
}
