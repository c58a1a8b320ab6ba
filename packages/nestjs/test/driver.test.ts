import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  ClassSerializerInterceptor,
  Inject,
  Injectable,
  Module,
  Scope,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import * as nest from '@nestjs/graphql';
import { InjectDataSource, TypeOrmModule } from '@nestjs/typeorm';
import { defaultFieldResolver, graphql, GraphQLScalarType } from 'graphql';
import { PubSub } from 'graphql-subscriptions';
import { createClient } from 'graphql-ws';
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Arg,
  Crud,
  Authorize,
  InputType,
  Mutation,
  CalendarDate,
  complexity,
  Connection,
  Expose,
  Field,
  List,
  ObjectType,
  Query,
  Resolver,
  Use,
  Visible,
} from 'wormwood';
import { WormwoodModule, WormwoodService } from 'wormwood/nestjs';
import { WormwoodDriver } from 'wormwood/nestjs/graphql';
import { WebSocket } from 'ws';

const text = () => String;
const NULLABLE = { nullable: true };

/** Nest's `@Args`, with the metadata that the compiler does not emit for tests. */
const arg =
  (name, type, options = {}) =>
  (target, key, index) => {
    Reflect.defineMetadata('design:paramtypes', [Object, Object], target, key);
    nest.Args(name, { type, ...options })(target, key, index);
  };

enum Mood {
  CALM = 'calm',
  CROSS = 'cross',
}
nest.registerEnumType(Mood, { name: 'Mood' });
const TheirJson = new GraphQLScalarType({ name: 'JSON' });

// As in Nest's manual: the role is read from the field's extensions.
const checkRole = ({ info, context, source }, next) => {
  const { role } = info.parentType.getFields()[info.fieldName].extensions;
  return role === context.req.headers['x-user'] || source.name === context.req.headers['x-user']
    ? next()
    : null;
};
const onlyAdmin = ({ context }, next) => (context.user?.name === 'admin' ? next() : null);

@nest.InterfaceType()
abstract class Numbered {
  @nest.Field(() => nest.ID) id: number;
}

@Entity()
@nest.ObjectType({ implements: Numbered })
@ObjectType()
@Authorize<any, any>({ fields: { email: ({ user }) => ({ name: { _eq: user?.name ?? '' } }) } })
class Author {
  @PrimaryColumn('int') @nest.Field(() => nest.ID) @Field() @Expose() id: number;
  @Column('text') @nest.Field(text) @Field() @Expose() name: string;
  @Column('text') @nest.Field(text, { name: 'mail' }) email: string;
  @Column('text') @nest.Field(text, NULLABLE) phone: string;
  @Column('text', { select: false }) @nest.Field(text, NULLABLE) password: string;
  @Column('text') @nest.Field(() => Mood) @Field() mood: Mood;
  @Column('int')
  @nest.Field(() => nest.Int, { nullable: true, middleware: [checkRole] })
  @nest.Extensions({ role: 'admin' })
  @Field()
  salary: number;
  @Column('text') @nest.Field(text, NULLABLE) @Field({ name: 'remark' }) @Use(onlyAdmin) note: string;
  @OneToMany(() => Post, (post) => post.author)
  @nest.Field(() => [Post], NULLABLE)
  @Connection({ name: 'postsConnection' })
  posts: any;
  @Field(text, { needs: ['posts'] }) output() {
    return `${this.posts.length} posts`;
  }
}

@Entity()
@nest.ObjectType({ implements: Numbered })
@ObjectType()
@Authorize<any, any>({
  rows: ({ user }) => ({ _or: [{ draft: { _eq: false } }, { author: { name: { _eq: user?.name ?? '' } } }] }),
})
class Post {
  @PrimaryColumn('int') @nest.Field(() => nest.ID) id: number;
  @Column('text') @nest.Field(text) @Field() title: string;
  @Column('boolean') draft: boolean;
  @Column('datetime') @nest.Field(() => Date) @Field() at: Date;
  @Column('simple-json', NULLABLE) @Field() tags: object;
  @ManyToOne(() => Author, (author) => author.posts, { eager: true })
  @nest.Field(() => Author)
  @Field()
  author: any;
}

