import type { SortToken } from '@wormwood/core';
import type { Codec, SortCodec } from '../../mapping/codec';
import { kindNamed, NUMBERS, type StoredKind, type StoredType } from '../../mapping/stored-type';
import { canonicalValue } from '../../mapping/stored-value';
import { raw, sql, type Sql } from '../../sql/fragment';
import { inEitherCase, isNumeric, isUuidInText } from '../conversions';
import { nextMillisecond } from '../dates';
import { isSafeText } from '../sort-codecs';
import { arrayText, parseArray } from './array-text';
import type { PostgresColumn } from './catalog';
import type { DriverValues } from './driver-values';
import { isSpatial } from './types/spatial';
import { castToText, type ValueType } from './types/value-type';
import { valueTypeOf } from './types/value-types';

type Rewrite = (ref: string) => string;

// ANY compares a row that no index has found with each value in turn. A subquery is hashed.
const MAX_SCANNED_VALUES = 64;
// The driver's value of these is a string, a number or a boolean, and so a token as it is.
const OWN_TOKENS = new Set<StoredKind>([
  'boolean',
  'integer',
  'bigint',
  'decimal',
  'text',
  'uuid',
  'enum',
  'time',
]);

/** CAST rather than `::`, which TypeORM would take for a named parameter. */
export function cast(value: unknown, type: string | undefined): Sql {
  return type ? sql`CAST(${value} AS ${raw(type)})` : sql`${value}`;
}

/** Makes a value of its kind from a column of another type, such as a boolean from an integer. Twice does no harm. */
export function conversionOf({ kind, name, actual, array }: StoredType): Rewrite | undefined {
  const real = kindNamed(name);
  if (name === 'money' && kind === 'decimal') return (ref) => `CAST(${ref} AS numeric${array ? '[]' : ''})`;
  // A domain over an enum has no operators. CASE gives the enum without naming it, and an index still serves.
  if (name === 'enum' && kind === 'enum' && !array && (actual as PostgresColumn | undefined)?.isDomain)
    return (ref) => `(CASE WHEN true THEN ${ref} END)`;
  if (!actual?.name || array || real === kind) return undefined;
  if (NUMBERS.has(kind) && real === 'boolean') return (ref) => `CAST(${ref} AS integer)`;
  if (NUMBERS.has(kind) && name === 'oid') return (ref) => `CAST(${ref} AS bigint)`;
  if (NUMBERS.has(kind)) return NUMBERS.has(real) ? undefined : (ref) => `CAST(${ref} AS numeric)`;
  switch (kind) {
    case 'boolean':
      return (ref) => `CAST(CAST(${ref} AS integer) AS boolean)`;
    case 'text':
      return (ref) => `(to_json(${ref}) #>> '{}')`;
    case 'instant':
    case 'naive':
      return real === 'instant'
        ? undefined
        : (ref) => `CAST(${ref} AS ${real === 'date' ? 'timestamp' : 'timestamptz'})`;
    case 'date':
    case 'time':
      return (ref) => `CAST(${ref} AS ${kind})`;
    default:
      return undefined;
  }
}

/** The pairs of declared and real types that are PostgreSQL's own, most of them through `conversionOf`. */
export function postgresServes(stored: StoredType): boolean | undefined {
  const { kind, name, array, actual, metadata } = stored;
  // Only one of the entity and the table has an array. A view's column may declare nothing.
  if (actual?.name === '') return !metadata.type || kind === 'other';
  if (isSpatial(stored) || (name === 'money' && kind === 'decimal')) return true;
  if (kind === 'text' && (!array || array === 'native')) return name !== 'bytea';
  if (array) return undefined;
  const real = kindNamed(name);
  if (real === 'text') return kind !== 'binary';
  if (isNumeric(stored) && (real === 'boolean' || name === 'oid')) return true;
  return (kind === 'boolean' && name === 'bit') || (kind === 'time' && real === 'instant') || undefined;
}

/** Canonical values, as a parameter for an array of them. */
export function encodeAll(values: readonly unknown[], { encode }: ValueType): readonly unknown[] {
  return encode ? values.map((value) => encode(value)) : values;
}

/** A NULL of the column's type, which lends that type to a parameter beside it. */
export function typedNull({ actual, metadata }: StoredType): string {
  if (actual) return (actual as PostgresColumn).typedNull;
  const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
  const table = metadata.entityMetadata.tablePath.split('.').map(quoted).join('.');
  return `(SELECT ${quoted(metadata.databaseName)} FROM ${table} LIMIT 0)`;
}

