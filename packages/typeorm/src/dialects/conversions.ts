import { plainDecimal } from '@wormwood/core';
import type { Codec } from '../mapping/codec';
import { kindNamed, NUMBERS, type StoredType } from '../mapping/stored-type';
import { sql } from '../sql/fragment';

// For columns that hold their values in another form than their codec expects.

type Rewrite = (ref: string) => string;

/** Has the database compare, sort, group and aggregate what `convert` makes of the column. No plain index serves. */
export function comparedAs(codec: Codec, convert: Rewrite): Codec {
  const after = (rewrite: Rewrite | undefined) => (ref: string) => rewrite?.(convert(ref)) ?? convert(ref);
  return {
    ...codec,
    operand: after(codec.operand),
    grouped: after(codec.grouped),
    measured: convert,
    sort: codec.sort && { ...codec.sort, key: after(codec.sort.key) },
  };
}

export function isNumeric({ kind, array }: StoredType): boolean {
  return !array && (NUMBERS.has(kind) || kind === 'boolean');
}

/** Reads a number or a boolean from text. What is no number fails, where a database would take it for 0. */
export function numberInText({ kind, metadata }: StoredType): Pick<Codec, 'decode' | 'hydrated' | 'assign'> {
  const isWhole = kind !== 'float' && kind !== 'decimal';
  return {
    hydrated: true,
    decode(selected) {
      const text = plainDecimal(selected)?.replace(/\.0*$|(\.\d*[1-9])0+$/, '$1');
      if (text === undefined || (isWhole && text.includes('.')))
        throw new TypeError(
          `${metadata.entityMetadata.name}.${metadata.propertyPath} holds text that is no ${kind}`,
        );
      if (kind === 'boolean') return text !== '0';
      return kind === 'integer' || kind === 'float' ? Number(text) : text;
    },
    // MySQL would take a number for the place of an ENUM's member.
    assign: (value) => sql`${String(kind === 'boolean' ? Number(value) : value)}`,
  };
}

export function isUuidInText({ kind, array, actual }: StoredType): boolean {
  return kind === 'uuid' && !array && kindNamed(actual?.name ?? '') === 'text';
}

/** Finds a UUID that is kept as text in lower or in upper case. Looking for both lets an index serve. */
export function inEitherCase(codec: Codec): Codec {
  return {
    ...codec,
    hasEitherCase: true,
    among: (operand, values) =>
      codec.among(
        operand,
        values.flatMap((value) => [value, String(value).toUpperCase()]),
      ),
    matches: (operand, key) => `${operand} IN (${key}, UPPER(${key}))`,
    grouped: (ref) => `LOWER(${ref})`,
    // A cursor must keep the case that placed its row.
    sort: { bind: (token) => codec.sort?.bind(token) && codec.bind(token) },
  };
}
