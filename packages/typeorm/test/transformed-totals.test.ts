import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Computed, Connection, Decimal, Field, Float, ObjectType, Resolver } from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { databases, type TestDataSource } from '../../../test/support/databases';

const inUnitsOf = (size: number, shown: (value: number) => unknown = Number) => ({
  transformer: { to: (value: any) => Math.round(value * size), from: (stored: any) => shown(stored / size) },
});

describe.each(databases)('totals of a column whose transformer changes its unit, on $name', (database) => {
  @Entity()
  @ObjectType()
  class Waiter {
    @PrimaryColumn('int') @Field() id!: number;
    @OneToMany(() => Meal, (meal) => meal.waiter) @Field() meals!: Meal[];
    @Computed(() => Float, { sum: 'meals.tip' }) tips!: number;
  }

  @Entity()
  @ObjectType()
  class Meal {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int', inUnitsOf(100)) @Field(() => Float) tip!: number;
    @Column('bigint', inUnitsOf(100, (price) => price.toFixed(2))) @Field(() => Decimal) price!: string;
    @Column('int', inUnitsOf(60, Math.round)) @Field() minutes!: number;
    @ManyToOne(() => Waiter, (waiter) => waiter.meals) waiter!: Waiter;
  }

  @Resolver()
  class Queries {
    @Connection(() => Waiter) waiters!: unknown;
    @Connection(() => Meal) meals!: unknown;
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Waiter, Meal]);
    await dataSource.manager.insert(Waiter, [{ id: 1 }, { id: 2 }, { id: 3 }]);
    await dataSource.manager.insert(Meal, [
      { id: 1, waiter: { id: 1 }, tip: 0.11, price: '10.25', minutes: 20 },
      { id: 2, waiter: { id: 1 }, tip: 0.16, price: '0.05', minutes: 5 },
      { id: 3, waiter: { id: 2 }, tip: 0.07, price: '20.00', minutes: 0.5 },
      { id: 4, waiter: { id: 3 }, tip: 0.1, price: '1.00', minutes: 7 },
    ]);
    api = await buildApi({ dataSource, resolvers: [Queries] });
  });
  afterAll(() => dataSource.close());

  const ids = async (args: string) =>
    (await api.data(`{ waiters(${args}) { nodes { id } } }`)).waiters.nodes.map(({ id }) => id);

  it('are shown in the unit of the field', async () => {
    const { meals, waiters } = await api.data(`{
      meals { aggregate { sum { tip price minutes } avg { tip price } } }
      waiters(where: { tips: { _between: [0.2, 0.3] } }) { nodes { tips } } }`);
    expect(meals.aggregate).toEqual({
      sum: { tip: 0.44, price: '31.30', minutes: '33' },
      avg: { tip: 0.11, price: 7.825 },
    });
    expect(waiters.nodes).toEqual([{ tips: 0.27 }]);
  });

  it.each([
    ['sum: { tip: { _eq: 0.07 } }', [2]],
    ['avg: { tip: { _eq: 0.135 } }', [1]],
    ['sum: { price: { _between: ["10.295", "10.30"] } }', [1]],
    ['sum: { minutes: { _eq: "25" } }', [1]],
  ])('are compared in that unit: %s', async (totals, expected) => {
    expect(await ids(`where: { mealsAggregate: { ${totals} } }`)).toEqual(expected);
  });

  it('page a sort', async () => {
    const order = 'orderBy: { mealsAggregate: { sum: { tip: ASC } } }';
    const { pageInfo } = (await api.data(`{ waiters(${order}, first: 1) { pageInfo { endCursor } } }`))
      .waiters;
    expect(await ids(`${order}, after: "${pageInfo.endCursor}"`)).toEqual([3, 1]);
  });
});