// The parameter takes the type that the column has at that moment, so a migration cannot make it the wrong one.
function assignment(stored: StoredType, type: ValueType): Codec['assign'] {
  const { array, name, kind, metadata } = stored;
  const write = type.written ?? type.encode ?? ((value: unknown): unknown => value);
  const item = (value: unknown): unknown =>
    value === null ? null : Array.isArray(value) && kind !== 'json' ? value.map(item) : write(value);
  return (value) => {
    if (isSpatial(stored)) {
      const shape = sql`ST_GeomFromGeoJSON(${cast(write(value), 'text')})`;
      return cast(
        metadata.srid === undefined ? shape : sql`ST_SetSRID(${shape}, ${cast(metadata.srid, 'integer')})`,
        name,
      );
    }
    if (array === 'commas') return cast((value as unknown[]).join(), 'text');
    const parameter = array === 'native' ? (value as unknown[]).map(item) : write(value);
    const list = array === 'native' ? '[]' : '';
    if (name === 'money') return cast(cast(parameter, `numeric${list}`), `money${list}`);
    // The driver parts all items by commas, where boxes need semicolons.
    if (name === 'box' && list) return cast(cast(parameter, 'text[]'), 'box[]');
    return sql`COALESCE(${parameter}, ${raw(typedNull(stored))})`;
  };
}

/** A transformer was written for what the driver gives, with the application's own parsers. */
function isLeftToDriver(stored: StoredType, { hasUsualSettings }: DriverValues): boolean {
  const { kind, name, array, metadata, identifies } = stored;
  if (array === 'commas' || (array === 'native' && stored.actual?.name === '')) return true;
  const driverLosesDigits = (kind === 'instant' && identifies) || (name === 'numeric' && array);
  const driverShiftsZone = kind === 'date' || kind === 'naive';
  const isCount = kind === 'integer' && (metadata.isVirtualProperty || !metadata.type);
  return (
    Boolean(metadata.transformer) &&
    hasUsualSettings &&
    !(driverLosesDigits || driverShiftsZone || isCount || isSpatial(stored))
  );
}

function reading(
  stored: StoredType,
  type: ValueType,
  driver: DriverValues,
): Pick<Codec, 'select' | 'decode' | 'hydrated'> {
  if (isLeftToDriver(stored, driver)) return {};
  const { array } = stored;
  const convert = conversionOf(stored);
  const { text = castToText, parse } = type;
  // An event of an earlier release holds what the driver gave.
  const ofText = (read: (text: string) => unknown) => (selected: unknown) =>
    typeof selected === 'string' ? read(selected) : selected;
  if (array === 'native')
    return {
      select: (ref) => arrayText(ref, type),
      decode: ofText((all) => parseArray(all, type)),
      hydrated: true,
    };
  if (type.arrivesExactly) return { select: convert, hydrated: true };
  return { select: (ref) => text(convert?.(ref) ?? ref), decode: parse && ofText(parse), hydrated: true };
}

function sorting(stored: StoredType, type: ValueType, bindParameter: (parameter: unknown) => Sql): SortCodec {
  const { text = castToText, parse, encode, canonical, check, fromToken } = type;
  const parameterOf = (token: Exclude<SortToken, null>): unknown => {
    if (fromToken) return fromToken(String(token));
    const given = typeof token === 'string' && parse && stored.kind !== 'boolean' ? parse(token) : token;
    const value = canonical ? canonical(given) : canonicalValue(given, stored);
    check?.(value);
    return encode ? encode(value) : value;
  };
  return {
    key: conversionOf(stored),
    token: type.arrivesExactly && OWN_TOKENS.has(stored.kind) ? undefined : text,
    bind(token) {
      try {
        const parameter = typeof token === 'string' && !isSafeText(token) ? undefined : parameterOf(token);
        return parameter === undefined ? undefined : bindParameter(parameter);
      } catch {
        return undefined;
      }
    },
  };
}

export function postgresCodec(stored: StoredType, driver: DriverValues): Codec {
  const { kind, array } = stored;
  const type = valueTypeOf(stored, driver);
  const { parameter, encode = (value): unknown => value, checkStorable, asText, held } = type;
  const bind = (value: unknown): Sql => cast(encode(value), parameter);
  const among = (operand: Sql, values: readonly unknown[]): Sql => {
    const list = cast(encodeAll(values, type), parameter && `${parameter}[]`);
    return parameter && values.length > MAX_SCANNED_VALUES
      ? sql`${operand} IN (SELECT unnest(${list}))`
      : sql`${operand} = ANY(${list})`;
  };
  const common = { bind, among, assign: assignment(stored, type), ...reading(stored, type, driver) };
  if (array === 'json' || array === 'commas') return common;
  const values = { ...common, canonical: type.canonical, check: type.check, checkStorable, asText, held };
  if (array) return values;

  const convert = conversionOf(stored);
  // Left to the server, the type of a time is still right once a migration has given its column a zone.
  const isInferred = kind === 'instant' && kindNamed(stored.actual?.name ?? '') === 'instant';
  const opposite = (given: unknown): Sql => cast(given, isInferred ? undefined : parameter);
  const codec: Codec = {
    ...values,
    present: type.present,
    compares: type.compares,
    operand: type.comparesText || (isSpatial(stored) && kind === 'json') ? type.text : convert,
    grouped: convert,
    measured: convert,
    sort: type.isSortable ? sorting(stored, type, opposite) : undefined,
  };
  if (isUuidInText(stored)) return inEitherCase(codec);
  if (kind !== 'instant') return codec;
  return {
    ...codec,
    span: (value) => [opposite(encode(value)), opposite(encode(nextMillisecond(value as Date)))],
    truncated: (operand) => sql`date_trunc('milliseconds', ${operand})`,
  };
}
