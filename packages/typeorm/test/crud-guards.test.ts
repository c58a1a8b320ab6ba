import {
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import {
  Authorize,
  cql,
  Crud,
  Expose,
  Field,
  ObjectType,
  relay,
  transactional,
  typeorm,
  Use,
  WormwoodError,
} from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';

describe.each(databases)('ways round a write rule on $name', (database) => {
  const text = { ...columnTypes(database).text, nullable: true };
  const open = { create: () => true, update: () => true, delete: () => true };
  const admin = (context) => context.admin;
  const staff = ({ context }, next) => {
    if (!context.admin) throw new WormwoodError('FORBIDDEN', 'Staff only');
    return next();
  };

  @ObjectType()
  @Authorize({ fields: { code: admin } })
  class Door {
    @Column(text) @Field() colour!: string;
    @Column(text) @Field() code!: string;
  }

  @ObjectType()
  @Use(staff)
  class Alarm {
    @Column(text) @Field() tone!: string;
  }

  @ObjectType()
  @Authorize<any, any>((safe, context) => (context.admin || safe.label !== 'locked' ? 'all' : ['label']))
  class Safe {
    @Column(text) @Field() label!: string;
    @Column(text) @Field() contents!: string;
  }

  @ObjectType()
  @Authorize({ update: admin })
  class Meter {
    @Column(text) @Field() reading!: string;
  }

  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(open)
  class Shed {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(() => Alarm) @Field() alarm!: Alarm;
    @Column(() => Safe) @Field() safe!: Safe;
    @Column(() => Safe) @Field() spare!: Safe;
    @Column(() => Meter) @Field() meter!: Meter;
  }

  @Entity()
  @ObjectType()
  @Crud()
  @Authorize({ ...open, update: () => ({ floors: { _lt: 10 } }) })
  class Home {
    @PrimaryColumn('int') @Field() @Expose() id!: number;
    @Column('int', { default: 1 }) @Field() floors!: number;
    @Column({ ...text, select: false }) token: string = String(Math.random());
    @Column(() => Door) @Field() door!: Door;
    @OneToMany(() => Pet, (pet) => pet.home) @Field() pets!: Pet[];
    @OneToMany(() => Bill, (bill) => bill.home) @Field() bills!: Bill[];
    @OneToOne(() => HomeKey, (key) => key.home) @Field() key!: object;
  }

  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(open)
  class HomeKey {
    @PrimaryColumn({ type: 'varchar', length: 20 }) @Field() code!: string;
    @Column(text) @Field() label!: string;
    @Column(() => Door) @Field() door!: Door;
    @OneToOne(() => Home, (home) => home.key) @JoinColumn() @Field() home!: Home;
  }

  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  @ObjectType()
  @Crud()
  @Authorize({ ...open, set: { homeId: admin } })
  class Pet {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(text) @Field() name!: string;
    @Column(text) @Field() food!: string;
    @Column('int', { nullable: true }) @Field() homeId!: number;
    @ManyToOne(() => Home, (home) => home.pets) @Field() home!: Home;
    @Column('int', { nullable: true }) @Field({ writable: false }) birthplaceId!: number;
    @ManyToOne(() => Home) @Field() birthplace!: Home;
  }

  @ChildEntity()
  @ObjectType()
  @Authorize({ set: { name: admin } })
  class Dog extends Pet {}

  @ChildEntity()
  @Use(staff)
  class Tiger extends Pet {}

  @ChildEntity()
  @Authorize({ set: { name: admin } })
  class Parrot extends Pet {
    @Use(staff) food!: string;
  }

  @Entity()
  @ObjectType()
  @Crud()
  @Use(staff)
  @Authorize(open)
  class Bill {
    @PrimaryColumn('int') @Field() id!: number;
    @ManyToOne(() => Home, (home) => home.bills) @Field() home!: Home;
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Home, HomeKey, Pet, Dog, Tiger, Parrot, Bill, Shed]);
    api = await buildApi({ dataSource, types: [Dog, Shed] });
    await dataSource.manager.insert(Home, [{ id: 1, token: 'kept' }, { id: 2 }]);
    await dataSource.manager.insert(Pet, { id: 1 });
    await dataSource.manager.insert(Dog, { id: 2, homeId: 2 });
    await dataSource.manager.insert(Tiger, [{ id: 71 }, { id: 72 }]);
    await dataSource.manager.insert(Parrot, { id: 73 });
    await dataSource.manager.insert(Shed, { id: 1, safe: { label: 'locked' } });
  });
  afterAll(() => dataSource.close());

  const mutation = (call: string) => `mutation { ${call} { clientMutationId } }`;
  const write = (call: string, context = {}) => api.data(mutation(call), {}, context);
  const codeOf = async (call: string) => (await api.error(mutation(call), {}, {})).code;
  const inputFields = (name: string) => Object.keys((api.schema.getType(name) as any).getFields());

  it.each([
    ['a foreign key, through its relation', 'updatePet(input: { id: 1, patch: { home: { connect: 1 } } })'],
    ['a link, from the other side', 'updateHome(input: { id: 1, patch: { pets: { connect: [1] } } })'],
    ['the parent of a nested row', 'updateHome(input: { id: 1, patch: { pets: { create: [{ id: 9 }] } } })'],
    ["a subtype's field, through the base type", 'updatePet(input: { id: 2, patch: { name: "Rex" } })'],
    ['a hidden part of an embedded object', 'updateHome(input: { id: 1, patch: { door: { code: "1" } } })'],
    ['a guarded subtype, through the base type', 'updatePet(input: { id: 71, patch: { name: "Khan" } })'],
    ['the end of a guarded subtype', 'deletePet(input: { id: 72 })'],
    ['a field that a subtype with no type rules', 'updatePet(input: { id: 73, patch: { name: "Polly" } })'],
    ['a field that a subtype with no type guards', 'updatePet(input: { id: 73, patch: { food: "Nuts" } })'],
    ['a guarded embedded class', 'updateShed(input: { id: 1, patch: { alarm: { tone: "A" } } })'],
    ['a guarded embedded class of a new row', 'createShed(input: { id: 2, alarm: { tone: "A" } })'],
    [
      'an embedded class with a write rule',
      'updateShed(input: { id: 1, patch: { meter: { reading: "1" } } })',
    ],
    [
      "what an embedded class's function hides",
      'updateShed(input: { id: 1, patch: { safe: { contents: "" }, spare: { contents: "" } } })',
    ],
    ['an entity whose class has a guard', 'createBill(input: { id: 1 })'],
  ])('lets only an admin set %s', async (_, call) => {
    expect(await codeOf(call)).toBe('FORBIDDEN');
    await write(call, { admin: true });
  });

  it('lets others write what those guards and rules leave open', async () => {
    await write('updatePet(input: { id: 1, patch: { food: "Hay" } })');
    await write(
      'updateShed(input: { id: 1, patch: { safe: { label: "locked" }, spare: { contents: "" } } })',
    );
    const bulk =
      'mutation { updatePets(input: { where: { id: { _in: [1, 71] } }, patch: { food: "Hay" } }) { count } }';
    expect(await api.data(bulk, {}, {})).toEqual({ updatePets: { count: 1 } });
    expect(await api.data(bulk, {}, { admin: true })).toEqual({ updatePets: { count: 2 } });
  });

  it('offers no way round a read-only foreign key, or the middleware of a related entity', () => {
    expect(inputFields('PetPatch')).toEqual(['name', 'food', 'home']);
    expect(inputFields('HomePatch')).toEqual(['floors', 'door', 'pets', 'key']);
    expect(inputFields('HomeKeyPatch')).toEqual(['label', 'door', 'home']);
  });

  it("tells a subtype's subscribers when it is written through the base type", async () => {
    dataSource.subscribers.push({
      listenTo: () => Dog,
      beforeUpdate: ({ entity }) => void (entity!.food &&= entity!.food.toUpperCase()),
    });
    await write('updatePet(input: { id: 2, patch: { food: "meat" } })');
    expect(await dataSource.manager.findOneBy(Dog, { id: 2 })).toMatchObject({ food: 'MEAT' });
  });

  it('does not overwrite an unselected column with its initializer', async () => {
    await write('updateHome(input: { id: 1, patch: { door: { colour: "red" } } })');
    expect(await dataSource.manager.countBy(Home, { token: 'kept' })).toBe(1);
  });

  it('does not let a create overwrite the row whose key is empty text', async () => {
    await write('createHomeKey(input: { code: "", label: "first" })');
    expect(await codeOf('createHomeKey(input: { code: "", label: "second" })')).toBe('CONFLICT');
  });

  it('replaces a one-to-one link from the inverse side, but takes none from the owning side', async () => {
    const keyAfter = async (key: string) =>
      (
        await api.data(
          `mutation { updateHome(input: { id: 2, patch: { key: ${key} } }) { home { key { code } } } }`,
          {},
          {},
        )
      ).updateHome.home.key?.code;
    expect(await keyAfter('{ create: { code: "a" } }')).toBe('a');
    expect(await keyAfter('{ create: { code: "b" } }')).toBe('b');
    expect(await keyAfter('{ connect: "a" }')).toBe('a');
    expect(await keyAfter('{ connect: "a" }')).toBe('a');
    expect(await codeOf('updateHomeKey(input: { id: "b", patch: { home: { connect: 2 } } })')).toBe(
      'CONFLICT',
    );
    expect(await keyAfter('{ disconnect: true }')).toBeUndefined();
  });

  it('rolls a refused write back even if middleware inside `transactional` swallows the error', async () => {
    const swallow = (_, next) => next().catch(() => null);
    const lenient = await buildApi({ dataSource, types: [Home], middleware: [transactional, swallow] });
    await lenient.data(mutation('updateHome(input: { id: 1, patch: { floors: 50 } })'), {}, {});
    await lenient.data(mutation('updateHome(input: { id: 2, patch: { floors: 5 } })'), {}, {});
    const homes = await dataSource.manager.find(Home, { order: { id: 'ASC' } });
    expect(homes.map(({ floors }) => floors)).toEqual([1, 5]);
  });

  it('lets all of several concurrent upserts succeed, and one create', async () => {
    const upsert = 'mutation { upsertHomeKey(input: { by: CODE, homeKey: { code: "raced" } }) { created } }';
    const replies = await Promise.all([1, 2, 3, 4].map(() => api.data(upsert, {}, {})));
    expect(replies.filter(({ upsertHomeKey }) => upsertHomeKey.created)).toHaveLength(1);
  });

  it('keeps to a function read rule, for rows and for fields', async () => {
    const authorize = async (row) =>
      !(row instanceof Home) ? 'all' : row.id === 1 ? 'none' : ['id', 'door'];
    const judged = await buildApi({ dataSource, types: [Home], authorize, queryable: () => ['id'] });
    const error = (call: string) => judged.error(mutation(call), {}, { admin: true });
    for (const call of [
      (id: number) => `updateHome(input: { id: ${id}, patch: {} })`,
      (id: number) => `deleteHome(input: { id: ${id} })`,
      (id: number) => `updatePet(input: { id: 1, patch: { home: { connect: ${id} } } })`,
    ]) {
      expect(await error(call(1))).toEqual({ ...(await error(call(404))), code: 'NOT_FOUND' });
    }
    expect(await error('updateHome(input: { id: 2, patch: { floors: 2 } })')).toMatchObject({
      code: 'FORBIDDEN',
    });
    const bulk = 'mutation { updateHomes(input: { where: { id: { _gt: 0 } }, patch: {} }) { count } }';
    expect(await judged.data(bulk, {}, {})).toEqual({ updateHomes: { count: 1 } });
  });

  it('names the filter as `argumentNames` does', async () => {
    const plugins = [typeorm(dataSource), cql({ argumentNames: { where: 'filter' } }), relay()];
    const renamed = await buildApi({ dataSource, types: [Home], plugins });
    const call =
      'mutation ($id: Int) { updatePets(input: { filter: { id: { _gt: 0, _eq: $id } }, patch: {} }) { count } }';
    expect(await renamed.data(call, { id: 1 }, {})).toEqual({ updatePets: { count: 1 } });
    expect(await renamed.error(call, {}, {})).toMatchObject({ inputPath: ['input', 'filter'] });
  });
});
