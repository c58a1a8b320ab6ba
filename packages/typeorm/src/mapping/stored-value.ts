import { isUint8Array } from 'node:util/types';
import {
  badInput,
  bytesOfText,
  CalendarDate,
  DateTime,
  isDate,
  keepFinerDigits,
  NaiveDateTime,
  plainDecimal,
  Time,
  type ScalarType,
} from '@wormwood/core';
import type { StoredType } from './stored-type';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const INT64_MAX = 2n ** 63n - 1n;

function wholeNumber(value: unknown, { unsigned }: StoredType): bigint {
  const text = plainDecimal(typeof value === 'boolean' ? Number(value) : value);
  if (text === undefined || text.includes('.')) throw badInput('The value must be a whole number');
  const whole = BigInt(text);
  if (whole < -INT64_MAX - 1n || whole > (unsigned ? INT64_MAX * 2n + 1n : INT64_MAX)) {
    throw badInput('The value is out of range');
  }
  return whole;
}

function parsedAs(scalar: ScalarType, value: unknown): unknown {
  if (isDate(value) && Number.isNaN(value.getTime())) throw badInput('The value is not a valid date');
  return scalar.graphql.parseValue(isDate(value) ? scalar.graphql.serialize(value) : value);
}

// A Date is kept, and with it what is known of its finer digits. Text comes from a key, and is exact.
function instantOf(value: unknown): Date {
  const parsed = parsedAs(DateTime, value) as Date;
  return isDate(value) ? value : keepFinerDigits(parsed, String(value));
}

/** Checks that a column can be compared with a value, and gives the value's canonical form. */
export function canonicalValue(value: unknown, stored: StoredType): unknown {
  switch (stored.kind) {
    case 'integer': {
      if (Number.isSafeInteger(value)) return value;
      if (typeof value === 'string' && /^\d{1,15}$/.test(value)) return Number(value);
      const number = Number(wholeNumber(value, stored));
      if (!Number.isSafeInteger(number)) throw badInput('The value is out of range');
      return number;
    }
    case 'bigint':
      return String(wholeNumber(value, stored));
    case 'float':
    case 'decimal': {
      const text = plainDecimal(value);
      if (text === undefined || !Number.isFinite(Number(text))) throw badInput('The value must be a number');
      return stored.kind === 'float' ? Number(text) : text;
    }
    case 'boolean':
      if (typeof value === 'boolean') return value;
      if (value === 'true' || value === 'false') return value === 'true';
      throw badInput('The value must be true or false');
    case 'uuid':
      if (typeof value === 'string' && UUID.test(value)) return value.toLowerCase();
      throw badInput('The value must be a UUID');
    case 'text':
      if (isDate(value)) return value.toISOString();
      if (typeof value === 'object') throw badInput('The value must be text');
      return String(value);
    case 'enum': {
      const member = stored.metadata.enum?.find((candidate) => String(candidate) === String(value));
      if (member === undefined) throw badInput('The value is not one of the enum');
      return member;
    }
    case 'instant':
      return instantOf(value);
    case 'naive':
      return parsedAs(NaiveDateTime, value);
    case 'date':
      return parsedAs(CalendarDate, value);
    case 'time':
      return parsedAs(Time, value);
    case 'binary':
      if (isUint8Array(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
      if (typeof value === 'string') return bytesOfText(value);
      throw badInput('The value must be binary data');
    default:
      return value;
  }
}
