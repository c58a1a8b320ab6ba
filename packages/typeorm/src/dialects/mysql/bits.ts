import { isUint8Array } from 'node:util/types';
import { badInput, BooleanScalar, plainDecimal } from '@wormwood/core';
import type { Codec } from '../../mapping/codec';
import { NUMBERS, type StoredType } from '../../mapping/stored-type';

const MAX_BITS = 64;

export function numberInBits(bytes: unknown): bigint {
  return BigInt(`0x0${Buffer.from(bytes as Uint8Array).toString('hex')}`);
}

/** What the field makes of a BIT column. A scalar of the application's is given its bytes. */
export function bitReading(stored: StoredType): 'flag' | 'digits' | 'number' | 'bytes' {
  if (stored.metadata.transformer) return 'bytes';
  const isNumber = NUMBERS.has(stored.declaredKind ?? 'other');
  const usual = stored.scalar === BooleanScalar ? 'boolean' : isNumber ? 'integer' : 'string';
  const family = 'readAs' in stored ? stored.readAs : usual;
  if (family === undefined) return 'bytes';
  return family === 'boolean' ? 'flag' : family === 'string' || family === 'id' ? 'digits' : 'number';
}

/** The entity holds a Buffer, as TypeORM gives it, and that is the canonical value too. */
export function bitCodec(stored: StoredType, base: Codec): Codec {
  const width = stored.length ?? MAX_BITS;
  const reading = bitReading(stored);
  const bytesOf = (number: bigint): Buffer => {
    const digits = number.toString(16).padStart(Math.ceil(width / 8) * 2, '0');
    return Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex');
  };
  const numberOf = (value: unknown): bigint => {
    if (isUint8Array(value)) return numberInBits(value);
    if (typeof value === 'string' && reading === 'digits') {
      if (/^[01]+$/.test(value)) return BigInt(`0b${value}`);
      throw badInput('The value must be made of the digits 0 and 1');
    }
    const text = plainDecimal(typeof value === 'boolean' ? Number(value) : value) ?? '';
    if (/^\d+$/.test(text)) return BigInt(text);
    throw badInput('The value must be a whole number that is not negative');
  };
  const shown = {
    flag: (value: unknown) => numberOf(value) !== 0n,
    digits: (value: unknown) =>
      numberOf(value)
        .toString(2)
        .padStart(stored.length ?? 1, '0'),
    number: (value: unknown) => String(numberOf(value)),
    bytes: undefined,
  };
  const asText = (ref: string): string => `CAST(${ref} + 0 AS CHAR)`;
  return {
    ...base,
    select: asText,
    decode: (text) => bytesOf(BigInt(text as string)),
    hydrated: true,
    present: shown[reading],
    compares: 'order',
    canonical(value) {
      const number = numberOf(value);
      if (number >> BigInt(MAX_BITS)) throw badInput('The value is out of range');
      return bytesOf(number);
    },
    checkStorable(value) {
      if (numberInBits(value) >> BigInt(width)) throw badInput(`It may have at most ${width} bits`);
    },
    sort: {
      token: asText,
      bind: (token) =>
        /^\d{1,20}$/.test(String(token)) ? base.bind(bytesOf(BigInt(token as string))) : undefined,
    },
  };
}
