import { badInput, plainDecimal } from '@wormwood/core';
import { outOfRange } from '../../../mapping/storable';
import { kindNamed, type StoredType } from '../../../mapping/stored-type';
import { canonicalValue } from '../../../mapping/stored-value';
import { shortestSingle } from '../../single-precision';
import type { DriverValues } from '../driver-values';
import type { ValueType } from './value-type';

const NOT_FINITE = /^(NaN|-?Infinity)$/;
const MAX_MONEY_UNITS = 2n ** 63n - 1n;

/** Seventeen digits, which give any float back, whatever `extra_float_digits` is. */
export function floatText(ref: string): string {
  return `CASE WHEN abs(${ref}) < CAST('Infinity' AS float8) THEN ltrim(to_char(${ref}, '9.9999999999999999EEEE')) ELSE CAST(${ref} AS text) END`;
}

// A virtual column's real type is unknown, and a view's may be wider than its field's.
function arrivesAs({ actual, name, kind, metadata }: StoredType, { exact }: DriverValues): boolean {
  const isKnown = actual ? kindNamed(name) === kind : !metadata.isVirtualProperty;
  return isKnown && exact.has(name);
}

// The widest type, so that no operand overflows; an index on a narrower column still serves.
export function integerType(stored: StoredType, driver: DriverValues): ValueType {
  const parse = stored.kind === 'integer' ? Number : undefined;
  return { parameter: 'bigint', arrivesExactly: arrivesAs(stored, driver), parse, isSortable: true };
}

function checkReal(value: unknown): void {
  const rounded = Math.fround(value as number);
  if (Number.isFinite(value) && (!Number.isFinite(rounded) || (rounded === 0 && value !== 0)))
    throw outOfRange();
}

function checkSingleDigits(value: unknown): void {
  if (shortestSingle(value) !== value) throw badInput('It has more digits than this field keeps');
}

export function floatType(stored: StoredType, driver: DriverValues): ValueType {
  const isReal = stored.name === 'real';
  return {
    parameter: isReal ? 'real' : 'double precision',
    arrivesExactly: arrivesAs(stored, driver),
    text: driver.hasUsualSettings ? undefined : floatText,
    parse: isReal ? (text) => shortestSingle(Number(text)) : Number,
    canonical: (value) =>
      NOT_FINITE.test(String(value)) && typeof value === 'number' ? value : canonicalValue(value, stored),
    check: isReal ? checkReal : undefined,
    checkStorable: isReal ? checkSingleDigits : undefined,
    isSortable: true,
  };
}

export function decimalType(stored: StoredType, driver: DriverValues): ValueType {
  return {
    parameter: 'numeric',
    arrivesExactly: arrivesAs(stored, driver),
    canonical: (value) => (NOT_FINITE.test(String(value)) ? String(value) : canonicalValue(value, stored)),
    isSortable: true,
  };
}

function withoutCurrency(value: unknown): unknown {
  return typeof value === 'string' && /^-?\$?\d{1,3}(,?\d{3})*(\.\d+)?$/.test(value)
    ? value.replace(/[$,]/g, '')
    : value;
}

// As the server writes it in the C locale.
function inDollars(value: unknown): unknown {
  const [, sign, whole, rest] = /^(-?)(\d+)(.*)$/.exec(String(value)) ?? [];
  return whole === undefined ? value : `${sign}$${whole.replace(/\B(?=(\d{3})+$)/g, ',')}${rest}`;
}

/** It is read, compared and written as `numeric`, since its own text follows `lc_monetary`. */
export function moneyType(stored: StoredType, { moneyScale }: DriverValues): ValueType {
  const isText = stored.readAs === 'string' || stored.readAs === 'json';
  return {
    parameter: 'numeric',
    text: (ref) => `CAST(CAST(${ref} AS numeric) AS text)`,
    parse: isText ? inDollars : withoutCurrency,
    canonical: (value) => canonicalValue(withoutCurrency(value), stored),
    checkStorable(value) {
      const [units = '0'] = String(plainDecimal(`${String(value)}e${moneyScale}`)).split('.');
      if (BigInt(units) > MAX_MONEY_UNITS || BigInt(units) < -MAX_MONEY_UNITS - 1n) throw outOfRange();
    },
    isSortable: true,
  };
}
