import {
  BigIntScalar,
  BooleanScalar,
  CalendarDate,
  Coordinates,
  DateTime,
  Decimal,
  Float,
  ID,
  Int,
  JSONScalar,
  StringScalar,
  Time,
  type LeafType,
  type ScalarFamily,
} from '@wormwood/core';
import type { DataSource, EntityMetadata } from 'typeorm';

export type ColumnMetadata = EntityMetadata['columns'][number];

/** How a value is stored, whatever the database calls the type. `naive` is an `instant` that a field reads as text. */
export type StoredKind =
  | 'boolean'
  | 'integer'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'text'
  | 'uuid'
  | 'enum'
  | 'instant'
  | 'naive'
  | 'date'
  | 'time'
  | 'json'
  | 'point'
  | 'binary'
  | 'other';

export interface StoredType {
  /** For an array, the kind of its items. */
  readonly kind: StoredKind;
  /** The driver's own name for the type, in lower case. Empty where the entity declares none. */
  readonly name: string;
  /** How a list is kept: as the database's own array, as JSON, or as TypeORM's comma-separated text. */
  readonly array?: 'native' | 'json' | 'commas';
  /** A transformer makes a list of it, whose items the database cannot see. */
  readonly packsList?: boolean;
  /** Its values name rows, or one delete, so a time keeps the digits that follow its milliseconds. */
  readonly identifies?: boolean;
  readonly metadata: ColumnMetadata;
}

const NAMES: Partial<Record<StoredKind, string>> = {
  boolean: 'bool|boolean',
  integer: 'int|int2|int4|integer|tinyint|smallint|mediumint|year',
  bigint: 'bigint|int8|int64|unsigned big int',
  float: 'float|float4|float8|real|double|double precision',
  decimal: 'decimal|numeric|dec|fixed',
  text: 'n?(var)?char|n?text|(tiny|medium|long|ci)text|(national |native |varying )?(var)?char(acter)?( varying)?|clob|string',
  uuid: 'uuid|uniqueidentifier',
  enum: '(simple-)?enum',
  instant: '(small)?datetime(2|offset)?|timestamp(tz| with(out)? time zone)?',
  date: 'date',
  time: 'time( without time zone)?',
  json: 'jsonb?|simple-json',
  binary: 'bytea|(tiny|medium|long)?blob|(var)?binary|image',
};
const PATTERNS = Object.entries(NAMES).map(
  ([kind, names]) => [kind as StoredKind, new RegExp(`^(${names})$`)] as const,
);
const DECLARED_BY_CLASS: Record<string, StoredKind> = {
  Boolean: 'boolean',
  Number: 'integer',
  String: 'text',
  Date: 'instant',
};

const KIND_OF_FAMILY: Record<ScalarFamily, StoredKind> = {
  boolean: 'boolean',
  id: 'text',
  integer: 'integer',
  float: 'float',
  decimal: 'decimal',
  string: 'text',
  instant: 'instant',
  naive: 'naive',
  date: 'date',
  time: 'time',
  json: 'json',
  coordinates: 'point',
};

const SCALARS: Partial<Record<StoredKind, LeafType>> = {
  boolean: BooleanScalar,
  integer: Int,
  bigint: BigIntScalar,
  float: Float,
  decimal: Decimal,
  text: StringScalar,
  uuid: ID,
  instant: DateTime,
  date: CalendarDate,
  time: Time,
  json: JSONScalar,
  point: Coordinates,
};

function kindOf(metadata: ColumnMetadata, declared: string): StoredKind {
  if (metadata.generationStrategy === 'uuid') return 'uuid';
  const isSpatial = declared === 'geometry' || declared === 'geography';
  if (isSpatial && metadata.spatialFeatureType?.toLowerCase() === 'point') return 'point';
  return (
    DECLARED_BY_CLASS[declared] ?? PATTERNS.find(([, pattern]) => pattern.test(declared))?.[0] ?? 'other'
  );
}

export function storedTypeOf(metadata: ColumnMetadata, driver: DataSource['driver']): StoredType {
  const declared = typeof metadata.type === 'function' ? metadata.type.name : (metadata.type ?? '');
  const name = metadata.type ? driver.normalizeType(metadata as never).toLowerCase() : '';
  if (declared === 'simple-array') return { kind: 'text', name, array: 'commas', metadata };
  if (declared === 'set') return { kind: 'enum', name, array: 'commas', metadata };
  return { kind: kindOf(metadata, declared), name, array: metadata.isArray ? 'native' : undefined, metadata };
}

/** The stored type as a field of `type` reads it. */
export function refine(stored: StoredType, type: LeafType, list: boolean): StoredType {
  const family = type.kind === 'scalar' ? type.family : undefined;
  const implied = type === BigIntScalar ? 'bigint' : family && KIND_OF_FAMILY[family];
  if (list && stored.kind === 'json' && !stored.array)
    return { ...stored, kind: implied ?? 'other', array: 'json' };
  if (list && !stored.array) return { ...stored, packsList: true };
  // A view's column may declare no type.
  if (stored.name === '' && implied) return { ...stored, kind: implied };
  if (stored.kind === 'integer' && implied === 'bigint') return { ...stored, kind: 'bigint' };
  const hasZone = /tz$|with time zone|offset/.test(stored.name);
  if (stored.kind === 'instant' && implied === 'naive' && !hasZone && !stored.array)
    return { ...stored, kind: 'naive' };
  return stored;
}

export function defaultScalar({ kind }: StoredType): LeafType | undefined {
  return SCALARS[kind];
}
