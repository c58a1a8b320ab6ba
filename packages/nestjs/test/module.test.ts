// nest-12.test.ts runs this file under node:test too, so it uses nothing of Jest's but `expect`.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  applyDecorators,
  type INestApplication,
  Inject,
  Injectable,
  type MiddlewareConsumer,
  Module,
  type ModuleMetadata,
  Scope,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { APP_GUARD, NestFactory, REQUEST } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { graphql } from 'graphql';
import { DataSource } from 'typeorm';
import {
  buildSchema,
  complexity,
  cql,
  Ctx,
  encodeGlobalId,
  Field,
  List,
  ObjectType,
  Query,
  Resolver,
  Use,
} from 'wormwood';
import { withNest, WormwoodModule, WormwoodService } from 'wormwood/nestjs';
import { testClient } from 'wormwood/testing';
import {
  AdminGuard,
  Author,
  Book,
  Invoice,
  LibraryModule,
  LibraryResolver,
  Rack,
  Role,
  signIns,
  StampVisit,
} from './library';

const major = process.env.NEST_MAJOR ?? '11';
const platforms = { Express: () => new ExpressAdapter(), Fastify: () => new FastifyAdapter() };
const sqlite = { type: 'better-sqlite3', database: ':memory:', synchronize: true } as const;
const databases = () => [
  TypeOrmModule.forRoot({ ...sqlite, entities: [Author, Book, Invoice] }),
  TypeOrmModule.forRoot({ ...sqlite, name: 'annex', entities: [Rack] }),
];

function moduleOf(metadata: ModuleMetadata) {
  @Module(metadata)
  class AppModule {}
  return AppModule;
}

async function start(adapter: any, metadata: ModuleMetadata, prepare?: (app: INestApplication) => void) {
  const app = await NestFactory.create(moduleOf(metadata), adapter, { logger: false, abortOnError: false });
  prepare?.(app);
  await app.listen(0, '127.0.0.1');
  return { app, origin: await app.getUrl() };
}

const post = (url: string, query: string, caller?: string) =>
  fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(caller && { authorization: caller }) },
    body: JSON.stringify({ query }),
  });

const codesOf = ({ errors = [] }: any) => errors.map((error: any) => error.extensions.code);

it(`runs on NestJS ${major}`, () => {
  const manifest = join(dirname(require.resolve('@nestjs/core')), 'package.json');
  expect(JSON.parse(readFileSync(manifest, 'utf8')).version.split('.')[0]).toBe(major);
});

