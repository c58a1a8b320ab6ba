import type { DataSource } from 'typeorm';
import type { Column, StoredType } from '../../catalog/catalog';

export interface ColumnRow {
  readonly name: string;
  readonly type: string;
  readonly spelling: string;
  readonly nullable: string;
  readonly initial: string | null;
  readonly extra: string;
  readonly comment: string;
}

export interface Server {
  readonly driver: DataSource['driver'];
  readonly isMariadb: boolean;
}

const ESCAPES: Record<string, string> = { "''": "'", '\\n': '\n', '\\r': '\r', '\\0': '\0' };

function membersOf(spelling: string): string[] {
  return [...spelling.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs)].map(([, member = '']) =>
    member.replace(/''|\\./gs, (escape) => ESCAPES[escape] ?? escape.slice(1)),
  );
}

function storedTypeOf(
  { type: given, spelling }: ColumnRow,
  { driver, isMariadb }: Server,
): StoredType | undefined {
  const type = (given === 'geomcollection' ? 'geometrycollection' : given) as StoredType['type'];
  if (!driver.supportedDataTypes.includes(type)) return undefined;
  if (type === 'enum' || type === 'set') return { type, enum: membersOf(spelling) };
  // TypeORM 0.3 compares display widths, and TypeORM 1 has no such option.
  const hasWidths = 'width' in (driver.dataTypeDefaults.tinyint ?? {});
  if (spelling === 'tinyint(1)') return { type: 'boolean', width: hasWidths && isMariadb ? 1 : undefined };
  const [first, second] = /\((.*)\)/.exec(spelling)?.[1]?.split(',').map(Number) ?? [];
  const unsigned = spelling.includes('unsigned') || undefined;
  const defaults = driver.dataTypeDefaults[type] ?? {};
  if (driver.withLengthColumnTypes.includes(type))
    return { type, length: first === defaults.length && !type.startsWith('var') ? undefined : first };
  if (type === 'bit') return { type, precision: first === 1 ? undefined : first };
  if (!driver.withPrecisionColumnTypes.includes(type)) return { type, unsigned };
  // TypeORM finds a change where an entity spells out one of its defaults.
  const precision = first === defaults.precision ? undefined : first;
  return { type, precision, scale: second === defaults.scale ? undefined : second, unsigned };
}

function defaultOf(row: ColumnRow, stored: StoredType | undefined, isMariadb: boolean): Column['default'] {
  const { initial, extra } = row;
  if (initial === null || (isMariadb && initial === 'NULL')) return undefined;
  if (/^current_timestamp(\(\d*\))?$/i.test(initial)) return { sql: initial.toUpperCase() };
  if (stored?.type === 'boolean' && /^[01]$/.test(initial)) return initial === '1';
  if (/int$/.test(row.type) && /^-?\d{1,15}$/.test(initial)) return Number(initial);
  // MariaDB gives SQL. MySQL gives the bare value, or an expression with its quotes escaped.
  if (isMariadb) return /^'([^'\\]*)'$/.exec(initial)?.[1] ?? { sql: initial };
  if (extra.includes('DEFAULT_GENERATED')) return { sql: `(${initial.replaceAll("\\'", "'")})` };
  if (row.type === 'bit') return { sql: initial };
  return /['\\]/.test(initial) ? { sql: `'${initial.replace(/['\\]/g, '$&$&')}'` } : initial;
}

/** `holdsJson` is for MariaDB, whose JSON is text with a check. */
export function mysqlColumn(row: ColumnRow, holdsJson: boolean, server: Server): Column {
  const stored: StoredType | undefined =
    holdsJson && row.type === 'longtext' ? { type: 'json' } : storedTypeOf(row, server);
  const isComputed = /(VIRTUAL|STORED|PERSISTENT) GENERATED/.test(row.extra);
  return {
    name: row.name,
    spelling: row.spelling,
    stored,
    nullable: row.nullable === 'YES',
    default: isComputed ? undefined : defaultOf(row, stored, server.isMariadb),
    onUpdate: /on update ([^\s,]+)/i.exec(row.extra)?.[1]?.toUpperCase(),
    generated: row.extra.includes('auto_increment') ? 'increment' : undefined,
    isComputed,
    exceedsInt: row.type === 'int' && stored?.unsigned,
    indexedPrefix: /text$|blob$/.test(row.type) || (stored?.length ?? 0) > 768 ? 191 : undefined,
    comment: row.comment || undefined,
  };
}
