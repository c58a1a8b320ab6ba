import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { Client, fetchExchange } from '@urql/core';
import { persistedExchange } from '@urql/exchange-persisted';
import { buildClientSchema, getIntrospectionQuery, printSchema } from 'graphql';
import { Environment, fetchQuery, Network, RecordSource, Store } from 'relay-runtime';
import { codesOf, hashed, post, sha256, urlOf, useLibrary, visits } from './library';

const start = useLibrary();
const MOTTO = '{ motto }';
const motto = { data: { motto: 'Read on' } };

/** A `fetch` that notes each request's method, and whether it had the text. */
function recordingFetch() {
  const sent: string[] = [];
  const record = (url, init) => {
    sent.push(`${init.method} ${`${url}${init.body}`.includes('motto') ? 'text' : 'hash'}`);
    return fetch(url, init);
  };
  return { sent, fetch: record };
}

function apollo(uri, fetch, options: object = { sha256 }) {
  const link = new PersistedQueryLink({ useGETForHashedQueries: true, ...options } as any);
  const client = new ApolloClient({
    cache: new InMemoryCache(),
    link: link.concat(new HttpLink({ uri, fetch })),
  });
  return async () => (await client.query({ query: gql(MOTTO), fetchPolicy: 'no-cache' })).data;
}

function urql(url, fetch) {
  const client = new Client({ url, fetch, exchanges: [persistedExchange(), fetchExchange] });
  return async () => (await client.query(MOTTO, {})).data;
}

describe.each([
  ['Apollo Client', apollo, 'POST'],
  ['urql', urql, 'GET'],
])('%s with persisted queries', (_, connect, method) => {
  it('sends its text once', async () => {
    const { sent, fetch } = recordingFetch();
    const ask = connect((await start({ persistedQueries: true })).url, fetch);
    expect([await ask(), await ask()]).toEqual([motto.data, motto.data]);
    expect(sent).toEqual(['GET hash', `${method} text`, 'GET hash']);
  });

  it('falls back where they are off', async () => {
    const { sent, fetch } = recordingFetch();
    const ask = connect((await start()).url, fetch);
    expect([await ask(), await ask()]).toEqual([motto.data, motto.data]);
    expect(sent).toEqual(['GET hash', `${method} text`, `${method} text`]);
  });
});

describe('persisted queries', () => {
  it('are stored only where they are valid and match their hash', async () => {
    const store = new Map();
    const { url } = await start({ persistedQueries: { store } });
    const refused = [
      { query: '{ books { id } }', ...hashed(sha256(MOTTO)) },
      { query: '{ moto }', ...hashed(sha256('{ moto }')) },
      { query: MOTTO, extensions: { persistedQuery: { version: 2, sha256Hash: sha256(MOTTO) } } },
      hashed({} as any),
    ];
    for (const request of refused) expect(codesOf(await post(url, request))).toEqual(['BAD_USER_INPUT']);
    expect(await post(url, { query: MOTTO, ...hashed(sha256(MOTTO)) })).toEqual(motto);
    expect([...store]).toEqual([[sha256(MOTTO), MOTTO]]);

    store.set(sha256(MOTTO), '{ books { id } }');
    expect(codesOf(await post(url, hashed(sha256(MOTTO))))).toEqual(['PERSISTED_QUERY_NOT_FOUND']);
  });

  it('outlast a store that fails', async () => {
    const fail = () => Promise.reject(new Error('Down'));
    const { url, logged } = await start({ persistedQueries: { store: { get: fail, set: fail } } });
    expect(await apollo(url, fetch)()).toEqual(motto.data);
    expect(logged).toHaveLength(2);
  });

  it('are dropped from memory when there are too many', async () => {
    const { url } = await start({ persistedQueries: true });
    const queries = Array.from({ length: 10 }, (_, index) => `${MOTTO}${' '.repeat(900_000 + index)}`);
    for (const query of queries) await post(url, { query, ...hashed(sha256(query)) });
    expect(codesOf(await post(url, hashed(sha256(queries[0]))))).toEqual(['PERSISTED_QUERY_NOT_FOUND']);
    expect(await post(url, hashed(sha256(queries[9])))).toEqual(motto);
  });

  it('keep a miss out of caches', async () => {
    const { url } = await start({ persistedQueries: true });
    const { headers } = await fetch(urlOf(url, hashed(sha256(MOTTO))));
    expect(headers.get('cache-control')).toBe('no-store');
  });

  it('need not be on for a request that has its text', async () => {
    expect(await post((await start()).url, { query: MOTTO, documentId: 7, ...hashed('any') })).toEqual(motto);
  });
});

