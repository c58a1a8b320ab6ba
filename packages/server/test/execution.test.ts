import { GraphQLError, Kind } from 'graphql';
import { HostRoot, WormwoodError } from '@wormwood/core';
import { post, schemaOf, useServers } from './fixture';

const start = useServers();
const throws = (error) => () => {
  throw error;
};

/** Enough requests for a document to go from one-off to cached to generated code. */
async function repeatedly(ask) {
  const first = await ask();
  for (let run = 0; run < 12; run++) expect(await ask()).toEqual(first);
  return first;
}

describe.each([
  ['compiled', true],
  ['graphql-js', false],
])('%s', (_, compile) => {
  describe('errors', () => {
    let server;
    beforeAll(async () => {
      const schema = schemaOf(
        `scalar Odd enum Colour { RED } union Thing = Query
        type Query {
          crash: Int, text: Int, int: Int, colour: Colour, odd: Odd, list: [Int], thing: Thing, absent: Int!
          coded: Int, plain: Int, take(n: Int! = 1, odd: Odd): Int
        }`,
        {
          Odd: { serialize: throws(new TypeError('secret')), parseValue: throws(new TypeError('Not odd')) },
          Thing: { resolveType: () => 'secret' },
          Query: {
            crash: throws(
              Object.assign(new Error('secret'), { extensions: { code: 'FORBIDDEN', sql: 'secret' } }),
            ),
            text: () => Promise.reject('secret'),
            ...Object.fromEntries(
              ['int', 'colour', 'odd', 'list', 'thing'].map((name) => [name, async () => 'secret']),
            ),
            coded: throws(new WormwoodError('CONFLICT', 'Taken', { field: 'email' })),
            plain: throws(new GraphQLError('Not today')),
          },
        },
      );
      server = await start({ schema, compile });
    });
    beforeEach(() => (server.logged.length = 0));

    it.each(['crash', 'text', 'int', 'colour', 'odd', 'list', 'thing', 'absent'])(
      'logs and masks %s',
      async (name) => {
        const { errors } = await server.ask(`{\n  ${name} ${name === 'thing' ? '{ __typename }' : ''} }`);
        expect(errors).toEqual([
          {
            message: 'Internal server error',
            locations: [{ line: 2, column: 3 }],
            path: [name],
            extensions: { code: 'INTERNAL_SERVER_ERROR' },
          },
        ]);
        expect(server.logged).toHaveLength(1);
      },
    );

    it('shows those meant for the client', async () => {
      expect((await server.ask('{ coded plain }')).errors).toMatchObject([
        { message: 'Taken', extensions: { code: 'CONFLICT', field: 'email' } },
        { message: 'Not today', extensions: { code: 'INTERNAL_SERVER_ERROR' } },
      ]);
      expect(server.logged).toEqual([]);
    });

    it.each([
      ['{', {}, 'Syntax Error'],
      ['{ nope }', {}, 'Cannot query field'],
      ['{ ...A } fragment A on Query { ...A }', {}, 'within itself'],
      ['query A { int } query B { int }', {}, 'operationName'],
      ['mutation { int }', {}, 'mutation'],
      ['query ($n: Int) { take(n: $n) }', { n: 'x' }, 'Int cannot represent'],
      ['query ($n: Int) { take(n: $n) }', { n: null }, 'null'],
      ['query ($odd: Odd) { take(odd: $odd) }', { odd: 2 }, 'Not odd'],
    ])('blames the input of %s with %j', async (query, variables, message) => {
      expect((await server.ask(query, variables)).errors).toMatchObject([
        { message: expect.stringContaining(message), extensions: { code: 'BAD_USER_INPUT' } },
      ]);
      expect(server.logged).toEqual([]);
    });
  });

  it("gives resolvers the schema, the document's own nodes, and fresh state for each request", async () => {
    const calls = [];
    const record = (_, __, ___, info) => (calls.push(info), {});
    const schema = schemaOf(
      'input F { and: [F!], n: Int = 7 } type Query { a(f: F): A } type A { b: A, c: Int }',
      {
        Query: { a: record },
        A: { b: record },
      },
    );
    const { ask } = await start({ schema, compile });
    const query = 'query ($f: F) { a(f: $f) { ...B } } fragment B on A { b { c } b @skip(if: true) { c } }';
    await repeatedly(() => ask(query, { f: { and: {} } }));

    const [parent, child] = calls.slice(-2);
    expect(parent.schema).toBe(schema);
    expect(parent.rootValue).toBeInstanceOf(HostRoot);
    expect(parent.variableValues.coerced ?? parent.variableValues).toEqual({ f: { and: [{ n: 7 }], n: 7 } });
    expect(child.variableValues).toBe(parent.variableValues);
    expect(child.fieldNodes).toHaveLength(1);
    expect(child.fieldNodes[0]).toBe(parent.fragments.B.selectionSet.selections[0]);
    expect(new Set(calls.map((info) => info.variableValues)).size).toBe(calls.length / 2);
    expect(new Set(calls.map((info) => info.rootValue)).size).toBe(calls.length / 2);
  });

  it('parses literals anew for each call, into whatever their scalar makes', async () => {
    class Cents {
      constructor(public amount: bigint) {}
    }
    const schema = schemaOf('scalar Money input I { costs: [Money!]! } type Query { add(i: I!): String }', {
      Money: { parseLiteral: (node) => node.kind === Kind.INT && new Cents(BigInt(node.value)) },
      Query: {
        add: (_, { i }) => `${i.costs[0] instanceof Cents} ${i.costs[0].amount++} ${i.costs.push(1)}`,
      },
    });
    const { ask } = await start({ schema, compile });
    expect(await repeatedly(() => ask('{ add(i: { costs: 9007199254740993 }) }'))).toEqual({
      data: { add: 'true 9007199254740993 2' },
    });
  });

  it('treats any alias and string as data', async () => {
    const schema = schemaOf('type Query { echo(text: String): String }', {
      Query: { echo: (_, { text }) => text },
    });
    const { url } = await start({ schema, compile });
    const text = '"\'`${1}\\ */ \u2028';
    const aliases = ['__proto__', 'constructor', 'then', 'toJSON', 'v0', 'class'];
    const query = `{ ${aliases.map((alias) => `${alias}: echo(text: ${JSON.stringify(text)})`).join(' ')} }`;
    expect(await repeatedly(async () => (await post(url, { query })).text)).toBe(
      JSON.stringify({ data: Object.fromEntries(aliases.map((alias) => [alias, text])) }),
    );
  });

  it('runs mutations in turn, and none after a non-null one fails', async () => {
    const steps = [];
    async function step(_, { n }) {
      steps.push(n);
      await new Promise(setImmediate);
      steps.push(-n);
      return n === 2 ? null : n;
    }
    const schema = schemaOf('type Query { a: Int } type Mutation { step(n: Int): Int! }', {
      Mutation: { step },
    });
    const { ask } = await start({ schema, compile });
    expect((await ask('mutation { a: step(n: 1) b: step(n: 2) c: step(n: 3) }')).data).toBeNull();
    expect(steps).toEqual([1, -1, 2, -2]);
  });

  it('answers 500 when a result cannot be written as JSON', async () => {
    const schema = schemaOf('scalar Any type Query { big: Any }', { Query: { big: () => 1n } });
    const { url, logged } = await start({ schema, compile });
    expect((await post(url, { query: '{ big }' })).status).toBe(500);
    expect(logged).toHaveLength(1);
  });
});

