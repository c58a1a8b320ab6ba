import { ApolloClient, gql, InMemoryCache } from '@apollo/client';
import { BatchHttpLink } from '@apollo/client/link/batch-http';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { complexity } from 'wormwood';
import { codesOf, context, post, posting, sha256, useLibrary, visits } from './library';

const start = useLibrary();
const BOOKS = { query: '{ books { title } }' };
const VISIT = { query: 'mutation { visit }' };
const renaming = (title) => ({
  query: `mutation { updateBooks(input: { where: { id: { _gt: 0 } }, patch: { title: "${title}" } }) { count } }`,
});

it("answers Apollo's batch link with one context, also for persisted queries", async () => {
  const counted = jest.fn(context);
  const { url } = await start({ batching: true, persistedQueries: true, context: counted });
  const link = new PersistedQueryLink({ sha256 }).concat(new BatchHttpLink({ uri: url, batchInterval: 50 }));
  const client = new ApolloClient({ cache: new InMemoryCache(), link });
  const queries = ['{ motto }', '{ books(limit: 1) { title } }', '{ moto }'];
  const ask = (query) => client.query({ query: gql(query), errorPolicy: 'all', fetchPolicy: 'no-cache' });
  const [motto, books, wrong] = await Promise.all(queries.map(ask));
  expect(motto.data).toEqual({ motto: 'Read on' });
  expect(books.data).toEqual({ books: [{ __typename: 'Book', title: 'Book 1' }] });
  expect(wrong.error.message).toMatch('Cannot query field');
  // One request with the hashes, and one with the texts.
  expect(counted).toHaveBeenCalledTimes(2);
});

it('runs operations in turn, and goes on after one that fails', async () => {
  const { url } = await start({ batching: true });
  const results = await post(url, [BOOKS, { query: 'subscription { news }' }, renaming('New'), BOOKS]);
  expect(results.map(codesOf)).toEqual([[], ['BAD_USER_INPUT'], [], []]);
  expect([results[0], results[3]].map(({ data }) => data.books[0].title)).toEqual(['Book 1', 'New']);
});

it('calls an error retryable only if none of its operations may have saved something', async () => {
  const { url, dataSource } = await start({ batching: true, formatError: (error) => structuredClone(error) });
  dataSource.subscribers.push({
    beforeQuery({ query }) {
      if (/LIKE|GLOB/.test(query)) throw Object.assign(new Error('Lost'), { code: 'ECONNRESET' });
    },
  });
  const failing = { query: '{ books(where: { title: { _like: "B%" } }) { id } }' };
  const refused = { query: 'mutation { updateBooks(input: { where: {}, patch: {} }) { count } }' };
  const isRetryable = async (...batch) =>
    (await post(url, batch))[batch.indexOf(failing)].errors[0].extensions.retryable === true;
  for (const [other, expected] of [
    [BOOKS, true],
    [refused, true],
    [VISIT, false],
    [renaming('New'), false],
  ])
    expect([await isRetryable(failing, other), await isRetryable(other, failing)]).toEqual([
      expected,
      expected,
    ]);
});

it.each([
  ['where batching is off', false, [VISIT], 'Batches are turned off'],
  ['that is empty', true, [], 'empty'],
  ['of eleven', true, Array(11).fill(VISIT), 'maxOperations is 10'],
  ['over maxOperations', { maxOperations: 2 }, [VISIT, VISIT, VISIT], 'maxOperations is 2'],
  ['inside a batch', true, [VISIT, [VISIT]], 'must be a JSON object'],
  ['with an entry that has no query', true, [VISIT, {}], '"query"'],
])('runs nothing of a batch %s', async (_, batching, body, message) => {
  const { url } = await start({ batching });
  const before = visits.count;
  const response = await fetch(url, posting(body));
  expect([response.status, visits.count]).toEqual([400, before]);
  expect(((await response.json()) as any).errors[0].message).toMatch(message);
});

it.each([
  ['maxRows', 5, BOOKS],
  ['maxWrittenRows', 5, renaming('New'), renaming('Newer')],
  ['maxArgumentValues', 150, { query: `{ books(where: { id: { _in: [${Array(100).fill(1)}] } }) { id } }` }],
  ['maxResponseFields', 150, { query: '{ ticks(count: 100) { number } }' }],
  ['maxResponseBytes', 2000, { query: '{ ticks(count: 100) { number } }' }],
])('shares %s, and runs nothing after it is passed', async (limit, value, ...requests) => {
  const { url } = await start({ batching: true }, { limits: { [limit]: value } });
  const before = visits.count;
  const results = await post(url, [requests[0], requests.at(-1), VISIT]);
  expect(results.map(({ errors }) => errors?.[0].extensions.limit)).toEqual([undefined, limit, limit]);
  expect(visits.count).toBe(before);
  expect((await post(url, [requests.at(-1)]))[0].errors).toBeUndefined();
});

it.each([
  ['selections', 'ticks(count: 1) { number }'],
  ['statements', 'books(limit: 1) { title }'],
])('costs what its %s would cost in one operation', async (_, field) => {
  const judging = (maxComplexity) => complexity({ maxComplexity, listSize: 1000, warnThreshold: 2 });
  const request = { query: `{ ${field} }` };
  const [lenient, costs] = [judging(1e6), []];
  lenient.on('accepted', ({ cost }) => void costs.push(cost));
  await post((await start({}, { plugins: [lenient] })).url, request);

  const { url } = await start({ batching: true }, { plugins: [judging(Math.ceil(Math.max(...costs)))] });
  const [first, second] = await post(url, [request, request]);
  const whole = await post(url, { query: `{ a: ${field} b: ${field} }` });
  expect([first, second].map(codesOf)).toEqual([[], ['QUERY_TOO_COMPLEX']]);
  expect(second.errors[0].extensions.cost).toBe(whole.errors.at(-1).extensions.cost);
  expect((await post(url, request)).errors).toBeUndefined();
});
