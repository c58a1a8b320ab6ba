// hosts.test.ts runs this under node:test, since Mercurius loads ES modules.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { ApolloServer } from '@apollo/server';
import { startStandaloneServer } from '@apollo/server/standalone';
import Fastify from 'fastify';
import type { GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import { createYoga } from 'graphql-yoga';
import mercurius from 'mercurius';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  complexity,
  Connection,
  cql,
  Crud,
  Expose,
  Field,
  Info,
  Int,
  List,
  Loader,
  ObjectType,
  Parent,
  Query,
  relay,
  Resolver,
  serve,
  typeorm,
  Visible,
} from 'wormwood';
import { buildApi } from './support/api';
import { TestDatabase, type TestDataSource } from './support/databases';
import * as live from './support/subscription-hosts';

interface Context {
  userId?: number;
}

const own = ({ userId }: Context) => ({ authorId: { _eq: userId } });

@Entity()
@ObjectType()
@Authorize<Author, Context>({ fields: { email: ({ userId }) => ({ id: { _eq: userId } }) } })
class Author {
  @PrimaryColumn('int') @Field() @Expose() id!: number;
  @Column('text') @Field() email!: string;
  @OneToMany(() => Post, (post) => post.author)
  @Field()
  @Connection({ name: 'postsConnection' })
  posts!: Post[];
}

@Entity()
@ObjectType()
@Authorize<Post, Context>({ rows: own, update: own })
@Crud({ only: ['update'] })
class Post {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text') @Field() title!: string;
  @Column('datetime') @Field() writtenAt!: Date;
  @Column('int') authorId!: number;
  @ManyToOne(() => Author, (author) => author.posts) @Field() author!: Author;
}

const batches: number[] = [];
const keys: object[] = [];

@Resolver(() => Author)
class Library {
  @List(() => Author) authors!: Author[];
  @List(() => Post) posts!: Post[];

  @Field(() => Int)
  @Loader()
  rank(@Parent() authors: Author[]) {
    batches.push(authors.length);
    return authors.map((_author, index) => index);
  }

  @Query(() => Boolean)
  note(@Info() info: GraphQLResolveInfo) {
    return keys.push(info.variableValues) > 0;
  }

  @Query(() => String, { nullable: true })
  @Visible<Context>(({ userId }) => userId === 1)
  staffRoom() {
    return 'tea';
  }

  @Query(() => String, { nullable: true })
  broken() {
    throw new Error('password=swordfish');
  }
}

const contextOf = (header: unknown): Context => (header ? { userId: Number(header) } : {});

type Start = (schema: GraphQLSchema) => Promise<{ url: string; close(): Promise<unknown> }>;

const underMercurius =
  (jit: number): Start =>
  async (schema) => {
    const app = Fastify();
    await app.register(mercurius, { schema, jit, context: ({ headers }) => contextOf(headers['x-user']) });
    return { url: `${await app.listen({ port: 0, host: '127.0.0.1' })}/graphql`, close: () => app.close() };
  };

const hosts: Record<string, Start> = {
  serve: (schema) => serve({ schema, port: 0, context: ({ headers }) => contextOf(headers['x-user']) }),
  async Yoga(schema) {
    const context = ({ request }: { request: Request }) => contextOf(request.headers.get('x-user'));
    const server = createServer(createYoga({ schema, context, logging: false }));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address() as AddressInfo;
    return { url: `http://127.0.0.1:${port}/graphql`, close: () => once(server.close(), 'close') };
  },
  async 'Apollo Server'(schema) {
    const server = new ApolloServer({ schema, stopOnTerminationSignals: false });
    const { url } = await startStandaloneServer(server, {
      listen: { port: 0, host: '127.0.0.1' },
      context: async ({ req }) => contextOf(req.headers['x-user']),
    });
    return { url, close: () => server.stop() };
  },
  Mercurius: underMercurius(0),
  'Mercurius with jit': underMercurius(1),
};

let dataSource: TestDataSource;
let schema: GraphQLSchema;

beforeAll(async () => {
  dataSource = await new TestDatabase('sqlite').open([Author, Post]);
  const ids = [1, 2, 3];
  await dataSource.manager.save(
    Author,
    ids.map((id) => ({ id, email: `${id}@example.com` })),
  );
  await dataSource.manager.save(
    Post,
    ids.map((id) => ({ id, authorId: id, title: `By ${id}`, writtenAt: new Date(Date.UTC(2024, 0, id)) })),
  );
  const plugins = [typeorm(dataSource), cql(), relay(), complexity({ maxComplexity: 5000 })];
  ({ schema } = await buildApi({ resolvers: [Library], plugins }));
});
afterAll(() => dataSource.close());

for (const [name, start] of Object.entries(hosts))
  describe(`a schema under ${name}`, () => suite(name, start));

describe('subscriptions under Mercurius', () =>
  live.subscriptionSuite(async (schema) => {
    const app = Fastify();
    const onConnect = ({ payload }: any) => live.contextOf(payload?.authorization);
    await app.register(mercurius, { schema, subscription: { onConnect } });
    const url = `${await app.listen({ port: 0, host: '127.0.0.1' })}/graphql`;
    return { subscribe: live.overSocket(url), close: () => app.close() };
  }));

