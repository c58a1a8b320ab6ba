import { badInput } from '@wormwood/core';
import type { Codec } from '../../../mapping/codec';

type Shared = 'canonical' | 'check' | 'checkStorable' | 'compares' | 'asText' | 'present' | 'held';

/** One of PostgreSQL's types, alone or as the items of an array. */
export interface ValueType extends Pick<Codec, Shared> {
  /** The type to give an operand. Undefined leaves that to the server, which infers an enum's. */
  readonly parameter: string | undefined;
  /** The driver gives what the entity holds, so `text` and `parse` serve only arrays. */
  readonly arrivesExactly?: boolean;
  /** Selects text that no setting of the server changes. The default is a cast. */
  text?(ref: string): string;
  /** What the entity holds for that text. The default is the text. */
  parse?(text: string): unknown;
  /** The type has no equality of its own, so its `text` is compared. */
  readonly comparesText?: boolean;
  /** A canonical value as a parameter. */
  encode?(value: unknown): unknown;
  /** The same where it is written, if that differs. */
  written?(value: unknown): unknown;
  /** Checks a cursor's token, and gives it as a parameter. The default takes it for `text`. */
  fromToken?(token: string): unknown;
  readonly isSortable?: boolean;
}

export function castToText(ref: string): string {
  return `CAST(${ref} AS text)`;
}

/** The type's own text. A cast would add /32 to an inet, and take the padding off a char. */
export function outputText(ref: string): string {
  return `CASE WHEN ${ref} IS NOT NULL THEN concat(${ref}) END`;
}

/** The hexadecimal digits of a value's binary form, which has no settings. */
export function sentAsHex(type: string): (ref: string) => string {
  return (ref) => `encode(${type}_send(${ref}), 'hex')`;
}

export function mustBe(form: string): Error {
  return badInput(`The value must be ${form}`);
}