/** No resolver of Nest's leads to it. */
@Entity()
@nest.ObjectType()
@ObjectType()
@Authorize({ update: () => true })
@Crud({ only: ['update'] })
class Shelf {
  @PrimaryColumn('int') @nest.Field(() => nest.ID) @Field() id: number;
  @Column('text') @nest.Field(text) label: string;
  @Column('text')
  @Field(() => Mood as any)
  @Visible(({ req }: any) => req.headers['x-user'] === 'admin')
  mood: Mood;
}

@nest.ObjectType()
class Headline extends nest.PickType(Post, ['id', 'title']) {}
@nest.ObjectType()
class Contact extends nest.PickType(Author, ['name', 'email']) {}
@nest.ObjectType()
class PageInfo {
  @nest.Field(() => [Post]) items: Post[];
}
@nest.InputType()
class Window {
  @nest.Field(() => Date) from: Date;
  @nest.Field(() => Mood, { defaultValue: Mood.CROSS }) mood: Mood;
  @nest.Field(() => TheirJson, NULLABLE) extra: unknown;
}
const Found = nest.createUnionType({
  name: 'Found',
  types: () => [Post, Author, Headline],
  resolveType: async (value, context) => (context.req && value.title ? Post : Author),
});

const events = new PubSub();
let guardRuns = 0;
let listeners = 0;

@Injectable()
class SignIn {
  async canActivate(host) {
    guardRuns++;
    const { req } = nest.GqlExecutionContext.create(host).getContext();
    await new Promise((resolve) => setImmediate(resolve));
    if (req.headers['x-user']) req.user = { name: req.headers['x-user'] };
    return true;
  }
}

@nest.Resolver(() => Post)
class OldPosts {
  constructor(@InjectDataSource() readonly db: DataSource) {}

  all() {
    return this.db.manager.find(Post, { order: { id: 'ASC' } });
  }
  @nest.Query(() => [Post]) oldPosts(@arg('limit', () => nest.Int, { defaultValue: 50 }) _limit?) {
    return this.all();
  }
  @nest.Query(() => Post, NULLABLE) oldPost(@arg('id', () => nest.Int) id) {
    return this.db.manager.findOneBy(Post, { id });
  }
  @nest.Query(() => Post) @nest.Extensions({ authorizeResult: false }) anyPost(
    @arg('id', () => nest.Int) id,
  ) {
    return this.oldPost(id);
  }
  @nest.Query(() => Post) surePost(@arg('id', () => nest.Int) id) {
    return this.oldPost(id);
  }
  @nest.Query(() => PageInfo) async page() {
    return { items: (await this.all()).map((post) => Promise.resolve(post)) };
  }
  @nest.Query(() => [Found]) async found() {
    return [...(await this.all()), ...(await this.db.manager.findBy(Author, { id: 1 }))].map((each) => ({
      ...each,
    }));
  }
  @nest.Query(() => [Numbered]) numbered() {
    return this.all();
  }
  @nest.Query(() => [Headline]) headlines() {
    return this.all();
  }
  @nest.Query(text) echo(@arg('window', () => Window) window) {
    return JSON.stringify(window);
  }
  @nest.Query(text, NULLABLE) broken() {
    throw new RangeError('Out of ink');
  }
  @nest.Mutation(() => Boolean) async announce() {
    for (const post of (await this.all()).reverse()) await events.publish('post', { announced: post });
    return true;
  }
  @nest.Subscription(() => Post, { filter: ({ announced }) => announced.id !== 3 }) announced() {
    listeners++;
    return events.asyncIterableIterator('post');
  }
  @nest.ResolveField(text) byline(@nest.Parent() { author }) {
    return `${author.name} ${author.email}`;
  }
  @nest.ResolveField(() => Post, NULLABLE) next(@nest.Parent() { id }) {
    return this.oldPost(id + 1);
  }
}

@nest.Resolver(() => Author)
class OldAuthors {
  constructor(@InjectDataSource() readonly db: DataSource) {}

  @nest.Query(() => Author) async author() {
    const { phone: _phone, ...author } = await this.db.manager.findOne(Author, {
      where: { id: 1 },
      relations: { posts: true },
    });
    return { ...author, posts: author.posts.filter(({ id }) => id !== 3) };
  }
  @nest.Query(() => Contact, NULLABLE) contact() {
    return this.db.manager.findOneBy(Author, { id: 1 });
  }
  @nest.ResolveField(text) card(@nest.Parent() { name, email, posts }) {
    return `${name} ${email} ${posts?.length}`;
  }
}

