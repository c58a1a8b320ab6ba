import { badInput } from '@wormwood/core';
import type { StoredType } from '../../metadata/stored-type';
import { DAY, EARLIEST, floorTo, LATEST, MILLISECOND, MINUTE, parseTicks } from './ticks';

const MAX_FRACTION_DIGITS = 7;

const RANGES: Record<string, readonly [string, string]> = {
  datetime: ['1753-01-01T00:00:00', '9999-12-31T23:59:59.997'],
  smalldatetime: ['1900-01-01T00:00:00', '2079-06-06T23:59:00'],
};

/** Why the column would round a reading, if it would. */
function roundingOf(
  ticks: bigint,
  { name, precision = MAX_FRACTION_DIGITS }: StoredType,
): string | undefined {
  const beyond = (unit: bigint): bigint => ticks - floorTo(ticks, unit);
  switch (name) {
    case 'date':
      return beyond(DAY) === 0n ? undefined : 'whole days';
    case 'smalldatetime':
      return beyond(MINUTE) === 0n ? undefined : 'whole minutes';
    case 'datetime': {
      const isKept = [0n, 3n * MILLISECOND, 7n * MILLISECOND].includes(beyond(10n * MILLISECOND));
      return isKept ? undefined : 'milliseconds that end in 0, 3 or 7';
    }
    default: {
      const isKept = beyond(10n ** BigInt(Math.max(MAX_FRACTION_DIGITS - precision, 0))) === 0n;
      return isKept ? undefined : precision === 0 ? 'whole seconds' : `${precision} digits of a second`;
    }
  }
}

/** Throws `badInput` for a reading of the clock that the column would refuse or round. */
export function checkReading(ticks: bigint, stored: StoredType): void {
  const [first = EARLIEST, last = LATEST] = RANGES[stored.name]?.map(parseTicks) ?? [];
  if (ticks < first || ticks > last) throw badInput('The value is out of range');
  const kept = roundingOf(ticks, stored);
  if (kept) throw badInput(`This field keeps only ${kept}`);
}
