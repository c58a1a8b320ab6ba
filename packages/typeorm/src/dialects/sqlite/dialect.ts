import { plainDecimal, remember, WormwoodError } from '@wormwood/core';
import { LRUCache } from 'lru-cache';
import type { DataSource } from 'typeorm';
import type { AggregateCall, Dialect } from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import { standardOrderTerms } from '../order-terms';
import { SqliteCatalog } from './catalog';
import { fromJson, integer, sqliteCodec, sqliteServes, toJson } from './codecs';
import { sqliteFormulas } from './formulas';
import { sqliteOperators } from './operators';
import { rowReaderOf, type RawStatement, type RowReader } from './read-rows';
import { sqliteTableAccess } from './table-access';
import { sqliteWrites } from './writes';

interface BetterSqlite {
  prepare(text: string): { raw(): RawStatement };
}

const SPLIT = 1_000_000_000;

/** SUM adds decimals as floats and fails on overflow, so whole units are summed, in two halves. A float has no units. */
function halvesOfSum(
  expression: string,
  { kind, metadata: { scale } }: StoredType,
): { high: string; low: string; digits: number } | undefined {
  if (kind === 'float' || (kind === 'decimal' && scale === undefined)) return undefined;
  const digits = kind === 'decimal' ? (scale ?? 0) : 0;
  const units =
    digits > 0 ? `CAST(ROUND(${expression} * 1e${digits}) AS INTEGER)` : `CAST(${expression} AS INTEGER)`;
  return { high: `SUM(${units} / ${SPLIT})`, low: `SUM(${units} % ${SPLIT})`, digits };
}

function exactSum(expression: string, stored: StoredType): AggregateCall {
  const halves = halvesOfSum(expression, stored);
  if (!halves)
    return { select: `SUM(${expression})`, decode: stored.kind === 'float' ? Number : plainDecimal };
  return {
    select: `${halves.high} || ' ' || ${halves.low}`,
    decode(selected) {
      const [high = 0n, low = 0n] = String(selected).split(' ').map(BigInt);
      return plainDecimal(`${high * BigInt(SPLIT) + low}e-${halves.digits}`);
    },
  };
}

// One division gives the double that the same decimal would be stored as.
function sumValue(expression: string, stored: StoredType): string {
  const halves = halvesOfSum(expression, stored);
  if (!halves) return `SUM(${expression})`;
  const units = `(${halves.high} * ${SPLIT} + ${halves.low})`;
  return halves.digits > 0 ? `(${units} / 1e${halves.digits})` : units;
}

function averageValue(expression: string, stored: StoredType): string {
  const halves = halvesOfSum(expression, stored);
  if (!halves) return `AVG(${expression})`;
  return `((${halves.high} * ${SPLIT} + ${halves.low}) / (COUNT(${expression}) * 1e${halves.digits}))`;
}

function withoutBooleans(parameters: readonly unknown[]): unknown[] {
  return parameters.map((value) => (typeof value === 'boolean' ? Number(value) : value));
}

// Under better-sqlite3's `defaultSafeIntegers`. The codecs select as text whatever a number would round.
const withoutBigints: Dialect['attempt'] = async (statement, send) =>
  (await send(statement)).map((row) =>
    row.map((value) => (typeof value === 'bigint' ? Number(value) : value)),
  );

// The parser of older versions, such as the one in the sqlite3 driver, has a fixed stack.
function refusal(error: unknown): Error | undefined {
  if (!String(error).includes('parser stack overflow')) return undefined;
  return new WormwoodError(
    'LIMIT_EXCEEDED',
    'The filter or order is nested too deeply for this version of SQLite',
  );
}

export async function sqliteDialect(dataSource: DataSource): Promise<Dialect> {
  const catalog = new SqliteCatalog(dataSource);
  await catalog.read();
  const [{ one }] = await dataSource.query<[{ one: unknown }]>('SELECT 1 AS one');
  const prepared = new WeakMap<BetterSqlite, LRUCache<string, RowReader>>();
  const execute: Dialect['execute'] = async (_runner, { text, parameters, meter }, connection) => {
    const database = connection as BetterSqlite;
    const statements = remember(
      prepared,
      database,
      () => new LRUCache({ max: 500, maxSize: 2_000_000, sizeCalculation: (_, key) => key.length }),
    );
    const read = remember(statements, text, () => rowReaderOf(database.prepare(text).raw()));
    return read(withoutBooleans(parameters), meter);
  };
  return {
    name: 'sqlite',
    writes: sqliteWrites,
    formulas: sqliteFormulas,
    placeholder: () => '?',
    reusesParameters: false,
    comparesRows: true,
    access: await sqliteTableAccess(dataSource),
    actualType: (column) => catalog.column(column),
    rereadCatalog: () => catalog.read(),
    serves: sqliteServes,
    attempt: typeof one === 'bigint' ? withoutBigints : undefined,
    codec: sqliteCodec,
    operators: sqliteOperators,
    integer,
    orderTerms: standardOrderTerms(false),
    paging: (limit, offset) =>
      offset ? ` LIMIT ${limit ?? -1} OFFSET ${offset}` : limit ? ` LIMIT ${limit}` : '',

    keyTable(columns, writer) {
      const alias = writer.alias();
      const rows = (columns[0]?.values ?? []).map((_, row) =>
        columns.map(({ stored, values }) => toJson(stored, values[row])),
      );
      const values = columns.map(
        ({ stored }, index) => `${fromJson(stored, `json_extract(value, '$[${index}]')`)} AS v${index}`,
      );
      // The LIMIT makes it a table of its own, which SQLite indexes where the other side has no index.
      return {
        from: `(SELECT key AS n, ${values.join(', ')} FROM json_each(${writer.write(JSON.stringify(rows))}) LIMIT -1) AS ${alias}`,
        ordinal: `${alias}.n`,
        refs: columns.map((_, index) => `${alias}.v${index}`),
      };
    },

    refusal,
    sum: exactSum,
    average: (expression, stored) => ({ select: averageValue(expression, stored), decode: Number }),
    sumValue,
    averageValue,
    execute: dataSource.options.type === 'better-sqlite3' ? execute : undefined,
  };
}
