import { Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  complexity,
  Computed,
  Connection,
  cql,
  Field,
  Float,
  Int,
  List,
  ObjectType,
  relay,
  Resolver,
  sql,
  Subscribable,
  subscriptions,
  typeorm,
  Use,
  Visible,
  WormwoodError,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi, type Api } from '../../../test/support/api';
import { databases, only, type TestDataSource } from '../../../test/support/databases';

const isAdmin = (context: any) => context.admin === true;
const adminsOnly = ({ context }: any, next: any) => {
  if (!isAdmin(context)) throw new WormwoodError('FORBIDDEN', 'For admins');
  return next();
};
// PostgreSQL and SQL Server fail the statement where the guess is right.
const probeOf = <Name extends string>(name: Name) =>
  Computed(() => Float, {
    needs: [name],
    args: { guess: () => Int },
    sql: (row, { guess }) => sql`100 / (${row[name]} - ${guess})`,
  });
const orMinusOne = <Name extends string>(name: Name, options = {}) =>
  Computed(() => Int, { ...options, needs: [name], sql: (row) => sql`COALESCE(${row[name]}, -1)` });

@Entity()
@ObjectType()
@Authorize<Team, any>({ fields: { people: (context) => isAdmin(context) || { id: { _eq: 1 } } } })
class Team {
  @PrimaryColumn('int') @Field() id!: number;
  @OneToMany(() => Person, 'team') @Field() people!: Person[];
  @OneToMany(() => Review, 'team') @Field() reviews!: Review[];

  @Computed(() => Int, { count: 'people' }) size!: number;
  @Computed(() => Int, { sum: 'people.salary' }) payroll!: number;
  @Computed(() => Int, { count: 'people', where: { bonus: { _gt: 0 } } }) rewarded!: number;
  @Computed(() => Int, { count: 'people', where: (_, context: any) => ({ id: { _eq: context.id } }) })
  mine!: number;
  @Computed(() => Int, { sum: 'reviews.mark' }) marks!: number;
}

@Entity()
@ObjectType()
@Subscribable()
@Authorize<Person, any>({
  rows: (context) => isAdmin(context) || { id: { _neq: 3 } },
  fields: {
    salary: (context) => isAdmin(context) || { id: { _eq: context.id } },
    nextId: (context) => isAdmin(context) || { id: { _eq: context.id } },
  },
})
class Person {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int') @Field() age!: number;
  @Column('int') @Field() salary!: number;
  @Column('int') @Field() @Use(adminsOnly) bonus!: number;
  @Column('int') @Field() @Visible(isAdmin) grade!: number;
  @Column('int', { default: 0 }) visits!: number;
  @DeleteDateColumn() deletedAt!: Date;
  @ManyToOne(() => Team, 'people') team!: Team;
  @ManyToOne(() => Person) boss!: Person;
  @OneToMany(() => Person, 'boss') staff!: Person[];

  @Computed(() => Int, { count: 'staff' }) staffCount!: number;
  @orMinusOne('salary') pay!: number;
  @orMinusOne('bonus') extra!: number;
  @orMinusOne('grade') level!: number;
  @orMinusOne('visits') seen!: number;
  @orMinusOne('boss.salary') bossPay!: number;
  @Computed(() => Int, { needs: ['id'], sql: ({ id }) => sql`${id} + 1` }) nextId!: number;
  @orMinusOne('nextId') afterNext!: number;
  @orMinusOne('age') @Visible(isAdmin) secretAge!: number;
  @orMinusOne('age') @Use(adminsOnly) guardedAge!: number;
  @Computed(() => Int, { needs: ['age'], sql: ({ age }, _, context: any) => sql`${age} + ${context.id}` })
  aged!: number;
  @probeOf('age') probe!: number;
  @probeOf('visits') @Use(adminsOnly) guardedProbe!: number;
}

@Entity()
@ObjectType()
@Subscribable()
@Authorize<Review, any>(
  (review, context) => (isAdmin(context) || review.id === 1 ? 'all' : ['id', 'points', 'closed', 'probe']),
  {
    queryable: ['id', 'mark', 'points', 'closed', 'probe'],
  },
)
class Review {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int') @Field() mark!: number;
  @Column('int') @Field() weight!: number;
  @ManyToOne(() => Team, 'reviews') team!: Team;

  @orMinusOne('mark') points!: number;
  @orMinusOne('weight') closed!: number;
  @probeOf('mark') probe!: number;
}

@Resolver()
class Queries {
  @List(() => Team) teams!: Team[];
  @List(() => Person) people!: Person[];
  @Connection(() => Person) personPage!: unknown;
  @List(() => Review) reviews!: Review[];
  @Connection(() => Review) reviewPage!: unknown;
}

