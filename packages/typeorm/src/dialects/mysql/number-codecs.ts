import { badInput } from '@wormwood/core';
import type { Codec } from '../../mapping/codec';
import type { StoredType } from '../../mapping/stored-type';
import { sql, type Sql } from '../../sql/fragment';
import { tokenAsValue } from '../sort-codecs';
import { bitReading, numberInBits } from './bits';
import { actualColumn } from './catalog';
import { anyOf } from './conditions';
import { heldFloat, shownFloat } from './floats';
import { asText, cast, checkDecimal, integer } from './parameters';
import type { MysqlServer } from './server';

const [FIRST_YEAR, LAST_YEAR] = [1901, 2155];

const asDouble = (ref: string): string => `(${ref} + 0e0)`;

function checkSign(value: unknown, { unsigned }: StoredType): void {
  if (unsigned && Number(value) < 0) throw badInput('The value may not be negative');
}

function checkWhole(value: unknown, stored: StoredType, { sqlModes }: MysqlServer): void {
  const number = Number(value);
  checkSign(value, stored);
  if (stored.name === 'year' && number !== 0 && (number < FIRST_YEAR || number > LAST_YEAR))
    throw badInput(`A year must be from ${FIRST_YEAR} to ${LAST_YEAR}`);
  if (number === 0 && actualColumn(stored)?.isAutoIncrement && !sqlModes.has('NO_AUTO_VALUE_ON_ZERO'))
    throw badInput('It may not be 0, which the database would replace with a new number');
}

/** Whether the column is a number that its field shows as true unless it is 0. */
export function isFlag(stored: StoredType): boolean {
  const { kind, name, readAs, metadata, array } = stored;
  if (array || kind === 'boolean') return !array;
  if (name === 'bit') return bitReading(stored) === 'flag';
  return (kind === 'integer' || kind === 'bigint') && readAs === 'boolean' && !metadata.transformer;
}

/** Makes every number but 0 one value, in comparisons, sorts and groups alike. */
export function asFlag({ name, length }: StoredType, codec: Codec): Codec {
  const isTrue = (value: unknown): boolean =>
    Number(Buffer.isBuffer(value) ? numberInBits(value) : value) !== 0;
  const hasTwoValues = name === 'bit' && length === 1;
  const truth = (ref: string): string => `(${ref} <> 0)`;
  return {
    ...codec,
    compares: 'equality',
    among(operand, values) {
      const conditions: Sql[] = [];
      if (values.some(isTrue)) conditions.push(hasTwoValues ? sql`${operand} = 1` : sql`${operand} <> 0`);
      if (!values.every(isTrue)) conditions.push(sql`${operand} = 0`);
      return anyOf(conditions);
    },
    grouped: truth,
    sort: {
      key: hasTwoValues ? undefined : truth,
      token: (key) => `(${key} + 0)`,
      bind: (token) => (/^-?\d{1,3}$/.test(String(token)) ? integer(Number(isTrue(token))) : undefined),
    },
  };
}

export function booleanCodec({ name }: StoredType, base: Codec): Codec {
  return {
    ...base,
    select: name === 'bit' ? (ref) => `(${ref} <> 0)` : undefined,
    // As text, 1 would be the bits of its character.
    assign: (value) => cast(Number(value), 'UNSIGNED'),
    decode: (selected) => Number(selected) !== 0,
    hydrated: true,
  };
}

export function integerCodec(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  return {
    ...base,
    // A virtual column that counts is a BIGINT, which arrives as text.
    decode: Number,
    hydrated: true,
    checkStorable: (value) => checkWhole(value, stored, server),
    // A bare parameter is text on MySQL, and would make text of the column in a UNION or a CASE.
    assign: (value) => cast(value, 'SIGNED'),
    sort: { bind: tokenAsValue(stored, base.bind) },
  };
}

/** For BIGINT and DECIMAL, which the entity holds as text. */
export function exactNumberCodec(stored: StoredType, base: Codec, server: MysqlServer): Codec {
  const select = actualColumn(stored)?.isZerofill ? (ref: string) => asText(`${ref} + 0`) : asText;
  const check = stored.kind === 'decimal' ? (value: unknown) => checkDecimal(value, server) : undefined;
  return {
    ...base,
    select,
    hydrated: true,
    check,
    checkStorable: (value) => checkWhole(value, stored, server),
    sort: { token: select, bind: tokenAsValue(stored, (value) => (check?.(value), base.bind(value))) },
  };
}

export function floatCodec(stored: StoredType, base: Codec): Codec {
  const { name, precision, scale } = stored;
  const isRounded = name === 'float' || scale !== undefined;
  const limit = precision && scale !== undefined ? 10 ** (precision - scale) : Infinity;
  const bindHeld = (held: unknown): Sql => sql`${held}`;
  return {
    ...base,
    select: asDouble,
    decode: isRounded ? (held) => shownFloat(held as number, stored) : undefined,
    hydrated: true,
    checkStorable(value) {
      checkSign(value, stored);
      const shown = shownFloat(heldFloat(value as number, stored), stored);
      if (!(Math.abs(shown) < limit)) throw badInput('The value is out of range');
      if (shown !== value) throw badInput(`It has more digits than can be stored, and would become ${shown}`);
    },
    // The shortest form of the largest FLOAT is larger than it.
    assign: (value) =>
      sql`(${name === 'float' && scale === undefined ? heldFloat(value as number, stored) : value} + 0e0)`,
    sort: { token: asDouble, bind: tokenAsValue(stored, bindHeld) },
  };
}
