import type { Column, StoredType } from '../../catalog/catalog';

export interface TypeRow {
  readonly id: string;
  readonly name: string;
  /** `b` for a base type, `d` for a domain, `e` for an enum, `r` and `m` for ranges. */
  readonly kind: string;
  /** What a domain is made of, or an array holds. */
  readonly inner: string | null;
  readonly innerSpelling: string;
  readonly labels: string[];
}

export interface ColumnRow {
  readonly name: string;
  readonly type: string;
  readonly spelling: string;
  readonly dimensions: number;
  readonly notNull: boolean;
  readonly default?: string;
  readonly identity: string;
  readonly generated: string;
  readonly collation?: string;
  readonly comment?: string;
}

export interface Types {
  readonly byId: ReadonlyMap<string, TypeRow>;
  /** The names that TypeORM knows. */
  readonly supported: readonly unknown[];
}

const USUAL_NAMES = new Map([
  ['int2', 'smallint'],
  ['int4', 'int'],
  ['int8', 'bigint'],
  ['float4', 'real'],
  ['float8', 'double precision'],
  ['bool', 'boolean'],
  ['bpchar', 'char'],
  // Not char(1), but a byte of the system catalogs.
  ['char', '"char"'],
]);

/** What the brackets of a type say, without what TypeORM takes for its default. */
function modifiersOf(type: string, spelling: string): Partial<StoredType> {
  const [first, second] = /\((.*)\)/.exec(spelling)?.[1]?.split(',') ?? [];
  if (first === undefined) return {};
  if (/^geo/.test(type)) return { spatialFeatureType: first, srid: second ? Number(second) : undefined };
  if (type === 'numeric') return { precision: Number(first), scale: Number(second ?? 0) };
  if (/^(time|interval)/.test(type)) return first === '6' ? {} : { precision: Number(first) };
  return /^(char|bit)$/.test(type) && first === '1' ? {} : { length: Number(first) };
}

function storedTypeOf(id: string, spelling: string, types: Types): StoredType | undefined {
  const row = types.byId.get(id);
  if (!row) return undefined;
  if (row.kind === 'e') return { type: 'enum', enum: row.labels, enumName: row.name };
  if (row.inner && row.kind === 'd') return storedTypeOf(row.inner, row.innerSpelling, types);
  if (row.inner) {
    const item = storedTypeOf(row.inner, spelling, types);
    return item && !item.array ? { ...item, array: true } : undefined;
  }
  const type = (USUAL_NAMES.get(row.name) ?? row.name) as StoredType['type'];
  return types.supported.includes(type) ? { type, ...modifiersOf(type, spelling) } : undefined;
}

function defaultOf(sql: string, stored: StoredType | undefined): Column['default'] {
  if (sql === 'true' || sql === 'false') return sql === 'true';
  const integer = /^(\d{1,15})$|^'(-\d{1,15})'::(?:integer|bigint|smallint)$/.exec(sql);
  if (integer) return Number(integer[1] ?? integer[2]);
  const literal = /^('(?:[^']|'')*')::[\w\s."[\]]+$/.exec(sql)?.[1];
  const isText = stored && !stored.array && !stored.type.startsWith('json');
  if (literal) return isText && !literal.slice(1, -1).includes("'") ? literal.slice(1, -1) : { sql: literal };
  // TypeORM compares defaults without their casts. Only those of a function's text arguments are safe to drop.
  return { sql: /^\w+\(/.test(sql) ? sql.replace(/'::(?:regclass|text)(?=[,)])/g, "'") : sql };
}

function sourceOf(table: string, row: ColumnRow, stored: StoredType | undefined): Partial<Column> {
  if (row.generated) return { isComputed: true };
  if (row.identity)
    return { generated: 'identity', generatedIdentity: row.identity === 'a' ? 'ALWAYS' : undefined };
  if (row.default === undefined) return {};
  const sequence = /^nextval\('(?:.*\.)?(.*)'::regclass\)$/.exec(row.default.replaceAll('"', ''))?.[1];
  if (sequence === `${table}_${row.name}_seq`) return { generated: 'increment' };
  if (stored?.type === 'uuid' && /^(gen_random_uuid|uuid_generate_v\d)\(\)$/.test(row.default))
    return { generated: 'uuid' };
  return { default: defaultOf(row.default, stored) };
}

export function postgresColumn(table: string, row: ColumnRow, types: Types): Column {
  const stored = storedTypeOf(row.type, row.spelling, types);
  const hasUsualEnumName = stored?.enumName === `${table}_${row.name.toLowerCase()}_enum`;
  return {
    name: row.name,
    spelling: row.spelling,
    stored: stored && {
      ...stored,
      enumName: hasUsualEnumName ? undefined : stored.enumName,
      collation: row.collation,
    },
    isNested: row.dimensions > 1,
    nullable: !row.notNull,
    comment: row.comment,
    ...sourceOf(table, row, stored),
  };
}
