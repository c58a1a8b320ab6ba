import { badInput, Coordinates, FALSE, filters, isRecord, UNKNOWN, type Filter } from '@wormwood/core';
import type { Catalog, CatalogEntry, Lowering } from './catalog-entry';
import type { ComparisonName, PrimitiveOperands } from './primitives';
import { booleanOf, commonCatalog, endsOf, isNull, negated, textOf } from './scalar-catalog';

const COMPARISONS = new Set(['_eq', '_gt', '_gte', '_lt', '_lte']);
const MAX_PATH_LENGTH = 32;
// Some databases need SQL for each row plan, or for each value.
const MAX_DOCUMENT_DEPTH = 16;
const MAX_DOCUMENT_VALUES = 1000;

/** True, except that like any comparison it is unknown for NULL. */
function vacuous({ column }: Lowering): Filter {
  return filters.or(filters.not({ kind: 'null', column }), UNKNOWN);
}

/** Reads an object of comparisons, as `_array_length` and `_path` take. */
function comparisons(
  operand: unknown,
  to: Lowering,
  compare: (name: ComparisonName, value: unknown) => Filter,
): Filter {
  if (!isRecord(operand)) throw badInput('The operand must be an object of comparisons');
  const among = (values: unknown): Filter =>
    filters.or(FALSE, ...to.list(values).map((value) => compare('_eq', value)));
  const parts = Object.entries(operand).map(([name, value]) => {
    if (COMPARISONS.has(name)) return compare(name as ComparisonName, value);
    if (name === '_neq') return filters.not(compare('_eq', value));
    if (name === '_in') return among(value);
    if (name === '_nin') return filters.not(among(value));
    if (name !== '_between') throw badInput(`${name} is no comparison`);
    const [low, high] = endsOf(value);
    return filters.and(compare('_gte', low), compare('_lte', high));
  });
  return filters.and(...parts);
}

function quantified(
  name: '_includes_all' | '_includes_any' | '_has_keys_all' | '_has_keys_any',
  description: string,
): CatalogEntry {
  const ofKeys = name.startsWith('_has');
  return {
    description,
    operand: ofKeys ? 'texts' : 'values',
    needs: [name],
    lower(operand: unknown, to) {
      const values = to.list(operand).map((value) => (ofKeys ? textOf(value) : to.accept(value)));
      if (values.length > 0) return to.compare(name, values as string[]);
      return name.endsWith('all') ? vacuous(to) : filters.not(vacuous(to));
    },
  };
}

function ofOne(entry: CatalogEntry, operand: 'value' | 'text', description: string): CatalogEntry {
  return { ...entry, operand, description, lower: (value, to) => entry.lower([value] as never, to) };
}

function length(to: Lowering, comparison: ComparisonName, value: unknown): Filter {
  if (!Number.isInteger(value)) throw badInput('A length must be a whole number');
  return to.compare('_array_length', { comparison, value: value as number });
}

const sameItems: CatalogEntry = {
  description: 'Has exactly these items, in this order.',
  operand: 'values',
  needs: ['_eq'],
  lower: (operand: unknown, to) =>
    to.compare(
      '_eq',
      to.list(operand).map((value) => to.accept(value)),
    ),
};
const includesAll = quantified('_includes_all', 'Has every one of the items.');
const includesAny = quantified('_includes_any', 'Has at least one of the items.');
const includes = ofOne(includesAll, 'value', 'Has the item.');

export const arrayCatalog: Catalog = {
  _eq: sameItems,
  _neq: negated(sameItems, 'Does not have exactly these items.'),
  _is_null: isNull,
  _includes: includes,
  _excludes: negated(includes, 'Lacks the item.'),
  _includes_all: includesAll,
  _includes_any: includesAny,
  _excludes_all: negated(includesAny, 'Has none of the items.'),
  _excludes_any: negated(includesAll, 'Lacks at least one of the items.'),
  _is_empty: {
    description: 'Whether it has no items.',
    operand: 'boolean',
    needs: ['_array_length'],
    lower: (operand: unknown, to) => length(to, booleanOf(operand) ? '_eq' : '_gt', 0),
  },
  _array_length: {
    description: 'Compares the number of items.',
    operand: 'length',
    needs: ['_array_length'],
    lower: (operand: unknown, to) => comparisons(operand, to, (name, value) => length(to, name, value)),
  },
};

