import {
  BigIntScalar,
  BooleanScalar,
  Bytes,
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
  type ScalarType,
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

/** What bounds a column's values. */
export interface TypeLimits {
  /** The most characters, bytes or bits. */
  readonly length?: number;
  /** The digits of a decimal, or those that a time keeps of a second. */
  readonly precision?: number;
  readonly scale?: number;
  readonly unsigned?: boolean;
}

/** A column as the database has it, which may differ from what its entity declares. A dialect may extend it. */
export interface ActualType extends TypeLimits {
  /** In lower case and with no size, as the driver's `normalizeType` would give it. For an array, that of its items. */
  readonly name: string;
  /** The whole type as the database spells it, where `name` does not tell it. */
  readonly spelling?: string;
  /** Undefined where it is the database's default. */
  readonly collation?: string;
}

/** Its name and limits are those of the database's column where that is known, and otherwise the entity's. */
export interface StoredType extends TypeLimits {
  /** For an array, the kind of its items. */
  readonly kind: StoredKind;
  /** The kind that the entity declares, where the database's type has corrected that. */
  readonly declaredKind?: StoredKind;
  /** The driver's own name for the type, in lower case. Empty where nothing tells it. */
  readonly name: string;
  /** How a list is kept: as the database's own array, as JSON, or as TypeORM's comma-separated text. */
  readonly array?: 'native' | 'json' | 'commas';
  /** A transformer makes a list of it, whose items the database cannot see. */
  readonly packsList?: boolean;
  /** Its values name rows, or one delete, so a time keeps the digits that follow its milliseconds. */
  readonly identifies?: boolean;
  /** The database gives it a new value at each write, as it does a `rowversion`. */
  readonly isStamp?: boolean;
  /** The type of a field that names none, where that is not the kind's usual one. */
  readonly scalar?: LeafType;
  /** The family of the scalar that the field names, if it names one. */
  readonly readAs?: ScalarFamily;
  readonly actual?: ActualType;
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

export const KIND_OF_FAMILY = {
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
} as const satisfies Record<ScalarFamily, StoredKind>;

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
  binary: Bytes,
};

export const NUMBERS = new Set<StoredKind>(['integer', 'bigint', 'float', 'decimal']);

export function kindNamed(name: string): StoredKind {
  return PATTERNS.find(([, pattern]) => pattern.test(name))?.[0] ?? 'other';
}

/** The kind of a column that is declared as one and made as another. A boolean in an integer stays a boolean. */
function kindOver(declared: StoredKind, { name }: ActualType): StoredKind {
  const actual = kindNamed(name);
  if (NUMBERS.has(declared) && NUMBERS.has(actual)) return actual;
  if (declared === 'text') return actual === 'uuid' || NUMBERS.has(actual) ? actual : declared;
  return declared === 'other' && actual !== 'enum' ? actual : declared;
}

function kindOf(metadata: ColumnMetadata, declared: string): StoredKind {
  if (metadata.generationStrategy === 'uuid') return 'uuid';
  const isSpatial = declared === 'geometry' || declared === 'geography';
  if (isSpatial && metadata.spatialFeatureType?.toLowerCase() === 'point') return 'point';
  return DECLARED_BY_CLASS[declared] ?? kindNamed(declared);
}

/** What the entity declares. */
export function storedTypeOf(metadata: ColumnMetadata, driver: DataSource['driver']): StoredType {
  const declared = typeof metadata.type === 'function' ? metadata.type.name : (metadata.type ?? '');
  const common = {
    name: metadata.type ? driver.normalizeType(metadata as never).toLowerCase() : '',
    length: Number(metadata.length) || undefined,
    precision: metadata.precision ?? undefined,
    scale: metadata.scale ?? undefined,
    unsigned: metadata.unsigned,
    metadata,
  };
  if (declared === 'simple-array') return { ...common, kind: 'text', array: 'commas' };
  if (declared === 'set') return { ...common, kind: 'enum', array: 'commas' };
  return { ...common, kind: kindOf(metadata, declared), array: metadata.isArray ? 'native' : undefined };
}

/** A declared type, corrected by what the database has. */
export function withActualType(declared: StoredType, actual: ActualType | undefined): StoredType {
  if (!actual) return declared;
  if (actual.name === '') return { ...declared, actual };
  const { name, length, precision, scale, unsigned } = actual;
  const kind = declared.array === 'commas' ? declared.kind : kindOver(declared.kind, actual);
  return { ...declared, kind, declaredKind: declared.kind, name, length, precision, scale, unsigned, actual };
}

/** The stored type as a field of `type` reads it. */
export function refine(given: StoredType, type: LeafType, list: boolean): StoredType {
  const family = type.kind === 'scalar' ? type.family : undefined;
  const implied = type === BigIntScalar ? 'bigint' : family && KIND_OF_FAMILY[family];
  // The entity may say text only because its property is a string, while the field names what is really there.
  const real = kindNamed(given.actual?.name ?? '');
  const isReal =
    given.kind === 'text' &&
    !given.array &&
    (list || implied !== 'text') &&
    !['enum', 'other'].includes(real);
  const stored = { ...given, kind: isReal ? real : given.kind, readAs: family };
  if (list && stored.kind === 'json' && !stored.array)
    return { ...stored, kind: implied ?? 'other', array: 'json' };
  if (list && !stored.array) return { ...stored, packsList: true };
  // A view's column may declare no type. Its field tells it, unless the application's code stands between the two.
  const isConverted =
    stored.name !== '' && (stored.metadata.transformer ?? (type as ScalarType).base) !== undefined;
  const isUndeclared = !stored.metadata.type && implied !== undefined && !isConverted;
  if (isUndeclared && (stored.name === '' || (NUMBERS.has(implied) && NUMBERS.has(stored.kind))))
    return { ...stored, kind: implied };
  if (isUndeclared && stored.actual)
    return { ...stored, kind: kindOver(implied, stored.actual), declaredKind: implied };
  if (stored.kind === 'integer' && implied === 'bigint') return { ...stored, kind: 'bigint' };
  const hasZone = /tz$|with time zone|offset/.test(stored.name);
  if (stored.kind === 'instant' && implied === 'naive' && !hasZone && !stored.array)
    return { ...stored, kind: 'naive' };
  return stored;
}

/** The type of a field that names none. A type that has no scalar of its own is shown as its text. */
export function defaultScalar({ kind, name, scalar }: StoredType): LeafType | undefined {
  return scalar ?? (kind === 'other' && name !== '' ? StringScalar : SCALARS[kind]);
}