@Injectable({ scope: Scope.REQUEST })
@nest.Resolver()
class OldScoped {
  constructor(@Inject(nest.CONTEXT) readonly context) {}

  @nest.Query(text) @UseGuards(SignIn) stamp() {
    return `${this.context.stamp} ${this.context.user?.name}`;
  }
}

@Resolver()
class NewResolver {
  @List(() => Post) posts: Post[];
  @List(() => Author) authors: Author[];
  @List(() => Shelf) shelves: Shelf[];
}

const sqlite = { type: process.env.WORMWOOD_TYPEORM === '0.3' ? 'sqlite' : 'better-sqlite3' };

async function start(config = {}, options = {}, { providers = [], imports = [], prefix = '' } = {}) {
  @Module({
    imports: [
      TypeOrmModule.forRoot({
        ...sqlite,
        database: ':memory:',
        entities: [Author, Post, Shelf],
        synchronize: true,
      } as any),
      nest.GraphQLModule.forRoot({ driver: WormwoodDriver, autoSchemaFile: true, ...config }),
      WormwoodModule.forRoot({ requireRules: false, ...options }),
      ...imports,
    ],
    providers: [OldPosts, OldAuthors, OldScoped, NewResolver, ...providers],
  })
  class AppModule {}
  const app = await NestFactory.create(AppModule, { logger: false, abortOnError: false });
  app.setGlobalPrefix(prefix).useGlobalGuards(new SignIn());
  try {
    await app.listen(0, '127.0.0.1');
  } catch (error) {
    await app.close();
    throw error;
  }
  const { manager } = app.get(DataSource);
  const author = { phone: '555', password: 'secret', salary: 10, note: 'slow' };
  await manager.insert(Author, [
    { ...author, id: 1, name: 'ann', email: 'ann@x', mood: Mood.CALM },
    { ...author, id: 2, name: 'bob', email: 'bob@x', mood: Mood.CROSS },
  ]);
  const post = (id, title, draft) => ({
    id,
    title,
    draft,
    at: new Date(Date.UTC(2024, 0, id)),
    author: { id: 1 },
  });
  await manager.insert(Post, [post(1, 'open', false), post(2, 'draft', true), post(3, 'late', false)]);
  await manager.insert(Shelf, { id: 1, label: 'top', mood: Mood.CALM });
  const origin = await app.getUrl();
  const send = async (query, user = 'bob', path = '/graphql'): Promise<any> => {
    const headers = { 'content-type': 'application/json', 'x-user': user };
    return (await fetch(origin + path, { method: 'POST', headers, body: JSON.stringify({ query }) })).json();
  };
  const data = async (query, user?, path?) => {
    const answer = await send(query, user, path);
    expect(answer.errors).toBeUndefined();
    return answer.data;
  };
  const socket = (user, { path = '/graphql', ...rest } = {}) =>
    createClient({
      url: origin.replace('http', 'ws') + path,
      webSocketImpl: WebSocket,
      connectionParams: { user },
      retryAttempts: 0,
      ...rest,
    });
  return { app, origin, send, data, socket };
}

@Resolver()
class Greeter {
  @Query(text) hello() {
    return 'hello';
  }
}

/** Starts and stops an application with no database, and gives its schema. */
async function startGreeter(config, options = {}) {
  @Module({
    imports: [nest.GraphQLModule.forRoot(config), WormwoodModule.forRoot(options)],
    providers: [Greeter],
  })
  class AppModule {}
  const app = await NestFactory.create(AppModule, { logger: false, abortOnError: false });
  try {
    return (await app.setGlobalPrefix('v1').init()).get(WormwoodService).schema;
  } finally {
    await app.close();
  }
}

async function using(starting, use) {
  const service = await starting;
  try {
    await use(service);
  } finally {
    await service.app.close();
  }
}

const titles = (posts) => posts.map(({ title }) => title);
const codeOf = ({ errors }) => errors?.[0].extensions.code;

