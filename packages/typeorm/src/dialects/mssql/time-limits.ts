import { badInput } from '@wormwood/core';
import type { StoredType } from '../../mapping/stored-type';
import { DAY, EARLIEST, floorTo, LATEST, MILLISECOND, MINUTE, parseTicks } from './ticks';

const RANGES: Record<string, readonly [string, string]> = {
  datetime: ['1753-01-01T00:00:00', '9999-12-31T23:59:59.997'],
  smalldatetime: ['1900-01-01T00:00:00', '2079-06-06T23:59:00'],
};

/** The types that do not keep a number of decimal digits, and the readings that each does keep. */
const STEPS: Record<string, { every: bigint; offsets: bigint[]; description: string }> = {
  date: { every: DAY, offsets: [0n], description: 'whole days' },
  smalldatetime: { every: MINUTE, offsets: [0n], description: 'whole minutes' },
  datetime: {
    every: 10n * MILLISECOND,
    offsets: [0n, 3n * MILLISECOND, 7n * MILLISECOND],
    description: 'milliseconds that end in 0, 3 or 7',
  },
};

/** Throws `badInput` for a reading of the clock that the column would refuse or round. */
export function checkReading(ticks: bigint, stored: StoredType): void {
  const [first = EARLIEST, last = LATEST] = RANGES[stored.name]?.map(parseTicks) ?? [];
  if (ticks < first || ticks > last) throw badInput('The value is out of range');
  const steps = STEPS[stored.name];
  if (steps && !steps.offsets.includes(ticks - floorTo(ticks, steps.every)))
    throw badInput(`This field keeps only ${steps.description}`);
}