async function fill({ manager }: TestDataSource) {
  await manager.insert(Team, [{ id: 1 }, { id: 2 }]);
  for (const id of [3, 2, 1, 4, 5]) {
    const boss = id < 3 ? { id: id + 1 } : undefined;
    await manager.insert(Person, {
      id,
      age: 20 + id,
      salary: 100 * id,
      bonus: id,
      grade: id,
      team: { id: id < 4 ? 1 : 2 },
      boss,
    });
  }
  await manager.softDelete(Person, 5);
  await manager.insert(
    Review,
    [1, 2, 3].map((id) => ({ id, mark: 10 * id, weight: id, team: { id: 1 } })),
  );
}

describe.each(databases)('computed fields under rules on $name', (database) => {
  const [user, admin] = [{ id: 2 }, { id: 9, admin: true }];
  const events = subscriptions();
  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Team, Person, Review]);
    await fill(dataSource);
    api = await buildApi({ resolvers: [Queries], plugins: [typeorm(dataSource), cql(), relay(), events] });
  });
  afterAll(async () => {
    await events.close();
    await dataSource.close();
  });

  const rows = async (source: string, context: unknown) =>
    (Object.values(await api.data(source, {}, context))[0] as object[]).map(Object.values);

  it('find NULL where a rule, a guard or @Visible hides a column, or a related row', async () => {
    const source = '{ people { id pay extra level bossPay afterNext } }';
    expect(await rows(source, user)).toEqual([
      [1, -1, -1, -1, 200, -1],
      [2, 200, -1, -1, -1, 3],
      [4, -1, -1, -1, -1, -1],
    ]);
    expect((await rows(source, admin))[1]).toEqual([2, 200, 2, 2, 300, 3]);
  });

  it('search that same value', async () => {
    expect(await rows('{ people(where: { pay: { _gt: 0 } }) { id } }', user)).toEqual([[2]]);
    expect(await rows('{ people(orderBy: { pay: DESC }) { id } }', user)).toEqual([[2], [4], [1]]);
    const { personPage } = await api.data(
      '{ personPage { aggregate { sum { pay } } groups(by: { extra: true }) { count } } }',
      {},
      user,
    );
    expect(personPage).toEqual({ aggregate: { sum: { pay: '198' } }, groups: [{ count: 3 }] });
  });

  it('total only the rows and values that the caller may see, and no hidden relation', async () => {
    const source = '{ teams { size payroll rewarded mine marks } }';
    expect(await rows(source, user)).toEqual([
      [2, 200, 0, 1, 10],
      [null, null, null, null, null],
    ]);
    expect(await rows(source, admin)).toEqual([
      [3, 600, 3, 0, 60],
      [1, 400, 1, 0, null],
    ]);
    expect((await rows('{ teams { mine } }', {}))[0]).toEqual([0]);
    expect(await rows('{ teams(where: { size: { _gt: 0 } }) { id } }', user)).toEqual([[1]]);
  });

  it('obey their own rule, guard and @Visible', async () => {
    const { data, errors } = await api.reply('{ people { nextId } }', {}, user);
    expect(data.people.map(Object.values)).toEqual([[null], [3], [null]]);
    expect(errors?.map(({ extensions }) => extensions?.code)).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    expect(await rows('{ people(where: { nextId: { _gt: 0 } }) { id } }', user)).toEqual([[2]]);
    for (const source of [
      '{ people { secretAge } }',
      '{ people { guardedAge } }',
      '{ people(orderBy: { secretAge: ASC }) { id } }',
    ])
      expect(await api.error(source, {}, user)).toMatchObject({ code: 'FORBIDDEN' });
    expect((await api.error('{ people(orderBy: { guardedAge: ASC }) { id } }', {}, user)).message).toMatch(
      /not defined/,
    );
  });

  it('find NULL where a function rule hides a column of that row', async () => {
    expect(await rows('{ reviews { id points } }', user)).toEqual([
      [1, 10],
      [2, -1],
      [3, -1],
    ]);
    expect(await rows('{ reviews(where: { points: { _gt: 0 } }) { id } }', user)).toEqual([[1]]);
    expect(await rows('{ reviews(orderBy: { points: DESC }) { id } }', user)).toEqual([[1]]);
    const { reviewPage } = await api.data(
      '{ reviewPage { aggregate { sum { points } } groups(by: { points: true }) { key { points } } } }',
      {},
      user,
    );
    expect(reviewPage).toEqual({
      aggregate: { sum: { points: '10' } },
      groups: [10, null].map((points) => ({ key: { points } })),
    });
    expect(await api.error('{ reviews(where: { closed: { _gt: 1 } }) { id } }', {}, user)).toMatchObject({
      code: 'FORBIDDEN',
    });
  });

  it('cannot be made to fail on a hidden or deleted row', async () => {
    for (const guess of [23, 25])
      expect(
        await rows(`{ people(where: { probe: { args: { guess: ${guess} }, _neq: 0 } }) { id } }`, user),
      ).toHaveLength(3);
  });

  it('cannot be made to fail on what a function rule or their own guard hides', async () => {
    expect(await rows('{ reviews { probe(guess: 20) } }', user)).toEqual([[-10], [null], [null]]);
    expect(
      await rows('{ reviews(where: { probe: { args: { guess: 20 }, _neq: 0 } }) { id } }', user),
    ).toEqual([[1]]);
    expect(await api.error('{ people { guardedProbe(guess: 0) } }', {}, user)).toMatchObject({
      code: 'FORBIDDEN',
    });
  });

  it("give each subscriber their own value, and no sign of a hidden column's change", async () => {
    const clients = [1, 2, 4].map((id) => testClient({ schema: api.schema, context: { id } }));
    const streams = await Promise.all(
      clients.map((client) => client.subscribe('subscription { personUpdated { pay aged seen } }')),
    );
    const next = () =>
      Promise.all(
        streams.map(async (stream) => Object.values((await stream.next()).data!.personUpdated as object)),
      );

    await dataSource.manager.save(Person, { id: 2, bonus: 7, grade: 7 });
    await dataSource.manager.save(Person, { id: 1, visits: 5 });
    expect(await next()).toEqual([
      [100, 22, 5],
      [-1, 23, 5],
      [-1, 25, 5],
    ]);
    await Promise.all(clients.map((client) => client.close()));
  });

  it('are worked out from the last values of a deleted row, as far as each subscriber may see them', async () => {
    const client = testClient({ schema: api.schema, context: { id: 2 } });
    const people = await client.subscribe(`subscription {
      personDeleted(where: { aged: { _gt: 50 }, probe: { args: { guess: 0 }, _gt: 0 } }) { aged pay extra bossPay staffCount probe(guess: 50) }
    }`);
    const own = await client
      .as({ id: 7 })
      .subscribe('subscription { personDeleted(where: { pay: { _gt: 0 } }) { pay } }');
    const reviews = await client.subscribe('subscription { reviewDeleted { points probe(guess: 0) } }');
    const { manager } = dataSource;
    const person = { salary: 70, bonus: 1, grade: 1, boss: { id: 2 } };
    await manager.insert(Person, [
      { ...person, id: 6, age: 10 },
      { ...person, id: 7, age: 60 },
    ]);
    await manager.insert(Person, { ...person, id: 8, age: 9, boss: { id: 7 } });
    await manager.remove(Person, { id: 6 } as Person);
    await manager.softRemove(Person, { id: 7 });
    for (const id of [1, 2]) await manager.remove(Review, { id } as Review);

    expect((await people.next()).data).toEqual({
      personDeleted: { aged: 62, pay: -1, extra: -1, bossPay: 200, staffCount: 1, probe: 10 },
    });
    expect((await own.next()).data).toEqual({ personDeleted: { pay: 70 } });
    expect((await reviews.take(2)).map(({ data }) => data?.reviewDeleted)).toEqual([
      { points: 10, probe: 10 },
      { points: -1, probe: null },
    ]);
    await client.close();
  });
});

