import { badInput, JSONScalar } from '@wormwood/core';
import type { StoredType } from '../../../mapping/stored-type';
import type { DriverValues } from '../driver-values';
import { cubeType, hstoreType, ltreeType, textualType, vectorType } from './extensions';
import { intervalType } from './interval';
import { addressType, hardwareAddressType } from './network';
import { decimalType, floatType, integerType, moneyType } from './numbers';
import { rangeType } from './ranges';
import { shapeType } from './shapes';
import { isSpatial, spatialType } from './spatial';
import { dateType, instantType, naiveType, timeType, zonedTimeType } from './times';
import { mustBe, outputText, type ValueType } from './value-type';

const HELD_AS_OBJECTS = new Set(['point', 'circle', 'cube', 'vector', 'halfvec']);

/** Corrects the kinds that a type's name alone does not give. */
export function postgresStoredType(stored: StoredType, { moneyScale }: DriverValues): StoredType | undefined {
  const { kind, name, metadata } = stored;
  if (name === 'money' && kind !== 'text')
    return { ...stored, kind: 'decimal', precision: undefined, scale: moneyScale };
  if (HELD_AS_OBJECTS.has(name) || (name === 'hstore' && metadata.hstoreType === 'object'))
    return { ...stored, scalar: JSONScalar };
  // Only a point in degrees is `Coordinates`. Any other shape is the GeoJSON that TypeORM gives.
  const isInDegrees = name === 'geography' || [0, 4326].includes(metadata.srid ?? 0);
  return isSpatial(stored) && !(kind === 'point' && isInDegrees) ? { ...stored, kind: 'json' } : undefined;
}

function bitsType({ name, length }: StoredType): ValueType {
  return {
    parameter: 'varbit',
    canonical(value) {
      if (typeof value === 'string' && !/[^01]/.test(value)) return value;
      throw mustBe('a string of bits, such as "0101"');
    },
    checkStorable(value) {
      const count = (value as string).length;
      if (name === 'bit' && count !== (length ?? count)) throw badInput(`It must have ${length} bits`);
      if (count > (length ?? count)) throw badInput(`It may have at most ${length} bits`);
    },
    compares: 'order',
    isSortable: true,
  };
}

const binaryType: ValueType = {
  parameter: 'bytea',
  text: (ref) => `encode(${ref}, 'hex')`,
  parse: (hex) => Buffer.from(hex, 'hex'),
  // pg-native would send a Buffer as the text that it spells.
  encode: (bytes) => `\\x${(bytes as Buffer).toString('hex')}`,
  isSortable: true,
};

function enumType({ metadata }: StoredType): ValueType {
  const members = new Map((metadata.enum ?? []).map((member) => [String(member), member]));
  return {
    parameter: undefined,
    arrivesExactly: [...members.values()].every((member) => typeof member === 'string'),
    parse: (text) => members.get(text) ?? text,
    isSortable: true,
  };
}

function jsonType({ name, metadata }: StoredType, { exact }: DriverValues): ValueType {
  return {
    parameter: undefined,
    // A view's column may be of any type.
    arrivesExactly: exact.has(name) || (!metadata.type && !name.startsWith('json')),
    parse: (text): unknown => JSON.parse(text),
    written: (value) => JSON.stringify(value),
  };
}

function otherType(stored: StoredType, driver: DriverValues): ValueType {
  const { name } = stored;
  switch (name) {
    case 'interval':
      return intervalType(stored);
    case 'time with time zone':
      return zonedTimeType(stored);
    case 'inet':
    case 'cidr':
      return addressType(name);
    case 'macaddr':
    case 'macaddr8':
      return hardwareAddressType(name);
    case 'bit':
    case 'bit varying':
      return bitsType(stored);
    case 'hstore':
      return hstoreType(stored);
    case 'ltree':
      return ltreeType;
    case 'cube':
      return cubeType(stored);
    case 'vector':
    case 'halfvec':
      return vectorType(stored);
    case '':
      return { ...textualType, arrivesExactly: true };
    default:
      return rangeType(name) ?? shapeType(name, driver) ?? textualType;
  }
}

export function valueTypeOf(stored: StoredType, driver: DriverValues): ValueType {
  const { kind, name } = stored;
  if (stored.array === 'json') return jsonType(stored, driver);
  if (isSpatial(stored)) return spatialType(stored);
  switch (kind) {
    case 'boolean':
      return {
        parameter: 'boolean',
        arrivesExactly: driver.exact.has('boolean'),
        parse: (text) => text === 'true',
        // The column may be a number or a bit.
        written: (value) => (value ? '1' : '0'),
        isSortable: true,
      };
    case 'integer':
    case 'bigint':
      return integerType(stored, driver);
    case 'float':
      return floatType(stored, driver);
    case 'decimal':
      return name === 'money' ? moneyType(stored, driver) : decimalType(stored, driver);
    case 'text': {
      const parameter = name === 'citext' ? 'citext' : name === 'character' ? 'bpchar' : 'text';
      return {
        parameter,
        arrivesExactly: true,
        text: name === 'character' ? outputText : undefined,
        isSortable: true,
      };
    }
    case 'uuid': {
      const isText = stored.actual !== undefined && name !== 'uuid';
      return {
        parameter: isText ? 'text' : 'uuid',
        arrivesExactly: isText || driver.exact.has('uuid'),
        isSortable: true,
      };
    }
    case 'enum':
      return enumType(stored);
    case 'instant':
      return instantType(stored, driver);
    case 'naive':
      return naiveType(stored, driver);
    case 'date':
      return dateType(stored, driver);
    case 'time':
      return timeType(stored, driver);
    case 'binary':
      return binaryType;
    case 'json':
    case 'point':
      return jsonType(stored, driver);
    case 'other':
      return otherType(stored, driver);
  }
}
