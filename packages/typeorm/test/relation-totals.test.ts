import type { GraphQLInputObjectType } from 'graphql';
import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  VirtualColumn,
} from 'typeorm';
import {
  Authorize,
  complexity,
  Connection,
  cql,
  Crud,
  everyone,
  Field,
  Filter,
  Int,
  List,
  ObjectType,
  relay,
  Resolver,
  typeorm,
  Visible,
  type Where,
} from 'wormwood';
import type { DataAdapter, Plugin } from 'wormwood/plugin';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';

interface Context {
  rule?: Where<any>;
  clerk?: boolean;
  judged?: boolean;
  blind?: boolean;
}

describe.each(databases)('totals of related rows on $name', (database) => {
  const types = columnTypes(database);

  @Entity()
  @ObjectType({ onUnauthorized: 'null' })
  @Authorize<any, Context>({
    rows: ({ rule }) => rule ?? true,
    fields: { invoices: ({ blind }) => !blind || { id: { _eq: 1 } } },
    update: everyone,
  })
  @Crud({ only: ['updateMany'] })
  class Customer {
    @PrimaryColumn('int') @Field() id!: number;
    @Column({ ...types.text, default: null, nullable: true }) @Field() note!: string;
    @OneToMany(() => Invoice, (invoice) => invoice.customer) @Field({ writable: false }) invoices!: Invoice[];
    @OneToMany(() => Invoice, (invoice) => invoice.payer)
    @Field({ writable: false, filter: false })
    paid!: Invoice[];
    @OneToMany(() => Referral, (referral) => referral.from)
    @Connection({ name: 'referred', through: 'invoice' })
    referrals!: Referral[];

    @Filter(() => Int) static spent(least: number): Where<Customer> {
      return { invoicesAggregate: { sum: { total: { _gte: least } } } };
    }
  }

  @Entity()
  @ObjectType({ onUnauthorized: 'null' })
  @Authorize<any, Context>({
    rows: ({ clerk }) => !clerk || { id: { _neq: 4 } },
    fields: { total: ({ clerk }) => !clerk || { id: { _neq: 1 } } },
  })
  @Authorize<any, Context>(
    (invoice, { judged }) =>
      !judged ? 'all' : invoice.id === 4 ? 'none' : invoice.id === 1 ? ['id'] : 'all',
    { queryable: ['id', 'total'] },
  )
  class Invoice {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('decimal', { precision: 10, scale: 2, nullable: true }) @Field() total!: string;
    @Column('int') @Field({ aggregate: false }) code!: number;
    @Column('int') @Field() @Visible<Context>(({ clerk }) => !clerk) margin!: number;
    @Column(types.double) @Field() weight!: number;
    @Column(types.instant) @Field() at!: Date;
    @VirtualColumn('int', { query: (alias) => `SELECT ${alias}.code * 2` }) @Field() doubled!: number;
    @DeleteDateColumn() deletedAt!: Date;
    @ManyToOne(() => Customer, (customer) => customer.invoices) @Index() customer!: Customer;
    // No index serves it, where the database makes none.
    @ManyToOne(() => Customer, { createForeignKeyConstraints: false }) payer!: Customer;
  }

  @Entity()
  @ObjectType()
  class Referral {
    @PrimaryColumn('int') id!: number;
    @Column('int', { default: 1 }) @Field() rank!: number;
    @ManyToOne(() => Customer, { createForeignKeyConstraints: false }) from!: Customer;
    @ManyToOne(() => Invoice) invoice!: Invoice;
  }

  @Resolver()
  class Queries {
    @List(() => Customer) customers!: Customer[];
    @Connection(() => Customer) page!: unknown;
    @Connection(() => Invoice) invoices!: unknown;
  }

  const invoices = [
    [1, '0.99'],
    [1, '0.99'],
    [1, '0.99'],
    [2, '0.10'],
    [2, '0.20'],
    [3, null],
    [4, '50.00'],
  ].map(([id, total]: any, index) => ({
    id: index + 1,
    customer: { id },
    payer: { id },
    total,
    code: index,
    margin: 1,
    weight: (index + 1) ** 2 / 10,
    at: new Date(Date.UTC(2024, 0, index + 1)),
  }));

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Customer, Invoice, Referral]);
    const { manager } = dataSource;
    await manager.insert(
      Customer,
      [1, 2, 3, 4, 5].map((id) => ({ id })),
    );
    await manager.insert(Invoice, invoices);
    await manager.softDelete(Invoice, 7);
    const referrals = [
      [5, 1],
      [5, 4],
      [4, 5],
      [3, 7],
    ];
    await manager.insert(
      Referral,
      referrals.map(([from, invoice], id) => ({ id, from: { id: from }, invoice: { id: invoice } })),
    );
    api = await buildApi({ dataSource, resolvers: [Queries] });
  });
  afterAll(() => dataSource.close());

  const ids = async (args: string, context: Context = {}) =>
    (await api.data(`{ customers${args && `(${args})`} { id } }`, {}, context)).customers.map(({ id }) => id);
  const having = (totals: string, context?: Context) =>
    ids(`where: { invoicesAggregate: { ${totals} } }`, context);
  const fieldsOf = ({ schema }: Api, name: string) =>
    Object.keys((schema.getType(name) as GraphQLInputObjectType).getFields());

  it.each([
    ['count: { _eq: 0 }', [4, 5]],
    ['count: { _gte: 2 }, sum: { total: { _lt: "1" } }', [2]],
    ['sum: { total: { _eq: "0.3" } }', [2]],
    ['sum: { total: { _neq: "0.3" } }', [1]],
    ['sum: { total: { _is_null: true } }', [3, 4, 5]],
    ['avg: { total: { _in: [0.99, 0.15] } }', [1, 2]],
    ['max: { at: { _eq: "2024-01-05T00:00:00Z" } }', [2]],
    ['sum: { doubled: { _eq: "14" } }', [2]],
    ['where: { total: { _gt: "0.15" } }, count: { _eq: 1 }', [2]],
    ['where: { total: { _gt: "0.15" } }', [1, 2, 3, 4, 5]],
  ])('filter by %s', async (totals, wanted) => expect(await having(totals)).toEqual(wanted));

  it('leave a NULL total out of a negation', async () => {
    expect(await ids('where: { _not: { invoicesAggregate: { sum: { total: { _gt: "1" } } } } }')).toEqual([
      2,
    ]);
  });

  it('measure the nodes of a connection that goes through a junction entity', async () => {
    expect(await ids('where: { referredAggregate: { sum: { total: { _eq: "1.09" } } } }')).toEqual([5]);
    expect(await ids('orderBy: { referredAggregate: { max: { total: DESC_NULLS_LAST } } }')).toEqual([
      5, 4, 3, 2, 1,
    ]);
  });

  it.each([{ clerk: true }, { judged: true }])(
    'leave out the rows and values that %j hides',
    async (context) => {
      expect(await having('count: { _eq: 3 }, sum: { total: { _eq: "1.98" } }', context)).toEqual([1]);
      expect(await having('count: { _eq: 1 }, min: { total: { _eq: "0.20" } }', context)).toEqual([2]);
      expect(await ids('where: { spent: 2 }', context)).toEqual([]);
      expect(await ids('where: { spent: 1 }', context)).toEqual([1]);
      expect(await ids('orderBy: { invoicesAggregate: { count: ASC } }', context)).toEqual([4, 5, 2, 3, 1]);
      const { invoices: page } = await api.data(
        '{ invoices { totalCount aggregate { distinctCount { total } } } }',
        {},
        context,
      );
      expect(page).toEqual({ totalCount: 5, aggregate: { distinctCount: { total: 2 } } });
    },
  );

  it('are NULL where the relation is hidden', async () => {
    expect(await having('count: { _gte: 0 }', { blind: true })).toEqual([1]);
    expect(await having('count: { _is_null: true }', { blind: true })).toEqual([2, 3, 4, 5]);
  });

  it('refuse a field that the caller may not aggregate', async () => {
    const sum = (name: string) =>
      `{ customers(orderBy: { invoicesAggregate: { sum: { ${name}: ASC } } }) { id } }`;
    expect(await api.error(sum('margin'), {}, { clerk: true })).toMatchObject({ code: 'FORBIDDEN' });
    expect(await api.error(sum('weight'), {}, { judged: true })).toMatchObject({ code: 'FORBIDDEN' });
    expect(fieldsOf(api, 'CqlSumFilterInvoiceInput')).toEqual(['id', 'total', 'margin', 'weight', 'doubled']);
    expect(fieldsOf(api, 'CqlFilterCustomerInput')).not.toContain('paidAggregate');
  });

  it('serve a rule, which no soft delete widens', async () => {
    const under = (rule: Where<Customer>) => ids('', { rule });
    expect(await under({ invoicesAggregate: { count: { _eq: 0 } } })).toEqual([5]);
    expect(await under({ paidAggregate: { count: { _gt: 0 } } })).toEqual([1, 2, 3]);
    expect(await under({ _not: { paidAggregate: { count: { _gt: 1 } } } })).toEqual([3, 4, 5]);
    expect(await under({ _not: { paidAggregate: { sum: { code: { _gt: 5 } } } } })).toEqual([1, 3]);
    expect(await under({ invoicesAggregate: { count: { _gte: undefined } } })).toEqual([]);
    expect(await under({ invoicesAggregate: { where: { id: { _eq: 1 } } } })).toEqual([]);
    expect(await under({ invoicesAggregate: { count: {} } })).toEqual([]);
    expect(await under({ invoicesAggregate: { sum: { code: {} } } })).toEqual([]);
  });

  const PAGE = (
    totals: string,
  ) => `query ($after: String) { page(first: 1, after: $after, orderBy: { ${totals} }) {
    nodes { id } pageInfo { endCursor hasNextPage } } }`;

  it.each([
    ['invoicesAggregate: { sum: { weight: DESC } }', [5, 4, 2, 3, 1]],
    ['paidAggregate: { avg: { total: ASC } }', [2, 1, 3, 4, 5]],
    ['invoicesAggregate: { count: DESC, where: { id: { _gt: 2 } } }', [2, 3, 1, 5, 4]],
  ])('walk by %s', async (totals, wanted) => {
    const seen: number[] = [];
    for (let after, more = true; more && seen.length < 9;) {
      const { nodes, pageInfo } = (await api.data(PAGE(totals), { after }, {})).page;
      seen.push(nodes[0].id);
      ({ endCursor: after, hasNextPage: more } = pageInfo);
    }
    expect(seen).toEqual(wanted);
  });

  it('work out each total of an order once, however many it has', async () => {
    const order = ['sum', 'avg', 'min', 'max'].map(
      (kind) => `{ invoicesAggregate: { ${kind}: { total: ASC } } }`,
    );
    const { result, statements } = await dataSource.record(() =>
      ids(`where: { id: { _lt: 4 } }, orderBy: [${order.join()}]`),
    );
    expect(result).toEqual([2, 1, 3]);
    expect(statements[0]!.sql.split('GROUP BY').length - 1).toBeLessThanOrEqual(order.length);
  });

  it("refuse a cursor under another total's where", async () => {
    const counting = (least: number) =>
      PAGE(`invoicesAggregate: { count: DESC, where: { id: { _gt: ${least} } } }`);
    const { endCursor } = (await api.data(counting(1), {}, {})).page.pageInfo;
    expect(await api.error(counting(2), { after: endCursor }, {})).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it.each([
    ['orderBy: { invoicesAggregate: { count: ASC, max: { at: ASC } } }', 'BAD_USER_INPUT'],
    ['orderBy: { invoicesAggregate: { max: { id: ASC, at: ASC } } }', 'BAD_USER_INPUT'],
    ['where: { invoicesAggregate: { count: null } }', 'BAD_USER_INPUT'],
    [
      `where: { invoicesAggregate: { where: { _or: [${'{ id: { _gt: 1 } }'.repeat(200)}] }, count: { _gt: 1, _lt: 9, _neq: 5 } } }`,
      'LIMIT_EXCEEDED',
    ],
  ])('refuse bad input %#, and send nothing', async (args, code) => {
    const { statements, result } = await dataSource.record(() =>
      api.error(`{ customers(${args}) { id } }`, {}, {}),
    );
    expect([result.code, statements]).toEqual([code, []]);
  });

  it('choose the rows of a bulk write, which must say something of them', async () => {
    const write = (
      totals: string,
    ) => `mutation { updateCustomers(input: { where: { id: { _gt: 0 }, invoicesAggregate: { ${totals} } },
      patch: { note: "idle" } }) { __typename } }`;
    expect(await api.error(write('where: { id: { _eq: 1 } }'), {}, {})).toMatchObject({
      code: 'BAD_USER_INPUT',
    });
    await api.data(write('count: { _eq: 1 }'), {}, { clerk: true });
    expect(await ids('where: { note: { _eq: "idle" } }')).toEqual([2, 3]);
  });

  if (database.name !== 'sqlite') return;

  it('have a price', async () => {
    const costs: number[] = [];
    const pricing = complexity();
    pricing.on('accepted', ({ cost }) => costs.push(cost));
    const plugins = [typeorm(dataSource), cql(), relay(), pricing];
    const priced = await buildApi({ resolvers: [Queries], plugins });
    const costOf = async (field: string) => (await priced.data(`{ ${field} }`, {}, {}), costs.at(-1)!);
    const plain = await costOf('customers(limit: 5) { id }');
    const counted = await costOf(
      'customers(limit: 5, where: { invoicesAggregate: { count: { _gt: 1 } } }) { id }',
    );
    expect(counted).toBeGreaterThan(await costOf('customers(limit: 5, where: { invoices: {} }) { id }'));
    expect(
      await costOf('customers(limit: 5, orderBy: { invoicesAggregate: { max: { at: ASC } } }) { id }'),
    ).toBeGreaterThan(plain);
    const groups = (args: string, more = '') =>
      costOf(`invoices(first: 0) { groups(by: { code: true } ${args}) { count ${more} } }`);
    const all = await groups('');
    for (const [args, more] of [
      ['having: { count: { _gt: 1 } }'],
      ['orderBy: { count: ASC }'],
      ['', 'distinctCount { id }'],
    ])
      expect(await groups(args!, more)).toBeGreaterThan(all);
  });

  it('are not offered by an adapter that does not know them', async () => {
    const released: Plugin = {
      ...typeorm(dataSource),
      install(build) {
        const addAdapter = (adapter: DataAdapter) =>
          build.addAdapter(Object.assign(adapter, { totalColumn: undefined, countsDistinct: undefined }));
        const bound = (target: any, key: string) => target[key]?.bind?.(target) ?? target[key];
        return typeorm(dataSource).install(
          new Proxy(build, {
            get: (target, key: string) => (key === 'addAdapter' ? addAdapter : bound(target, key)),
          }),
        );
      },
    };
    const older = await buildApi({ resolvers: [Queries], plugins: [released, cql(), relay()] });
    expect([
      ...fieldsOf(older, 'CqlFilterCustomerInput'),
      ...fieldsOf(older, 'CqlOrderCustomerInput'),
    ]).not.toContain('invoicesAggregate');
    expect(fieldsOf(older, 'InvoiceAggregate')).not.toContain('distinctCount');
    const top =
      '{ invoices { groups(by: { total: true }, having: { count: { _lt: 3 } }, orderBy: { max: { at: DESC } }, limit: 2) { key { total } } } }';
    expect(await older.data(top, {}, {})).toEqual({
      invoices: { groups: [{ key: { total: null } }, { key: { total: '0.20' } }] },
    });
  });

  it("give way to a field of the application's", async () => {
    @ObjectType({ model: Customer })
    class Client {
      @Field() invoices!: Invoice[];
      @Field({ name: 'invoicesAggregate' }) note!: string;
    }
    @Resolver()
    class Clients {
      @List(() => Client) clients!: Client[];
    }
    const own = await buildApi({ dataSource, resolvers: [Clients] });
    const source =
      '{ clients(where: { invoicesAggregate: { _eq: "none" } }, orderBy: { invoicesAggregate: ASC }) { __typename } }';
    expect(await own.data(source, {}, {})).toEqual({ clients: [] });
  });
});