it('leaves no rejection unhandled when a list fails with items under way', async () => {
  const late = () => Promise.reject(new Error('late'));
  const schema = schemaOf('type Query { list: [Int!] }', { Query: { list: () => [late(), null, late()] } });
  const { ask } = await start({ schema });
  expect(await ask('{ list }')).toMatchObject({ data: { list: null }, errors: [{ path: ['list', 1] }] });
});

it('hints at no name without introspection, wherever a long message is cut', async () => {
  const names = [1, 2, 3, 4, 5].map((number) => `${'long'.repeat(30)}${number}`);
  const fields = ['title', ...names].map((name) => `${name}: Int`);
  const schema = schemaOf(`input Where { ${fields} } type Query { find(where: Where): Int }`);
  const { ask } = await start({ schema, introspection: false });
  const messageFor = async (field, variable = 'w') => {
    const query = `query ($${variable}: Where) { find(where: $${variable}) }`;
    return (await ask(query, { [variable]: { [field]: 'x'.repeat(600) } })).errors[0].message;
  };
  for (const variable of ['w', ...[360, 370, 380].map((length) => 'w'.repeat(length))])
    expect((await messageFor('titl', variable)).replaceAll('titl', 'zzzz')).toBe(
      await messageFor('zzzz', variable),
    );
  expect(await messageFor('long'.repeat(30))).not.toMatch(/long\d/);
});
