import { Kind, type ValueNode } from 'graphql';
import { isRecord } from '../language';
import { graphqlScalar, type ScalarType } from '../types/scalar-type';
import { fitsDouble } from './decimal-text';

const holdersOfRoundedNumbers = new WeakSet<object>();

/** Has `JSON` refuse an object or array of a request's variables, one of whose numbers was rounded as it was parsed. */
export function markRounded(holder: object): void {
  holdersOfRoundedNumbers.add(holder);
}

function roundedNumber(): Error {
  return new TypeError('A number in this JSON value would be rounded: send it as a string');
}

// A variable has been parsed already. Beyond 2^53, a whole number with more than 15 digits has seldom survived that.
function checkVariable(input: unknown): unknown {
  const pending = [input];
  const seen = new Set<object>();
  for (const value of pending) {
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      if (!Number.isFinite(value) || Number(value.toPrecision(15)) !== value) throw roundedNumber();
    } else if (typeof value === 'object' && value !== null && !seen.has(value)) {
      if (holdersOfRoundedNumbers.has(value)) throw roundedNumber();
      seen.add(value);
      for (const part of Object.values(value)) pending.push(part);
    }
  }
  return input;
}

function checkLiteral(node: ValueNode): void {
  if (node.kind === Kind.LIST) node.values.forEach(checkLiteral);
  else if (node.kind === Kind.OBJECT) for (const { value } of node.fields) checkLiteral(value);
  else if ((node.kind === Kind.INT || node.kind === Kind.FLOAT) && !fitsDouble(node.value))
    throw roundedNumber();
}

/** Any JSON value, named `JSON`. */
export const JSONScalar: ScalarType = {
  kind: 'scalar',
  name: 'JSON',
  family: 'json',
  graphql: graphqlScalar<unknown>(
    { name: 'JSON', description: 'Any JSON value.' },
    {
      parse: checkVariable,
      parseLiteral: (input, node) => (checkLiteral(node), input),
      serialize: (value) => value,
    },
  ),
};

/** A place on Earth, in degrees. */
export interface Coordinates {
  readonly lat: number;
  readonly lng: number;
}

function degrees(name: string, value: unknown, limit: number): number {
  if (typeof value === 'number' && Math.abs(value) <= limit) return value;
  throw new TypeError(`Coordinates take a ${name} from -${limit} to ${limit}`);
}

function coordinates(input: unknown): Coordinates {
  if (!isRecord(input)) throw new TypeError('Coordinates take the form { lat, lng }');
  return { lat: degrees('lat', input.lat, 90), lng: degrees('lng', input.lng, 180) };
}

export const Coordinates: ScalarType = {
  kind: 'scalar',
  name: 'Coordinates',
  family: 'coordinates',
  graphql: graphqlScalar(
    { name: 'Coordinates', description: 'A place on Earth, as `{ lat, lng }` in degrees.' },
    { parse: coordinates, serialize: coordinates },
  ),
};