only('sqlite')('the price of computed fields on $name', (database) => {
  let dataSource: TestDataSource;
  beforeAll(async () => (dataSource = await database.open([Team, Person, Review])));
  afterAll(() => dataSource.close());

  async function costOf(source: string, maxComplexity: number) {
    const plugins = [typeorm(dataSource), cql(), relay(), subscriptions(), complexity({ maxComplexity })];
    const api = await buildApi({ resolvers: [Queries], plugins });
    return (await api.error(source, {}, { id: 1, admin: true })).cost;
  }

  it('is that of an object, for each row that selects one', async () => {
    expect(await costOf('{ teams(limit: 100) { id } }', 1)).toBe(11);
    expect(await costOf('{ teams(limit: 100) { size } }', 1)).toBe(20);
  });

  it.each([
    ['teams(limit: 1) { id }', 5],
    ['teams(limit: 1) { size }', 5 + 5],
    ['teams(limit: 1, where: { size: { _gt: 1 } }) { id }', 5 + 5 + 30],
    ['teams(limit: 1, orderBy: { size: ASC }) { id }', 5 + 5 + 30],
    ['people(limit: 1, orderBy: { pay: ASC }) { id }', 2 + 5 + 10],
    ['people(limit: 1) { pay bossPay }', 2 + 5],
    ['people(limit: 1, orderBy: { bossPay: ASC }) { id }', 2 + 5 + 10 + 15],
  ])('counts the points of %s', async (source, points) => {
    expect(await costOf(`{ ${source} }`, 100)).toBe(points * 100);
  });
});
