import { badInput } from '@wormwood/core';
import type { SqlPrimitives } from '../../dialect-interface/dialect';
import type { StoredType } from '../../mapping/stored-type';
import { sql } from '../../sql/fragment';
import type { MssqlCodec } from './codec';
import { binary } from './parameters';
import { among, type ValueList } from './value-lists';

const HEX = /^([\da-f]{2})*$/i;
const END = Buffer.of(1);

function list(values: readonly unknown[]): ValueList {
  return {
    type: 'varchar(max)',
    items: values.map((value) => Buffer.from(value as Uint8Array).toString('hex')),
    convert: (ref) => `CONVERT(varbinary(max), ${ref}, 2)`,
  };
}

/** The server ignores trailing zeros when it compares bytes. The first test lets an index serve, and the second is exact. */
export function binaryOperators(toStored: (value: unknown) => unknown): SqlPrimitives {
  return {
    _eq: {
      condition(column, value) {
        const bytes = binary(toStored(value) as Buffer);
        return sql`(${column} = ${bytes} AND DATALENGTH(${column}) = DATALENGTH(${bytes}))`;
      },
    },
    _in: {
      condition(column, values) {
        const items = values.map(toStored) as Buffer[];
        const ended = items.map((item) => Buffer.concat([item, END]));
        return sql`(${among(column, list(items))} AND ${among(sql`(CAST(${column} AS varbinary(max)) + 0x01)`, list(ended))})`;
      },
    },
  };
}

export function binaryCodec({ name, length }: StoredType): MssqlCodec {
  // An image can be neither compared nor sorted as it is.
  const operand = name === 'image' ? (ref: string): string => `CAST(${ref} AS varbinary(max))` : undefined;
  return {
    bind: (value) => binary(value as Uint8Array),
    list,
    operand,
    checkStorable(value) {
      // The server would pad it with zeros.
      if (name === 'binary' && length && (value as Uint8Array).length !== length)
        throw badInput(`It must have exactly ${length} bytes`);
    },
    sort: {
      key: operand,
      token: (key) => `CONVERT(varchar(max), CAST(${key} AS varbinary(max)), 2)`,
      bind: (token) => (HEX.test(String(token)) ? binary(Buffer.from(String(token), 'hex')) : undefined),
    },
  };
}
