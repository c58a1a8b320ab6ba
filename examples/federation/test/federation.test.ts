import { encodeGlobalId } from 'wormwood';
import { databases, type TestDataSource } from '../../../test/support/databases';
import { startAccounts, User } from '../src/accounts';
import { startGateway } from '../src/gateway';
import { Review, startReviews } from '../src/reviews';
import { seed } from '../src/seed';

type Server = { url: string; close(): Promise<void> };

let accountsDb: TestDataSource, reviewsDb: TestDataSource;
let accounts: Server, reviews: Server, gateway: Server;

beforeAll(async () => {
  // SQLite, and PostgreSQL where there is one.
  accountsDb = await databases[0].open([User]);
  reviewsDb = await (databases[1] ?? databases[0]).open([Review]);
  await seed(accountsDb, reviewsDb);
  accounts = await startAccounts(accountsDb, 0, 'secret');
  reviews = await startReviews(reviewsDb, 0, 'secret');
  gateway = await startGateway({ accounts: accounts.url, reviews: reviews.url }, 0, 'secret');
});
afterAll(async () => {
  for (const each of [gateway, accounts, reviews, accountsDb, reviewsDb]) await each?.close();
});

async function post({ url }: Server, query: string, headers = {}, variables = {}): Promise<any> {
  const body = JSON.stringify({ query, variables });
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body,
  });
  return response.json();
}
const ask = (query: string, userId?: number, variables?: object) =>
  post(gateway, query, userId ? { authorization: `User ${userId}` } : {}, variables);

it('gives each review its author under the rules of both subgraphs, in one statement from each', async () => {
  const query = '{ reviews { nodes { stars author { name } } } }';
  const pairs = ({ data }: any) =>
    data.reviews.nodes.map(({ stars, author }: any) => `${stars} ${author?.name}`);
  expect(pairs(await ask(query))).toEqual(['5 Ann', '2 Bob', '4 undefined']);
  expect(pairs(await ask(query, 3))).toEqual(['5 Ann', '2 Bob', '4 Cy']);

  const { result, statements } = await accountsDb.record(() => reviewsDb.record(() => ask(query, 1)));
  expect(pairs(result.result)).toEqual(['5 Ann', '3 Ann', '2 Bob', '4 undefined']);
  expect([statements.length, result.statements.length]).toEqual([1, 1]);
});

it('hides a field across subgraphs', async () => {
  const { data, errors } = await ask(
    '{ reviews(where: { stars: { _in: [5, 2] } }) { nodes { author { email } } } }',
    2,
  );
  expect(data.reviews.nodes).toEqual([{ author: { email: null } }, { author: { email: 'bob@example.com' } }]);
  expect(errors.map(({ extensions }: any) => extensions.code)).toEqual(['FORBIDDEN']);
  expect(
    await ask('{ reviews(first: 1) { nodes { author { email @onUnauthorized(behavior: NULL) } } } }'),
  ).toEqual({
    data: { reviews: { nodes: [{ author: { email: null } }] } },
  });
});

it('filters and counts the reviews of all users at once, and supplies what a field requires', async () => {
  const query = `query ($where: CqlFilterReviewInput) {
    users { nodes { byline reviews(where: $where) { totalCount nodes { body } } } }
  }`;
  const where = { stars: { _gte: 3 } };
  const { result, statements } = await reviewsDb.record(() => ask(query, 2, { where }));
  expect(result).toEqual({
    data: {
      users: {
        nodes: [
          { byline: 'A review by Ann', reviews: { totalCount: 1, nodes: [{ body: 'Sharp and light' }] } },
          { byline: 'A review by Bob', reviews: { totalCount: 0, nodes: [] } },
        ],
      },
    },
  });
  expect(statements.length).toBeLessThanOrEqual(2);
});

it('offers the operators of each subgraph’s own database', async () => {
  const operators = async (server: Server, filter: string, field: string) => {
    const query = `{ __type(name: "${filter}") { inputFields { name type { inputFields { name } } } } }`;
    const { type } = (await post(server, query)).data.__type.inputFields.find(
      ({ name }: any) => name === field,
    );
    return type.inputFields.map(({ name }: any) => name).sort();
  };
  for (const [subgraph, ...field] of [
    [accounts, 'CqlFilterUserInput', 'name'],
    [reviews, 'CqlFilterReviewInput', 'body'],
  ] as const)
    expect(await operators(gateway, ...field)).toEqual(await operators(subgraph, ...field));
});

it('follows node from its one owner into the other subgraph', async () => {
  const query = 'query ($id: ID!) { node(id: $id) { ... on User { name reviews { totalCount } } } }';
  expect(await ask(query, 1, { id: encodeGlobalId('User', 1) })).toEqual({
    data: { node: { name: 'Ann', reviews: { totalCount: 2 } } },
  });
  expect(await ask(query, 1, { id: encodeGlobalId('User', 3) })).toEqual({ data: { node: null } });
});

it('gives someone who goes round the gateway neither a user’s rights nor the gateway’s fields', async () => {
  const forged = { 'x-user-id': '1', 'x-gateway-secret': 'guess' };
  expect(await post(reviews, '{ reviews { totalCount } }', forged)).toEqual({
    data: { reviews: { totalCount: 3 } },
  });
  for (const query of ['{ _service { sdl } }', '{ _entities(representations: []) { __typename } }'])
    expect((await post(reviews, query, forged)).errors[0].message).toContain('Cannot query field');
});
