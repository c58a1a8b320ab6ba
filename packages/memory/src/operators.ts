import type { Column, Coordinates, Operator, OperatorTable } from '@wormwood/core';
import {
  compareText,
  foldCase,
  orderingOf,
  type ComparisonName,
  type Ordering,
  type PrimitiveOperands,
} from '@wormwood/planner';
import { RE2JS } from 're2js';
import { hasKey, jsonContains, valueAt } from './json';
import { likeMatcher } from './like';

/** An operator of `memory()`. `condition` is given the property's value, which is never null. */
export type MemoryOperator = Operator<never, boolean | null>;

declare module '@wormwood/core' {
  interface AdapterOperators {
    readonly memory?: OperatorTable<MemoryOperator>;
  }
}

/** Judges a value that is not null. Null is unknown. */
export type Test<Value = never> = (value: Value) => boolean | null;

/** A built-in operator does the work on its operand once, not once a row. */
export interface PreparedOperator extends MemoryOperator {
  readonly prepare?: (operand: never) => Test;
}

type Tests = { readonly [Name in keyof PrimitiveOperands]?: (operand: PrimitiveOperands[Name]) => Test };

const EARTH_RADIUS_METRES = 6_371_008.7714;

const HOLDS: Record<ComparisonName, (order: number) => boolean> = {
  _eq: (order) => order === 0,
  _gt: (order) => order > 0,
  _gte: (order) => order >= 0,
  _lt: (order) => order < 0,
  _lte: (order) => order <= 0,
};

function textsOf({ normal }: Ordering, values: readonly unknown[]): (string | null)[] {
  return values.map((value) => (value === null || value === undefined ? null : String(normal(value))));
}

function equality(ordering: Ordering): Tests {
  const among = (values: readonly unknown[]): Test<unknown> => {
    const wanted = new Set(textsOf(ordering, values));
    return (value) => wanted.has(String(ordering.normal(value)));
  };
  return { _eq: (operand) => among([operand]), _in: among };
}

function ranges({ normal, compare }: Ordering): Tests {
  const range = (name: ComparisonName) => (operand: unknown) => {
    const bound = normal(operand);
    return (value: unknown) => HOLDS[name](compare(normal(value), bound));
  };
  return { _gt: range('_gt'), _gte: range('_gte'), _lt: range('_lt'), _lte: range('_lte') };
}

function regexTest(pattern: string): Test<unknown> {
  const regex = RE2JS.compile(pattern);
  return (value) => regex.test(String(value));
}

const patterns: Tests = {
  _like(pattern) {
    const matches = likeMatcher(pattern);
    return (value: unknown) => matches(String(value));
  },
  _ilike(pattern) {
    const matches = likeMatcher(foldCase(pattern));
    return (value: unknown) => matches(foldCase(String(value)));
  },
  _regex: regexTest,
};

function arrays(ordering: Ordering): Tests {
  return {
    _eq(operand) {
      const wanted = textsOf(ordering, operand as unknown[]);
      return (items: unknown[]) =>
        items.length === wanted.length &&
        textsOf(ordering, items).every((item, index) => item === wanted[index]);
    },
    _includes_all(operand) {
      const wanted = [...new Set(textsOf(ordering, operand))];
      return (items: unknown[]) => {
        const own = new Set(textsOf(ordering, items));
        return wanted.every((item) => own.has(item));
      };
    },
    _includes_any(operand) {
      const wanted = new Set(textsOf(ordering, operand));
      return (items: unknown[]) => textsOf(ordering, items).some((item) => wanted.has(item));
    },
    _array_length:
      ({ comparison, value }) =>
      (items: unknown[]) =>
        HOLDS[comparison](items.length - value),
  };
}

const json: Tests = {
  _contains: (operand) => (value: unknown) => jsonContains(value, operand),
  _contained_by: (operand) => (value: unknown) => jsonContains(operand, value),
  _has_keys_all: (keys) => (value: unknown) => keys.every((key) => hasKey(value, key)),
  _has_keys_any: (keys) => (value: unknown) => keys.some((key) => hasKey(value, key)),
  _path: (operand) => (value: unknown) => {
    const found = valueAt(value, operand.path);
    if (operand.comparison === '_is_null') return found === null;
    if (found === null) return null;
    if (typeof found !== typeof operand.value) return false;
    return HOLDS[operand.comparison](
      typeof found === 'string'
        ? compareText(found, operand.value as string)
        : Number(found) - Number(operand.value),
    );
  },
};

export function metresBetween(from: Coordinates, to: Coordinates): number {
  const radians = (degrees: number): number => (degrees * Math.PI) / 180;
  const haversine = (degrees: number): number => Math.sin(radians(degrees) / 2) ** 2;
  const chord =
    haversine(to.lat - from.lat) +
    Math.cos(radians(from.lat)) * Math.cos(radians(to.lat)) * haversine(to.lng - from.lng);
  return 2 * EARTH_RADIUS_METRES * Math.asin(Math.min(1, Math.sqrt(chord)));
}

const places: Tests = {
  _st_dwithin:
    ({ point, distance }) =>
    (place: Coordinates) =>
      metresBetween(point, place) <= distance,
  _st_within_bounding_box:
    ({ sw, ne }) =>
    ({ lat, lng }: Coordinates) =>
      lat >= sw.lat &&
      lat <= ne.lat &&
      (sw.lng > ne.lng ? lng >= sw.lng || lng <= ne.lng : lng >= sw.lng && lng <= ne.lng),
};

function testsOf({ type, list }: Pick<Column, 'type' | 'list'>): Tests {
  const ordering = orderingOf(type);
  if (list) return arrays(ordering);
  const family = type?.kind === 'enum' ? 'enum' : type?.family;
  if (family === 'json') return { ...equality(ordering), ...json };
  if (family === 'coordinates') return { ...equality(ordering), ...places };
  if (family === 'enum' || family === 'boolean') return equality(ordering);
  const isText = family === undefined || family === 'string' || family === 'id';
  return { ...equality(ordering), ...ranges(ordering), ...(isText ? patterns : {}) };
}

/** The primitive operators over values in memory. */
export function memoryOperators(column: Pick<Column, 'type' | 'list'>): Record<string, PreparedOperator> {
  const tests = Object.entries(testsOf(column)) as [string, (operand: never) => Test][];
  return Object.fromEntries(
    tests.map(([name, prepare]): [string, PreparedOperator] => [
      name,
      {
        prepare,
        condition: (value, operand) => prepare(operand)(value),
      },
    ]),
  );
}
