import { versionInfo } from 'graphql';
import fc from 'fast-check';
import { WormwoodError } from '@wormwood/core';
import { post, schemaOf, useServers } from './fixture';

const start = useServers();

const leaves = {
  id: ['ID!', 7, 'k'],
  text: ['String', 'a', 5],
  int: ['Int', 1, -0, 2 ** 31, 1.5, '3'],
  sure: ['Int!', 2],
  float: ['Float', 0.5, NaN],
  flag: ['Boolean', true, 0],
  colour: ['Colour', 'RED', 'PINK'],
  ints: ['[Int!]', [1, 2], [1, null], new Set([3]), 'no list'],
  grid: ['[[Int]]', [[1, 'x'], null]],
};
const links = { cat: 'Cat', dog: 'Dog!', pet: 'Pet', any: 'Any', pets: '[Pet]', pack: '[Dog!]!' };
const fields = `${Object.entries(leaves).map(([name, [type]]) => `${name}: ${type}`)}
  ${Object.entries(links).map(([name, type]) => `${name}: ${type}`)}
  echo(n: Int = 3, list: [Int]): String`;

/** A number that depends only on where a value is, so that both servers see the same data. */
function roll(seed: string) {
  let hash = 2166136261;
  for (const character of seed) hash = Math.imul(hash ^ character.charCodeAt(0), 16777619);
  return hash >>> 8;
}

function later(ticks, make) {
  const settling = (async () => {
    while (ticks--) await null;
    return make();
  })();
  // Version 17's own executor leaves rejections unhandled beneath an object that has failed.
  if (versionInfo.major > 16) settling.catch(() => undefined);
  return settling;
}

function valueAt(seed, name) {
  if (leaves[name]) return leaves[name][1 + (roll(`${seed}v`) % (leaves[name].length - 1))];
  const items = Array.from({ length: roll(`${seed}n`) % 4 }, (_, index) => seed + index);
  if (name === 'pets') return items.map((item) => outcome(item, () => animal(item), false));
  // Only promises: graphql-js leaves a rejection unhandled when a non-null item fails at once beside one.
  if (name === 'pack')
    return items.map((item) => later(roll(item) % 3, () => outcome(item, () => animal(item), true)));
  return animal(seed);
}

function outcome(seed, make, mayThrow) {
  const error = () => new WormwoodError('CONFLICT', seed);
  const kind = roll(seed) % 40;
  if (kind < 2) return kind ? null : undefined;
  if (kind === 2) return error();
  if (kind === 3 && mayThrow) throw error();
  if (kind === 4) return later(2, () => Promise.reject(error()));
  return kind < 14 ? later(kind % 4, make) : make();
}

function animal(seed) {
  const row = { seed, echo: (args, _, info) => JSON.stringify([args, info.path, info.fieldNodes.length]) };
  for (const name of Object.keys({ ...leaves, ...links })) {
    const read = () => outcome(seed + name, () => valueAt(seed + name, name), true);
    Object.defineProperty(row, name, { get: () => (roll(`${seed}${name}m`) % 9 ? read() : read) });
  }
  return row;
}

const resolvers = Object.fromEntries(
  Object.keys({ ...leaves, ...links }).map((name) => [
    name,
    ({ seed }, _, context) => animal(seed ?? context.seed)[name],
  ]),
);
const callMethods = Object.fromEntries(
  Object.entries(resolvers).map(([name, resolve]: any) => [
    name,
    (...parameters) => {
      const value = resolve(...parameters);
      return typeof value === 'function' ? value() : value;
    },
  ]),
);
const resolveType = ({ seed }) => outcome(`${seed}t`, () => (roll(`${seed}k`) % 2 ? 'Cat' : 'Dog'), true);
const schema = schemaOf(
  `enum Colour { RED } interface Pet { ${fields} } union Any = Cat | Dog
  ${['Cat', 'Dog', 'Query', 'Mutation'].map((name) => `type ${name} implements Pet { ${fields} }`).join('\n')}`,
  {
    Query: callMethods,
    Mutation: callMethods,
    Dog: {
      text: callMethods.text,
      cat: callMethods.cat,
      isTypeOf: ({ seed }) => outcome(`${seed}i`, () => true, true),
    },
    Pet: { resolveType },
    Any: { resolveType },
  },
);

