import { printType } from 'graphql';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  applyCql,
  CalendarDate,
  Computed,
  Connection,
  Crud,
  Authorize,
  Ctx,
  DateTime,
  Decimal,
  enumType,
  everyone,
  Expose,
  Field,
  Float,
  ID,
  Int,
  List,
  ObjectType,
  Query,
  Resolver,
  sql,
  Use,
} from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';

describe.each(databases)('computed fields on $name', (database) => {
  const types = columnTypes(database);
  const Size = enumType({ name: 'Size', values: { SMALL: { value: 's' }, LARGE: { value: 'l' } } });
  const doubleArgument = (resolution: any, next: any) => {
    resolution.args = { by: resolution.args.by * 2 };
    return next();
  };

  @Entity()
  @ObjectType()
  class Shop {
    @PrimaryColumn('int') @Field() @Expose() id!: number;
    @Column(types.text) @Field() name!: string;
    @OneToMany(() => Item, 'shop') @Field() @Connection({ name: 'itemPage' }) items!: Item[];

    @Computed(() => Int, { count: 'items', where: { stock: { _gt: 0 } } }) stocked!: number;
    @Computed(() => Int, {
      count: 'items',
      args: { over: () => Decimal },
      where: ({ over }) => ({ price: { _gt: over } }),
    })
    dearer!: number;
    @Computed(() => Int, { sum: 'items.stock' }) units!: number | null;
    @Computed(() => Decimal, { sum: 'items.worth' }) worth!: string | null;
    @Computed(() => Float, { avg: 'items.stock' }) meanStock!: number | null;
    @Computed(() => Decimal, { min: 'items.price' }) cheapest!: string | null;
    @Computed(() => DateTime, { max: 'items.addedAt' }) lastAdded!: Date | null;
    @Computed(() => Int, {
      needs: ['stocked', 'units'],
      sql: (shop) => sql`${shop.stocked} * 100 + ${shop.units}`,
    })
    score!: number | null;
  }

  @Entity()
  @ObjectType()
  @Authorize({ create: everyone, update: everyone })
  @Crud({ only: ['create', 'update'] })
  class Item {
    @PrimaryColumn('int') @Field() @Expose() id!: number;
    @Column(types.text) @Field() name!: string;
    @Column('decimal', { precision: 10, scale: 2 }) @Field() price!: string;
    @Column('int', { nullable: true }) @Field() stock!: number | null;
    @Column('int', { default: 0 }) keeperId!: number;
    @Column({ ...types.instant, nullable: true }) @Field() addedAt!: Date | null;
    @ManyToOne(() => Shop, 'items') @Field() shop!: Shop | null;

    @Computed(() => Decimal, {
      scale: 2,
      needs: ['price', 'stock'],
      sql: (item) => sql`${item.price} * ${item.stock}`,
    })
    worth!: string | null;
    @Computed(() => Decimal, {
      scale: 2,
      needs: ['price'],
      args: { rate: { type: () => Decimal, defaultValue: '0.5' } },
      sql: ({ price }, { rate }) => sql`${price} * ${rate}`,
    })
    share!: string;
    @Computed(() => Int, {
      needs: ['stock'],
      args: { by: () => Float },
      sql: ({ stock }, { by }) => sql`${stock} / NULLIF(${by}, 0)`,
    })
    packs!: number | null;
    @Computed(() => Float, { needs: ['price'], sql: ({ price }) => sql`${price} / 4` }) quarter!: number;
    @Computed(() => BigInt, { needs: ['id'], sql: ({ id }) => sql`${9007199254740990n} + ${id}` })
    serial!: string;
    @Computed(() => String, {
      needs: ['name', 'shop.name'],
      args: { glue: { type: () => String, defaultValue: ' at ' } },
      sql: {
        default: (item, { glue }) => sql`${item.name} || ${glue} || ${item['shop.name']}`,
        mysql: (item, { glue }) => sql`CONCAT(${item.name}, ${glue}, ${item['shop.name']})`,
        mssql: (item, { glue }) => sql`${item.name} + ${glue} + ${item['shop.name']}`,
      },
    })
    label!: string | null;
    @Computed(() => Boolean, {
      needs: ['keeperId'],
      sql: ({ keeperId }, _, context: any) => sql`${keeperId} IN (${context?.keepers})`,
    })
    isMine!: boolean | null;
    @Computed(() => Boolean, {
      needs: ['keeperId'],
      args: { ids: () => [ID] },
      sql: ({ keeperId }, { ids }) => sql`${keeperId} IN (${ids})`,
    })
    isKeptBy!: boolean | null;
    @Computed(() => Boolean, {
      needs: ['keeperId', 'name'],
      args: { ids: () => [Int] },
      sql: ({ keeperId, name }, { ids }) =>
        sql`${keeperId} NOT IN (${ids}) AND ${name} not in (${[]}) AND ${keeperId} NOT IN (${ids}, 3, ${[]}) -- 3 has left`,
    })
    isKeptByOthers!: boolean | null;
    @Computed(() => Size, {
      needs: ['stock'],
      sql: ({ stock }) => sql`CASE WHEN ${stock} > 4 THEN 'l' WHEN ${stock} >= 0 THEN 's' END`,
    })
    size!: string | null;
    @Computed(() => DateTime, {
      needs: ['addedAt'],
      args: { otherwise: { type: () => DateTime, nullable: true } },
      sql: ({ addedAt }, { otherwise }) => sql`COALESCE(${addedAt}, ${otherwise})`,
    })
    since!: Date | null;
    @Computed(() => CalendarDate, { needs: ['addedAt'], sql: ({ addedAt }) => addedAt }) day!: string | null;
    @Computed(() => Int, {
      needs: ['id'],
      args: { by: () => Int },
      sql: ({ id }, { by }) => sql`${id} * ${by}`,
    })
    @Use(doubleArgument)
    scaled!: number;
  }

  let dataSource: TestDataSource;
  let api: Api;

  @Resolver()
  class Queries {
    @List(() => Shop) shops!: Shop[];
    @Connection(() => Shop) shopPage!: unknown;
    @List(() => Item) items!: Item[];
    @Connection(() => Item) itemPage!: unknown;

    @Query(() => [Item]) async found() {
      const items = await dataSource.manager.find(Item, { order: { id: 'ASC' }, take: 2 });
      return items.map((item) => Object.assign(item, { worth: 'stale' }));
    }

    @Query(() => [Item]) built(@Ctx() context: unknown) {
      const args = { where: { packs: { args: { by: 2 }, _gt: 1 } }, orderBy: [{ worth: 'DESC' }] };
      return applyCql(dataSource.manager.createQueryBuilder(Item, 'item'), args as never, context).getMany();
    }
  }

  const noon = (day: string) => new Date(`2024-${day}T12:00:00.250Z`);
  beforeAll(async () => {
    dataSource = await database.open([Shop, Item]);
    await dataSource.manager.insert(
      Shop,
      ['North', 'South', 'Empty'].map((name, index) => ({ id: index + 1, name })),
    );
    await dataSource.manager.insert(Item, [
      { id: 1, name: 'Pen', price: '5.35', stock: 5, keeperId: 1, addedAt: noon('01-10'), shop: { id: 1 } },
      { id: 2, name: 'Ink', price: '10.00', stock: 0, keeperId: 2, addedAt: noon('02-10'), shop: { id: 1 } },
      { id: 3, name: 'Pad', price: '2.50', stock: 3, keeperId: 1, addedAt: noon('02-20'), shop: { id: 2 } },
      { id: 4, name: 'Cap', price: '10.00', stock: null, keeperId: 3, addedAt: null, shop: null },
      { id: 5, name: 'Map', price: '1.50', stock: 5, keeperId: 2, addedAt: null, shop: { id: 2 } },
    ]);
    api = await buildApi({ dataSource, resolvers: [Queries] });
  });
  afterAll(() => dataSource.close());

  const ids = async (field: string, args: string, context?: unknown) =>
    (await api.data(`{ ${field}(${args}) { id } }`, {}, context))[field].map(({ id }: any) => id);
  const values = async (field: string, context?: unknown) =>
    (await api.data(`{ items { value: ${field} } }`, {}, context)).items.map(({ value }: any) => value);

  async function walk(field: string, order: string) {
    const pages = async (size: string, side: string, more: string, edge: string) => {
      const found: number[] = [];
      for (let cursor = null; ;) {
        const { page } = await api.data(
          `query($cursor: String) { page: ${field}(${size}: 1, ${side}: $cursor, orderBy: ${order}) { nodes { id } pageInfo { ${more} ${edge} } } }`,
          { cursor },
        );
        found.push(page.nodes[0].id);
        if (!page.pageInfo[more] || found.length > 9) return found;
        cursor = page.pageInfo[edge];
      }
    };
    const forwards = await pages('first', 'after', 'hasNextPage', 'endCursor');
    expect((await pages('last', 'before', 'hasPreviousPage', 'startCursor')).reverse()).toEqual(forwards);
    return forwards;
  }

  it('give one answer for each type, with halves rounded away from zero', async () => {
    const { result, statements } = await dataSource.record(() =>
      api.data(
        '{ items(limit: 4) { worth share packs(by: 2) down: packs(by: -2) quarter serial label size since day } }',
      ),
    );
    const columns = Object.keys(result.items[0]).map((key) => [
      key,
      result.items.map((item: any) => item[key]),
    ]);
    expect(Object.fromEntries(columns)).toEqual({
      worth: ['26.75', '0.00', '7.50', null],
      share: ['2.68', '5.00', '1.25', '5.00'],
      packs: [3, 0, 2, null],
      down: [-3, 0, -2, null],
      quarter: [1.3375, 2.5, 0.625, 2.5],
      serial: ['9007199254740991', '9007199254740992', '9007199254740993', '9007199254740994'],
      label: ['Pen at North', 'Ink at North', 'Pad at South', null],
      size: ['LARGE', 'SMALL', 'SMALL', null],
      since: [...['01-10', '02-10', '02-20'].map((day) => noon(day).toISOString()), null],
      day: ['2024-01-10', '2024-02-10', '2024-02-20', null],
    });
    expect(statements).toHaveLength(1);
  });

  it('total related rows, and may be read by other computed fields', async () => {
    const { shops } = await api.data(
      '{ shops { stocked dearer(over: "2") units worth meanStock cheapest lastAdded score } }',
    );
    expect(shops.map(Object.values)).toEqual([
      [1, 2, 5, '26.75', 2.5, '5.35', noon('02-10').toISOString(), 105],
      [2, 1, 8, '15.00', 4, '1.50', noon('02-20').toISOString(), 208],
      [0, 0, null, null, null, null, null, null],
    ]);
  });

  it('bind arguments and values of the context', async () => {
    const glue = "'); DROP TABLE item; -- ?";
    const { result, statements } = await dataSource.record(() => values(`label(glue: "${glue}")`));
    expect(result[0]).toBe(`Pen${glue}North`);
    expect(statements[0]?.sql).not.toContain('DROP');
    expect(await values('isMine', { keepers: [1, 3] })).toEqual([true, false, true, true, false]);
    expect(await values('isMine', {})).toEqual([null, null, null, null, null]);
    expect(await values('isKeptBy(ids: ["2"])')).toEqual([false, true, false, false, true]);
    expect(await api.error('{ items { label(glue: "\\u0000") } }')).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('find nothing IN an empty list, and everything NOT IN it', async () => {
    expect(await values('isMine', { keepers: [] })).toEqual([false, false, false, false, false]);
    expect(await values('isKeptByOthers(ids: [])')).toEqual([true, true, true, false, true]);
    expect(await values('isKeptByOthers(ids: [1])')).toEqual([false, true, false, false, true]);
  });

  it('use the arguments that middleware leaves', async () => {
    expect(await values('scaled(by: 5)')).toEqual([10, 20, 30, 40, 50]);
  });

  it('are filtered by', async () => {
    expect(await ids('items', 'where: { worth: { _eq: "7.50" } }')).toEqual([3, 5]);
    expect(await ids('items', 'where: { share: { _in: ["2.68", "1.25"] } }')).toEqual([1, 3]);
    expect(await ids('items', 'where: { share: { args: { rate: "2" }, _gte: "20" } }')).toEqual([2, 4]);
    expect(await ids('items', 'where: { _not: { packs: { args: { by: 2 }, _eq: 3 } } }')).toEqual([2, 3]);
    expect(await ids('items', 'where: { label: { _ends_with: "at South" } }')).toEqual([3, 5]);
    expect(await ids('items', 'where: { size: { _eq: LARGE } }')).toEqual([1, 5]);
    expect(await ids('items', 'where: { serial: { _eq: "9007199254740993" } }')).toEqual([3]);
    expect(await ids('items', 'where: { since: { _eq: "2024-02-10T12:00:00.250Z" } }')).toEqual([2]);
    expect(await ids('items', 'where: { day: { _is_null: true } }')).toEqual([4, 5]);
    expect(await ids('items', 'where: { isMine: { _eq: true } }', { keepers: [2] })).toEqual([2, 5]);
    expect(await ids('shops', 'where: { items: { worth: { _gt: "20" } } }')).toEqual([1]);
    expect(
      await ids('shops', 'where: { worth: { _eq: "15" }, units: { _in: [8] }, meanStock: { _gt: 3 } }'),
    ).toEqual([2]);
    expect(await ids('items', 'where: { shop: { dearer: { args: { over: "2" }, _eq: 1 } } }')).toEqual([
      3, 5,
    ]);
  });

  it.each([
    ['itemPage', '{ worth: DESC }', [4, 1, 5, 3, 2]],
    ['itemPage', '{ quarter: ASC }', [5, 3, 1, 2, 4]],
    ['itemPage', '{ size: ASC }', [2, 3, 1, 5, 4]],
    ['itemPage', '{ label: { direction: ASC } }', [2, 5, 3, 1, 4]],
    [
      'itemPage',
      '{ since: { args: { otherwise: "2024-02-15T00:00:00Z" }, direction: ASC } }',
      [1, 2, 4, 5, 3],
    ],
    [
      'itemPage',
      '[{ packs: { args: { by: 100 }, direction: ASC } }, { packs: { args: { by: -1 }, direction: ASC } }]',
      [1, 5, 3, 2, 4],
    ],
    ['itemPage', '{ shop: { stocked: DESC_NULLS_LAST } }', [5, 3, 2, 1, 4]],
    ['shopPage', '{ dearer: { args: { over: "2" }, direction: ASC } }', [3, 2, 1]],
    ['shopPage', '{ worth: ASC }', [2, 1, 3]],
  ])('page %s by %s, both ways', async (field, order, expected) => {
    expect(await walk(field, order)).toEqual(expected);
  });

  it.each([
    ['itemPage', 'share', 'rate'],
    ['shopPage', 'dearer', 'over'],
  ])('bind a cursor of %s to the arguments of its sort', async (field, name, argument) => {
    const page = (value: string) =>
      `query($after: String) { page: ${field}(first: 1, after: $after, orderBy: { ${name}: { args: { ${argument}: "${value}" }, direction: ASC } }) { pageInfo { endCursor } } }`;
    const after = (await api.data(page('2'))).page.pageInfo.endCursor;
    await api.data(page('2'), { after });
    expect(await api.error(page('3'), { after })).toMatchObject({
      code: 'BAD_USER_INPUT',
      inputPath: ['after'],
    });
  });

  it('are read for each parent, and with a joined row', async () => {
    const { shops } = await api.data(
      '{ shops(limit: 2) { units items(limit: 1, orderBy: { share: { args: { rate: "-1" }, direction: ASC } }) { share shop { stocked } } } }',
    );
    expect(shops).toEqual([
      { units: 5, items: [{ share: '5.00', shop: { stocked: 1 } }] },
      { units: 8, items: [{ share: '1.25', shop: { stocked: 2 } }] },
    ]);
  });

  it('are aggregated and grouped by, with their arguments', async () => {
    const { itemPage, shopPage } = await api.data(`{
      itemPage {
        aggregate { sum { worth share whole: share(rate: "1") } max { packs(by: 2) } }
        bySize: groups(by: { size: true }) { key { size } count }
        byPacks: groups(by: { packs: { args: { by: 4 } } }) { key { packs } sum { share(rate: "2") } }
        byMonth: groups(by: { since: { args: { otherwise: "2024-01-15T00:00:00Z" }, period: MONTH } }) { key { since } count }
      }
      shopPage { aggregate { sum { stocked worth } } groups(by: { stocked: true }) { key { stocked } } }
    }`);
    expect(itemPage).toEqual({
      aggregate: { sum: { worth: '41.75', share: '14.68', whole: '29.35' }, max: { packs: 3 } },
      bySize: [
        ['SMALL', 2],
        ['LARGE', 2],
        [null, 1],
      ].map(([size, count]) => ({ key: { size }, count })),
      byPacks: [
        [0, '20.00'],
        [1, '18.70'],
        [null, '20.00'],
      ].map(([packs, share]) => ({ key: { packs }, sum: { share } })),
      byMonth: [
        ['2024-01-01', 3],
        ['2024-02-01', 2],
      ].map(([since, count]) => ({ key: { since }, count })),
    });
    expect(shopPage).toEqual({
      aggregate: { sum: { stocked: '3', worth: '41.75' } },
      groups: [0, 1, 2].map((stocked) => ({ key: { stocked } })),
    });
  });

  it('are read in one statement for the entities that a resolver returns, whatever those hold', async () => {
    const { result, statements } = await dataSource.record(() =>
      api.data('{ found { worth a: packs(by: 1) b: packs(by: 5) } }'),
    );
    expect(result.found).toEqual([
      { worth: '26.75', a: 5, b: 1 },
      { worth: '0.00', a: 0, b: 0 },
    ]);
    expect(statements).toHaveLength(2);
    expect((await api.data('{ built { id } }', {}, {})).built).toEqual([{ id: 1 }, { id: 5 }, { id: 3 }]);
  });

  it('give each of many lookups at once the value of its own context', async () => {
    const keepers = [1, 2, 1, 3, 2, 1];
    const replies = await Promise.all(
      keepers.map((id) => api.data('{ item(id: 1) { isMine } }', {}, { keepers: [id] })),
    );
    expect(replies.map(({ item }) => item.isMine)).toEqual(keepers.map((id) => id === 1));
  });

  it('are in no write input, and fresh in a payload', async () => {
    const inputs = Object.values(api.schema.getTypeMap()).filter(({ name }) =>
      /^(Create|Update)Item|ItemPatch/.test(name),
    );
    expect(inputs.map(printType).join()).toContain('stock');
    expect(inputs.map(printType).join()).not.toMatch(/worth|share|label/);
    const update = (stock: number) =>
      `updateItem(input: { id: 2, patch: { stock: ${stock} } }) { item { worth shop { stocked } } }`;
    expect(await api.data(`mutation { a: ${update(2)} b: ${update(0)} }`)).toEqual({
      a: { item: { worth: '20.00', shop: { stocked: 2 } } },
      b: { item: { worth: '0.00', shop: { stocked: 1 } } },
    });
  });
});