function suite(name: string, start: Start) {
  let host: Awaited<ReturnType<Start>>;
  beforeAll(async () => {
    host = await start(schema);
  });
  afterAll(() => host.close());

  async function send(query: string, user?: number, variables?: object): Promise<any> {
    const response = await fetch(host.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...(user && { 'x-user': String(user) }) },
      body: JSON.stringify({ query, variables }),
    });
    const { data, errors = [] } = (await response.json()) as any;
    return { data, codes: errors.map((error: any) => error.extensions?.code), errors };
  }

  /** Asks three times, since a host may compile a document that comes again. */
  async function ask(...request: Parameters<typeof send>) {
    const first = await send(...request);
    for (const again of [await send(...request), await send(...request)]) {
      expect([again.data, again.codes]).toEqual([first.data, first.codes]);
    }
    return first;
  }

  it('gives each request its own variableValues, which all its fields share', async () => {
    keys.length = 0;
    await ask('{ a: note b: note }');
    await ask('query ($on: Boolean = true) { a: note b: note @include(if: $on) }', 1, {});
    expect(keys).toHaveLength(12);
    expect(new Set(keys).size).toBe(6);
    for (let index = 0; index < keys.length; index += 2) expect(keys[index]).toBe(keys[index + 1]);
  });

  it('shows each of many callers at once only their own rows', async () => {
    const callers = [1, 2, undefined, 3, 2, 1, undefined, 3];
    const replies = await Promise.all(callers.map((user) => ask('{ posts { id } }', user)));
    expect(replies.map(({ data }) => data.posts)).toEqual(callers.map((id) => (id ? [{ id }] : [])));
  });

  it('hides a field, from filters too', async () => {
    expect(await ask('{ authors(limit: 2) { email } }', 2)).toMatchObject({
      data: { authors: [{ email: null }, { email: '2@example.com' }] },
      codes: ['FORBIDDEN'],
    });
    const { data } = await ask('{ authors(where: { email: { _contains: "@" } }) { id } }', 2);
    expect(data).toEqual({ authors: [{ id: 2 }] });
  });

  it('refuses a field that is not visible', async () => {
    expect((await ask('{ staffRoom }', 1)).data).toEqual({ staffRoom: 'tea' });
    const { data, errors } = await ask('{ staffRoom }', 2);
    expect(data?.staffRoom ?? null).toBeNull();
    expect(errors[0].message).toContain('Cannot query field "staffRoom"');
  });

  it('applies the rules of a write', async () => {
    const update = 'mutation { updatePost(input: { id: 1, patch: { title: "By 1" } }) { post { id } } }';
    expect((await ask(update, 1)).data).toEqual({ updatePost: { post: { id: 1 } } });
    expect((await ask(update, 2)).codes).toEqual(['NOT_FOUND']);
  });

  it('loads a level in one statement, and calls a loader once', async () => {
    const query = '{ authors(limit: 3) { rank posts(limit: 2) { author { id } } } }';
    await ask(query, 1);
    batches.length = 0;
    const { result, statements } = await dataSource.record(() => send(query, 1));
    expect(result.data.authors).toEqual([
      { rank: 0, posts: [{ author: { id: 1 } }] },
      { rank: 1, posts: [] },
      { rank: 2, posts: [] },
    ]);
    expect(statements).toHaveLength(2);
    expect(batches).toEqual([3]);
  });

  it('takes times as literals and variables, in nested fields and fragments', async () => {
    const query = `query ($after: DateTime!, $skip: Boolean!) {
      posts(where: { writtenAt: { _eq: "2024-01-02T00:00:00Z" } }) { id }
      author(id: 2) { ...Count posts @skip(if: $skip) { id } }
    }
    fragment Count on Author { postsConnection(where: { writtenAt: { _gt: $after } }) { totalCount } }`;
    expect((await ask(query, 2, { after: '2024-01-01T00:00:00Z', skip: true })).data).toEqual({
      posts: [{ id: 2 }],
      author: { postsConnection: { totalCount: 1 } },
    });
    expect((await ask(query, 2, { after: '2024-01-05T00:00:00Z', skip: false })).data.author).toEqual({
      postsConnection: { totalCount: 0 },
      posts: [{ id: 2 }],
    });
  });

  // graphql-jit works on such a variable for seconds before it gives up, and Mercurius then answers without it.
  (name.endsWith('jit') ? it.skip : it)('takes a whole filter as a variable', async () => {
    const query = 'query ($where: CqlFilterAuthorInput) { authors(where: $where, limit: 3) { id } }';
    const { data } = await ask(query, 2, { where: { posts: { author: { id: { _gt: 0 } } } } });
    expect(data).toEqual({ authors: [{ id: 2 }] });
  });

  it('refuses a costly query and an oversized page, with no SQL sent', async () => {
    const costly = 'query ($n: Int) { authors(limit: $n) { posts(limit: $n) { author { id } } } }';
    expect((await ask(costly, 1, { n: 2 })).codes).toEqual([]);
    const { statements } = await dataSource.record(async () => {
      expect((await ask(costly, 1, { n: 1000 })).codes).toEqual(['QUERY_TOO_COMPLEX']);
      expect((await ask('{ posts(limit: 1001) { id } }', 1)).codes).toEqual(['LIMIT_EXCEEDED']);
    });
    expect(statements).toEqual([]);
  });

  it('masks an unexpected error', async () => {
    const { errors, codes } = await ask('{ broken }');
    expect(codes).toEqual(['INTERNAL_SERVER_ERROR']);
    expect(JSON.stringify(errors)).not.toContain('swordfish');
  });
}
