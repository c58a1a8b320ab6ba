import { GraphQLError } from 'graphql';
import { asAdmin, codesOf, hashed, sha256, useLibrary, ways } from './library';

const start = useLibrary();
const MOTTO = '{ motto }';
const SCHEMA = '{ __schema { queryType { name } } }';
const motto = { data: { motto: 'Read on' } };
const isAdmin = ({ admin }) => admin;
const messageOf = ({ errors }) => errors[0].message;

describe.each(Object.keys(ways))('by %s', (name) => {
  async function client(options) {
    const server = await start({ batching: true, ...options });
    return (request, headers?) => ways[name](server, request, headers);
  }

  it('only trusted documents run, but for those who may bypass them', async () => {
    const ask = await client({
      persistedQueries: true,
      introspection: isAdmin,
      trustedDocuments: {
        documents: {
          motto: MOTTO,
          ledger: '{ ledger }',
          schema: SCHEMA,
          all: '{ books(limit: 5000) { id } }',
        },
        bypass: isAdmin,
      },
    });
    const query = '{ books { id } }';
    const hash = hashed(sha256(query));

    expect(await ask({ documentId: 'motto' })).toEqual(motto);
    expect(await ask({ extensions: { documentId: `sha256:${sha256(MOTTO)}` } })).toEqual(motto);
    expect(await ask(hashed(sha256(MOTTO)))).toEqual(motto);
    expect(await ask({ documentId: 'motto', query })).toEqual(motto);
    for (const request of [{ query }, { query: MOTTO }, { query, ...hash }, { query, documentId: 'other' }])
      expect(codesOf(await ask(request))).toEqual(['FORBIDDEN']);
    expect(messageOf(await ask({ documentId: 'constructor' }))).toBe('PersistedQueryNotFound');

    expect(messageOf(await ask(hash, asAdmin))).toBe('PersistedQueryNotFound');
    expect((await ask({ query, ...hash }, asAdmin)).data.books).toHaveLength(4);
    expect((await ask(hash, asAdmin)).data.books).toHaveLength(4);
    expect(messageOf(await ask(hash))).toBe('PersistedQueryNotFound');

    expect(await ask({ documentId: 'ledger' }, asAdmin)).toEqual({ data: { ledger: 'In the black' } });
    expect(messageOf(await ask({ documentId: 'ledger' }))).toMatch('Cannot query field "ledger"');
    expect(codesOf(await ask({ documentId: 'schema' }))).toEqual(['FORBIDDEN']);
    expect(codesOf(await ask({ documentId: 'all' }))).toEqual(['LIMIT_EXCEEDED']);
  });

  it('introspection and suggestions follow the caller, whoever sent the document first', async () => {
    const ask = await client({ introspection: isAdmin });
    for (const query of [SCHEMA, '{ ...F } fragment F on Query { t: __type(name: "Book") { name } }']) {
      expect((await ask({ query }, asAdmin)).errors).toBeUndefined();
      expect(await ask({ query })).toEqual({
        errors: [expect.objectContaining({ extensions: { code: 'FORBIDDEN' } })],
      });
      expect((await ask({ query }, asAdmin)).errors).toBeUndefined();
    }
    expect(await ask({ query: '{ __typename }' })).toEqual({ data: { __typename: 'Query' } });

    const filtered = 'query ($w: CqlFilterBookInput) { books(where: $w) { id } }';
    const sorted = 'query ($o: [CqlOrderBookInput!]) { books(orderBy: $o) { id } }';
    const mistakes = [
      { query: '{ moto }' },
      { query: '{ books }' },
      { query: '{ books(limt: 1) { id } }' },
      { query: '{ books { ... on Bok { id } } }' },
      { query: '{ books(where: { id: { _e: 1 } }) { id } }' },
      { query: filtered, variables: { w: { titel: {} } } },
      { query: sorted, variables: { o: [{ id: 'ASK' }] } },
    ];
    for (const request of mistakes) {
      expect(messageOf(await ask(request, asAdmin))).toMatch('Did you mean');
      expect(JSON.stringify((await ask(request)).errors)).not.toMatch(/Did you mean|\?/);
    }
  });

  it("one caller's validation rules are not another's", async () => {
    const noMotto = (validation) => ({
      Field: (node) => void (node.name.value === 'motto' && validation.reportError(new GraphQLError('No'))),
    });
    const ask = await client({ validationRules: ({ admin }) => (admin ? [] : [noMotto]) });
    expect(await ask({ query: MOTTO }, asAdmin)).toEqual(motto);
    expect(await ask({ query: MOTTO })).toEqual({
      errors: [{ message: 'No', extensions: { code: 'BAD_USER_INPUT' } }],
    });
    expect(await ask({ query: MOTTO }, asAdmin)).toEqual(motto);
  });

  it('formatError has the last word, once for each error', async () => {
    const ask = await client({ formatError: ({ extensions }) => ({ message: `Sorry: ${extensions.code}` }) });
    expect((await ask({ query: '{ moto }' })).errors).toEqual([{ message: 'Sorry: BAD_USER_INPUT' }]);
    expect((await ask({ query: '{ books(limit: 1) { notes } }' })).errors).toEqual([
      { message: 'Sorry: FORBIDDEN' },
    ]);
  });
});

describe.each(['SSE', 'a WebSocket'])('a subscription by %s', (name) => {
  it('must be trusted too', async () => {
    const query = 'subscription { news }';
    const server = await start({ trustedDocuments: { news: query } });
    expect(await ways[name](server, { documentId: 'news' })).toEqual({ data: { news: 'Welcome' } });
    expect(codesOf(await ways[name](server, { query }))).toEqual(['FORBIDDEN']);
  });

  it('gets suggestions for its variables only with introspection', async () => {
    const server = await start({ introspection: isAdmin });
    const query = 'subscription ($w: CqlFilterBookInput) { bookCreated(where: $w) { id } }';
    const request = { query, variables: { w: { titel: {} } } };
    expect(messageOf(await ways[name](server, request, asAdmin))).toMatch('Did you mean "title"');
    expect(messageOf(await ways[name](server, request))).not.toMatch('"title"');
  });
});

describe('a test of the context', () => {
  it.each([
    ['throws', ({ user }) => user.isAdmin],
    ['gives a promise', async () => true],
  ])('refuses where it %s', async (_, test) => {
    const server = await start({
      introspection: test,
      trustedDocuments: { documents: { SCHEMA }, bypass: test },
    });
    expect(codesOf(await ways.POST(server, { query: MOTTO }))).toEqual(['FORBIDDEN']);
    expect(codesOf(await ways.POST(server, { documentId: 'SCHEMA' }))).toEqual(['FORBIDDEN']);
    expect(server.logged).toEqual([expect.stringMatching('bypass'), expect.stringMatching('introspection')]);
  });

  it('runs nothing where validationRules gives a promise', async () => {
    const server = await start({ validationRules: async () => [] });
    expect(codesOf(await ways.POST(server, { query: MOTTO }))).toEqual(['INTERNAL_SERVER_ERROR']);
  });
});

it.each([
  { introspection: 'false' },
  { validationRules: true },
  { batching: { maxOperations: 0 } },
  { persistedQueries: { store: {} } },
  { trustedDocuments: 'manifest.json' },
  { trustedDocuments: null },
  { trustedDocuments: Promise.resolve({}) },
  { trustedDocuments: { documents: undefined } },
  { trustedDocuments: { one: { kind: 'Document' } } },
  { trustedDocuments: { documents: {}, bypass: true } },
])('refuses %j at the start', (options) => expect(start(options)).rejects.toThrow(Object.keys(options)[0]));