describe('one schema', () => {
  let service: Awaited<ReturnType<typeof start>>;
  const closed = [];
  let contexts = 0;
  beforeAll(async () => {
    service = await start({
      context: ({ req, extra }) => ({ req: req ?? { headers: { 'x-user': extra.user } }, stamp: ++contexts }),
      subscriptions: {
        'graphql-ws': {
          onConnect({ connectionParams, extra }) {
            extra.user = connectionParams.user;
            return extra.user !== 'eve' && { hello: extra.user };
          },
          onDisconnect: ({ extra }) => void closed.push(extra.user),
        },
      },
    });
  });
  afterAll(() => service.app.close());

  for (const [name, query, postsIn] of [
    ['a list', '{ x: oldPosts { title } }', ({ x }) => x],
    ['a wrapper type', '{ page { items { title } } }', ({ page }) => page.items],
    ['an interface', '{ x: numbered { ... on Post { title } } }', ({ x }) => x],
    ['a union of plain objects', '{ x: found { ... on Post { title } } }', ({ x }) => x.slice(0, -1)],
    ['another type over the entity', '{ x: headlines { title } }', ({ x }) => x],
    ["Nest's relation on our rows", '{ authors { posts { title } } }', ({ authors }) => authors[0].posts],
  ] as [string, string, any][])
    it(`holds the row rule in ${name}`, async () => {
      expect(titles(postsIn(await service.data(query)))).toEqual(['open', 'late']);
      expect(titles(postsIn(await service.data(query, 'ann')))).toEqual(['open', 'draft', 'late']);
    });

  it('holds it for one entity and for @ResolveField, unless the field opts out', async () => {
    const query = '{ oldPost(id: 2) { id } anyPost(id: 2) { title } posts(limit: 1) { next { title } } }';
    expect(await service.data(query)).toEqual({
      oldPost: null,
      anyPost: { title: 'draft' },
      posts: [{ next: null }],
    });
    expect((await service.data(query, 'ann')).posts).toEqual([{ next: { title: 'draft' } }]);
  });

  it('answers alike for a hidden and a missing row where an operation is not nullable', async () => {
    const hidden = await service.send('{ surePost(id: 2) { title } }');
    expect(hidden.data).toBeNull();
    expect(hidden).toEqual(await service.send('{ surePost(id: 9) { title } }'));
  });

  it("hides a field from Nest's fields, methods and other types", async () => {
    const answer = await service.send('{ author { mail card } contact { mail } }');
    expect(answer.data).toEqual({ author: { mail: null, card: 'ann null 1' }, contact: null });
    expect(answer.errors.map(({ extensions }) => extensions.code)).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    expect(await service.data('{ author { mail card } contact { mail } }', 'ann')).toEqual({
      author: { mail: 'ann@x', card: 'ann ann@x 2' },
      contact: { mail: 'ann@x' },
    });
  });

  it("shows in Nest's fields only what an old resolver has loaded", async () => {
    // `salary` has the whole row read.
    expect((await service.data('{ author { phone password salary posts { title } } }')).author).toEqual({
      phone: null,
      password: null,
      salary: null,
      posts: [{ title: 'open' }],
    });
    expect((await service.data('{ author { output posts { title } } }')).author).toEqual({
      output: '2 posts',
      posts: [{ title: 'open' }],
    });
    expect((await service.data('{ authors { phone password } }')).authors[0]).toEqual({
      phone: '555',
      password: null,
    });
  });

  it("gives our relations to an old resolver's entity, and Nest's fields to our rows", async () => {
    const query = `{
      oldPost(id: 1) { author { postsConnection { totalCount pageInfo { hasNextPage } } } }
      authors(where: { mood: { _eq: CROSS }, id: { _eq: "2" } }) { id mood card }
      shelves { label }
    }`;
    expect(await service.data(query)).toEqual({
      oldPost: { author: { postsConnection: { totalCount: 2, pageInfo: { hasNextPage: false } } } },
      authors: [{ id: '2', mood: 'CROSS', card: 'bob bob@x undefined' }],
      shelves: [{ label: 'top' }],
    });
  });

  it("keeps each library's guards on a property that both show, and no filter goes round them", async () => {
    const query = '{ authors { salary note } }';
    expect((await service.data(query)).authors).toEqual([
      { salary: null, note: null },
      { salary: 10, note: null },
    ]);
    expect((await service.data(query, 'admin')).authors[0]).toEqual({ salary: 10, note: 'slow' });
    for (const where of ['salary: { _gt: 1 }', 'phone: { _eq: "555" }'])
      expect((await service.send(`{ authors(where: { ${where} }) { id } }`)).errors[0].message).toMatch(
        /not defined/,
      );
  });

  it("writes only our fields, and gives Nest's in the payload", async () => {
    const update = (input) => `mutation { updateShelf(input: { id: "1", ${input} }) { shelf { id label } } }`;
    expect(await service.data(update('patch: { mood: CALM }'), 'admin')).toEqual({
      updateShelf: { shelf: { id: '1', label: 'top' } },
    });
    expect((await service.send(update('patch: { label: "x" }'), 'admin')).errors[0].message).toMatch(
      /"label" is not defined/,
    );
  });

  it('gives @ResolveField the eager relations of its parent, under their rules', async () => {
    const query = '{ posts(limit: 1) { byline } oldPost(id: 1) { byline } }';
    const both = (byline) => ({ posts: [{ byline }], oldPost: { byline } });
    expect(await service.data(query)).toEqual(both('ann null'));
    expect(await service.data(query, 'ann')).toEqual(both('ann ann@x'));
  });

  it('prunes the merged schema by @Visible', async () => {
    expect((await service.send('{ shelves { mood } }')).errors[0].message).toMatch(/Cannot query field/);
    expect((await service.data('{ shelves { mood } }', 'admin')).shelves).toEqual([{ mood: 'CALM' }]);
  });

  it('has one DateTime and one JSON, and keeps defaults', async () => {
    const query = `{
      echo(window: { from: "1 March 2024 UTC", extra: { a: [1] } })
      posts(where: { at: { _gt: "2024-01-02T00:00:00Z" } }) { at tags }
    }`;
    expect(await service.data(query)).toEqual({
      echo: '{"from":"2024-03-01T00:00:00.000Z","mood":"cross","extra":{"a":[1]}}',
      posts: [{ at: '2024-01-03T00:00:00.000Z', tags: null }],
    });
    expect(codeOf(await service.send('{ echo(window: { from: "soon" }) }'))).toBe('BAD_USER_INPUT');
  });

  it('runs a global guard once for each root field, and on no nested one', async () => {
    guardRuns = 0;
    await service.data('{ oldPosts { title next { id } author { name } } posts { title id } }');
    expect(guardRuns).toBe(2);
  });

  it("gives request-scoped resolvers the team's context, with `user`", async () => {
    expect((await service.data('{ stamp }')).stamp).toBe(`${contexts} bob`);
  });

  it('lets an error of an old resolver through, as before', async () => {
    const [{ message, extensions }] = (await service.send('{ broken }')).errors;
    expect({ message, extensions }).toEqual({
      message: 'Out of ink',
      extensions: { code: 'INTERNAL_SERVER_ERROR' },
    });
  });

  it('sends no event of a hidden row, and applies `filter`', async () => {
    const [ann, bob] = [service.socket('ann'), service.socket('bob')];
    const query = 'subscription { announced { title author { name } } }';
    const firsts = [ann, bob].map((client) => client.iterate({ query }).next());
    while (listeners < 2) await new Promise((resolve) => setTimeout(resolve, 5));
    await service.data('mutation { announce }');
    expect((await Promise.all(firsts)).map(({ value }) => value)).toEqual(
      ['draft', 'open'].map((title) => ({ data: { announced: { title, author: { name: 'ann' } } } })),
    );
    await Promise.all([ann.dispose(), bob.dispose()]);
    while (closed.length < 2) await new Promise((resolve) => setTimeout(resolve, 5));
    expect(closed.sort()).toEqual(['ann', 'bob']);
  });

  it("follows `onConnect`, and makes a context for each of a socket's operations", async () => {
    const acknowledged = [];
    const client = service.socket('cy', {
      lazy: false,
      on: { connected: (_, payload) => acknowledged.push(payload) },
    } as any);
    const stamp = async () => (await client.iterate({ query: '{ stamp }' }).next()).value.data.stamp;
    expect([await stamp(), await stamp()]).toEqual([`${contexts - 1} cy`, `${contexts} cy`]);
    expect(acknowledged).toEqual([{ hello: 'cy' }]);
    await client.dispose();
    await expect(service.socket('eve').iterate({ query: '{ stamp }' }).next()).rejects.toMatchObject({
      code: 4403,
    });
  });
});

