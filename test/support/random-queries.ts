import fc from 'fast-check';
import { getNamedType, type GraphQLInputObjectType, type GraphQLSchema } from 'graphql';

/** Values to store and to compare with, by field. */
export type Pools = Record<string, readonly unknown[]>;

const DIRECTIONS = ['ASC', 'DESC'].flatMap((way) => [way, `${way}_NULLS_FIRST`, `${way}_NULLS_LAST`]);
const UNITS = ['HOUR', 'DAY', 'WEEK', 'MONTH', 'QUARTER', 'YEAR'];
const COMPARISONS = ['_eq', '_neq', '_gt', '_gte', '_lt', '_lte'];
const KEYS = ['a', 'b', 'n', 'a.b', 'é"', '0'];
// prettier-ignore
const PIECES = ['a', 'A', 'b', 'é', 'É', 'e', 'ß', 'Σ', 'ς', 'i', 'İ', 'k', '😀', ' ', '*', '?', '[', ']', '.', "'", '"', '\n'];
const REGEXES = [
  '',
  '^a',
  'b$',
  '^.$',
  'é|ß',
  '[a-b]{2}',
  '\\d',
  '^[^a]*$',
  '\\*',
  'a.b',
  '(a|A)+b',
  'σ',
  '\\s$',
];

const pick = <T>(values: readonly T[]) => fc.constantFrom(...values);
const upTo = <T>(maxLength: number, item: fc.Arbitrary<T>) => fc.array(item, { maxLength });
const entry = (name: string, value: fc.Arbitrary<unknown>) => value.map((each) => ({ [name]: each }));
const textOf = (...more: string[]) => upTo(3, pick([...PIECES, ...more])).map((pieces) => pieces.join(''));
const compared = (value: fc.Arbitrary<unknown>) => fc.oneof(...COMPARISONS.map((name) => entry(name, value)));

function operandOf(operator: string, inputName: string, pool: readonly unknown[]): fc.Arbitrary<unknown> {
  const value = pick(pool);
  const isJson =
    inputName.includes('JSON') || pool.some((each) => typeof each === 'object' && 'a' in (each as object));
  if (operator === '_is_null' || operator === '_is_empty') return fc.boolean();
  if (operator === '_between') return fc.tuple(value, value);
  if (operator === '_array_length') return compared(fc.integer({ min: -1, max: 3 }));
  if (operator === '_includes' || operator === '_excludes') return pick(pool.flat());
  if (/cludes_/.test(operator)) return upTo(2, pick(pool.flat()));
  if (operator === '_in' || operator === '_nin') return upTo(3, value);
  if (operator === '_has_key') return pick(KEYS);
  if (/^_has_keys/.test(operator)) return upTo(2, pick(KEYS));
  if (/regex$/.test(operator)) return pick(REGEXES);
  if (/like$/.test(operator))
    return upTo(4, fc.oneof(pick(['%', '%', '_', '\\%', '\\_', '\\\\']), pick(PIECES))).map((parts) =>
      parts.join(''),
    );
  if (/(contains|_with)$/.test(operator) && !isJson)
    return fc.oneof(textOf('%', '_', '\\'), pick(PIECES), value);
  switch (operator) {
    case '_period':
      return fc.record({ direction: pick(['LAST', 'NEXT']), unit: pick(UNITS), count: pick([1, 2]) });
    case '_current_period':
      return fc.record({ unit: pick(UNITS), timeZone: pick(['UTC', 'Asia/Tokyo', 'America/Los_Angeles']) });
    case '_path': {
      const test = fc.oneof(
        compared(pick([1, 2.5, '1', 'x', 'X'])),
        entry('_eq', fc.boolean()),
        entry('_is_null', fc.boolean()),
      );
      const path = fc.array(pick(KEYS), { minLength: 1, maxLength: 2 });
      return fc.tuple(path, test).map(([keys, rest]) => ({ path: keys, ...rest }));
    }
    case '_st_dwithin':
      return fc.record({ point: value, distance: pick([0, 1000, 400_000, 9_000_000]) });
    case '_st_within_bounding_box':
      return fc
        .tuple(value, value)
        .map(([a, b]: any[]) => (a.lat <= b.lat ? { sw: a, ne: b } : { sw: b, ne: a }));
    default:
      return value;
  }
}

function fieldsOf(schema: GraphQLSchema, input: string): { name: string; input: string }[] {
  return Object.values((schema.getType(input) as GraphQLInputObjectType).getFields())
    .filter(({ name }) => !['_and', '_or', '_not', '_relevance'].includes(name))
    .map(({ name, type }) => ({ name, input: getNamedType(type).name }));
}

