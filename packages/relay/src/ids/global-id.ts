import { badInput, pascalCase } from '@wormwood/core';

/** Turns a type's name and a key into an opaque ID, and back. */
export interface GlobalIdCodec {
  encode(type: string, id: string): string;
  /** Gives undefined, or throws, for text that `encode` did not make. */
  decode(globalId: string): { type: string; id: string } | undefined;
}

export type KeyPart = string | number | bigint;

export interface DecodeOptions {
  /** Gives a number for a key that is a safe integer. */
  readonly parseIntegers?: boolean;
}

const base64Codec: GlobalIdCodec = {
  encode: (type, id) => Buffer.from(`${type}:${id}`).toString('base64'),
  decode(globalId) {
    const [, type, id] = /^(\w+):(.*)$/s.exec(Buffer.from(globalId, 'base64').toString()) ?? [];
    // Buffer skips what is not base64, so only the round trip tells a damaged ID.
    return type && id !== undefined && base64Codec.encode(type, id) === globalId ? { type, id } : undefined;
  },
};

let processCodec = base64Codec;

/** Replaces the codec of the helpers, and of each schema that has none of its own. With no argument, restores base64. */
export function setGlobalIdCodec(codec: GlobalIdCodec = base64Codec): void {
  processCodec = codec;
}

/** Follows `setGlobalIdCodec`. */
export const sharedCodec: GlobalIdCodec = {
  encode: (type, id) => processCodec.encode(type, id),
  decode: (globalId) => processCodec.decode(globalId),
};

/** A composite key is a JSON array of its parts' text. */
export function keyToText(key: KeyPart | readonly KeyPart[]): string {
  return Array.isArray(key) ? JSON.stringify(key.map(String)) : String(key);
}

export function decodeWith(
  codec: GlobalIdCodec,
  globalId: unknown,
): { type: string; id: string } | undefined {
  try {
    return (typeof globalId === 'string' && codec.decode(globalId)) || undefined;
  } catch {
    return undefined;
  }
}

export function invalidId(): Error {
  return badInput('The ID is not valid');
}

export function helperTypeName(type: string): string {
  return /^[A-Z]/.test(type) ? type : pascalCase(type);
}

/** `encodeGlobalId('User', 123)` is `VXNlcjoxMjM=`. A name such as `user_profile` becomes `UserProfile`. */
export function encodeGlobalId(type: string, id: KeyPart | readonly KeyPart[]): string {
  return processCodec.encode(helperTypeName(type), keyToText(id));
}

/** The type and key of a global ID, or undefined where it is malformed. */
export function tryDecodeGlobalId(globalId: string): { type: string; id: string } | undefined;
export function tryDecodeGlobalId(
  globalId: string,
  options: DecodeOptions,
): { type: string; id: string | number } | undefined;
export function tryDecodeGlobalId(
  globalId: string,
  options: DecodeOptions = {},
): { type: string; id: string | number } | undefined {
  const decoded = decodeWith(processCodec, globalId);
  const number = Number(decoded?.id);
  const isInteger = options.parseIntegers && Number.isSafeInteger(number) && String(number) === decoded?.id;
  return decoded && { type: decoded.type, id: isInteger ? number : decoded.id };
}

/** The type and key of a global ID. Throws `BAD_USER_INPUT` where it is malformed. */
export function decodeGlobalId(globalId: string): { type: string; id: string };
export function decodeGlobalId(
  globalId: string,
  options: DecodeOptions,
): { type: string; id: string | number };
export function decodeGlobalId(
  globalId: string,
  options: DecodeOptions = {},
): { type: string; id: string | number } {
  const decoded = tryDecodeGlobalId(globalId, options);
  if (!decoded) throw invalidId();
  return decoded;
}
