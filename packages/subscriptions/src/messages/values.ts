import { types } from 'node:util';
import {
  finerDigitsOf,
  isRecord,
  keepFinerDigits,
  accessDecisionOf,
  type Class,
  type Execution,
} from '@wormwood/core';

// A value travels as JSON. What JSON cannot hold, arrays and objects included, is `[tag, …]`.
// Arrays, objects, maps and sets are numbered as they are met, and `["ref", number]` repeats one.

/** The classes that a received value may have, by name. */
export interface KnownClasses {
  readonly classes: ReadonlyMap<string, Class>;
  /** The classes whose missing values an adapter can read again. */
  readonly entities: ReadonlySet<Class>;
}

function classNameOf(value: object): string | null {
  const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return !name || name === 'Object' ? null : name;
}

/** With `execution`, a field that a rule hid from that caller is left out, so that it does not arrive as null. */
export function encodeValue(root: unknown, execution?: Execution): unknown {
  const numbers = new Map<object, number>();

  function encode(value: unknown): unknown {
    if (typeof value === 'bigint') return ['bigint', String(value)];
    if (typeof value === 'number') return Number.isFinite(value) ? value : ['number', String(value)];
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value !== 'object') return ['undefined'];
    if (types.isPromise(value)) return ['undefined'];
    if (types.isDate(value)) {
      const finer = finerDigitsOf(value);
      return finer ? ['date', value.getTime(), finer] : ['date', encode(value.getTime())];
    }
    if (types.isUint8Array(value)) return ['bytes', Buffer.from(value).toString('base64')];

    const known = numbers.get(value);
    if (known !== undefined) return ['ref', known];
    numbers.set(value, numbers.size);
    if (Array.isArray(value)) return ['array', Array.from(value, encode)];
    if (types.isSet(value)) return ['set', Array.from(value, encode)];
    if (types.isMap(value)) return ['map', Array.from(value, (entry) => entry.map(encode))];
    const hidden = execution && accessDecisionOf(value, execution)?.hidden;
    const entries = Object.entries(value)
      .filter(([name, part]) => part !== undefined && typeof part !== 'function' && !hidden?.has(name))
      .map(([name, part]) => [name, encode(part)]);
    return ['object', classNameOf(value), entries];
  }
  return encode(root);
}

/** Makes a new copy on each call. No constructor runs. */
export function decodeValue(root: unknown, { classes, entities }: KnownClasses): unknown {
  const numbered: unknown[] = [];
  const strangers = new Set<unknown>();
  const numberedAs = <T>(value: T): T => (numbered.push(value), value);

  function decodeObject(className: string | null, entries: [string, unknown][]): object {
    const target = className === null ? undefined : classes.get(className);
    const object = numberedAs(target ? (Object.create(target.prototype as object) as object) : {});
    if (className !== null && !target) strangers.add(object);
    for (const [name, encoded] of entries) {
      const value = decode(encoded);
      // What a transformer made is useless without its class, so the column is read again.
      if (target && entities.has(target) && [value].flat().some((item) => strangers.has(item))) continue;
      Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
    }
    return object;
  }

  function decode(encoded: unknown): unknown {
    if (isRecord(encoded)) throw new TypeError('A value has no tag');
    if (!Array.isArray(encoded)) return encoded;
    const [tag, first, second] = encoded as [string, never, never];
    const items = first as unknown[];
    switch (tag) {
      case 'undefined':
        return undefined;
      case 'bigint':
        return BigInt(first);
      case 'number':
        return Number(first);
      case 'date': {
        const date = new Date(decode(first) as number);
        return second ? keepFinerDigits(date, date.toISOString().replace('Z', second)) : date;
      }
      case 'bytes':
        return Buffer.from(first as string, 'base64');
      case 'ref':
        return numbered[first];
      case 'array':
        return items.reduce<unknown[]>((array, item) => (array.push(decode(item)), array), numberedAs([]));
      case 'set':
        return items.reduce<Set<unknown>>((set, item) => set.add(decode(item)), numberedAs(new Set()));
      case 'map':
        return (items as unknown[][]).reduce(
          (map, [key, value]) => map.set(decode(key), decode(value)),
          numberedAs(new Map<unknown, unknown>()),
        );
      case 'object':
        return decodeObject(first, second);
      default:
        throw new TypeError(`A value has the unknown tag ${tag}`);
    }
  }
  return decode(root);
}
