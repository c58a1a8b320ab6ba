import type { DataSource } from 'typeorm';
import type { Column, StoredType } from '../../catalog/catalog';

export interface ColumnRow {
  readonly name: string;
  readonly type: string;
  readonly notnull: number;
  readonly dflt_value: string | null;
  readonly pk: number;
  /** 2 or 3 for a generated column. */
  readonly hidden: number;
}

/** The storage classes of some of a column's values. `wide` is an integer beyond 32 bits. */
export type Sample = ReadonlySet<string>;

const SAMPLED_ROWS = 1000;

/** SQLite takes any words for a type. These are tried in order, where TypeORM does not know the words. */
const LIKENESSES: readonly (readonly [RegExp, StoredType['type']])[] = [
  [/^bool/, 'boolean'],
  [/^(timestamp|datetime|smalldatetime)/, 'datetime'],
  [/^(bigint|int64)/, 'bigint'],
  [/^(unsigned )?(tiny|small|medium)?int(eger|\d+)?\b/, 'integer'],
  [/char/, 'varchar'],
  [/clob|text/, 'text'],
  [/blob|binary/, 'blob'],
  [/real|floa|doub/, 'real'],
  [/^(money|number|dec)\b/, 'decimal'],
];

/** Looks at the first and the last rows, since a column may hold any value whatever its type says. */
export async function samplesOf(
  dataSource: DataSource,
  table: string,
  columns: readonly ColumnRow[],
  hasRowid: boolean,
): Promise<Sample[]> {
  const classes = columns.map(({ name }, place) => {
    const value = dataSource.driver.escape(name);
    return `group_concat(DISTINCT CASE WHEN typeof(${value}) = 'integer' AND ${value} NOT BETWEEN -2147483648 AND 2147483647
      THEN 'wide' ELSE NULLIF(typeof(${value}), 'null') END) AS c${place}`;
  });
  const rows: Record<string, string | null>[] = [];
  for (const order of hasRowid ? ['', 'ORDER BY rowid DESC'] : ['']) {
    const sample = `SELECT * FROM ${dataSource.driver.escape(table)} ${order} LIMIT ${SAMPLED_ROWS}`;
    rows.push(...(await dataSource.query<typeof rows>(`SELECT ${classes.join(', ')} FROM (${sample})`)));
  }
  return columns.map((_, place) => new Set(rows.flatMap((row) => row[`c${place}`]?.split(',') ?? [])));
}

function typeOfValues(sample: Sample): StoredType['type'] | undefined {
  const holdsOnly = (...classes: string[]): boolean => [...sample].every((each) => classes.includes(each));
  if (holdsOnly('text')) return 'text';
  if (holdsOnly('integer', 'wide')) return 'integer';
  if (holdsOnly('integer', 'wide', 'real')) return 'real';
  return holdsOnly('blob') ? 'blob' : undefined;
}

function storedTypeOf(
  spelling: string,
  sample: Sample,
  driver: DataSource['driver'],
): StoredType | undefined {
  const name = spelling.replace(/\s*\(.*/s, '').toLowerCase() as StoredType['type'];
  const type = driver.supportedDataTypes.includes(name)
    ? name
    : (LIKENESSES.find(([words]) => words.test(name))?.[1] ?? typeOfValues(sample));
  if (!type) return undefined;
  const [first, second] = spelling.match(/(?<=[(,]\s*)\d+/g)?.map(Number) ?? [];
  if (driver.withLengthColumnTypes.includes(type)) return { type, length: first };
  return driver.withPrecisionColumnTypes.includes(type)
    ? { type, precision: first, scale: second }
    : { type };
}

function defaultOf(sql: string, stored: StoredType | undefined): Column['default'] {
  if (stored?.type === 'boolean' && /^[01]$/.test(sql)) return sql === '1';
  if (Number.isFinite(Number(sql)) && String(Number(sql)) === sql) return Number(sql);
  const text = stored?.type.startsWith('json') ? undefined : /^'([^']*)'$/.exec(sql)?.[1];
  return text ?? { sql };
}

export function sqliteColumn(
  row: ColumnRow,
  sample: Sample,
  allowed: readonly string[] | undefined,
  driver: DataSource['driver'],
): Column {
  const plain = storedTypeOf(row.type, sample, driver);
  const isEnum = allowed && /char|text/.test(plain?.type ?? '');
  const stored: StoredType | undefined = isEnum ? { ...plain, type: 'simple-enum', enum: allowed } : plain;
  return {
    name: row.name,
    spelling: row.type || 'mixed values',
    stored,
    nullable: !row.notnull && !row.pk,
    default: row.dflt_value === null ? undefined : defaultOf(row.dflt_value, stored),
    isComputed: row.hidden > 1,
    exceedsInt: sample.has('wide') && /^(tiny|small|medium)?int(eger|2)?$/.test(stored?.type ?? ''),
  };
}
