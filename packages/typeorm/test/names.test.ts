import { buildSchema as fromSdl, printSchema } from 'graphql';
import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import {
  Arg,
  Authorize,
  Connection,
  cql,
  Crud,
  encodeGlobalId,
  Expose,
  Field,
  Implements,
  InputType,
  Int,
  List,
  Mutation,
  Node,
  ObjectType,
  Query,
  relay,
  RelayMutation,
  Resolver,
  Subscribable,
  Subscription,
  subscriptions,
  typeorm,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { databases, type TestDataSource } from '../../../test/support/databases';

const open = { create: () => true, update: () => true, delete: () => true };

@Entity('user')
@ObjectType()
@Implements(Node)
@Subscribable()
@Crud()
@Authorize(open)
class User {
  @PrimaryGeneratedColumn() @Expose() id: number;
  @Column('varchar', { length: 20, unique: true }) @Field({ filter: ['_eq'] }) groupName: string;
  @Column('simple-enum', { enum: ['admin', 'guest'] }) @Field() role: string;
  @Column('date') @Field() joined: string;
}

@Entity('user_group')
@ObjectType()
class UserGroup {
  @PrimaryColumn('int') @Field() id: number;
  @Column('int') @Field({ filter: ['_gt'] }) name: number;
}

@Entity('seat')
@ObjectType({ name: 'seat_row' })
@Implements(Node)
class SeatRow {
  @PrimaryColumn('int') @Expose() id: number;
}

@Resolver()
class Users {
  @Connection(() => User) users: unknown;
}

@Resolver()
class Ping {
  @Query(() => Int) ping() {
    return 1;
  }
}

function typeNamed(name: string) {
  @ObjectType({ name })
  class Own {
    @Field(() => Int) own: number;
  }
  return Own;
}

describe.each(databases.slice(0, 1))('generated names on $name', (database) => {
  let dataSource: TestDataSource;
  const build = (types: any[] = [], resolvers: any[] = [], more = {}) =>
    buildApi({
      types,
      resolvers: [Users, ...resolvers],
      plugins: [typeorm(dataSource), cql(), relay(), subscriptions()],
      ...more,
    });
  beforeAll(async () => {
    dataSource = await database.open([User, UserGroup, SeatRow]);
    await dataSource.manager.save(User, { groupName: 'a', role: 'admin', joined: '2024-03-05' });
    await dataSource.manager.save(UserGroup, { id: 1, name: 5 });
    await dataSource.manager.save(SeatRow, { id: 1 });
  });
  afterAll(() => dataSource.close());

  it("give way, every one of them, to the application's types", async () => {
    const { schema } = await build();
    const fixed =
      /^(__.*|User|Query|Mutation|Subscription|ID|Int|Float|String|Boolean|Date|Unauthorized.*|OnUnauthorized.*)$/;
    const names = Object.keys(schema.getTypeMap()).filter((name) => !fixed.test(name));
    expect(names).toEqual(
      expect.arrayContaining(['Node', 'PageInfo', 'UserGroup', 'UserRole', 'UserPatch', 'CqlOpIdInput']),
    );

    const api = await build(names.map(typeNamed));
    for (const name of names)
      expect(Object.keys((api.schema.getType(name) as any).getFields())).toEqual(['own']);
    expect(Object.keys(api.schema.getTypeMap()).filter((name) => name.includes('Generated'))).toHaveLength(
      names.length,
    );
    const { users } = await api.data(
      `query ($where: GeneratedCqlFilterUserInput) { users(where: $where) {
        __typename nodes { ... on GeneratedNode { id } } groups(by: { role: true, joined: MONTH }) { key { role joined } count } } }`,
      { where: { role: { _eq: 'ADMIN' } } },
    );
    expect(users).toEqual({
      __typename: 'GeneratedUserConnection',
      nodes: [{ id: encodeGlobalId('User', 1) }],
      groups: [{ key: { role: 'ADMIN', joined: '2024-03-01' }, count: 1 }],
    });
    expect(printSchema((await build()).schema)).toBe(printSchema(schema));
  });

  it('give way to a type that is found only after them', async () => {
    const Late = typeNamed('UserConnection');
    @InputType()
    class Given {
      @Field(() => Int) amount: number;
    }
    @ObjectType()
    class Result {
      @Field(() => Late) late: unknown;
    }
    @Resolver()
    class Tips {
      @RelayMutation({ input: () => Given, output: () => Result }) tip({ amount }: Given) {
        return { late: { own: amount } };
      }
    }
    const api = await build([typeNamed('TipPayload')], [Tips]);
    expect(await api.data('mutation { tip(input: { amount: 2 }) { __typename late { own } } }')).toEqual({
      tip: { __typename: 'GeneratedTipPayload', late: { own: 2 } },
    });
    expect(await api.data('{ users { ... on GeneratedUserConnection { __typename totalCount } } }')).toEqual({
      users: { __typename: 'GeneratedUserConnection', totalCount: 1 },
    });
  });

  it('keep the operators of User.groupName apart from those of UserGroup.name', async () => {
    @Resolver()
    class Groups {
      @List(() => UserGroup) groups: unknown;
    }
    const api = await build([], [Groups]);
    expect(
      await api.data(
        '{ users(where: { groupName: { _eq: "a" } }) { totalCount } groups(where: { name: { _gt: 4 } }) { id } }',
      ),
    ).toEqual({ users: { totalCount: 1 }, groups: [{ id: 1 }] });
  });

  it("leave a root field to the application's own, and say so", async () => {
    @Resolver()
    class Own {
      @Query(() => Int) user() {
        return 1;
      }
      @Query(() => Int) nodes() {
        return 2;
      }
      @Mutation(() => Int) createUser(@Arg('n', () => Int) n: number) {
        return n;
      }
      @Subscription(() => Int) userCreated() {}
    }
    const api = await build([], [Own]);
    expect(await api.data(`{ user nodes userById(id: "${encodeGlobalId('User', 1)}") { role } }`)).toEqual({
      user: 1,
      nodes: 2,
      userById: { role: 'ADMIN' },
    });
    expect(await api.data('mutation { createUser(n: 3) }')).toEqual({ createUser: 3 });
    expect(String(api.schema.getSubscriptionType()?.getFields().userCreated?.type)).toBe('Int!');
    expect(api.schema.getType('CreateUserInput')).toBeUndefined();
    const warnings = api.logged.flatMap(
      ({ message }) => /generates no (\S+), since Own/.exec(message)?.[1] ?? [],
    );
    expect(warnings.sort()).toEqual(['Mutation.createUser', 'Query.nodes', 'Subscription.userCreated']);
  });

  it('keep the bulk mutations of Setting apart from those of one Settings', async () => {
    const entity = (name: string) => {
      @Entity(name)
      @ObjectType({ name })
      @Crud({ only: ['create', 'createMany'] })
      @Authorize(open)
      class Row {
        @PrimaryColumn('int') @Field() id: number;
        @Column('simple-enum', { enum: ['sms'], enumName: '2fa_kind', nullable: true }) @Field() kind: string;
      }
      return Row;
    };
    const types = [entity('Setting'), entity('Settings'), entity('Café')];
    const own = await database.open(types);
    try {
      const { schema } = await buildApi({ dataSource: own, types: types.slice(0, 2), resolvers: [Ping] });
      expect(Object.keys(schema.getMutationType()!.getFields())).toEqual([
        'createSetting',
        'createSettingList',
        'createSettings',
        'createSettingsList',
      ]);
      expect(schema.getType('Enum2faKind')).toBeDefined();
      await expect(buildApi({ dataSource: own, types, resolvers: [Ping] })).rejects.toThrow(
        /class Row: "Café" is not a GraphQL name/,
      );
    } finally {
      await own.close();
    }
  });

  it("refuse a field that would take the place of a filter's _and", async () => {
    @ObjectType({ model: UserGroup })
    class Odd {
      @Field({ name: '_and' }) name: number;
    }
    @Resolver()
    class Odds {
      @List(() => Odd) odds: unknown;
    }
    await expect(build([], [Odds])).rejects.toThrow('Odd.name: Every filter has its own _and.');
  });

  it('do not give way where the application chose them', async () => {
    const plugins = [typeorm(dataSource), cql(), relay({ typeNames: { UserEdge: 'Link' } }), subscriptions()];
    await expect(build([typeNamed('Link')], [], { plugins })).rejects.toThrow(/Link is taken by class Own/);
  });

  it.each(['Query', 'Mutation', 'Subscription'])(
    'let a type be named %s once the root is renamed',
    async (name) => {
      const operation = name.toLowerCase();
      await expect(build([typeNamed(name)])).rejects.toThrow(`rootNames: { ${operation}: '${name}Root' }`);
      const api = await build([typeNamed(name)], [], { rootNames: { [operation]: 'Root' } });
      expect(fromSdl(printSchema(api.schema)).getRootType(operation as any)?.name).toBe('Root');
      expect(await api.data('{ users { totalCount } }')).toEqual({ users: { totalCount: 1 } });
    },
  );

  it('print no false root for a type named Mutation or Subscription', async () => {
    const types = [SeatRow, typeNamed('Mutation'), typeNamed('Subscription')];
    const read = fromSdl(printSchema((await buildApi({ dataSource, types })).schema));
    expect([read.getQueryType()?.name, read.getMutationType(), read.getSubscriptionType()]).toEqual([
      'Query',
      undefined,
      undefined,
    ]);
  });

  it('take the ID that encodeGlobalId makes for a type in lower case, and keep their own', async () => {
    const api = await buildApi({ dataSource, types: [SeatRow] });
    const own = { id: btoa('seat_row:1') };
    for (const id of [encodeGlobalId('seat_row', 1), own.id]) {
      expect(
        await api.data('query ($id: ID!) { node(id: $id) { id } seat_row(id: $id) { id } }', { id }),
      ).toEqual({
        node: own,
        seat_row: own,
      });
    }
  });
});
