import { isDate } from '@wormwood/core';
import type { DataSource } from 'typeorm';

/** What becomes of values on their way from the server, whose settings and whose driver's parsers are the application's. */
export interface DriverValues {
  /** The common types that arrive exactly. They are selected as they are, which is quickest; the rest, as text. */
  readonly exact: ReadonlySet<string>;
  /** Whether the server writes times, intervals and floats as it does by default. */
  readonly hasUsualSettings: boolean;
  /** Whether the application reads a zoneless time as UTC, rather than in the process's zone. */
  readonly readsUtc: boolean;
  /** The digits that `money` has after the point. */
  readonly moneyScale: number;
}

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const TIMES = ['2021-01-02T03:04:05.678', '2021-07-08T03:04:05.678'];

// Two values of each type, as text and as they must arrive. Some parsers give a number only where it is safe.
function samples(): Record<string, [text: string, value: unknown][]> {
  const same = (...texts: string[]): [string, unknown][] => texts.map((text) => [text, text]);
  const parsed = (...texts: string[]): [string, unknown][] => texts.map((text) => [text, JSON.parse(text)]);
  return {
    boolean: parsed('true', 'false'),
    smallint: parsed('-7', '32767'),
    integer: parsed('-7', '2147483647'),
    bigint: same('1', '9007199254740993'),
    numeric: same('1.50', '12345678901234567.89'),
    real: parsed('0.1', '1.0000001'),
    'double precision': parsed('0.1', '0.30000000000000004'),
    uuid: same(UUID, UUID),
    json: parsed('{"a":[1]}', '"a"'),
    jsonb: parsed('{"a":[1]}', '"a"'),
    'time without time zone': same('03:04:05', '03:04:05.678'),
    'timestamp without time zone': TIMES.map((text) => [text, new Date(text)]),
    'timestamp with time zone': TIMES.map((text) => [`${text}Z`, new Date(`${text}Z`)]),
  };
}

function isSame(value: unknown, wanted: unknown): boolean {
  if (isDate(wanted)) return isDate(value) && value.getTime() === wanted.getTime();
  return typeof value === typeof wanted && JSON.stringify(value) === JSON.stringify(wanted);
}

export async function probeDriverValues(dataSource: DataSource): Promise<DriverValues> {
  const [{ usual, money }] = await dataSource.query<[{ usual: string; money: string }]>(
    `SELECT CAST(current_setting('DateStyle') LIKE 'ISO%' AND current_setting('IntervalStyle') = 'postgres'
         AND CAST(current_setting('extra_float_digits') AS integer) > 0 AS text) AS usual,
       CAST(scale(CAST(CAST(0 AS money) AS numeric)) AS text) AS money`,
  );
  const wanted = Object.entries(samples());
  const select = (row: number): string =>
    `SELECT ${wanted.map(([type, values]) => `CAST('${values[row]?.[0]}' AS ${type}) AS "${type}"`).join(', ')}`;
  // A parser of the application's may throw at a sample, and then none is relied on.
  const rows = await dataSource
    .query<Record<string, unknown>[]>(`${select(0)} UNION ALL ${select(1)}`)
    .catch(() => []);
  const arrives = (type: string, values: readonly unknown[]): boolean =>
    values.every((value, row) => isSame(rows[row]?.[type], value));

  const exact = new Set(
    wanted
      .filter(([type, values]) =>
        arrives(
          type,
          values.map(([, value]) => value),
        ),
      )
      .map(([type]) => type),
  );
  const zoneless = 'timestamp without time zone';
  const { postgres } = dataSource.driver as { postgres?: { defaults?: { parseInputDatesAsUTC?: boolean } } };
  const isUtc =
    arrives(
      zoneless,
      TIMES.map((text) => new Date(`${text}Z`)),
    ) || postgres?.defaults?.parseInputDatesAsUTC === true;
  return {
    exact,
    hasUsualSettings: usual === 'true',
    readsUtc: isUtc && !exact.has(zoneless),
    moneyScale: Number(money),
  };
}
