import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Args,
  Authorize,
  complexity,
  Connection,
  ConnectionArgs,
  connectionFromList,
  connectionOf,
  cql,
  CalendarDate,
  DateTime,
  Field,
  Int,
  memory,
  ObjectType,
  Query,
  relay,
  Resolver,
  typeorm,
} from 'wormwood';
import { opensearch } from 'wormwood/opensearch';
import { buildApi, type Api } from '../../../test/support/api';
import { describeOpenSearch, TestCluster } from '../../../test/support/opensearch';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';

describe.each(databases)('grouped aggregates on $name', (database) => {
  const types = columnTypes(database);

  @Entity()
  @ObjectType()
  class Shop {
    @PrimaryColumn('int') @Field() id!: number;
    @OneToMany(() => Sale, (sale) => sale.shop) @Connection() sales!: Sale[];
  }

  @Entity()
  @ObjectType()
  @Authorize<any, any>({
    rows: ({ clerk }) => !clerk || { id: { _neq: 1 } },
    fields: { city: ({ clerk }) => !clerk || { id: { _eq: 2 } } },
  })
  // A rule that looks at the row has the groups made in memory, which must give the same answers.
  @Authorize<any, any>((sale, { judged }) => (judged && sale.id === 99 ? 'none' : 'all'), {
    queryable: ['id', 'city', 'size', 'total', 'at', 'due'],
  })
  class Sale {
    @PrimaryColumn('int') @Field() id!: number;
    @Column({ ...types.text, nullable: true }) @Field() city!: string | null;
    @Column({ ...types.enum, enum: ['small', 'large'] }) @Field() size!: string;
    @Column('decimal', { precision: 8, scale: 2 }) @Field() total!: string;
    @Column({ ...types.instant, nullable: true }) @Field() at!: Date | null;
    @Column('date') @Field() due!: string;
    @ManyToOne(() => Shop, (shop) => shop.sales) shop!: Shop;
  }

  const sales = [
    [1, 'Oslo', 'large', '10.10', '2023-12-31T23:30:00Z', '2024-01-31'],
    [1, 'Oslo', 'small', '0.20', '2024-01-01T00:00:00Z', '2024-02-01'],
    [1, 'Éze', 'small', '9.00', '2024-01-07T12:00:00Z', '2024-02-29'],
    [2, null, 'small', '9.00', '2024-06-30T22:30:00Z', '2024-02-29'],
    [2, 'Oslo', 'small', '1.00', null, '2030-01-01'],
  ].map(([shop, city, size, total, at, due]: any, index) => ({
    id: index + 1,
    shop: { id: shop },
    city,
    size,
    total,
    at: at && new Date(at),
    due,
  }));

  @Resolver()
  class Queries {
    @Connection(() => Shop) shops!: unknown;
    @Connection(() => Sale) sales!: unknown;

    @Query(() => connectionOf(Sale))
    listed(@Args(() => ConnectionArgs) args: ConnectionArgs) {
      return connectionFromList(sales, args);
    }
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Shop, Sale]);
    await dataSource.manager.insert(Shop, [{ id: 1 }, { id: 2 }, { id: 3 }]);
    await dataSource.manager.insert(Sale, sales);
    api = await buildApi({ dataSource, resolvers: [Queries] });
  });
  afterAll(() => dataSource.close());

  const flat = (groups) => groups.map(({ key, count, sum }) => [...Object.values(key), count, sum.total]);
  const grouped = async (args: string, keys: string, context = {}, field = 'sales') =>
    flat(
      (
        await api.data(
          `{ rows: ${field}(first: 1) { groups(${args}) { key { ${keys} } count sum { total } } } }`,
          {},
          context,
        )
      ).rows.groups,
    );

  it('choose among more groups than a page may hold', async () => {
    const small = await buildApi({ dataSource, resolvers: [Queries], limits: { maxPageSize: 2 } });
    const ask = (args: string) => `{ sales(first: 0) { groups(by: { id: true } ${args}) { key { id } } } }`;
    expect(await small.error(ask(''), {}, {})).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect(await small.error(ask('limit: 3'), {}, {})).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect(await small.error(ask('orderBy: { key: { city: ASC } }'), {}, {})).toMatchObject({
      code: 'BAD_USER_INPUT',
    });
    for (const args of [
      'orderBy: { sum: { total: DESC } }, limit: 1',
      'having: { sum: { total: { _gt: "9" } } }',
    ])
      expect((await small.data(ask(args), {}, {})).sales.groups).toEqual([{ key: { id: 1 } }]);
  });

  it.each([{}, { judged: true }])('count distinct values for each parent, under %j', async (context) => {
    const counts = 'aggregate { distinctCount { city total due } }';
    const { shops } = await api.data(`{ shops { nodes { sales { ${counts} } } } }`, {}, context);
    expect(shops.nodes.map(({ sales }) => Object.values(sales.aggregate.distinctCount))).toEqual([
      [2, 3, 3],
      [1, 2, 2],
      [0, 0, 0],
    ]);
  });

  it.each([
    [
      'by: { city: true }',
      'city',
      [
        ['Oslo', 3, '11.30'],
        ['Éze', 1, '9.00'],
        [null, 1, '9.00'],
      ],
    ],
    [
      'by: { size: true, total: false }',
      'size city',
      [
        ['SMALL', null, 4, '19.20'],
        ['LARGE', null, 1, '10.10'],
      ],
    ],
    [
      'by: { total: true }',
      'total',
      [
        ['0.20', 1, '0.20'],
        ['1.00', 1, '1.00'],
        ['9.00', 2, '18.00'],
        ['10.10', 1, '10.10'],
      ],
    ],
    [
      'by: { at: YEAR }',
      'at',
      [
        ['2023-01-01', 1, '10.10'],
        ['2024-01-01', 3, '18.20'],
        [null, 1, '1.00'],
      ],
    ],
    [
      'by: { at: WEEK }',
      'at',
      [
        ['2023-12-25', 1, '10.10'],
        ['2024-01-01', 2, '9.20'],
        ['2024-06-24', 1, '9.00'],
        [null, 1, '1.00'],
      ],
    ],
    [
      'by: { at: DAY }, timeZone: "Europe/Oslo"',
      'at',
      [
        ['2024-01-01', 2, '10.30'],
        ['2024-01-07', 1, '9.00'],
        ['2024-07-01', 1, '9.00'],
        [null, 1, '1.00'],
      ],
    ],
    [
      'by: { due: MONTH, size: true }, timeZone: "America/Los_Angeles"',
      'size due',
      [
        ['SMALL', '2024-02-01', 3, '18.20'],
        ['SMALL', '2030-01-01', 1, '1.00'],
        ['LARGE', '2024-01-01', 1, '10.10'],
      ],
    ],
    [
      'by: { city: true }, orderBy: { sum: { total: DESC } }, limit: 2',
      'city',
      [
        ['Oslo', 3, '11.30'],
        ['Éze', 1, '9.00'],
      ],
    ],
    [
      'by: { at: WEEK }, orderBy: { key: { at: DESC } }, limit: 2',
      'at',
      [
        [null, 1, '1.00'],
        ['2024-06-24', 1, '9.00'],
      ],
    ],
    ['by: { size: true }, limit: 1', 'size', [['SMALL', 4, '19.20']]],
    ['by: { size: true }, limit: 0', 'size', []],
    [
      'by: { size: true }, having: { distinctCount: { city: { _eq: 2 } }, avg: { total: { _eq: 4.8 } } }',
      'size',
      [['SMALL', 4, '19.20']],
    ],
    [
      'by: { city: true }, having: { _or: [{ count: { _gt: 1 } }, { min: { at: { _gt: "2024-02-01" } } }] }, orderBy: { max: { due: ASC } }',
      'city',
      [
        [null, 1, '9.00'],
        ['Oslo', 3, '11.30'],
      ],
    ],
  ])('groups %s alike in the database, in memory and over a list', async (args, keys, expected) => {
    expect(await grouped(args, keys)).toEqual(expected);
    expect(await grouped(args, keys, { judged: true })).toEqual(expected);
    expect(await grouped(args, keys, {}, 'listed')).toEqual(expected);
  });

  it.each([false, true])(
    'leaves out hidden rows, and groups hidden values as null (judged: %s)',
    async (judged) => {
      expect(await grouped('by: { city: true }', 'city', { clerk: true, judged })).toEqual([
        ['Oslo', 1, '0.20'],
        [null, 3, '19.00'],
      ]);
    },
  );

  it('groups what the filter matches, for all parents in one statement', async () => {
    const query =
      '{ shops { nodes { sales(where: { size: { _eq: SMALL } }) { groups(by: { city: true }) { key { city } count sum { total } } } } } }';
    const { result, statements } = await dataSource.record(() => api.data(query, {}, {}));
    expect(result.shops.nodes.map(({ sales }) => flat(sales.groups))).toEqual([
      [
        ['Oslo', 1, '0.20'],
        ['Éze', 1, '9.00'],
      ],
      [
        ['Oslo', 1, '1.00'],
        [null, 1, '9.00'],
      ],
      [],
    ]);
    expect(statements).toHaveLength(2);
  });

  it('answers each alias for itself, under `complexity()` too', async () => {
    const plugins = [typeorm(dataSource), cql(), relay(), complexity()];
    const costed = await buildApi({ resolvers: [Queries], plugins });
    const query = `{ sales(first: 1) {
      a: groups(by: { size: true }) { sum { total } }
      b: groups(by: { size: true }) { top: max { total } sum { id } }
      c: groups(by: { due: YEAR }) { count }
    } }`;
    for (const context of [{}, { judged: true }]) {
      expect((await costed.data(query, {}, context)).sales).toEqual({
        a: [{ sum: { total: '19.20' } }, { sum: { total: '10.10' } }],
        b: [
          { top: { total: '9.00' }, sum: { id: expect.anything() } },
          { top: { total: '10.10' }, sum: { id: expect.anything() } },
        ],
        c: [{ count: 4 }, { count: 1 }],
      });
    }
  });

  it('refuses no key, a bad zone, too many periods and too many groups', async () => {
    const code = async (args: string, on = api) =>
      (await on.error(`{ sales { groups(${args}) { count } } }`, {}, {})).code;
    const small = await buildApi({
      resolvers: [Queries],
      plugins: [typeorm(dataSource), cql(), relay()],
      limits: { maxPageSize: 4 },
    });
    expect([
      await code('by: {}'),
      await code('by: { at: DAY }, timeZone: "Mars"'),
      await code('by: { due: DAY }'),
      await code('by: { id: true }', small),
    ]).toEqual(['BAD_USER_INPUT', 'BAD_USER_INPUT', 'LIMIT_EXCEEDED', 'LIMIT_EXCEEDED']);
  });
});

