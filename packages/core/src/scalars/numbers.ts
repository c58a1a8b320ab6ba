import { graphqlScalar, type ScalarType } from '../types/scalar-type';
import { plainDecimal } from './decimal-text';

// A decimal column may hold these. They are shown, and never accepted.
const NOT_FINITE = /^(NaN|-?Infinity)$/;

// A double keeps any 15 significant digits; beyond that, JSON parsing may already have rounded the number.
function isExact(value: number): boolean {
  return (
    Number.isSafeInteger(value) || (Math.abs(value) < 2 ** 53 && Number(value.toPrecision(15)) === value)
  );
}

function exactNumber(name: string, description: string, family: 'integer' | 'decimal'): ScalarType {
  const toText = (value: unknown): string => {
    const text = plainDecimal(typeof value === 'object' ? String(value) : value);
    if (text === undefined || (family === 'integer' && text.includes('.'))) {
      throw new TypeError(
        `${name} takes ${family === 'integer' ? 'a whole number' : 'a number'}, such as "12"`,
      );
    }
    return text;
  };
  // Most stored values need no rewriting.
  const plain = family === 'integer' ? /^(0|-?[1-9]\d*)$/ : /^(0|-?[1-9]\d*)(\.\d+)?$/;
  const graphql = graphqlScalar<string>(
    { name, description },
    {
      parse(input) {
        if (typeof input === 'number' && !isExact(input)) {
          throw new TypeError(`This ${name} may have been rounded: send it as a string`);
        }
        return toText(typeof input === 'object' ? undefined : input);
      },
      parseNumberLiteral: toText,
      serialize(value) {
        if (typeof value === 'string' && plain.test(value)) return value;
        return family === 'decimal' && NOT_FINITE.test(String(value)) ? String(value) : toText(value);
      },
    },
  );
  return { kind: 'scalar', name, graphql, family };
}

/** An exact decimal number. It is a string on the wire and in resolvers. */
export const Decimal = exactNumber('Decimal', 'An exact decimal number, as a string.', 'decimal');

/** A whole number of any size, named `BigInt`. It is a string on the wire and in resolvers. */
export const BigIntScalar = exactNumber('BigInt', 'A whole number of any size, as a string.', 'integer');
