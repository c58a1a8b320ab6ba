import { badInput } from '@wormwood/core';
import type { Codec } from './codec';
import type { ColumnDialect } from './column-dialect';
import { kindNamed, NUMBERS, type StoredKind, type StoredType } from './stored-type';

/** The kinds of column that every database serves a kind from, beside its own. */
const ALSO_HELD_IN: Partial<Record<StoredKind, readonly StoredKind[]>> = {
  boolean: ['integer', 'bigint', 'decimal'],
  uuid: ['text'],
  enum: ['text', 'integer', 'bigint'],
  instant: ['date'],
  naive: ['instant', 'date'],
  date: ['instant'],
  json: ['text'],
};

function isUsualPair({ kind, name, array }: StoredType): boolean {
  const real = kindNamed(name);
  if (array === 'commas') return real === 'text';
  if (array === 'json') return real === 'json' || real === 'text';
  // The codecs of these go by the name of the real type.
  if (kind === 'other' || kind === 'point') return true;
  if (NUMBERS.has(kind)) return NUMBERS.has(real);
  return real === kind || Boolean(ALSO_HELD_IN[kind]?.includes(real));
}

/** Whether the database would compare the column by another meaning than its field's. An unforeseen pair is taken to. */
export function isMismatched(stored: StoredType, dialect: ColumnDialect): boolean {
  if (!stored.actual) return false;
  return !(dialect.serves?.(stored) ?? (stored.actual.name === '' || isUsualPair(stored)));
}

export function refuseMismatch(): never {
  throw badInput('A field whose column has another type cannot be compared, sorted, aggregated or written');
}

/** It still reads, and keeps what shapes the schema, which does not depend on the state of the database. */
export function mismatchedCodec(codec: Codec): Codec {
  return {
    ...codec,
    operand: refuseMismatch,
    grouped: refuseMismatch,
    measured: refuseMismatch,
    checkStorable: refuseMismatch,
    checkStorableList: refuseMismatch,
    sort: codec.sort && { ...codec.sort, key: refuseMismatch },
  };
}
