import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import {
  Authorize,
  cql,
  Field,
  inProcessBroker,
  ObjectType,
  serve,
  Subscribable,
  subscriptions,
  typeorm,
  type SubscriptionsOptions,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { databases, only, type TestDataSource } from '../../../test/support/databases';
import { eventually, RawSocket, watchedBroker } from './support';
import { dataOf, Desk, heard, Label, Ticket, type Context } from './tenants';
import { Crud, List, Resolver } from 'wormwood';

const ORGS = ['acme', 'globex'];
const own = ({ org }: Context) => ({ org: { _eq: org } });
const tenant = ({ org }: Context) => org;

@Entity()
@ObjectType()
@Subscribable({ tenant: 'org' })
@Crud<Invoice, Context>({ presets: { org: tenant } })
@Authorize<Invoice, Context>({ rows: own, create: own, update: own, delete: own })
class Invoice {
  @PrimaryGeneratedColumn() @Field() id!: number;
  @Column('varchar', { length: 50 }) org!: string;
  @Column('varchar', { length: 50 }) @Field() title!: string;
}

@Entity()
@ObjectType()
@Subscribable()
@Authorize<Order, Context>({ rows: own })
class Order {
  @PrimaryGeneratedColumn() @Field() id!: number;
  @Column('varchar', { length: 50 }) org!: string;
  @Column('varchar', { length: 50 }) @Field() title!: string;
}

@Resolver()
class Billing {
  @List(() => Invoice) invoices!: Invoice[];
}

const entities = [Ticket, Label, Invoice, Order];
const closers: (() => Promise<unknown>)[] = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

async function start(dataSource: TestDataSource, options: SubscriptionsOptions = {}, more: object = {}) {
  const events = subscriptions(options);
  const plugins = [typeorm(dataSource), cql(), events];
  const api = await buildApi<Context>({
    types: [Order],
    resolvers: [Desk, Billing],
    plugins,
    tenant,
    ...more,
  });
  const as = (org: unknown) => testClient<any>({ schema: api.schema, context: { org, userId: 1 } });
  closers.push(() => events.close());
  return { api, events, as, acme: as('acme'), globex: as('globex') };
}

describe.each(databases)('a column for the tenant on $name', (database) => {
  let dataSource: TestDataSource;
  beforeAll(async () => void (dataSource = await database.open(entities)));
  afterAll(() => dataSource.close());

  it('keeps reads, writes and events apart, while all run at once', async () => {
    const { as } = await start(dataSource);
    const work = async (org: string) => {
      const client = as(org);
      const streams = await Promise.all(
        ['Created', 'Updated', 'Deleted'].map((kind) =>
          client.subscribe(`subscription { invoice${kind} { title } }`),
        ),
      );
      for (const title of [`${org} 1`, `${org} 2`]) {
        const write = (text: string) => dataOf(client, `mutation { done: ${text} }`);
        const { id } = (await write(`createInvoice(input: { title: "${title}" }) { invoice { id } }`)).done
          .invoice;
        expect(await heard(streams[0], 1)).toEqual([title]);
        const { errors } = await as('initech').mutate(
          `mutation { deleteInvoice(input: { id: ${id} }) { deletedId } }`,
        );
        expect(errors).toMatchObject([{ extensions: { code: 'NOT_FOUND' } }]);
        await write(`updateInvoice(input: { id: ${id}, patch: { title: "${title}!" } }) { invoice { id } }`);
        expect(await heard(streams[1], 1)).toEqual([`${title}!`]);
        expect(await dataOf(client, '{ invoices { title } }')).toEqual({
          invoices: [{ title: `${title}!` }],
        });
        await write(`deleteInvoice(input: { id: ${id} }) { deletedId }`);
        expect(await heard(streams[2], 1)).toEqual([`${title}!`]);
      }
    };
    await Promise.all(ORGS.map(work));
  });
});

only('sqlite')('the `tenant` option', (database) => {
  let dataSource: TestDataSource;
  beforeAll(async () => void (dataSource = await database.open(entities)));
  afterAll(() => dataSource.close());
  const rows = (org: string, count: number) => Array.from({ length: count }, () => ({ org, title: org }));

  it("costs a subscriber nothing for another tenant's rows, however many", async () => {
    const { acme } = await start(dataSource, { maxQueuedEvents: 2 });
    const created = await acme.subscribe('subscription { invoiceCreated { title } }');
    const { result, statements } = await dataSource.record(async () => {
      await dataSource.manager.save(Invoice, [
        ...rows('acme', 1),
        ...rows('globex', 300),
        ...rows('acme', 1),
      ]);
      return heard(created, 2);
    });
    // One statement reads the tenants of all the rows, and one each of the subscriber's own.
    expect([result, statements.filter(({ sql }) => / AS c0/.test(sql)).length]).toEqual([
      ['acme', 'acme'],
      3,
    ]);
  });

  it('is not needed to keep hidden rows from filling a queue, which visible ones still do', async () => {
    const { acme } = await start(
      dataSource,
      { maxQueuedEvents: 10 },
      { resolvers: [Desk], tenant: undefined },
    );
    const created = await acme.subscribe('subscription { orderCreated { title } }');
    await dataSource.manager.save(Order, [...rows('acme', 3), ...rows('globex', 700), ...rows('acme', 1)]);
    expect(await heard(created, 4)).toEqual(Array(4).fill('acme'));
    await dataSource.manager.save(Order, rows('acme', 30));
    expect(await heard(created, 11)).toContain('EVENTS_LOST');
  });

  it("gives what a resolver writes, triggers or publishes to its caller's tenant, in every process", async () => {
    const broker = inProcessBroker();
    const elsewhere = await database.open(entities);
    closers.push(() => elsewhere.close());
    const [one, other] = [await start(dataSource, { broker }), await start(elsewhere, { broker })];
    const shouts = await other.globex.subscribe('subscription { shouted }');
    const raised = await other.globex.subscribe('subscription { raised { title } }');
    const created = await one.globex.subscribe('subscription { ticketCreated { title } }');
    for (const org of [undefined, ...ORGS]) await dataOf(one.as(org), `mutation { shout(text: "${org}") }`);
    for (const org of ORGS) await dataOf(one.as(org), `mutation { raise(title: "${org}") { id } }`);
    for (const stream of [shouts, raised, created]) expect(await heard(stream, 1)).toEqual(['globex']);

    const worker = subscriptions({ broker });
    await worker.forTenant('acme').publish('shouted', null, 'acme');
    await worker.forTenant('globex').publish('shouted', null, 'job');
    await worker.broadcast('shouted', null, 'all');
    await worker.publish('shouted', null, 'as an earlier release would');
    expect((await heard(shouts, 3)).sort()).toEqual(['EVENTS_LOST', 'all', 'job']);
    await expect(one.events.publish('shouted', null, '')).rejects.toThrow(/forTenant/);
  });

  it('keeps presence for each tenant, in messages that an earlier release can read', async () => {
    const inner = inProcessBroker();
    const broker = watchedBroker(inner);
    const [one, other] = [await start(dataSource, { broker }), await start(dataSource, { broker: inner })];
    const lobby = await other.globex.subscribe('subscription { lobby }');
    await one.acme.subscribe('subscription { lobby }');
    const second = testClient({ schema: one.api.schema, context: { org: 'globex', userId: 2 } });
    await (await second.subscribe('subscription { lobby }')).close();
    expect(await heard(lobby, 3)).toEqual([
      'globex JOINED lobby',
      'globex JOINED lobby',
      'globex LEFT lobby',
    ]);
    expect(await other.events.forTenant('acme').members('lobby')).toEqual([{ id: '1', data: 'acme' }]);
    expect(await dataOf(other.globex, '{ here }')).toEqual({ here: ['globex'] });
    expect(new Set(broker.sent.map(([, text]) => JSON.parse(text).v))).toEqual(new Set([1]));
  });

  it("closes a user's sockets in one tenant only", async () => {
    const { api, events } = await start(dataSource);
    const server = await serve({
      schema: api.schema,
      port: 0,
      context: ({ headers }) => ({ org: headers.authorization, userId: 1 }),
    });
    closers.push(server.close);
    const [acme, globex] = await Promise.all(
      ORGS.map((org) => RawSocket.connect(server.url, { authorization: org })),
    );
    await events.forTenant('acme').closeSockets(1);
    expect((await acme.closed).code).toBe(4403);
    globex.send({ type: 'ping' });
    await eventually(() => expect(globex.messages).toEqual([{ type: 'pong' }]));
  });

  it('keeps cached values and allowances for each tenant', async () => {
    const { acme, globex } = await start(dataSource);
    Desk.computed = 0;
    for (const client of [acme, globex]) await dataOf(client, '{ a: titles b: titles once }');
    expect(Desk.computed).toBe(2);
    expect((await acme.query('{ once }')).errors).toMatchObject([{ extensions: { code: 'LIMIT_EXCEEDED' } }]);
  });

  it('refuses a tenant that is no name, and a column with no `tenant` to compare it to', async () => {
    const { as, api } = await start(dataSource);
    await expect(as({ id: 1 }).subscribe('subscription { shouted }')).rejects.toThrow();
    expect(String(api.logged.at(-1)?.error)).toMatch(/must be a string or a number/);
    await expect(start(dataSource, {}, { tenant: undefined })).rejects.toThrow(/Give buildSchema a `tenant`/);
  });
});
