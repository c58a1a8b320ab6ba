import { finerDigitsOf } from '@wormwood/core';
import type { DataSource } from 'typeorm';

const EARLIEST = Date.parse('0000-01-01T00:00:00.000Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');

function offsetOf(zone: string): number {
  const [, sign, hours = 0, minutes = 0] = /^([ +-])(\d\d):(\d\d)$/.exec(zone) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}

/** Milliseconds on a clock with no zone, as DATETIME text. */
export function wallText(milliseconds: number): string {
  const clamped = Math.min(Math.max(milliseconds, EARLIEST), LATEST);
  return new Date(clamped).toISOString().slice(0, -1).replace('T', ' ');
}

/** The server keeps times with no zone. The driver's `timezone` option says which instants they stand for. */
export class WallClock {
  /** Undefined for the zone of the process. */
  readonly #offset: number | undefined;

  constructor({ options }: DataSource) {
    const { timezone, extra } = options as { timezone?: string; extra?: { timezone?: string } };
    const zone = extra?.timezone ?? timezone ?? 'local';
    this.#offset = zone === 'local' ? undefined : offsetOf(zone);
  }

  offsetMinutes(instant: Date): number {
    return this.#offset ?? -instant.getTimezoneOffset();
  }

  /** What this clock reads at an instant, in milliseconds. */
  reading(instant: Date): number {
    if (this.#offset !== undefined) return instant.getTime() + this.#offset * 60_000;
    // Old local offsets have seconds, which getTimezoneOffset drops.
    const wall = new Date(0);
    wall.setUTCFullYear(instant.getFullYear(), instant.getMonth(), instant.getDate());
    return wall.setUTCHours(
      instant.getHours(),
      instant.getMinutes(),
      instant.getSeconds(),
      instant.getMilliseconds(),
    );
  }

  /** That reading as DATETIME text, with any microseconds that the Date remembers. */
  text(instant: Date): string {
    return wallText(this.reading(instant)) + finerDigitsOf(instant).slice(0, 3);
  }

  /**
   * Where clocks go back, a stored time stands for the first pass through the repeated hour. For an instant of
   * the second pass, which is later than all of those, this gives the reading at which that hour ends.
   */
  endOfRepeat(instant: Date): number | undefined {
    if (this.#offset !== undefined) return undefined;
    const reading = this.reading(instant);
    let [before, after] = [this.instant(wallText(reading)).getTime(), instant.getTime()];
    if (before >= after || reading > LATEST) return undefined;
    const offset = instant.getTimezoneOffset();
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (new Date(middle).getTimezoneOffset() === offset) after = middle;
      else before = middle;
    }
    return this.reading(new Date(before)) + 1;
  }

  instant(text: string): Date {
    const iso = text.slice(0, 23).replace(' ', 'T');
    return this.#offset === undefined
      ? new Date(iso)
      : new Date(Date.parse(`${iso}Z`) - this.#offset * 60_000);
  }
}