describe('options', () => {
  it("applies limits and complexity() to Nest's fields", () =>
    using(
      start({}, { limits: { maxSelectionDepth: 4 }, plugins: [complexity({ maxComplexity: 1 })] }),
      async ({ send }) => {
        expect(codeOf(await send('{ oldPost(id: 1) { next { next { next { next { id } } } } } }'))).toBe(
          'LIMIT_EXCEEDED',
        );
        expect(codeOf(await send('{ oldPosts(limit: 1) { id } }'))).toBeUndefined();
        expect(codeOf(await send('{ oldPosts(limit: 1000000) { id next { id } } }'))).toBe(
          'QUERY_TOO_COMPLEX',
        );
      },
    ));

  it('follows the path, the file, the transform and the options about errors', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'wormwood-driver-'));
    const config = {
      path: '/api',
      useGlobalPrefix: true,
      autoSchemaFile: join(folder, 'schema.gql'),
      sortSchema: true,
      playground: false,
      introspection: false,
      maskErrors: true,
      formatError: (formatted, error) => ({ message: `${formatted.message}: ${error.originalError?.name}` }),
      transformSchema(schema) {
        const field = schema.getType('Post').getFields().title;
        const { resolve = defaultFieldResolver } = field;
        field.resolve = (...args) => resolve(...args).toUpperCase();
        return schema;
      },
    };
    await using(start(config, {}, { prefix: 'v1' }), async ({ data, send, origin }) => {
      expect(await data('{ oldPost(id: 1) { title } posts(limit: 1) { title } }', 'bob', '/v1/api')).toEqual({
        oldPost: { title: 'OPEN' },
        posts: [{ title: 'OPEN' }],
      });
      expect((await send('{ broken }', 'bob', '/v1/api')).errors).toEqual([
        { message: 'Internal server error: RangeError' },
      ]);
      expect((await send('{ __schema { types { name } } }', 'bob', '/v1/api')).data).toBeUndefined();
      expect((await fetch(`${origin}/v1/api`, { headers: { accept: 'text/html' } })).status).not.toBe(200);
    });
    const written = readFileSync(config.autoSchemaFile, 'utf8');
    rmSync(folder, { recursive: true });
    expect(written).toMatch(/AUTOMATICALLY GENERATED[^]*type Query {[^}]* oldPosts\([^}]* posts\(/);
  });

  it("holds a function rule for Nest's fields, in a subclass and beneath a serializer", () => {
    @nest.ObjectType()
    @ObjectType({ model: () => Post })
    class ScoredPost extends Post {
      @nest.Field(() => nest.Int) score: number;
    }
    @nest.Resolver()
    class Scores {
      constructor(@InjectDataSource() readonly db: DataSource) {}

      @nest.Query(() => [ScoredPost]) @UseInterceptors(ClassSerializerInterceptor) async scored() {
        const posts = await this.db.manager.find(Post, { relations: { author: true }, order: { id: 'ASC' } });
        for (const { author } of posts) delete author.phone;
        return posts.map((post) => Object.assign(post, { score: post.id * 10 }));
      }
    }
    const authorize = (row, _context, { typeName }) =>
      typeName === 'Author' && row.phone === '555' ? ['name', 'phone'] : 'all';
    return using(start({}, { authorize }, { providers: [Scores] }), async ({ data, send }) => {
      const author = { name: 'ann', phone: null };
      expect((await data('{ scored { score author { name } } }')).scored.map(({ score }) => score)).toEqual([
        10, 30,
      ]);
      expect((await data('{ author { name phone } }')).author).toEqual(author);
      expect(codeOf(await send('{ author { card } }'))).toBe('FORBIDDEN');
    });
  });

  it('shares an input class, and leaves an old operation in the place of a generated one', () => {
    @nest.InputType()
    @InputType()
    class Note {
      @nest.Field(text) @Field(text) body: string;
      @nest.Field(() => Mood, { defaultValue: Mood.CALM }) mood: Mood;
    }
    @nest.Resolver()
    @Resolver()
    class Notes {
      @nest.Query(text) authorByName() {}
      @nest.Mutation(text) oldNote(@arg('note', () => Note) note) {
        return `${note.body} ${note.mood}`;
      }
      @Mutation(text) newNote(@Arg('note', () => Note) note) {
        return `${note.body} ${note.mood}`;
      }
    }
    const warnings = [];
    const logger = { warn: (message) => warnings.push(message), error() {} };
    return using(start({}, { logger }, { providers: [Notes] }), async ({ data, send }) => {
      expect(
        await data('mutation { oldNote(note: { body: "a" }) newNote(note: { body: "b", mood: CROSS }) }'),
      ).toEqual({
        oldNote: 'a calm',
        newNote: 'b cross',
      });
      expect(warnings.join()).toContain('generates no Query.authorByName');
      expect(codeOf(await send('mutation @atomic { oldNote(note: { body: "a" }) }'))).toBe('BAD_USER_INPUT');
    });
  });

  it('serves sockets with no option, and at a path of their own', async () => {
    const ask = async (client) => {
      const { value } = await client.iterate({ query: '{ oldPost(id: 1) { title } }' }).next();
      await client.dispose();
      expect(value).toEqual({ data: { oldPost: { title: 'open' } } });
    };
    await using(start({ context: ({ req }) => ({ host: req.headers.host }) }), ({ socket }) =>
      ask(socket('bob')),
    );
    const subscriptions = { 'graphql-ws': { path: '/live' } };
    await using(start({ subscriptions }), ({ socket }) => ask(socket('bob', { path: '/live' })));
  });

  it('serves a schema-first service', async () => {
    const config = {
      driver: WormwoodDriver,
      typeDefs: 'type Query { greet(name: String = "you"): Greeting } type Greeting { text: String }',
      resolvers: { Query: { greet: (_, { name }) => ({ text: () => `hi ${name}` }) } },
    };
    const schema = await startGreeter(config);
    expect(await graphql({ schema, source: '{ greet { text } hello }' })).toEqual({
      data: { greet: { text: 'hi you' }, hello: 'hello' },
    });
  });

  it('names every option that it does not support', async () => {
    const config = {
      plugins: [{}],
      rootValue: {},
      csrfPrevention: true,
      autoSchemaFile: { federation: 2 },
      subscriptions: { 'subscriptions-transport-ws': true, 'graphql-ws': { onNext() {} } },
    };
    const { problems } = await start(config).catch((error) => error);
    expect(problems.map(({ at }) => /`(.*)`/.exec(at)[1]).sort()).toEqual([
      'autoSchemaFile.federation',
      'plugins',
      'rootValue',
      'subscriptions.graphql-ws.onNext',
      'subscriptions.subscriptions-transport-ws',
    ]);
  });
});

