import { AsyncLocalStorage } from 'node:async_hooks';
import { Column, Entity, PrimaryGeneratedColumn, DataSource, type DataSourceOptions } from 'typeorm';
import {
  Authorize,
  cql,
  Crud,
  Field,
  ObjectType,
  Subscribable,
  inProcessBroker,
  subscriptions,
  transactional,
  typeorm,
  watchWrites,
  complexity,
  type BuildSchemaOptions,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { databases, only, type TestDatabase } from '../../../test/support/databases';
import { watchedBroker } from './support';
import { dataOf, Desk, expectTenantsApart, heard, Label, Ticket, type Context } from './tenants';

/** PostgreSQL has a type of the same name, and each schema has its own enum. */
@Entity('line')
@ObjectType()
@Subscribable()
@Crud()
@Authorize({
  rows: () => ({ state: { _neq: 'shut' } }),
  create: () => true,
  update: () => true,
  delete: () => true,
})
class Hotline {
  @PrimaryGeneratedColumn() @Field() id!: number;
  @Column('varchar', { unique: true }) @Field() title!: string;
  @Column('simple-enum', { enum: ['open', 'busy', 'shut'] }) @Field() state!: string;
}

const ORGS = ['acme', 'globex'];
const entities = [Ticket, Label, Hotline];
const closers: (() => Promise<unknown>)[] = [];
afterEach(async () => {
  for (const close of closers.splice(0).reverse()) await close();
});

interface SetUp {
  /** The plugin's DataSource, in one process. */
  home: DataSource;
  managerOf?: (org: string) => Context['manager'];
  middleware?: BuildSchemaOptions<Context>['middleware'];
}

async function connect(options: object) {
  const dataSource = await new DataSource({ entities, ...options } as DataSourceOptions).initialize();
  closers.push(() => dataSource.destroy());
  return dataSource;
}

async function create(database: TestDatabase) {
  const { options, drop } = await database.create();
  closers.push(drop);
  return options;
}

async function createSchemas(database: TestDatabase) {
  const options = await create(database);
  const admin = await connect(options);
  for (const schema of ORGS) {
    await admin.query(`CREATE SCHEMA ${schema}`);
    await connect({ ...options, schema, synchronize: true });
  }
  return options;
}

async function byDataSource(optionsOf: (org: string) => object): Promise<SetUp> {
  const all = Object.fromEntries(
    await Promise.all(ORGS.map(async (org) => [org, await connect(optionsOf(org))])),
  );
  return { home: all.acme, managerOf: (org) => all[org].manager };
}

/** One process. Every tenant has a user 1. */
async function start({ home, managerOf, middleware }: SetUp, broker = inProcessBroker(), more = {}) {
  const events = subscriptions({ broker });
  const manager = managerOf && ((context: Context) => context.manager);
  const plugins = [typeorm<Context>(home, { manager }), cql(), events];
  const { schema, logged } = await buildApi<Context>({ resolvers: [Desk], plugins, middleware, ...more });
  const clients = Object.fromEntries(
    ORGS.map((org) => [org, testClient({ schema, context: { org, userId: 1, manager: managerOf?.(org) } })]),
  );
  closers.push(() => events.close());
  return { clients, schema, logged, events };
}

async function expectNothingShared(open: () => Promise<SetUp>) {
  const broker = inProcessBroker();
  const [one, other] = [await start(await open(), broker), await start(await open(), broker)];
  await expectTenantsApart(one.clients, other.clients);

  const { acme, globex } = one.clients;
  const shouts = await globex.subscribe('subscription { shouted }');
  for (const org of ORGS)
    await dataOf(other.clients[org], `mutation { raise(title: "${org}") { id } shout(text: "${org}") }`);
  expect(await heard(shouts, 1)).toEqual(['globex']);
  for (const org of ORGS)
    expect(await dataOf(one.clients[org], '{ titles once }')).toEqual({ titles: [org], once: true });
  expect((await acme.query('{ once }')).errors).toMatchObject([{ extensions: { code: 'LIMIT_EXCEEDED' } }]);

  await acme.subscribe('subscription { lobby }');
  expect(await heard(await globex.subscribe('subscription { lobby }'), 1)).toEqual(['globex JOINED lobby']);
  expect(await dataOf(globex, '{ here }')).toEqual({ here: ['globex'] });
  expect(await one.events.members('lobby')).toHaveLength(2);
}

describe.each(databases)('a database for each tenant on $name', (database) => {
  it('shares nothing between them, in two processes', async () => {
    const options = { acme: await create(database), globex: await create(database) };
    for (const org of ORGS) await connect({ ...options[org], synchronize: true });
    await expectNothingShared(() => byDataSource((org) => options[org]));
  });
});

only('postgres')('a schema for each tenant on $name', (database) => {
  it("shares nothing, by the DataSources' `schema`", async () => {
    const options = await createSchemas(database);
    await expectNothingShared(() => byDataSource((schema) => ({ ...options, schema })));
  });

  // A pooler would hand what is set in a session to other clients.
  const unlessPooled = database.isPooled ? it.skip : it;

  unlessPooled('shares nothing, by the search path of a connection', async () => {
    const options = await createSchemas(database);
    await expectNothingShared(async () => {
      const home = await connect(options);
      const runners = Object.fromEntries(ORGS.map((org) => [org, home.createQueryRunner()]));
      for (const org of ORGS) await runners[org].query(`SET search_path TO ${org}`);
      return { home, managerOf: (org) => runners[org].manager };
    });
  });

  it('shares nothing, by a search path in `settings`', async () => {
    const options = await createSchemas(database);
    const middleware = [transactional<Context>({ settings: ({ org }) => ({ search_path: org }) })];
    await expectNothingShared(async () => ({ home: await connect(options), middleware }));
  });

  unlessPooled('shares no lookup or event, by a hook that reads an AsyncLocalStorage', async () => {
    const home = await connect({ ...(await createSchemas(database)), replication: undefined } as never);
    const storage = new AsyncLocalStorage<string>();
    const driver = home.driver as any;
    const obtain = driver.obtainMasterConnection.bind(driver);
    driver.obtainMasterConnection = async () => {
      const [client, release] = await obtain();
      await client.query(`SET search_path TO ${storage.getStore() ?? 'public'}`);
      return [client, release];
    };
    const { clients } = await start({ home });
    const inContext = (org: string) =>
      new Proxy(clients[org], {
        get: (client, name) => (text: string) => storage.run(org, () => client[name](text)),
      });
    const tenants = Object.fromEntries(ORGS.map((org) => [org, inContext(org)]));
    await expectTenantsApart(tenants);

    for (const org of ORGS) await home.query(`INSERT INTO ${org}.ticket VALUES (99, '', '${org}')`);
    const orgs = [...ORGS, ...ORGS, ...ORGS];
    const replies = await Promise.all(
      orgs.map((org) => dataOf(tenants[org], '{ ticket(id: 99) { title } titles }')),
    );
    expect(replies).toEqual(orgs.map((title) => ({ ticket: { title }, titles: [title] })));
  });

  it.each(database.isPooled ? ['schema'] : ['schema', 'search path'])(
    "writes a tenant's own enums, and names its failed constraints, by the %s",
    async (by) => {
      const options = await createSchemas(database);
      const setUp = await byDataSource((schema) => ({
        ...options,
        ...(by === 'schema' ? { schema } : { extra: { options: `-c search_path=${schema}` } }),
      }));
      const { globex } = (await start(setUp, undefined, { types: [Hotline] })).clients;
      const deleted = await globex.subscribe('subscription { hotlineDeleted { title } }');
      const create = 'mutation { createHotline(input: { title: "a", state: OPEN }) { hotline { state } } }';
      await dataOf(globex, create);
      expect((await globex.mutate(create)).errors).toMatchObject([
        { extensions: { code: 'CONFLICT', fields: ['title'] } },
      ]);
      await dataOf(
        globex,
        'mutation { updateHotline(input: { id: 1, patch: { state: BUSY } }) { hotline { id } } }',
      );
      const stored = await setUp.home.query('SELECT state FROM globex.line');
      expect([stored, await setUp.home.manager.count(Hotline)]).toEqual([[{ state: 'busy' }], 0]);
      await dataOf(globex, 'mutation { deleteHotline(input: { id: 1 }) { deletedId } }');
      expect(await heard(deleted, 1)).toEqual(['a']);
    },
  );

  it("names the tenant's tables in relations, in applyCql and in plans", async () => {
    const options = await createSchemas(database);
    const setUp = await byDataSource((schema) => ({ ...options, schema }));
    const plans = complexity();
    const plugins = [
      typeorm<Context>(setUp.home, { manager: ({ manager }) => manager }),
      cql(),
      subscriptions(),
      plans,
    ];
    const { clients } = await start(setUp, undefined, { plugins });
    for (const org of ORGS) await setUp.managerOf!(org)!.save(Label, { name: org });
    await setUp.home.manager.save(Ticket, { org: '', title: 'bare' });
    await setUp.managerOf!('globex')!.save(Ticket, { org: '', title: 'tagged', labels: [{ id: 1 }] });

    const document = '{ tickets(where: { title: { _neq: "" } }) { labels { name } } labelled }';
    expect(await dataOf(clients.acme, document)).toEqual({ tickets: [{ labels: [] }], labelled: [] });
    const { size } = plans.cacheStats();
    expect(await dataOf(clients.globex, document)).toEqual({
      tickets: [{ labels: [{ name: 'globex' }] }],
      labelled: ['tagged'],
    });
    expect([size > 0, plans.cacheStats().size]).toEqual([true, size * 2]);
  });
});

only('sqlite')('`manager`', (database) => {
  const open = () => byDataSource(() => ({ type: databaseType, database: ':memory:', synchronize: true }));
  let databaseType: string;
  beforeEach(async () => void (databaseType = (await create(database)).type));

  it('is refused, with the remedy, where it is async or gives no EntityManager', async () => {
    const { home, managerOf } = await open();
    const build = (manager: any) =>
      buildApi({ resolvers: [Desk], plugins: [typeorm(home, { manager }), cql(), subscriptions()] });
    await expect(build(async () => managerOf!('globex'))).rejects.toThrow(
      /must not be async.*`context` function/,
    );
    for (const [manager, remedy] of [
      [() => Promise.resolve(managerOf!('globex')), /must not be async/],
      [() => managerOf!('globex')!.connection, /dataSource\.manager/],
    ] as const) {
      const api = await build(manager);
      expect(await api.error('{ tickets { id } }')).toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
      expect(String(api.logged.at(-1)?.error)).toMatch(remedy);
    }
  });

  it("lets `watchWrites` report a job's writes, which an earlier release would count as lost", async () => {
    const setUp = await open();
    const broker = watchedBroker();
    const { schema } = await start(setUp, broker);
    watchWrites(schema, setUp.managerOf!('globex')!.connection);
    for (const org of ORGS) await setUp.managerOf!(org)!.save(Ticket, { org, title: org });
    expect(broker.sent.map(([, text]) => JSON.parse(text).v)).toEqual([1, 2]);
  });

  it("reads an earlier release's key in the subscriber's own database, and counts its delete as lost", async () => {
    const setUp = await open();
    const broker = watchedBroker();
    const { globex } = (await start(setUp, broker)).clients;
    for (const org of ORGS) await setUp.managerOf!(org)!.save(Ticket, { org, title: org });
    const updated = await globex.subscribe('subscription { ticketUpdated { title } }');
    const deleted = await globex.subscribe('subscription { ticketDeleted { title } }');
    broker.listener.onMessage(
      'event:ticketUpdated:""',
      '{"v":1,"kind":"event","id":"a","payload":["array",[1]]}',
    );
    broker.listener.onMessage(
      'event:ticketDeleted:""',
      '{"v":1,"kind":"event","id":"b","payload":["object",null,[["id",1],["title","acme"]]]}',
    );
    expect([await heard(updated, 1), await heard(deleted, 1)]).toEqual([['globex'], ['EVENTS_LOST']]);
  });

  it("turns cache() off for a request's own connection, until `tenant` says who shares", async () => {
    const { home } = await open();
    const setUp = { home, managerOf: () => home.createQueryRunner().manager };
    for (const [more, computed, warnings] of [
      [{}, 2, 1],
      [{ tenant: ({ org }) => org }, 1, 0],
    ] as const) {
      const { clients, logged } = await start(setUp, undefined, more);
      Desk.computed = 0;
      for (const _ of [1, 2]) await dataOf(clients.acme, '{ titles }');
      expect([Desk.computed, logged.filter(({ message }) => /`tenant`/.test(message)).length]).toEqual([
        computed,
        warnings,
      ]);
    }
  });
});
