import fc from 'fast-check';
import { schemaOf, useServers } from './fixture';

const start = useServers();

const INPUTS = `n: Int, sure: Int! = 4, colour: Colour, odd: Odd, ints: [Int!], grid: [[Int]], pick: Pick,
  inner: Inner, inners: [Inner!], other: Int`;

/** Changes whatever it can reach, which no later call may see. */
function spoil(value) {
  if (typeof value !== 'object' || value === null) return;
  Object.values(value).forEach(spoil);
  if (Array.isArray(value)) value.push(0);
  else value.spoiled = true;
}

function echo(_, args) {
  const text = JSON.stringify(args, (_key, value) =>
    value?.constructor === Object || typeof value !== 'object' || value === null || Array.isArray(value)
      ? value
      : { withoutPrototype: Object.entries(value) },
  );
  spoil(args);
  return text;
}

const schema = schemaOf(
  `enum Colour { RED } scalar Odd input Pick @oneOf { a: Int, b: Int } input Inner { ${INPUTS} }
  type Query { echo(${INPUTS}): String }`,
  {
    Query: { echo },
    Odd: {
      parseLiteral(node, variables) {
        if (variables?.n === 2) throw new TypeError('Not odd');
        return { kind: node.kind, n: variables?.n };
      },
    },
  },
);

function entries(depth) {
  const inner = depth > 0 ? entries(depth - 1).map((text) => `{ ${text} }`) : fc.constant('{}');
  const int = fc.constantFrom('1', '7', '$n', '$constructor', 'null');
  const given = {
    other: int,
    inners: fc.oneof(
      inner,
      fc.array(inner, { maxLength: 2 }).map((items) => `[${items}]`),
    ),
    inner: fc.oneof(inner, fc.constant('$inner')),
    pick: fc.constantFrom('{ a: 1 }', '{ b: 2 }'),
    grid: fc.oneof(
      int.map((item) => `[[${item}], [2]]`),
      fc.constant('3'),
    ),
    ints: fc.constantFrom('[]', '5', '[1, 2]'),
    odd: fc.constantFrom('1', '{ x: $n }'),
    colour: fc.constant('RED'),
    sure: fc.constantFrom('2', '$n'),
    n: int,
  };
  const parts = Object.entries(given).map(([name, value]) => value.map((text) => `${name}: ${text}`));
  return fc.tuple(...parts).chain((all) => fc.shuffledSubarray(all, { maxLength: 3 }).map(String));
}

const variables = fc.record(
  { n: fc.constantFrom(1, 2, null), constructor: fc.constant(9), inner: fc.constant({ n: 1 }) },
  { requiredKeys: [], noNullPrototype: true },
);

it('gives a resolver the arguments of graphql-js, each time anew', async () => {
  const [compiled, reference] = await Promise.all([true, false].map((compile) => start({ schema, compile })));
  const seen = { data: 0, errors: 0 };
  await fc.assert(
    fc.asyncProperty(
      entries(2),
      fc.array(variables, { minLength: 6, maxLength: 6 }),
      async (text, choices) => {
        const query = `query ($n: Int, $constructor: Int, $inner: Inner) {
        ${text && `given: echo(${text})`} echo(n: $n, other: $constructor, inner: $inner) }`;
        for (const choice of choices) {
          const [actual, expected] = await Promise.all(
            [compiled, reference].map(({ ask }) => ask(query, choice)),
          );
          expect(actual).toEqual(expected);
          expect(expected.data.echo).toContain('sure');
          seen[expected.errors ? 'errors' : 'data']++;
        }
      },
    ),
    { seed: 1, numRuns: 150, endOnFailure: true },
  );
  expect(Math.min(seen.data, seen.errors)).toBeGreaterThan(30);
});