/** For each operator of each field that a filter input shows, the filters that use it alone. */
export function leafFilters(schema: GraphQLSchema, input: string, pools: Pools): fc.Arbitrary<object>[] {
  return fieldsOf(schema, input)
    .filter((field) => !/^Cql(Totals)?Filter/.test(field.input))
    .flatMap((field) =>
      fieldsOf(schema, field.input).map(({ name }) =>
        entry(field.name, entry(name, operandOf(name, field.input, pools[field.name]!))),
      ),
    );
}

// Sums of floats depend on their order, and SQLite's whole numbers end at 64 bits.
const UNSUMMED = ['real', 'big'];
const SUMS = ['-1', '0', '1', '9', '10', '19', '2147483648'];

/** What `say` gives for each total that an input shows, as `{ count }` or `{ sum: { field } }`. */
function eachTotal(
  schema: GraphQLSchema,
  input: string,
  say: (kind: string, field: { name: string; input: string }) => fc.Arbitrary<unknown>,
): fc.Arbitrary<object> {
  const totals = fieldsOf(schema, input)
    .filter(({ name }) => name !== 'where' && name !== 'key')
    .map((total) => {
      if (total.name === 'count') return entry('count', say('count', total));
      const fields = fieldsOf(schema, total.input).filter(
        ({ name }) => !/sum|avg/.test(total.name) || !UNSUMMED.includes(name),
      );
      return entry(total.name, fc.oneof(...fields.map((field) => entry(field.name, say(total.name, field)))));
    });
  return fc.oneof(...totals);
}

/** One or two conditions on the totals of a relation or a group. */
export function totalsFilter(schema: GraphQLSchema, input: string, pools: Pools): fc.Arbitrary<object> {
  const poolOf = (kind: string, { name, input: operators }: { name: string; input: string }) => {
    if (/count/i.test(kind)) return [0, 1, 2, 3, 6];
    if (kind === 'avg') return [0, 0.1, 0.15, 0.2, 1, 5, 9.5];
    return kind === 'sum' && operators.includes('BigInt') ? SUMS : pools[name]!;
  };
  const one = eachTotal(schema, input, (kind, field) =>
    fc.oneof(
      ...fieldsOf(schema, field.input).map(({ name }) =>
        entry(name, operandOf(name, field.input, poolOf(kind, field))),
      ),
    ),
  );
  return fc.array(one, { minLength: 1, maxLength: 2 }).map((parts) => Object.assign({}, ...parts));
}

export function totalsOrder(schema: GraphQLSchema, input: string): fc.Arbitrary<object> {
  return eachTotal(schema, input, () => pick(DIRECTIONS));
}

function perhapsWhere(totals: fc.Arbitrary<object>, where: fc.Arbitrary<object>): fc.Arbitrary<object> {
  return fc.oneof(
    totals,
    fc.tuple(totals, where).map(([given, filter]) => ({ ...given, where: filter })),
  );
}

export function nestedFilter(
  schema: GraphQLSchema,
  input: string,
  pools: Pools,
  depth = 3,
): fc.Arbitrary<object> {
  const leaf = fc.oneof(...leafFilters(schema, input, pools));
  if (depth === 0) return leaf;
  const inner = nestedFilter(schema, input, pools, depth - 1);
  const relations = fieldsOf(schema, input)
    .filter((field) => field.input.startsWith('CqlFilter'))
    .map((field) =>
      entry(
        field.name,
        fc.oneof(
          field.input === input ? inner : nestedFilter(schema, field.input, pools, depth - 1),
          fc.constant({}),
        ),
      ),
    );
  const totals = fieldsOf(schema, input)
    .filter((field) => field.input.startsWith('CqlTotalsFilter'))
    .map((field) => entry(field.name, perhapsWhere(totalsFilter(schema, field.input, pools), inner)));
  return fc.oneof(
    leaf,
    entry('_not', inner),
    entry('_and', upTo(2, inner)),
    entry('_or', upTo(3, inner)),
    ...relations,
    ...totals,
  );
}

function orderItem(schema: GraphQLSchema, input: string, depth: number): fc.Arbitrary<unknown> {
  if (!('getFields' in schema.getType(input)!)) return pick(DIRECTIONS);
  if (input.startsWith('CqlTotalsOrder'))
    return perhapsWhere(
      totalsOrder(schema, input),
      pick([{ flag: { _eq: true } }, { text: { _is_null: false } }]),
    );
  const fields = fieldsOf(schema, input).filter(
    (field) => depth > 0 || !('getFields' in schema.getType(field.input)!),
  );
  return fc.oneof(...fields.map((field) => entry(field.name, orderItem(schema, field.input, depth - 1))));
}

export function randomOrder(schema: GraphQLSchema, input: string): fc.Arbitrary<unknown[]> {
  return upTo(3, orderItem(schema, input, 1));
}
