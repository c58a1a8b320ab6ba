import { Column, Entity, Index, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Authorize, cql, Expose, Field, List, ObjectType, Resolver, typeorm } from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { databases, only, type TestDataSource } from '../../../test/support/databases';

@Entity()
@ObjectType()
class Box {
  @PrimaryColumn('int') @Field() id!: number;
  @OneToMany(() => Item, (item) => item.box) @Field() items!: Item[];
}

@Entity()
@ObjectType()
@Authorize<Item, any>({ rows: ({ owner }) => owner === undefined || { size: { _eq: owner } } })
class Item {
  @PrimaryColumn('int') @Field() @Expose() id!: number;
  @Column('int') @Field() size!: number;
  @ManyToOne(() => Box, (box) => box.items) @Index() @Field() box!: Box;
}

@Resolver()
class Queries {
  @List(() => Box) boxes!: Box[];
}

describe.each(databases)('concurrent lookups by key on $name', (database) => {
  let dataSource: TestDataSource;
  let api: Api;
  const ids = [1, 2, 3, 2, 99, 1];
  const sizes = async (contextOf: (id: number) => object, on = api) => {
    const ask = (id: number) => on.reply(`{ item(id: ${id}) { size } }`, {}, contextOf(id));
    const { result, statements } = await dataSource.record(() => Promise.all(ids.map(ask)));
    return [
      result.map(({ data, errors }) => data.item?.size ?? errors![0].extensions!.code),
      statements.length,
    ];
  };

  beforeAll(async () => {
    dataSource = await database.open([Box, Item]);
    await dataSource.manager.insert(
      Item,
      [1, 2, 3].map((id) => ({ id, size: id * 10 })),
    );
    api = await buildApi({ dataSource, resolvers: [Queries] });
  });
  afterAll(() => dataSource.close());

  it('share a statement after the first, and each gets its own row', async () => {
    expect(await sizes(() => ({}))).toEqual([[10, 20, 30, 20, 'NOT_FOUND', 10], 2]);
  });

  it('share none where a rule tells callers apart', async () => {
    expect(await sizes((id) => (id === 2 ? { owner: 30 } : {}))).toEqual([
      [10, 'NOT_FOUND', 30, 'NOT_FOUND', 'NOT_FOUND', 10],
      4,
    ]);
  });

  it('share none where requests may have their own connections', async () => {
    const own = await buildApi({
      resolvers: [Queries],
      plugins: [typeorm(dataSource, { manager: () => dataSource.manager }), cql()],
    });
    expect((await sizes(() => ({}), own))[1]).toBe(ids.length);
  });
});

describe.each(databases)('a to-one relation on $name', (database) => {
  it.each([
    [true, 2],
    [false, 3],
  ])('gives the same rows with joinToOne: %s, in %d statements', async (joinToOne, count) => {
    const dataSource = await database.open([Box, Item]);
    await dataSource.manager.insert(Box, { id: 7 });
    await dataSource.manager.insert(Item, [
      { id: 1, size: 1, box: { id: 7 } },
      { id: 2, size: 1 },
      { id: 3, size: 1, box: { id: 7 } },
    ]);
    @Resolver()
    class Items {
      @List(() => Item) items!: Item[];
    }
    const api = await buildApi({ resolvers: [Items], plugins: [typeorm(dataSource, { joinToOne }), cql()] });
    const { result, statements } = await dataSource.record(() =>
      api.data('{ items { box { id items(limit: 1) { id } } } }', {}, {}),
    );
    await dataSource.close();
    const box = { id: 7, items: [{ id: 1 }] };
    expect([result.items, statements.length]).toEqual([[{ box }, { box: null }, { box }], count]);
  });
});

only('postgres')("many parents' children on $name", (database) => {
  it.each([20, 100])(
    'are found by their index for %d parents, also under a generic plan',
    async (parents) => {
      const dataSource = await database.open([Box, Item], { poolSize: 1 });
      await dataSource.query(`INSERT INTO box SELECT generate_series(1, 3000);
      INSERT INTO item SELECT n, 0, n / 10 + 1 FROM generate_series(1, 29000) n; ANALYZE; SET plan_cache_mode = force_generic_plan`);
      const api = await buildApi({ dataSource, resolvers: [Queries] });
      const { statements } = await dataSource.record(() =>
        api.data(`{ boxes(limit: ${parents}) { items { id } } }`, {}, {}),
      );
      await dataSource.query(`PREPARE children AS ${statements[1].sql}`);
      const plan = JSON.stringify(await dataSource.query("EXPLAIN EXECUTE children('{1,2}', 1000)"));
      await dataSource.close();
      expect(plan).toMatch(/Index Cond: \(\\"boxId\\" =/);
    },
  );
});
