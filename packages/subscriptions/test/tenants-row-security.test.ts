import { AsyncLocalStorage } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { DataSource, type DataSourceOptions, type EntityManager } from 'typeorm';
import {
  cql,
  Int,
  Loader,
  Manager,
  Query,
  Resolver,
  subscriptions,
  transactional,
  typeorm,
  Use,
  type BuildSchemaOptions,
  type TypeOrmOptions,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { only, type FreshDatabase } from '../../../test/support/databases';
import { watchedBroker } from './support';
import { dataOf, Desk, expectTenantsApart, heard, Label, Ticket, type Context } from './tenants';

const ORGS = ['acme', 'globex'];
const OWN = `org = current_setting('app.org', true)`;
const bypass = transactional({ settings: () => ({ 'app.bypass': 'on' }) });

@Resolver()
class Reports {
  @Query(() => Ticket)
  @Use(bypass)
  anyone(@Manager() manager: EntityManager) {
    return sleep(30).then(() => manager.findOneByOrFail(Ticket, { title: 'globex' }));
  }

  /** Its row is read while its sibling's transaction is open. */
  @Query(() => [Ticket])
  mine() {
    return [sleep(15, { id: 1 })];
  }
}

@Resolver(() => Ticket)
class Totals {
  @Loader(() => Int, { needs: [] })
  async visible(tickets: Ticket[], @Manager() manager: EntityManager) {
    const count = await manager.transaction((inner) => inner.count(Ticket));
    return tickets.map(() => count);
  }
}

only('postgres')('row-level security on $name', (database) => {
  const role = `wormwood_${randomBytes(6).toString('hex')}`;
  const closers: (() => Promise<unknown>)[] = [];
  let fresh: FreshDatabase;
  let owner: DataSource;

  const connect = (options = {}) =>
    new DataSource({
      ...fresh.options,
      entities: [Ticket, Label],
      ...options,
    } as DataSourceOptions).initialize();
  const policies = (...definitions: string[]) =>
    owner.query(
      definitions
        .map(
          (text, index) =>
            `DROP POLICY IF EXISTS p${index} ON ticket; CREATE POLICY p${index} ON ticket ${text}`,
        )
        .join(';'),
    );

  /** The pool's own role bypasses every policy, so a statement that misses its settings sees all. */
  const bySettings = {
    middleware: [transactional<Context>({ settings: ({ org }) => ({ role, 'app.org': org }) })],
  };

  async function start(
    options: BuildSchemaOptions<Context>,
    adapter: TypeOrmOptions<Context> = {},
    given?: DataSource,
  ) {
    const dataSource = given ?? (await connect());
    const broker = watchedBroker();
    const events = subscriptions({ broker, maxQueuedEvents: 5 });
    const plugins = [typeorm(dataSource, adapter), cql(), events];
    const { schema } = await buildApi<Context>({ resolvers: [Desk, Reports, Totals], plugins, ...options });
    closers.push(() => events.close().then(() => dataSource.destroy()));
    const as = (context: Partial<Context>) => testClient({ schema, context: { userId: 1, ...context } });
    return { as, broker, dataSource, clients: Object.fromEntries(ORGS.map((org) => [org, as({ org })])) };
  }

  beforeAll(async () => {
    fresh = await database.create();
    owner = await connect({ synchronize: true });
    await owner.query(`CREATE ROLE ${role}; ALTER TABLE ticket ADD COLUMN secret boolean, ENABLE ROW LEVEL SECURITY;
      CREATE TABLE ban (ticket int REFERENCES ticket ON DELETE CASCADE, org text);
      CREATE FUNCTION is_open(ticket) RETURNS boolean LANGUAGE sql AS 'SELECT $1.secret IS NOT TRUE';
      GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}; GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO ${role}`);
  });
  beforeEach(async () => {
    await owner.query('TRUNCATE ticket RESTART IDENTITY CASCADE; DROP POLICY IF EXISTS p1 ON ticket');
    await policies(`USING (${OWN} OR current_setting('app.bypass', true) = 'on')`);
  });
  afterEach(() => Promise.all(closers.splice(0).map((close) => close())));
  afterAll(async () => {
    await owner.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
    await owner.destroy();
    await fresh.drop();
  });

  const seed = () =>
    owner.query(`INSERT INTO ticket (org, title) VALUES ('acme', 'acme'), ('globex', 'globex')`);

  it('keeps tenants apart by `settings`', async () => {
    const { clients } = await start(bySettings);
    await expectTenantsApart(clients);
    await owner.query(`INSERT INTO ticket (org, title) VALUES ('acme', 'acme'), ('globex', 'globex')`);
    Desk.computed = 0;
    for (const org of [...ORGS, ...ORGS])
      expect(await dataOf(clients[org], '{ titles }')).toEqual({ titles: [org] });
    expect(Desk.computed).toBe(2);
  });

  (database.isPooled ? it.skip : it)(
    'keeps tenants apart by a hook that reads an AsyncLocalStorage',
    async () => {
      const storage = new AsyncLocalStorage<string>();
      const dataSource = await connect({ extra: { options: `-c role=${role}` } });
      dataSource.subscribers.push({
        async beforeQuery({ queryRunner }) {
          const org = storage.getStore() ?? '';
          await (await queryRunner.connect()).query(`SELECT set_config('app.org', $1, false)`, [org]);
        },
      });
      const { clients } = await start({}, {}, dataSource);
      const inContext = (org: string) =>
        new Proxy(clients[org], {
          get: (client, name) => (text: string) => storage.run(org, () => client[name](text)),
        });
      const tenants = Object.fromEntries(ORGS.map((org) => [org, inContext(org)]));
      await expectTenantsApart(tenants);

      await owner.query(`INSERT INTO ticket (id, org, title) VALUES (99, 'acme', 'acme')`);
      const orgs = [...ORGS, ...ORGS, ...ORGS];
      const replies = await Promise.all(
        orgs.map((org) => tenants[org].query('{ ticket(id: 99) { title } titles }')),
      );
      expect(replies.map(({ data }) => data)).toEqual(
        orgs.map((org) =>
          org === 'acme' ? { ticket: { title: org }, titles: [org] } : { ticket: null, titles: [] },
        ),
      );
    },
  );

  it.each(['the pool', "the request's own transaction"])(
    "keeps a root field's settings from its siblings, on %s",
    async (on) => {
      await seed();
      const { as, dataSource } = await start(bySettings, { manager: ({ manager }) => manager });
      const ask = async (manager?: EntityManager) => {
        const document =
          '{ mine { ...Seen } anyone { ...Seen } tickets { ...Seen } } fragment Seen on Ticket { title visible total }';
        const own = [{ title: 'acme', visible: 1, total: 1 }];
        expect(await dataOf(as({ org: 'acme', manager }), document)).toEqual({
          mine: own,
          anyone: { title: 'globex', visible: 2, total: 2 },
          tickets: own,
        });
        const after = `SELECT current_setting('role') AS role, coalesce(current_setting('app.bypass', true), '') AS bypass`;
        expect(await (manager ?? dataSource).query(after)).toEqual([{ role: 'none', bypass: '' }]);
      };
      await (on === 'the pool' ? ask() : dataSource.transaction(ask));
    },
  );

  it.each([
    [
      'a restrictive policy on a column that is not mapped',
      [`USING (${OWN})`, 'AS RESTRICTIVE USING (secret IS NOT TRUE)'],
    ],
    ['a function of the whole row', [`USING (${OWN} AND is_open(ticket))`]],
    ["another role's policy", [`USING (${OWN} AND secret IS NULL)`, 'TO pg_monitor USING (true)']],
    ['a policy for deletes only', [`USING (${OWN} AND secret IS NULL)`, 'FOR DELETE USING (true)']],
    [
      'a ban that went with the row',
      [
        `USING (${OWN} AND secret IS NULL)`,
        `USING (secret AND NOT EXISTS (SELECT FROM ban WHERE ban.ticket = ticket.id))`,
      ],
    ],
  ])('hides a deleted row that was hidden, under %s', async (_, definitions) => {
    await policies(...definitions);
    await owner.query(`INSERT INTO ticket (org, title, secret) VALUES ('acme', 'secret', true), ('globex', 'other', null), ('acme', 'open', null);
      INSERT INTO ban VALUES (1, 'acme')`);
    const { clients, dataSource } = await start(bySettings);
    const deleted = await clients.acme.subscribe('subscription { ticketDeleted { title } }');
    const all = await dataSource.manager.find(Ticket, { order: { id: 'ASC' } });
    await dataSource.manager.remove(all.slice(0, 2));
    await dataSource.manager.remove(all[2]);
    expect(await heard(deleted, 1)).toEqual(['open']);
  });

  it("lets no burst of hidden rows push out a tenant's own event", async () => {
    const { clients, dataSource } = await start(bySettings);
    const created = await clients.acme.subscribe('subscription { ticketCreated { title } }');
    const deleted = await clients.acme.subscribe('subscription { ticketDeleted { title } }');
    const orgs = ['acme', ...Array(20).fill('globex'), 'acme'];
    const saved = await dataSource.manager.save(
      Ticket,
      orgs.map((org) => ({ org, title: org })),
    );
    expect(await heard(created, 2)).toEqual(['acme', 'acme']);
    await dataSource.manager.remove(Ticket, saved);
    expect(await heard(deleted, 2)).toEqual(['acme', 'acme']);
  });

  it("counts an earlier release's delete as lost, since it lacks what the policies read", async () => {
    const { clients, broker } = await start(bySettings);
    const deleted = await clients.acme.subscribe('subscription { ticketDeleted { title } }');
    broker.listener.onMessage(
      'event:ticketDeleted:""',
      '{"v":1,"kind":"event","id":"a","payload":["object",null,[["id",1],["title","globex"]]]}',
    );
    expect(await heard(deleted, 1)).toEqual(['EVENTS_LOST']);
  });
});
