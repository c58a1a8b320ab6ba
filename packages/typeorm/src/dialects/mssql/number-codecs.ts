import { badInput, decimalAtScale } from '@wormwood/core';
import type { StoredType } from '../../mapping/stored-type';
import { shortestSingle } from '../single-precision';
import { tokenAsValue } from '../sort-codecs';
import type { MssqlCodec } from './codec';
import { float, integer, spelt } from './parameters';

const MAX_DIGITS = 38;
const DEFAULT_PRECISION = 18;
const MONEY = { precision: 19, scale: 4 };
const DIGITS_OF_A_DOUBLE = 15;
const SMALLEST_FLOAT = 2 ** -1022;
const SMALLEST_REAL = 2 ** -126;

/** The types whose range is not that of their digits, or of a signed integer. Money is counted in ten-thousandths. */
const RANGES: Record<string, readonly [bigint, bigint]> = {
  bit: [0n, 1n],
  tinyint: [0n, 255n],
  smallmoney: [-(2n ** 31n), 2n ** 31n - 1n],
  money: [-(2n ** 63n), 2n ** 63n - 1n],
};

function checkRange(units: bigint, { name }: StoredType): void {
  const range = RANGES[name];
  if (range && (units < range[0] || units > range[1])) throw badInput('The value is out of range');
}

function sorted(stored: StoredType, codec: MssqlCodec, token?: (key: string) => string): MssqlCodec {
  const bind = tokenAsValue(stored, (value) => (codec.check?.(value), codec.bind(value)));
  return { ...codec, hydrated: true, sort: { token, bind } };
}

export function integerCodec(stored: StoredType): MssqlCodec {
  const isBig = stored.kind === 'bigint';
  return sorted(stored, {
    bind: (value) => (isBig ? spelt(String(value), 'bigint') : integer(value as number)),
    list: (items) => ({ type: 'bigint', items }),
    // A view or a virtual column may give a bigint, which arrives as text.
    decode: isBig ? String : Number,
    checkStorable: (value) => checkRange(BigInt(value as number | string), stored),
  });
}

export function floatCodec(stored: StoredType): MssqlCodec {
  const isReal = stored.name === 'real' || (stored.precision ?? Infinity) <= 24;
  // A real is widened before it is compared, so 0.1 must first lose what the column lost.
  const asStored = (value: unknown): number => (isReal ? Math.fround(value as number) : (value as number));
  return sorted(stored, {
    bind: (value) => float(asStored(value)),
    list: (values) => ({ type: 'float', items: values.map(asStored) }),
    decode: isReal ? shortestSingle : undefined,
    checkStorable(value) {
      if (isReal && shortestSingle(value) !== value)
        throw badInput('The value has more digits than this field keeps');
    },
    check(value) {
      const size = Math.abs(asStored(value));
      if (size === Infinity || (value !== 0 && size < (isReal ? SMALLEST_REAL : SMALLEST_FLOAT)))
        throw badInput('The value is out of range');
    },
  });
}

function trimmed(value: unknown): string {
  const text = String(value);
  return text.includes('.') ? text.replace(/\.?0*$/, '') : text;
}

/** The type that holds each of the numbers unrounded. */
function decimalType(values: readonly unknown[]): string {
  let [wholeDigits, scale] = [0, 0];
  for (const value of values) {
    const [whole = '', fraction = ''] = trimmed(value).replace(/^-?0?/, '').split('.');
    wholeDigits = Math.max(wholeDigits, whole.length);
    scale = Math.max(scale, fraction.length);
  }
  if (wholeDigits + scale > MAX_DIGITS) throw badInput(`A number may have at most ${MAX_DIGITS} digits`);
  return `decimal(${Math.max(wholeDigits + scale, Math.min(scale + 18, MAX_DIGITS))}, ${scale})`;
}

/** The driver gives every decimal as a number. So does this, unless that would round it. */
function decodeDecimal(selected: unknown): number | string {
  const digits = trimmed(selected).replace(/\D/g, '').replace(/^0+/, '');
  return digits.length <= DIGITS_OF_A_DOUBLE ? Number(selected) : String(selected);
}

/** An exact number as text. Money would otherwise be cut to two places. */
function decimalText(expression: string, { name }: StoredType): string {
  return `CAST(${name.endsWith('money') ? `CAST(${expression} AS decimal(38, 4))` : expression} AS varchar(50))`;
}

export function decimalCodec(stored: StoredType): MssqlCodec {
  const select = (ref: string): string => decimalText(ref, stored);
  const isMoney = stored.name.endsWith('money');
  const { precision = DEFAULT_PRECISION, scale = 0 } = isMoney ? MONEY : stored;
  const codec: MssqlCodec = {
    select,
    decode: decodeDecimal,
    check: (value) => void decimalType([value]),
    bind: (value) => spelt(trimmed(value), decimalType([value])),
    list: (values) => ({ type: decimalType(values), items: values.map(trimmed) }),
    checkStorable(value) {
      if (isMoney) checkRange(BigInt(String(decimalAtScale(value, scale)).replace('.', '')), stored);
    },
    // The rows of one statement are brought to one type, which could drop digits if it were not the column's.
    assign: (value) => spelt(trimmed(value), `decimal(${precision}, ${scale})`),
  };
  return sorted(stored, codec, select);
}