describe('conflicts', () => {
  it('stops the start where another driver has the same path, and not where it has another', async () => {
    class OtherDriver extends nest.AbstractGraphQLDriver {
      async start() {}
      async stop() {}
    }
    const init = (other, options?) => startGreeter({ driver: OtherDriver, ...other }, options);
    const clash = /WormwoodModule and GraphQLModule \(OtherDriver\) are both at .*WormwoodDriver/;
    await expect(init({})).rejects.toThrow(clash);
    await expect(init({ path: 'GraphQL/', useGlobalPrefix: true }, { path: '/v1/graphql' })).rejects.toThrow(
      clash,
    );
    await expect(init({ useGlobalPrefix: true })).resolves.toBeDefined();
  });

  it('names each real conflict, with its remedy', async () => {
    const Day = new GraphQLScalarType({ name: 'Date', parseValue: (text: any) => new Date(text) });

    @nest.ObjectType()
    @Authorize({ rows: () => false })
    class Unshared {
      @nest.Field(text) name: string;
    }
    @nest.ObjectType('Other')
    @ObjectType()
    class Renamed {
      @nest.Field(text) @Field(() => Boolean) typed: string;
      @nest.Field(() => Day) theirDay: Date;
      @Field(() => CalendarDate) ourDay: string;
      @Field(text) twice: string;
    }
    @ObjectType()
    class Halfway {
      @nest.Field(text) lost: string;
      @Field(text) kept: string;
    }
    @nest.Resolver(() => Renamed)
    class Conflicting {
      @nest.Query(() => Unshared) unshared() {}
      @nest.Query(() => Renamed) shelves() {}
      @nest.ResolveField(text) twice() {}
    }
    const { message } = await start({}, { types: [Halfway] }, { providers: [Conflicting] }).catch(
      (error) => error,
    );
    expect(message).toMatch(/Unshared: It has or inherits Wormwood's decorators/);
    expect(message).toMatch(/Halfway: It has a @Field of @nestjs\/graphql/);
    expect(message).toMatch(/names it Other, and Wormwood Renamed/);
    expect(message).toMatch(/Renamed.typed: Its type is Boolean for Wormwood, and String/);
    expect(message).toMatch(/The type name Date is taken/);
    expect(message).toMatch(/defines Renamed.twice too/);
    expect(message).toMatch(/defines Query.shelves too/);
  });
});