for (const [platform, adapter] of Object.entries(platforms)) {
  describe(`an application on ${platform}`, () => {
    let app: INestApplication;
    let origin: string;
    const logged: unknown[] = [];
    const ask = async (query: string, caller?: string): Promise<any> =>
      (await post(`${origin}/graphql`, query, caller)).json();
    const socketOf = (authorization: string) =>
      testClient({ url: `${origin}/graphql`, headers: { authorization }, timeoutMs: 30_000 });

    beforeAll(async () => {
      const keep = (_message: string, error: unknown) => void logged.push(error);
      const settings = moduleOf({
        providers: [{ provide: 'language', useValue: 'en' }],
        exports: ['language'],
      });
      const wormwood = WormwoodModule.forRootAsync({
        imports: [settings],
        inject: ['language'],
        useFactory: async (language: string) => ({
          logger: { error: keep, warn: keep },
          requireRules: false,
          plugins: [complexity({ maxComplexity: 1e9 })],
          context({ headers }) {
            if (headers.authorization === 'banned') throw new UnauthorizedException('Banned');
            return { language };
          },
        }),
      });
      ({ app, origin } = await start(adapter(), { imports: [...databases(), wormwood, LibraryModule] }));
      const { manager } = app.get(DataSource);
      const [author] = await manager.save(Author, [
        { name: 'Ann', fee: 10 },
        { name: 'Bob', fee: 20 },
      ]);
      await manager.save(Book, [
        { title: 'Open', owner: 'all', author },
        { title: 'Draft', owner: 'Ann', author },
      ]);
      await manager.save(Invoice, { total: 5 });
      await app.get<DataSource>(getDataSourceToken('annex')).manager.save(Rack, { room: 'Attic' });
    });
    afterAll(() => app.close());

    it('serves filters, connections and the entities of a named DataSource', async () => {
      const query = `{ authors(where: { name: { _eq: "Ann" } }) { books { title } }
        authorsConnection { totalCount } rack(id: 1) { room } }`;
      expect(await ask(query, 'Bob')).toEqual({
        data: {
          authors: [{ books: [{ title: 'Open' }] }],
          authorsConnection: { totalCount: 2 },
          rack: { room: 'Attic' },
        },
      });
    });

    it("injects a resolver, and sends the headers that it sets on the platform's response", async () => {
      const response = await post(`${origin}/graphql`, '{ authorCount }');
      expect(await response.json()).toEqual({ data: { authorCount: 2 } });
      expect(response.headers.get('x-counted')).toBe('yes');
    });

    it('adds to the context, or refuses the request, by the context option', async () => {
      expect((await ask('{ greeting }', 'Ann')).data).toEqual({ greeting: 'en Ann' });
      expect((await post(`${origin}/graphql`, '{ greeting }', 'banned')).status).toBe(401);
    });

    it('gives a resolver and its middleware one request-scoped instance, and each request its own', async () => {
      const replies = await Promise.all(['Ann', 'Bob'].map((name) => ask('{ a: visit b: visit }', name)));
      const [ann, bob] = replies.map(({ data }) => data);
      expect(ann.a).toMatch(/^Ann (\d+) \1$/);
      expect(bob.a).toMatch(/^Bob (\d+) \1$/);
      expect(ann.b).toBe(ann.a);
      expect(ann.a.slice(3)).not.toBe(bob.a.slice(3));
    });

    it('injects a request-scoped policy', async () => {
      for (const reader of ['Ann', 'Bob']) {
        expect(await ask('{ notes { reader } }', reader)).toEqual({ data: { notes: [{ reader }] } });
      }
    });

    it('runs a global guard once for each root field, and not for the route or for plain fields', async () => {
      signIns.length = 0;
      await ask('{ authors { name books { title } } book(id: 1) { title } }', 'Ann');
      expect(signIns).toEqual(['LibraryResolver.authors', 'Book.book']);
    });

    it('runs a global guard on generated queries', async () => {
      const node = `node(id: "${encodeGlobalId('Author', 1)}") { id }`;
      for (const field of ['books { id }', 'authorsConnection { totalCount }', 'book(id: 1) { id }', node]) {
        expect(codesOf(await ask(`{ ${field} }`))).toEqual(['UNAUTHENTICATED']);
      }
      expect(await ask('{ shelf { title } }')).toEqual({ data: { shelf: [{ title: 'Open' }] } });
    });

    it('leaves GraphiQL open, and controllers guarded', async () => {
      const page = await fetch(`${origin}/graphql`, { headers: { accept: 'text/html' } });
      expect([page.status, page.headers.get('content-type')]).toEqual([200, 'text/html; charset=utf-8']);
      await page.text();
      expect((await ask('{ __schema { queryType { name } } }')).errors).toBeUndefined();
      expect((await fetch(`${origin}/health`)).status).toBe(401);
    });

    it('shows rules the caller whom a guard signs in, although a public field asked them first', async () => {
      const { data } = await ask('{ shelf { title } books { title } }', 'Ann');
      expect(data.books).toEqual([{ title: 'Open' }, { title: 'Draft' }]);
    });

    it("runs a class's guards on its methods and properties, and a property's own", async () => {
      for (const field of ['secret', 'racks { room }', 'catalog { totalCount }']) {
        expect(codesOf(await ask(`{ ${field} }`, 'Ann'))).toEqual(['FORBIDDEN']);
        expect(codesOf(await ask(`{ ${field} }`, 'admin'))).toEqual([]);
      }
    });

    it('runs guards on nested columns, relations and methods', async () => {
      for (const field of ['fee', 'contract', 'stock { totalCount }']) {
        const query = `{ authors(limit: 1) { ${field} } }`;
        expect(codesOf(await ask(query, 'Ann'))).toEqual(['FORBIDDEN']);
        expect(codesOf(await ask(query, 'admin'))).toEqual([]);
      }
    });

    it('asks a nested, request-scoped guard about each parent', async () => {
      const reply = await ask('{ authors { diary } }', 'Bob');
      expect(reply.data.authors).toEqual([{ diary: null }, { diary: 'Bob wrote' }]);
      expect(codesOf(reply)).toEqual(['FORBIDDEN']);
    });

    it("runs an entity's guards however it is reached, and on its generated mutations", async () => {
      for (const query of [
        '{ invoices { total } }',
        `{ node(id: "${encodeGlobalId('Invoice', 1)}") { ... on Invoice { total } } }`,
        'mutation { createInvoice(input: { total: 7 }) { clientMutationId } }',
      ]) {
        expect(codesOf(await ask(query, 'Ann'))).toEqual(['FORBIDDEN']);
        expect(codesOf(await ask(query, 'admin'))).toEqual([]);
      }
      expect(await app.get(DataSource).manager.count(Invoice)).toBe(2);
    });

    it('keeps guarded fields out of filters, sorts and aggregates', async () => {
      for (const query of [
        '{ authors(where: { fee: { _gt: 10 } }) { name } }',
        '{ authors(where: { stock: {} }) { name } }',
        '{ authors(orderBy: [{ fee: ASC }]) { name } }',
        '{ authorsConnection { aggregate { sum { fee } } } }',
        '{ invoices(where: { total: { _gt: 1 } }) { __typename } }',
      ]) {
        const { data, errors } = await ask(query, 'Ann');
        expect([data, errors[0].extensions.code]).toEqual([undefined, 'BAD_USER_INPUT']);
      }
    });

    it('lets a field of a guarded type opt in to filters', async () => {
      const query = '{ invoices(where: { year: { _eq: 1999 } }) { year } }';
      expect(await ask(query, 'admin')).toEqual({ data: { invoices: [] } });
    });

    it('maps HTTP exceptions to error codes, and masks those of the server', async () => {
      const codes = {
        400: 'BAD_USER_INPUT',
        401: 'UNAUTHENTICATED',
        403: 'FORBIDDEN',
        404: 'NOT_FOUND',
        409: 'CONFLICT',
        422: 'BAD_USER_INPUT',
        429: 'LIMIT_EXCEEDED',
        504: 'TIMEOUT',
      };
      for (const [status, code] of Object.entries(codes)) {
        expect((await ask(`{ fail(status: ${status}) }`, 'Ann')).errors).toMatchObject([
          { message: 'The reason', extensions: { code, status: Number(status) } },
        ]);
      }
      expect(logged).toEqual([]);
      const { errors } = await ask('{ fail(status: 500) }', 'Ann');
      expect(errors).toMatchObject([{ message: 'Internal server error' }]);
      expect(logged).toMatchObject([{ message: 'The reason' }]);
    });

    it('guards a generated mutation by its metadata, and sends its event to those whom rules allow', async () => {
      const [ann, bob] = [socketOf('Ann'), socketOf('Bob')];
      const document = 'subscription { bookCreated { title } }';
      const [forAnn, forBob] = await Promise.all([ann.subscribe(document), bob.subscribe(document)]);
      const create = (owner: string) =>
        `mutation { createBook(input: { title: "For ${owner}", owner: "${owner}" }) { clientMutationId } }`;
      expect(codesOf(await ask(create('all'), 'Ann'))).toEqual(['FORBIDDEN']);
      const { manager } = app.get(DataSource);
      await manager.save(Book, { title: 'For Bob', owner: 'Bob' });
      expect(codesOf(await ask(create('all'), 'editor'))).toEqual([]);
      expect((await forAnn.next()).data).toEqual({ bookCreated: { title: 'For all' } });
      expect((await forBob.next()).data).toEqual({ bookCreated: { title: 'For Bob' } });
      await Promise.all([ann.close(), bob.close()]);
    });

    it('guards a subscription, and publishes through the service', async () => {
      const [ann, admin] = [socketOf('Ann'), socketOf('admin')];
      await expect(ann.subscribe('subscription { announced }')).rejects.toThrow('Forbidden resource');
      const announcements = await admin.subscribe('subscription { announced }');
      await ask('mutation { announce(text: "Closing") }', 'Ann');
      expect((await announcements.next()).data).toEqual({ announced: 'Closing' });
      await Promise.all([ann.close(), admin.close()]);
    });
  });

  it(`gives the context the user whom Nest middleware signs in on ${platform}`, async () => {
    @Resolver()
    class Me {
      @Query(() => String)
      me(@Ctx() { user }: any) {
        return user.id;
      }
    }
    @Module({ providers: [Me] })
    class Sessions {
      configure(consumer: MiddlewareConsumer) {
        const signIn = (request: any, _response: unknown, next: () => void) => {
          request.user = { id: request.headers.authorization };
          next();
        };
        consumer.apply(signIn).forRoutes('graphql');
      }
    }
    const { app, origin } = await start(adapter(), { imports: [WormwoodModule.forRoot(), Sessions] });
    const reply = await (await post(`${origin}/graphql`, '{ me }', 'Ann')).json();
    await app.close();
    expect(reply).toEqual({ data: { me: 'Ann' } });
  });

  it(`closes sockets and answers a request in flight when it shuts down on ${platform}`, async () => {
    const imports = [...databases(), WormwoodModule.forRoot(), LibraryModule];
    const { app, origin } = await start(adapter(), { imports });
    const client = testClient({ url: `${origin}/graphql`, headers: { authorization: 'admin' } });
    const announcements = await client.subscribe('subscription { announced }');
    let reply!: Promise<unknown>;
    const release = await new Promise<() => void>((reached) => {
      LibraryResolver.hold = () => new Promise((resolve) => reached(resolve));
      reply = client.query('{ slow }');
    });

    const closed = app.close();
    await expect(announcements.next()).rejects.toMatchObject({ code: 1001 });
    release();
    expect(await reply).toEqual({ data: { slow: 'done' } });
    await closed;
    await client.close();
  });
}