describe('trusted documents', () => {
  it("come from Relay's compiler, and serve its runtime", async () => {
    const folder = mkdtempSync(join(tmpdir(), 'wormwood-relay-'));
    const write = (name, text) => writeFileSync(join(folder, name), text);
    try {
      const { data } = await post((await start()).url, { query: getIntrospectionQuery() });
      // Relay takes a field named `id` for a global ID, which this one is not.
      const schemaConfig = { nodeInterfaceIdField: 'globalId' };
      const persistConfig = { file: 'persisted.json' };
      const config = { src: '.', schema: 'schema.graphql', language: 'javascript', eagerEsModules: false };
      write('relay.config.json', JSON.stringify({ ...config, schemaConfig, persistConfig }));
      write('schema.graphql', printSchema(buildClientSchema(data)));
      write('persisted.json', '{}');
      write('Shelf.js', 'graphql`query ShelfQuery($limit: Int) { books(limit: $limit) { title } }`');
      execFileSync(jest.requireActual<string>('relay-compiler'), { cwd: folder, stdio: 'pipe' });

      const trustedDocuments = JSON.parse(readFileSync(join(folder, 'persisted.json'), 'utf8'));
      const { url } = await start({ trustedDocuments });
      const network = Network.create(({ id }, variables) => post(url, { documentId: id, variables }));
      const environment = new Environment({ network, store: new Store(new RecordSource()) });
      const query = jest.requireActual<any>(join(folder, '__generated__/ShelfQuery.graphql.js'));
      expect(query.params.text).toBeNull();
      expect(await fetchQuery(environment, query, { limit: 1 }).toPromise()).toEqual({
        books: [{ title: 'Book 1' }],
      });
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  it.each([
    [
      "Apollo's manifest",
      {
        format: 'apollo-persisted-query-manifest',
        version: 1,
        operations: [{ id: 'abc', name: 'Motto', type: 'query', body: MOTTO }],
      },
    ],
    ['IDs with a prefix', { 'sha256:abc': MOTTO }],
    ['a Map', new Map([['abc', MOTTO]])],
    ['a map that has the ID "documents"', { abc: MOTTO, documents: '{ books { id } }' }],
    ['a function', async (id, { admin }) => (admin === false ? { abc: MOTTO }[id] : undefined)],
  ])('come from %s', async (_, trustedDocuments) => {
    const { url } = await start({ trustedDocuments });
    expect(await apollo(url, fetch, { generateHash: () => 'abc' })()).toEqual(motto.data);
    await expect(apollo(url, fetch, { generateHash: () => 'toString' })()).rejects.toThrow('Only trusted');
  });

  it('let no mutation run by GET', async () => {
    const { url } = await start({ trustedDocuments: { visit: 'mutation { visit }' } });
    const before = visits.count;
    for (const accept of ['application/json', 'text/event-stream', 'text/html, */*'])
      expect((await fetch(`${url}?documentId=visit`, { headers: { accept } })).status).toBe(405);
    expect(await post(url, { documentId: 'visit' })).toEqual({ data: { visit: before + 1 } });
  });

  it('refuse a bare query as the body', async () => {
    const { url } = await start({ trustedDocuments: {} });
    const init = { method: 'POST', headers: { 'content-type': 'application/graphql' }, body: MOTTO };
    expect(codesOf(await (await fetch(url, init)).json())).toEqual(['FORBIDDEN']);
  });
});
