import 'reflect-metadata';
import { createHash } from 'node:crypto';
import { createClient } from 'graphql-sse';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import {
  Arg,
  Authorize,
  buildSchema,
  cql,
  createHandler,
  Crud,
  Field,
  Int,
  List,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  serve,
  Subscribable,
  Subscription,
  subscriptions,
  typeorm,
  Visible,
} from 'wormwood';
import { RawSocket } from '../../packages/subscriptions/test/support';

@Entity()
@ObjectType()
@Crud({ only: ['updateMany'] })
@Subscribable()
@Authorize<Book, any>({
  rows: ({ admin }) => admin || { draft: { _eq: 0 } },
  fields: { notes: ({ admin }) => admin },
  update: () => true,
})
export class Book {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text') @Field() title!: string;
  @Column('text', { default: '' }) @Field() notes!: string;
  @Column('int', { default: 0 }) draft!: number;
}

export const visits = { count: 0 };

@ObjectType()
class Tick {
  @Field(() => Int) number!: number;
}

@Resolver()
export class Library {
  @List(() => Book) books!: Book[];

  @Query(() => String)
  motto() {
    return 'Read on';
  }

  @Query(() => String)
  @Visible(({ admin }: any) => admin)
  ledger() {
    return 'In the black';
  }

  @Query(() => [Tick])
  ticks(@Arg('count', () => Int) count: number) {
    return Array.from({ length: count }, (_, number) => ({ number }));
  }

  @Mutation(() => Int)
  visit() {
    return ++visits.count;
  }

  @Subscription(() => String, { initial: () => 'Welcome' })
  news!: string;
}

export const context = ({ headers }: any) => ({ admin: headers.authorization === 'admin' });
export const asAdmin = { authorization: 'admin' };
export const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
export const hashed = (sha256Hash: string) => ({
  extensions: { persistedQuery: { version: 1, sha256Hash } },
});
export const codesOf = ({ errors = [] }: any) => errors.map((error: any) => error.extensions.code);

export const posting = (body: unknown, headers = {}) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(body),
});

export const post = async (url: string, body: unknown, headers = {}): Promise<any> =>
  (await fetch(url, posting(body, headers))).json();

export function urlOf(url: string, request: object) {
  const texts = Object.entries(request).map(([name, value]) => [
    name,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
  return `${url}?${new URLSearchParams(texts)}`;
}

export async function openLibrary() {
  const dataSource = new DataSource({
    type: process.env.WORMWOOD_TYPEORM === '0.3' ? 'sqlite' : 'better-sqlite3',
    database: ':memory:',
    entities: [Book],
    synchronize: true,
  } as any);
  await dataSource.initialize();
  const books = [1, 2, 3, 4].map((id) => ({ id, title: `Book ${id}`, draft: Number(id === 4) }));
  await dataSource.manager.insert(Book, books);
  return dataSource;
}

/** Gives a function that serves the library. What it starts is closed after the test. */
export function useLibrary() {
  const closers: (() => Promise<unknown>)[] = [];
  afterEach(async () => {
    for (const close of closers.splice(0).reverse()) await close();
  });
  return async (options = {}, { plugins = [], ...build }: any = {}) => {
    const logged: string[] = [];
    const logger = { error: (message: string) => void logged.push(message), warn() {} };
    const dataSource = await openLibrary();
    closers.push(() => dataSource.destroy());
    const schema = await buildSchema({
      resolvers: [Library],
      plugins: [typeorm(dataSource), cql(), subscriptions(), ...plugins],
      logger,
      ...build,
    });
    const server = await serve({ schema, port: 0, context, ...options });
    closers.push(server.close);
    const handler = createHandler({ schema, context, ...options });
    return { url: server.url, handler, dataSource, logged };
  };
}

type Way = (server: { url: string; handler?: any }, request: any, headers?: any) => Promise<any>;

/** Each sends one operation, and gives its first result. */
export const ways: Record<string, Way> = {
  POST: ({ url }, request, headers) => post(url, request, headers),
  GET: async ({ url }, request, headers) => (await fetch(urlOf(url, request), { headers })).json(),
  'a batch': async ({ url }, request, headers) => (await post(url, [request], headers))[0],
  Fetch: async ({ url, handler }, request, headers) =>
    (await handler.fetch(new Request(url, posting(request, headers)))).json(),
  async SSE({ url }, request, headers) {
    for await (const result of createClient({ url, headers, retryAttempts: 0 }).iterate(request))
      return result;
  },
  async 'a WebSocket'({ url }, request, headers) {
    const socket = await RawSocket.connect(url, headers);
    socket.send({ id: '1', type: 'subscribe', payload: request });
    const { type, payload } = await socket.next();
    socket.socket.close();
    return type === 'error' ? { errors: payload } : payload;
  },
};
