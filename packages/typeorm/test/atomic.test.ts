import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, type EntityManager } from 'typeorm';
import {
  Arg,
  Connection,
  cql,
  Field,
  Int,
  List,
  Manager,
  Mutation,
  relay,
  Resolver,
  Subscribable,
  Subscription,
  subscriptions,
  transactional,
  typeorm,
  Use,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { databases, only, type TestDataSource } from '../../../test/support/databases';
import { useWrites, Writable } from './crud-api';

describe.each(databases)('mutation @atomic on $name', (database) => {
  @Entity()
  @Writable({}, { update: () => ({ cents: { _gte: 0 } }) })
  @Subscribable()
  class Account {
    @PrimaryColumn('int') @Field() id: number;
    @Column('int') @Field() cents: number;
  }
  const events = subscriptions();
  let mailed = 0;
  const setting = async (manager: EntityManager) =>
    (await manager.query("SELECT coalesce(current_setting('app.role', true), '') AS role"))[0].role;

  @Resolver()
  class Bank {
    @List(() => Account) accounts;
    @Subscription(() => Int, { triggers: [{ mutation: 'open' }] }) opened;

    @Mutation(() => Int)
    @Use(transactional)
    async open(@Arg('id', () => Int) id: number, @Manager() manager: EntityManager) {
      await manager.insert(Account, { id, cents: 0 });
      await events.publish('opened', null, -id);
      return id;
    }

    @Mutation(() => Int)
    count(@Manager() manager: EntityManager) {
      return manager.count(Account);
    }

    @Mutation(() => Int)
    mail() {
      return ++mailed;
    }

    @Mutation(() => String)
    @Use(transactional({ settings: () => ({ 'app.role': 'admin' }), isolation: 'SERIALIZABLE' }))
    asAdmin(@Manager() manager: EntityManager) {
      return setting(manager);
    }

    @Mutation(() => String)
    async asNobody(@Manager() manager: EntityManager) {
      return `${await setting(manager)} ${(await manager.query('SHOW transaction_isolation'))[0].transaction_isolation}`;
    }
  }

  let dataSource: TestDataSource;
  let api: Awaited<ReturnType<typeof buildApi>>;
  beforeAll(async () => {
    dataSource = await database.open([Account]);
    api = await buildApi({ resolvers: [Bank], plugins: [typeorm(dataSource), cql(), relay(), events] });
  });
  beforeEach(async () => {
    await dataSource.manager.clear(Account);
    await dataSource.query(`INSERT INTO ${dataSource.driver.escape('account')} VALUES (1, 10), (2, 0)`);
  });
  afterAll(async () => {
    await events.close();
    await dataSource.close();
  });
  const balances = async () =>
    (await api.data('{ accounts(orderBy: { id: ASC }) { cents } }')).accounts.map(({ cents }) => cents);
  const move = (key: string, id: number, cents: number) =>
    `${key}: updateAccount(input: { id: ${id}, increment: { cents: ${cents} } }) { account { cents } }`;

  const hosts = {
    'graphql-js': (source, variables?) => api.reply(source, variables),
    'the server': (source, variables?) => testClient({ schema: api.schema }).mutate(source, variables),
  };
  describe.each(Object.entries(hosts))('under %s', (_, ask) => {
    it('answers as it would without the directive', async () => {
      const source = `mutation ($id: Int!, $no: Boolean!) @atomic { __typename ${move('a', 1, -4)} ...More mail @include(if: $no) ${move('b', 1, -4)} }
        fragment More on Mutation { open(id: $id) count a: updateAccount(input: { id: 1, increment: { cents: -4 } }) { account { id } } }`;
      expect(await ask(source, { id: 3, no: false })).toEqual({
        data: {
          __typename: 'Mutation',
          a: { account: { id: 1, cents: 6 } },
          open: 3,
          count: 3,
          b: { account: { cents: 2 } },
        },
      });
      expect(await balances()).toEqual([2, 0, 0]);
    });

    it('saves nothing and reports nothing as done if a field fails', async () => {
      const failure = { path: ['b'], extensions: { code: 'FORBIDDEN', rolledBack: true } };
      expect(
        await ask(`mutation @atomic { ${move('a', 2, 11)} ${move('b', 1, -11)} ${move('c', 2, 1)} }`),
      ).toMatchObject({
        data: { a: null, b: null, c: null },
        errors: [failure],
      });
      expect(await ask(`mutation @atomic { open(id: 3) ${move('b', 1, -11)} }`)).toMatchObject({
        data: null,
        errors: [failure],
      });
      expect(await ask(`mutation @atomic { ${move('a', 2, 1)} open(id: 1) }`)).toMatchObject({
        data: null,
        errors: [{ path: ['open'], extensions: { code: 'CONFLICT' } }],
      });
      expect(await balances()).toEqual([10, 0]);
    });

    it('refuses a mutation that could not be undone, before any runs', async () => {
      const { data, errors } = await ask(`mutation @atomic { ${move('a', 2, 1)} mail }`);
      expect([data, errors[0].message, mailed]).toEqual([
        null,
        expect.stringContaining('mail is not transactional'),
        0,
      ]);
      expect(await balances()).toEqual([10, 0]);
    });
  });

  it('sends events only once all is committed', async () => {
    const client = testClient({ schema: api.schema });
    const updated = await client.subscribe('subscription { accountUpdated { id cents } }');
    const opened = await client.subscribe('subscription { opened }');
    await client.mutate(`mutation @atomic { ${move('a', 2, 11)} open(id: 3) ${move('b', 1, -11)} }`);
    await client.mutate(`mutation @atomic { ${move('a', 1, -1)} open(id: 4) }`);
    expect(await updated.next()).toEqual({ data: { accountUpdated: { id: 1, cents: 9 } } });
    expect([await opened.next(), await opened.next()]).toEqual([
      { data: { opened: -4 } },
      { data: { opened: 4 } },
    ]);
    await client.close();
  });

  if (database.name !== 'postgres') return;

  it("keeps one field's settings from the next, and takes the strictest isolation", async () => {
    expect(await api.data('mutation @atomic { first: asNobody asAdmin asNobody }')).toEqual({
      first: ' serializable',
      asAdmin: 'admin',
      asNobody: ' serializable',
    });
  });
});

only('sqlite')('the fields of mutation @atomic', (database) => {
  const open = useWrites(database);

  async function shop(options = {}) {
    @Entity()
    @Writable()
    class Basket {
      @PrimaryColumn('int') @Field() id: number;
      @Column('int', { default: 0 }) @Field() visits: number;
      @OneToMany(() => Line, (line) => line.basket) @Connection(() => Line) lines;
    }
    @Entity()
    @Writable()
    class Line {
      @PrimaryColumn('int') @Field() id: number;
      @Column('int', { default: 0 }) @Field() quantity: number;
      @ManyToOne(() => Basket, (basket) => basket.lines) @Field(() => Basket) basket;
    }
    const pause = () => new Promise<boolean>((done) => setTimeout(done, 30, true));
    @Resolver()
    class Root {
      @List(() => Basket) baskets;
      @Mutation(() => Boolean) @Use(transactional({ timeoutMs: 10 })) quick() {
        return true;
      }
      @Mutation(() => Boolean) @Use(transactional) slow() {
        return pause();
      }
    }
    const { dataSource, write } = await open([Basket, Line]);
    await write('createBasket(input: { id: 1, lines: { create: [{ id: 1 }] } })');
    return buildApi({ resolvers: [Root], plugins: [typeorm(dataSource), cql(), relay()], ...options });
  }

  it.each([false, true])(
    'show relations with middleware as they left them (compiled: %s)',
    async (network) => {
      let calls = 0;
      const counted = ({ info }, next) => ((calls += Number(info.fieldName === 'lines')), next());
      const { schema } = await shop({ middleware: [transactional, counted] });
      const step = `updateBasket(input: { id: 1, increment: { visits: 1 }, patch: { lines: { update: [{ id: 1, increment: { quantity: 1 } }] } } }) {
      basket { lines { edges { node { quantity basket { visits } } } } } }`;
      const after = (count) => ({
        basket: { lines: { edges: [{ node: { quantity: count, basket: { visits: count } } }] } },
      });
      const client = testClient({ schema, network });
      expect(await client.mutate(`mutation @atomic { a: ${step} b: ${step} }`)).toEqual({
        data: { a: after(1), b: after(2) },
      });
      expect(calls).toBe(2);
      await client.close();
    },
  );

  it("do not cut each other's time short", async () => {
    const api = await shop();
    expect(await api.data('mutation @atomic { quick slow }')).toEqual({ quick: true, slow: true });
  });
});