const directive = fc.oneof(
  { weight: 4, arbitrary: fc.constant('') },
  fc.constantFrom('@skip(if: $a)', '@include(if: $b)', '@skip(if: $b) @include(if: $a)', '@skip(if: true)'),
);
const aliased = (names) =>
  fc
    .tuple(fc.constantFrom(...names), fc.boolean())
    .map(([name, alias]) => (alias ? `x_${name}: ${name}` : name));

function selection(depth, fragments) {
  const leaf = fc.oneof(
    { weight: 6, arbitrary: aliased([...Object.keys(leaves), '__typename']) },
    fc.constantFrom('echo', 'e: echo(n: $n, list: [1, $n])', ...fragments.map((name) => `...${name}`)),
  );
  const choices = [fc.tuple(leaf, directive).map((parts) => parts.join(' '))];
  if (depth > 0) {
    const inner = selection(depth - 1, fragments);
    choices.push(
      fc
        .tuple(aliased(Object.keys(links)), directive, inner)
        .map(([name, when, set]) => `${name} ${when} { ... on Pet ${set} }`),
      fc
        .tuple(fc.constantFrom('', 'on Cat', 'on Dog', 'on Any'), directive, inner)
        .map(([on, when, set]) => `... on Pet { ... ${on} ${when} { ... on Pet ${set} } }`),
    );
  }
  return fc
    .array(fc.oneof(...choices), { minLength: 1, maxLength: 4 })
    .map((items) => `{ ${items.join(' ')} }`);
}

const document = fc
  .tuple(
    fc.constantFrom('query', 'query', 'mutation'),
    selection(3, ['A', 'B']),
    selection(1, ['B']),
    selection(1, []),
  )
  .map(
    ([kind, body, a, b]) => `${kind} ($a: Boolean = true, $b: Boolean!, $n: Int) {
      pets { ...A @skip(if: $a) ...B @include(if: $b) e: echo(n: $n, list: [1, $n]) } ... on Pet ${body}
    } fragment A on Pet ${a} fragment B on Pet ${b}`,
  );
const variables = fc.record(
  { a: fc.constantFrom(true, false, true, false, null), b: fc.boolean(), n: fc.constantFrom(1, null) },
  { requiredKeys: ['b'] },
);

it('gives the response of graphql-js, byte for byte, to random documents', async () => {
  const context = (request) => ({ seed: request.headers.seed });
  const [compiled, reference] = await Promise.all(
    [true, false].map((compile) => start({ schema, context, compile })),
  );
  const seen = { data: 0, errors: 0, nulledRoot: 0 };
  await fc.assert(
    fc.asyncProperty(
      document,
      fc.array(variables, { minLength: 1, maxLength: 2 }),
      async (query, choices) => {
        for (let seed = 0; seed < 20; seed++) {
          const body = { query, variables: choices[seed % choices.length] };
          const headers = { seed: String(roll(query + seed)) };
          const [actual, expected] = await Promise.all(
            [compiled, reference].map(({ url }) => post(url, body, headers)),
          );
          const { data, errors } = expected.json();
          if (versionInfo.major === 16) {
            expect(actual.json()).toEqual(expected.json());
            expect(actual.text).toBe(expected.text);
          } else {
            // Version 17 gives up on a failed object sooner, and so may report fewer of the errors inside it.
            expect(JSON.stringify(actual.json().data)).toBe(JSON.stringify(data));
            expect(Boolean(actual.json().errors)).toBe(Boolean(errors));
          }
          expect(data).toBeDefined();
          seen[data === null ? 'nulledRoot' : errors ? 'errors' : 'data']++;
        }
      },
    ),
    { seed: 1, numRuns: Number(process.env.WORMWOOD_RUNS ?? 60), endOnFailure: true },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(30);
});