describe('the module', () => {
  @Resolver()
  class Ping {
    @Query(() => String)
    ping() {
      return 'pong';
    }
  }

  async function schemaOf(metadata: ModuleMetadata) {
    const options = { logger: false, abortOnError: false } as const;
    const app = await NestFactory.createApplicationContext(moduleOf(metadata), options);
    const { schema } = app.get(WormwoodService);
    await app.close();
    return schema;
  }

  it('adds the types and resolvers of each forFeature, with no database and no server', async () => {
    @ObjectType()
    class Unreached {
      @Field(() => String) name!: string;
    }
    const features = [WormwoodModule.forFeature([Ping]), WormwoodModule.forFeature([Unreached])];
    const schema = await schemaOf({ imports: [WormwoodModule.forRoot(), ...features] });
    expect(schema.getType('Unreached')).toBeDefined();
    expect(await graphql({ schema, source: '{ ping }' })).toEqual({ data: { ping: 'pong' } });
  });

  it('serves only the DataSources that are listed, with the plugins that replace its own', async () => {
    @Resolver()
    class Racks {
      @List(() => Rack) racks!: Rack[];
    }
    const plugins = [cql({ argumentNames: { where: 'filter' } })];
    const imports = [...databases(), WormwoodModule.forRoot({ dataSources: ['annex'], plugins })];
    const schema = await schemaOf({ imports, providers: [Racks] });
    expect(schema.getType('Book')).toBeUndefined();
    expect(
      schema
        .getQueryType()!
        .getFields()
        .racks!.args.map(({ name }) => name),
    ).toContain('filter');
  });

  it('refuses the name of no DataSource', async () => {
    const imports = [WormwoodModule.forRoot({ dataSources: ['cellar'] })];
    await expect(schemaOf({ imports })).rejects.toThrow('"cellar"');
  });

  it('runs the guards of useGlobalGuards, and request-scoped global ones, at its own path', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class NotBob {
      constructor(@Inject(REQUEST) private readonly request: any) {}
      canActivate = () => this.request.headers.authorization !== 'Bob';
    }
    const notAnn = {
      canActivate: (host: any) => host.switchToHttp().getRequest().headers.authorization !== 'Ann',
    };
    const { app, origin } = await start(
      platforms.Express(),
      {
        imports: [WormwoodModule.forRoot({ path: '/api' })],
        providers: [Ping, { provide: APP_GUARD, useClass: NotBob }],
      },
      (made) => made.useGlobalGuards(notAnn),
    );
    const codes = [];
    for (const name of ['Ann', 'Bob', 'Cy']) {
      codes.push(codesOf(await (await post(`${origin}/api`, '{ ping }', name)).json()));
    }
    await app.close();
    expect(codes).toEqual([['FORBIDDEN'], ['FORBIDDEN'], []]);
  });

  it('names a class that needs injection and is no provider', async () => {
    const imports = [WormwoodModule.forRoot({ middleware: [StampVisit] })];
    await expect(schemaOf({ imports, providers: [Ping] })).rejects.toThrow(
      'Add StampVisit to the `providers`',
    );
  });

  it('refuses a Nest decorator that is put on a property, where it would guard nothing', async () => {
    for (const Stray of [
      UseGuards(AdminGuard),
      applyDecorators(UseGuards(AdminGuard)),
      Role('admin'),
    ] as any[]) {
      @ObjectType()
      class Payslip {
        @Field(() => String) @Stray declare amount: string;
      }
      const imports = [WormwoodModule.forRoot({ types: [Payslip] })];
      await expect(schemaOf({ imports, providers: [Ping] })).rejects.toThrow('@Use(withNest(');
    }
  });

  it('closes a field with withNest in a schema that it has not built', async () => {
    @Resolver()
    @Use(withNest(UseGuards(AdminGuard)))
    class Outside extends Ping {}
    const schema = await buildSchema({ resolvers: [Outside], logger: { error() {}, warn() {} } });
    expect(codesOf(await graphql({ schema, source: '{ ping }' }))).toEqual(['INTERNAL_SERVER_ERROR']);
  });
});
