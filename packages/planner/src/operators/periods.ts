import { badInput, remember, type PeriodUnit } from '@wormwood/core';
import { DateTime, FixedOffsetZone, IANAZone, type DurationLikeObject, type Zone } from 'luxon';
import type { CqlOptions } from '../options';

export interface RollingPeriod {
  readonly direction: 'LAST' | 'NEXT';
  readonly unit: PeriodUnit;
  readonly count?: number;
}

export interface CalendarPeriod {
  readonly unit: PeriodUnit;
  readonly timeZone?: string;
}

export interface Span {
  readonly start: DateTime;
  readonly end: DateTime;
  readonly includesEnd: boolean;
}

const WEEKDAYS = ['MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY', 'FRIDAY', 'SATURDAY', 'SUNDAY'];

function duration(unit: PeriodUnit, count: number): DurationLikeObject {
  return { [`${unit.toLowerCase()}s`]: count };
}

export function rollingSpan({ direction, unit, count = 1 }: RollingPeriod, now: Date): Span {
  if (!Number.isInteger(count) || count < 1) throw badInput('count must be at least 1');
  const here = DateTime.fromJSDate(now, { zone: 'utc' });
  const there = here.plus(duration(unit, direction === 'LAST' ? -count : count));
  if (!(there.year >= 1 && there.year <= 9999))
    throw badInput('The period reaches outside the years 1 to 9999');
  return { start: DateTime.min(here, there), end: DateTime.max(here, there), includesEnd: true };
}

// Case aside, a zone has only a few names. Finding one takes longer than all the rest of a span.
const zones = new Map<string, Zone>([['utc', FixedOffsetZone.utcInstance]]);

function zoneNamed(timeZone: string): Zone {
  try {
    const name = timeZone.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
    // Luxon remembers each spelling that it is given, so it gets only the canonical one.
    return remember(zones, name, () =>
      IANAZone.create(new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone),
    );
  } catch {
    throw badInput('timeZone must be an IANA name, such as "Europe/Paris"');
  }
}

export function calendarSpan(
  { unit, timeZone = 'UTC' }: CalendarPeriod,
  now: Date,
  options: CqlOptions,
): Span {
  const here = DateTime.fromJSDate(now, { zone: zoneNamed(timeZone) });
  const daysIntoWeek = (here.weekday + 6 - WEEKDAYS.indexOf(options.weekStartsOn ?? 'MONDAY')) % 7;
  const startOf = (time: DateTime): DateTime => {
    const start = time.startOf(unit === 'WEEK' ? 'day' : (unit.toLowerCase() as 'day'));
    // Where midnight comes twice, the day starts at the first.
    return unit === 'HOUR' ? start : DateTime.min(start, ...start.getPossibleOffsets());
  };
  const start = startOf(unit === 'WEEK' ? here.minus({ days: daysIntoWeek }) : here);
  // Where clocks skip midnight, a day starts at 01:00 but the next one does not.
  return { start, end: startOf(start.plus(duration(unit, 1))), includesEnd: false };
}
