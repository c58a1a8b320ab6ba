import { finerDigitsOf, keepFinerDigits } from '@wormwood/core';

// A time is counted as the server counts it: in ticks of 100 ns, here since 1970 on a clock with no zone.

export const MICROSECOND = 10n;
export const MILLISECOND = 10_000n;
export const MINUTE = 60_000n * MILLISECOND;
export const DAY = 86_400_000n * MILLISECOND;

export const EARLIEST = BigInt(Date.parse('0001-01-01T00:00:00Z')) * MILLISECOND;
export const LATEST = BigInt(Date.parse('9999-12-31T00:00:00Z')) * MILLISECOND + DAY - 1n;
const DATE_AND_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,7}))?$/;
const SELECTED = /^(\S{10})(?:[T ]([\d:.]+))? ?(Z|[+-]\d\d:\d\d)?$/;

export function floorTo(ticks: bigint, unit: bigint): bigint {
  return ticks - (((ticks % unit) + unit) % unit);
}

/** Undefined unless the text is a date and time that the server would accept. */
export function parseTicks(text: string): bigint | undefined {
  const [, date, time, fraction = ''] = DATE_AND_TIME.exec(text) ?? [];
  const seconds = new Date(`${date}T${time}Z`);
  // Date rolls 30 February over into March, so the round trip catches it.
  if (!seconds.toJSON()?.startsWith(`${date}T${time}`) || date?.startsWith('0000')) return undefined;
  return BigInt(seconds.getTime()) * MILLISECOND + BigInt(fraction.padEnd(7, '0'));
}

/** ISO 8601 with a T, which reads the same under every language and DATEFORMAT. */
export function ticksText(given: bigint): string {
  const ticks = given < EARLIEST ? EARLIEST : given > LATEST ? LATEST : given;
  const whole = floorTo(ticks, MILLISECOND);
  const iso = new Date(Number(whole / MILLISECOND)).toISOString();
  return iso.slice(0, -1) + String(ticks - whole).padStart(4, '0');
}

/** What the clock reads at an instant: that of UTC, or that of the process's time zone. */
export function readingAt(instant: Date, inUtc: boolean): bigint {
  const finer = BigInt(finerDigitsOf(instant).slice(0, 4).padEnd(4, '0'));
  if (inUtc) return BigInt(instant.getTime()) * MILLISECOND + finer;
  // Old local offsets have seconds, which getTimezoneOffset drops.
  const wall = new Date(0);
  wall.setUTCFullYear(instant.getFullYear(), instant.getMonth(), instant.getDate());
  wall.setUTCHours(instant.getHours(), instant.getMinutes(), instant.getSeconds(), instant.getMilliseconds());
  return BigInt(wall.getTime()) * MILLISECOND + finer;
}

/** The instant at which the clock reads `text`, unless that names its own offset. With `isExact`, to the tick. */
export function instantAt(text: string, inUtc: boolean, isExact = false): Date {
  const [, date, time = '00:00', zone = inUtc ? 'Z' : ''] = SELECTED.exec(text) ?? [];
  const instant = new Date(`${date}T${time.slice(0, 12)}${zone}`);
  return isExact ? keepFinerDigits(instant, text) : instant;
}
