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

/**
 * The storage classes of some of a column's values, `null` among them.
 * `wide` is an integer beyond 32 bits, and `malformed` is also said of a value that is not the JSON or the time that its column wants.
 */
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

/** For each family of types, the classes of value that a field of that type cannot show. */
const MISFITS: readonly (readonly [RegExp, readonly string[]])[] = [
  [/int/, ['text', 'blob', 'real']],
  [/^(real|double|float|numeric|decimal)/, ['text', 'blob']],
  [/^blob$/, ['text', 'integer', 'wide', 'real']],
  [/char|text|clob/, ['blob']],
  [/^(json|date|time)/, ['malformed']],
];

function malformedTest(type: string, value: string): string {
  if (/^json$/i.test(type)) return `NOT json_valid(${value})`;
  if (/^(date|time)$/i.test(type)) return `typeof(${value}) <> 'text' OR julianday(${value}) IS NULL`;
  if (!/^(datetime|timestamp|smalldatetime)/i.test(type)) return '0';
  // A number is read as milliseconds, which would put seconds since 1970, or Julian days, before March 1973.
  return `IIF(typeof(${value}) IN ('integer', 'real'), abs(${value} + 0.0) < 1e11, julianday(${value}) IS NULL)`;
}

/** Looks at the first and the last rows, since a column may hold any value whatever its type says. */
export async function samplesOf(
  dataSource: DataSource,
  table: string,
  columns: readonly ColumnRow[],
  hasRowid: boolean,
): Promise<Sample[]> {
  const classes = columns.map(({ name, type }, place) => {
    const value = dataSource.driver.escape(name);
    const remark = `IIF(${value} IS NOT NULL AND (${malformedTest(type, value)}), 'malformed,', '')`;
    const isWide = `typeof(${value}) = 'integer' AND ${value} NOT BETWEEN -2147483648 AND 2147483647`;
    return `group_concat(DISTINCT ${remark} || IIF(${isWide}, 'wide', typeof(${value}))) AS c${place}`;
  });
  const rows: Record<string, string | null>[] = [];
  for (const order of hasRowid ? ['', 'ORDER BY rowid DESC'] : ['']) {
    const sample = `SELECT * FROM ${dataSource.driver.escape(table)} ${order} LIMIT ${SAMPLED_ROWS}`;
    rows.push(...(await dataSource.query<typeof rows>(`SELECT ${classes.join(', ')} FROM (${sample})`)));
  }
  return columns.map((_, place) => new Set(rows.flatMap((row) => row[`c${place}`]?.split(',') ?? [])));
}

function typeOfValues(sample: Sample): StoredType['type'] | undefined {
  const holdsOnly = (...classes: string[]): boolean =>
    [...sample].every((each) => ['null', 'malformed', ...classes].includes(each));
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

/** The declared type if it can show the values. Times in an unknown unit are shown as the numbers that they are. */
function fitted(declared: StoredType, sample: Sample): StoredType | undefined {
  const misfits = MISFITS.find(([types]) => types.test(declared.type))?.[1] ?? [];
  if (!misfits.some((each) => sample.has(each))) return declared;
  const type = typeOfValues(sample);
  return sample.has('malformed') && (type === 'integer' || type === 'real') ? { type } : undefined;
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
  const declared = storedTypeOf(row.type, sample, driver);
  const plain = declared && fitted(declared, sample);
  const isEnum = allowed && /char|text/.test(plain?.type ?? '');
  const stored: StoredType | undefined = isEnum ? { ...plain, type: 'simple-enum', enum: allowed } : plain;
  return {
    name: row.name,
    spelling: row.type || 'mixed values',
    stored,
    unfit: declared && !plain ? `some of its values are not of its type, ${row.type}` : undefined,
    // Only an INTEGER PRIMARY KEY refuses NULL by itself.
    nullable: !row.notnull && (!row.pk || sample.has('null')),
    default: row.dflt_value === null ? undefined : defaultOf(row.dflt_value, stored),
    isComputed: row.hidden > 1,
    exceedsInt: sample.has('wide') && /^(tiny|small|medium)?int(eger|2)?$/.test(stored?.type ?? ''),
  };
}
