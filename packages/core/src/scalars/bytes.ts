import { isUtf8 } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import { graphqlScalar, type ScalarType } from '../types/scalar-type';

const HEX = /^\\x((?:[\da-f]{2})*)$/i;

/** Bytes where only text will do, as in an ID: the text that they spell, or else `\x` and their hexadecimal digits. */
export function bytesAsText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes);
  const text = isUtf8(buffer) && !buffer.includes(0) ? buffer.toString() : undefined;
  return text === undefined || HEX.test(text) ? `\\x${buffer.toString('hex')}` : text;
}

/** The reverse of `bytesAsText`. */
export function bytesOfText(text: string): Buffer {
  const digits = HEX.exec(text)?.[1];
  return digits === undefined ? Buffer.from(text) : Buffer.from(digits, 'hex');
}

function parse(input: unknown): Buffer {
  const bytes = typeof input === 'string' ? Buffer.from(input, 'base64') : undefined;
  // Buffer skips what is not base64, so only the round trip tells.
  if (bytes && bytes.toString('base64') === input) return bytes;
  throw new TypeError('Bytes takes base64, such as "AQID"');
}

function serialize(value: unknown): string {
  if (!isUint8Array(value)) throw new TypeError('Bytes shows a Buffer or a Uint8Array');
  return Buffer.from(value).toString('base64');
}

/** Binary data. It is base64 on the wire, and a `Buffer` in resolvers. */
export const Bytes: ScalarType = {
  kind: 'scalar',
  name: 'Bytes',
  operators: ['_eq', '_neq', '_in', '_nin', '_is_null'],
  graphql: graphqlScalar({ name: 'Bytes', description: 'Binary data, as base64.' }, { parse, serialize }),
};