/** Checks a JSON operand, and counts its values. */
function sizeOf(value: unknown, depth: number): number {
  if (depth > MAX_DOCUMENT_DEPTH)
    throw badInput(`A JSON operand may be at most ${MAX_DOCUMENT_DEPTH} levels deep`);
  // A literal such as 1e999 is read as Infinity, which JSON would write as null.
  if (typeof value === 'number' && !Number.isFinite(value)) throw badInput('The number is out of range');
  const parts: unknown[] = typeof value === 'object' && value !== null ? Object.values(value) : [];
  return parts.reduce<number>((size, part) => size + sizeOf(part, depth + 1), 1);
}

function ofDocument(entry: CatalogEntry): CatalogEntry {
  return {
    ...entry,
    lower(operand, to) {
      if (sizeOf(operand, 0) > MAX_DOCUMENT_VALUES)
        throw badInput(`A JSON operand may hold at most ${MAX_DOCUMENT_VALUES} values`);
      return entry.lower(operand, to);
    },
  };
}

function containment(name: '_contains' | '_contained_by', description: string): CatalogEntry {
  return {
    description,
    operand: 'value',
    needs: [name],
    lower: (operand: unknown, to) => to.compare(name, operand),
  };
}

function atPath({ path: given, _is_null, ...rest }: Record<string, unknown>, to: Lowering): Filter {
  const path = to.list(given).map(textOf);
  if (path.length === 0 || path.length > MAX_PATH_LENGTH)
    throw badInput(`A path has 1 to ${MAX_PATH_LENGTH} keys`);
  const compared = comparisons(rest, to, (comparison, value) => {
    const fits =
      typeof value === 'string' ||
      Number.isFinite(value) ||
      (typeof value === 'boolean' && comparison === '_eq');
    if (!fits) throw badInput('A path is compared with a string or a number, or for equality with a boolean');
    return to.compare('_path', { path, comparison, value: value as string });
  });
  if (_is_null === undefined) return compared;
  const missing = to.compare('_path', { path, comparison: '_is_null' });
  return filters.and(compared, booleanOf(_is_null) ? missing : filters.not(missing));
}

const hasKeysAll = quantified('_has_keys_all', 'Is an object with all of the keys.');

export const jsonCatalog: Catalog = {
  _eq: ofDocument(commonCatalog._eq),
  _neq: ofDocument(commonCatalog._neq),
  _is_null: isNull,
  _contains: ofDocument(containment('_contains', 'Contains the JSON value.')),
  _contained_by: ofDocument(containment('_contained_by', 'Is contained in the JSON value.')),
  _has_key: ofOne(hasKeysAll, 'text', 'Is an object with the key.'),
  _has_keys_all: hasKeysAll,
  _has_keys_any: quantified('_has_keys_any', 'Is an object with at least one of the keys.'),
  _path: {
    description: 'Compares the value at a path of object keys.',
    operand: 'path',
    needs: ['_path'],
    lower: atPath,
  },
};

function place(value: unknown): Coordinates {
  return Coordinates.graphql.parseValue(value) as Coordinates;
}

export const coordinatesCatalog: Catalog = {
  ...commonCatalog,
  _st_dwithin: {
    description: 'Within a distance of a point, in metres.',
    operand: 'distance',
    needs: ['_st_dwithin'],
    lower({ point, distance }: PrimitiveOperands['_st_dwithin'], to) {
      if (!(Number.isFinite(distance) && distance >= 0)) throw badInput('distance must be 0 metres or more');
      return to.compare('_st_dwithin', { point: place(point), distance });
    },
  },
  _st_within_bounding_box: {
    description: 'Within a box of latitudes and longitudes, edges included.',
    operand: 'box',
    needs: ['_st_within_bounding_box'],
    lower(box: PrimitiveOperands['_st_within_bounding_box'], to) {
      const [sw, ne] = [place(box.sw), place(box.ne)];
      if (sw.lat > ne.lat) throw badInput('sw must not be north of ne');
      return to.compare('_st_within_bounding_box', { sw, ne });
    },
  },
};