describe('grouped aggregates outside SQL', () => {
  @ObjectType()
  class Visit {
    @Field(() => Int) id!: number;
    @Field(() => String, { nullable: true }) city?: string;
    @Field(() => DateTime) at!: Date;
    @Field(() => CalendarDate) day!: string;
  }

  @Resolver()
  class Queries {
    @Connection(() => Visit) visits!: unknown;
  }

  const rows = [
    { id: 1, city: 'Oslo', at: new Date('2023-12-31T23:30:00Z'), day: '2024-02-01' },
    { id: 2, city: 'Oslo', at: new Date('2024-01-05T00:00:00Z'), day: '2024-02-29' },
    { id: 3, at: new Date('2023-12-31T22:30:00Z'), day: '2024-03-01' },
  ];

  async function expectGroups(store) {
    const api = await buildApi({ resolvers: [Queries], plugins: [store, cql(), relay(), complexity()] });
    const query = `{ visits(first: 1) {
      groups(by: { city: true, at: YEAR, day: MONTH }, timeZone: "Europe/Paris") { key { city at day } count max { id } }
    } }`;
    expect((await api.data(query)).visits.groups).toEqual([
      { key: { city: 'Oslo', at: '2024-01-01', day: '2024-02-01' }, count: 2, max: { id: 2 } },
      { key: { city: null, at: '2023-01-01', day: '2024-03-01' }, count: 1, max: { id: 3 } },
    ]);
  }

  it('groups what is in memory', () => expectGroups(memory([{ type: Visit, rows }])));

  describeOpenSearch('on OpenSearch', () => {
    it('groups an index', async () => {
      const cluster = new TestCluster();
      try {
        const mapping = {
          id: { type: 'integer' },
          city: { type: 'keyword' },
          at: { type: 'date' },
          day: { type: 'date', format: 'strict_date' },
        };
        const index = await cluster.index(mapping, rows);
        await expectGroups(opensearch(cluster.client, [{ type: Visit, index }]));
      } finally {
        await cluster.close();
      }
    });
  });
});
