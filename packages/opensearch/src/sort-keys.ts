import {
  badInput,
  BigIntScalar,
  Float,
  StringScalar,
  type Bound,
  type Expression,
  type Filter,
  type OrderKey,
} from '@wormwood/core';
import { orderingOf } from '@wormwood/planner';
import type { Hit } from './cluster';
import { comparisonsOf } from './comparisons';
import type { IndexColumn } from './index-column';
import { allOf, exists, noneOf, type SearchQuery } from './query-dsl';

export type Token = string | number | null;

/** The documents that have one value of a key. */
export interface ValueClass {
  readonly query: SearchQuery;
  readonly token: Token;
}

/** One key of an order, in the server's terms. */
export interface SortKey extends Omit<OrderKey, 'value'> {
  /** The value is NULL unless all of these are true. */
  readonly masks: readonly Filter[];
  readonly column?: IndexColumn;
  readonly ordering: ReturnType<typeof orderingOf>;
  /** Present where the server cannot sort by the key, so that each of its values is searched for apart. */
  readonly classes?: readonly ValueClass[];
  /** Its entry in `sort`. `fixed` is the token of documents that all have the same one: null where it is hidden. */
  clause(fixed: Token | undefined): object;
  token(sorted: unknown, hit: Hit): Token;
  /** Its entry in `search_after`. */
  after(token: Token): unknown;
}

type SortCodec = Omit<SortKey, 'masks' | 'descending' | 'nullsFirst'>;

// Sorting by a field that no document has gives NULL for each.
const NO_FIELD = 'wormwood_hidden';
const LONG_MAX = 2n ** 63n - 1n;
const PLACE_IN_ENUM = `if (!doc.containsKey(params.field) || doc[params.field].size() == 0) return params.missing;
return params.values.indexOf(doc[params.field].value.toString())`;

const numbers = orderingOf(Float);

export function unmasked(value: Expression): { masks: Filter[]; value: Expression } {
  if (value.kind !== 'masked') return { masks: [], value };
  const inner = unmasked(value.value);
  return { ...inner, masks: [value.mask, ...inner.masks] };
}

// A value that is not in the enum comes first, as it does in the script.
function enumClasses(column: IndexColumn): ValueClass[] {
  const field = column.field.exact as string;
  const { among } = comparisonsOf(column, field);
  const values = column.enumValues;
  return [
    { query: allOf(exists(field), noneOf(among(values))), token: -1 },
    ...values.map((value, place) => ({
      query: allOf(among([value]), noneOf(among(values.slice(0, place)))),
      token: place,
    })),
    { query: noneOf(exists(field)), token: null },
  ];
}

// The server sorts a missing number as one beyond all others, and gives that back as its sort value.
function columnCodec(column: IndexColumn, order: string, { descending, nullsFirst }: OrderKey): SortCodec {
  const { ordered, kind, type } = column.field;
  if (!ordered) throw new TypeError(`The index cannot sort by ${column.property}`);
  const sign = nullsFirst === descending ? 1 : -1;
  const onField = (options: object) => (fixed: Token | undefined) => ({
    [fixed === undefined ? ordered : NO_FIELD]: {
      order,
      missing: nullsFirst ? '_first' : '_last',
      ...options,
    },
  });
  const withStandIn = (missing: number): Omit<SortCodec, 'clause'> => ({
    ordering: numbers,
    token: (sorted) => (Number(sorted) === missing ? null : Number(sorted)),
    after: (token) => token ?? (Number.isFinite(missing) ? missing : String(missing)),
  });
  const missing = sign * Number.MAX_SAFE_INTEGER;

  if (column.family === 'enum') {
    const params = { field: ordered, values: column.enumValues.map(String), missing };
    return {
      ...withStandIn(missing),
      ordering: { ...numbers, isNormal: Number.isSafeInteger },
      classes: column.isScriptable ? undefined : enumClasses(column),
      clause: (fixed) =>
        fixed === undefined
          ? { _script: { type: 'number', order, script: { source: PLACE_IN_ENUM, params } } }
          : { [NO_FIELD]: { order, unmapped_type: 'long', missing: fixed ?? missing } },
    };
  }
  if (kind === 'text') {
    const clause = onField({ unmapped_type: 'keyword' });
    return {
      clause,
      ordering: orderingOf(StringScalar),
      token: (sorted) => sorted as Token,
      after: (token) => token,
    };
  }
  if (kind === 'fraction')
    return {
      ...withStandIn(sign * Infinity),
      clause: onField({ unmapped_type: 'double', numeric_type: 'double' }),
    };
  const asLong = { unmapped_type: 'long', numeric_type: kind === 'date' ? undefined : 'long' };
  if (type !== 'long') {
    const whole = withStandIn(missing);
    return {
      ...whole,
      ordering: { ...numbers, isNormal: Number.isSafeInteger },
      clause: onField({ ...asLong, missing }),
    };
  }
  const exact = orderingOf(BigIntScalar);
  const isLong = (token: unknown): boolean =>
    /^-?\d{1,19}$/.test(String(token)) &&
    BigInt.asIntN(64, BigInt(token as string)) === BigInt(token as string);
  return {
    clause: onField(asLong),
    ordering: { ...exact, isNormal: isLong },
    token(_, hit) {
      const [digits] = hit.fields?.[ordered] ?? [];
      return digits === undefined ? null : exact.normal(digits);
    },
    after: (token) => String(token ?? (sign > 0 ? LONG_MAX : -LONG_MAX - 1n)),
  };
}

export function sortKeyOf(key: OrderKey): SortKey {
  const { descending, nullsFirst } = key;
  const { masks, value } = unmasked(key.value);
  const order = descending ? 'desc' : 'asc';
  if (value.kind === 'column') {
    const column = value.column as IndexColumn;
    return { descending, nullsFirst, masks, column, ...columnCodec(column, order, key) };
  }
  if (value.kind !== 'relevance' && value.kind !== 'position')
    throw new TypeError('An index has no relations');
  return {
    descending,
    nullsFirst,
    masks,
    ordering: numbers,
    // A position is known only to the caller, who sorts by it.
    clause: () => (value.kind === 'relevance' ? { _score: { order } } : { _doc: { order } }),
    token: Number,
    after: (token) => token,
  };
}

export function compareTokens(
  keys: readonly SortKey[],
  left: readonly Token[],
  right: readonly Token[],
): number {
  for (const [index, { descending, nullsFirst, ordering }] of keys.entries()) {
    const [a = null, b = null] = [left[index], right[index]];
    if (a === b) continue;
    if (a === null || b === null) return (a === null) === nullsFirst ? -1 : 1;
    const order = ordering.compare(a, b);
    if (order !== 0) return descending ? -order : order;
  }
  return 0;
}

/** The tokens of a client's cursor, once they are known to suit the order. */
export function checkedTokens(keys: readonly SortKey[], { tokens }: Bound): readonly Token[] {
  const fits = keys.every(({ column, ordering }, index) =>
    tokens[index] === null ? column !== undefined : ordering.isNormal(tokens[index]),
  );
  if (!fits) throw badInput('The cursor is not valid');
  return tokens as Token[];
}
