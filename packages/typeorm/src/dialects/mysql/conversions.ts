import { badInput } from '@wormwood/core';
import type { Codec } from '../../mapping/codec';
import { kindNamed, type StoredType } from '../../mapping/stored-type';
import { comparedAs, inEitherCase, isNumeric, isUuidInText, numberInText } from '../conversions';
import { actualColumn } from './catalog';
import { asText } from './parameters';
import type { MysqlServer } from './server';

const WHOLE = '^[-+]?[0-9]{1,65}([.]0*)?$';
const FRACTIONAL = '^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$';
const [DAY, CLOCK] = [String.raw`\d{4}-\d\d-\d\d`, String.raw`\d{2,3}:\d\d:\d\d(\.\d+)?`];
// The server would make a time of almost any text, as it makes 00:00:07 of 007.
const TIME_TEXTS: Record<string, RegExp> = {
  date: new RegExp(`^${DAY}$`),
  time: new RegExp(`^-?${CLOCK}$`),
  instant: new RegExp(`^${DAY}( ${CLOCK})?$`),
};

function holdsText({ name }: StoredType): boolean {
  return name === 'enum' || kindNamed(name) === 'text';
}

/** The pairs of declared and real types that are MySQL's own. */
export function mysqlServes(stored: StoredType): boolean | undefined {
  const { kind, name, array } = stored;
  if (array === 'commas' && stored.actual?.spelling === 'json') return false;
  if (array) return (array === 'commas' && name === 'set') || undefined;
  if (isNumeric(stored) && name === 'enum')
    return actualColumn(stored)?.members?.every((member) => new RegExp(FRACTIONAL).test(member));
  if (isNumeric(stored)) return holdsText(stored) || name === 'bit' || undefined;
  if (kind === 'text') return kindNamed(name) !== 'other' || name === 'set' || name.startsWith('inet');
  return (kind === 'date' && holdsText(stored)) || undefined;
}

// The server would compare text with a number as a double, take an ENUM by its place, and other text for 0.
function numberCodec(stored: StoredType, codec: Codec): Codec {
  const { kind } = stored;
  const pattern = kind === 'float' || kind === 'decimal' ? FRACTIONAL : WHOLE;
  const cast = (text: string): string =>
    kind === 'float' ? `(${text} + 0e0)` : `CAST(${text} AS DECIMAL(65, ${kind === 'decimal' ? 30 : 0}))`;
  const convert = (ref: string): string =>
    `(CASE WHEN ${asText(ref)} REGEXP '${pattern}' THEN ${cast(asText(ref))} END)`;
  return { ...comparedAs(codec, convert), ...numberInText(stored), select: asText };
}

function textCodec({ name, metadata }: StoredType, codec: Codec): Codec {
  const form = TIME_TEXTS[kindNamed(name)];
  return {
    ...comparedAs(codec, asText),
    // A transformer was written for what the driver gives.
    select: metadata.transformer ? undefined : asText,
    checkStorable(value) {
      if (form && !metadata.transformer && !form.test(String(value)))
        throw badInput(`It must be a ${name}, written as this field shows one`);
    },
  };
}

/** Fits the codec of a kind to a column of another type. */
export function overRealType(stored: StoredType, codec: Codec, { isMariadb }: MysqlServer): Codec {
  const { kind, name, metadata } = stored;
  const actual = actualColumn(stored);
  if (!actual) return codec;
  if (isNumeric(stored) && holdsText(stored)) return numberCodec(stored, codec);
  if (isUuidInText(stored) && !actual.collation?.endsWith('_ci')) {
    // TypeORM makes these in lower case, and a join on two spellings is planned anew for each row.
    const isGenerated = (metadata.referencedColumn ?? metadata).generationStrategy === 'uuid';
    return isGenerated ? { ...inEitherCase(codec), matches: undefined } : inEitherCase(codec);
  }
  if (kind === 'binary' && stored.declaredKind === 'text') return { ...codec, compares: 'order' };
  if (kind !== 'text') return codec;
  if (name === 'json' || kindNamed(name) in TIME_TEXTS) return textCodec(stored, codec);
  // It may be MariaDB's JSON, which the driver would parse.
  return isMariadb && name === 'longtext' && !metadata.transformer ? { ...codec, select: asText } : codec;
}
