import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
} from 'typeorm';
import {
  Authorize,
  Connection,
  cql,
  Expose,
  Field,
  Int,
  List,
  memory,
  ObjectType,
  requireAuthenticated,
  Resolver,
  Use,
  Visible,
  WormwoodError,
} from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { databases, only, type TestDataSource } from '../../../test/support/databases';

// The context names the one field to hide, and the means.
const MEANS = ['rule', 'row rule', 'function', 'row function', 'visible', 'guard'];
const hides = (context: any, means: string, field: string) =>
  context.means === means && context.field === field;

function hideable(type: string, properties: string[], { byRow = true } = {}) {
  return (target: any) => {
    const others = (context: any) => [
      'id',
      ...properties.filter((each) => `${type}.${each}` !== context.field),
    ];
    const fields = properties.map((property) => {
      const field = `${type}.${property}`;
      Visible((context) => !hides(context, 'visible', field))(target.prototype, property);
      Field({ filter: true, sort: true })(target.prototype, property);
      Use(({ context }, next) => {
        if (hides(context, 'guard', field)) throw new WormwoodError('FORBIDDEN', 'Guarded');
        return next();
      })(target.prototype, property);
      const rule = (context) =>
        hides(context, 'row rule', field) ? byRow && { id: { _neq: 1 } } : !hides(context, 'rule', field);
      return [property, rule];
    });
    Authorize({ fields: Object.fromEntries(fields) })(target);
    const judge = (row: any, context: any) => {
      if (!context.field?.startsWith(`${type}.`)) return 'all';
      if (context.means === 'row function') return (row.id ?? 1) === 1 ? others(context) : 'all';
      return context.means === 'function' ? others(context) : 'all';
    };
    Authorize<any>(judge, { queryable: ['id', ...properties] })(target);
  };
}

describe.each(databases)('a hidden relation, seen from its other end on $name', (database) => {
  @Entity('person')
  @ObjectType()
  @hideable('User', ['profile', 'posts', 'clubs'])
  class User {
    @PrimaryColumn('int') @Field() id!: number;
    @OneToOne(() => Profile, (profile) => profile.user) profile!: any;
    @OneToMany(() => Post, (post) => post.author) posts!: any[];
    @ManyToMany(() => Club, (club) => club.members) @JoinTable() clubs!: any[];
    @OneToMany(() => Post, (post) => post.review.reviewer) @Field() reviews!: any[];
    @OneToMany(() => Post, (post) => post.check.reviewer) @Field() checks!: any[];
  }
  @Entity()
  @ObjectType()
  @hideable('Profile', ['user'])
  class Profile {
    @PrimaryColumn('int') @Field() id!: number;
    @OneToOne(() => User, (user) => user.profile) @JoinColumn() user!: any;
  }
  @ObjectType()
  @hideable('Review', ['reviewer'], { byRow: false })
  class Review {
    @Column('int', { default: 1 }) @Field() id!: number;
    @ManyToOne(() => User) reviewer!: any;
  }
  @Entity()
  @ObjectType()
  @hideable('Post', ['author', 'review'])
  class Post {
    @PrimaryColumn('int') @Field() id!: number;
    @ManyToOne(() => User, (user) => user.posts) author!: any;
    @Column(() => Review) review!: Review;
    @Column(() => Review) @Field() check!: Review;
    @Field(() => Int, { needs: ['review.reviewer'], nullable: true }) reviewerId() {
      return this.review.reviewer?.id;
    }
  }
  @Entity()
  @ObjectType()
  @hideable('Club', ['members'])
  class Club {
    @PrimaryColumn('int') @Field() id!: number;
    @ManyToMany(() => User, (user) => user.clubs) @Connection({ name: 'page' }) members!: any[];
  }
  @Resolver()
  class Lists {
    @List(() => User) users!: User[];
    @List(() => Profile) profiles!: Profile[];
    @List(() => Post) posts!: Post[];
    @List(() => Club) clubs!: Club[];
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([User, Profile, Post, Club]);
    const one = { id: 1 };
    await dataSource.manager.insert(Club, one);
    await dataSource.manager.save(User, { id: 1, clubs: [one] });
    await dataSource.manager.insert(Profile, { id: 1, user: one });
    await dataSource.manager.insert(Post, {
      id: 1,
      author: one,
      review: { reviewer: one },
      check: { reviewer: one },
    });
    api = await buildApi({ dataSource, resolvers: [Lists], hideBothEnds: true });
  });
  afterAll(() => dataSource.close());

  /** How many rows the relation shows, and how many a filter through it finds. */
  async function seen(root: string, relation: string, context: object) {
    const query = `{ all: ${root} { ${relation} { id } } found: ${root}(where: { ${relation}: {} }) { id } }`;
    const { all, found } = await api.data(query, {}, context);
    return [[all[0][relation] ?? []].flat().length, found.length];
  }

  it.each([
    ['User.profile', 'profiles', 'user'],
    ['Profile.user', 'users', 'profile'],
    ['Post.author', 'users', 'posts'],
    ['User.clubs', 'clubs', 'members'],
    ['Club.members', 'users', 'clubs'],
    ['Post.review', 'users', 'reviews'],
    ['Review.reviewer', 'users', 'reviews'],
  ])('hides %s by every means', async (field, root, relation) => {
    expect(await seen(root, relation, {})).toEqual([1, 1]);
    for (const means of MEANS)
      expect([means, await seen(root, relation, { field, means })]).toEqual([means, [0, 0]]);
  });

  it("hides a one-to-many, unless it is only left out of a function's list", async () => {
    for (const means of MEANS) {
      const count = means.endsWith('function') ? 1 : 0;
      expect([means, await seen('posts', 'author', { field: 'User.posts', means })]).toEqual([
        means,
        [count, count],
      ]);
    }
  });

  it('hides only a to-one relation from its other end without `hideBothEnds`', async () => {
    const usual = await buildApi({ dataSource, resolvers: [Lists] });
    const query = '{ posts { author { id } } clubs { members { id } } users { reviews { id } } }';
    const ask = (field: string) => usual.data(query, {}, { field, means: 'rule' });
    const all = await ask('');
    expect([await ask('User.posts'), await ask('User.clubs')]).toEqual([all, all]);
    expect((await ask('Review.reviewer')).users).toEqual([{ reviews: [] }]);
  });

  it('keeps it out of counts', async () => {
    for (const means of MEANS) {
      const { clubs } = await api.data(
        '{ clubs { page { totalCount } } }',
        {},
        { field: 'User.clubs', means },
      );
      expect([means, clubs]).toEqual([means, [{ page: { totalCount: 0 } }]]);
    }
  });

  it('tells apart two places where one class is embedded', async () => {
    const context = { field: 'Post.review', means: 'rule' };
    expect(await seen('users', 'checks', context)).toEqual([1, 1]);
    const query = '{ posts { reviewerId check { reviewer { id } } } }';
    const check = { reviewer: { id: 1 } };
    expect(await api.data(query, {}, context)).toEqual({ posts: [{ reviewerId: null, check }] });
    expect(await api.data(query, {}, {})).toEqual({ posts: [{ reviewerId: 1, check }] });
  });
});

only('sqlite')('a required relation whose other end is hidden, on $name', (database) => {
  it("is nullable under a rule, and fails with a guard's error", async () => {
    @Entity()
    @ObjectType()
    @Authorize<any, any>({ fields: { bought: ({ userId }) => userId !== undefined } })
    class Trader {
      @PrimaryColumn('int') @Field() id!: number;
      @OneToMany(() => Deal, (deal) => deal.buyer) @Field() bought!: unknown[];
      @OneToMany(() => Deal, (deal) => deal.seller) @Field() @Use(requireAuthenticated) sold!: unknown[];
    }
    @Entity()
    @ObjectType()
    class Deal {
      @PrimaryColumn('int') @Field() @Expose() id!: number;
      @ManyToOne(() => Trader, (trader) => trader.bought, { nullable: false }) @Field() buyer!: Trader;
      @ManyToOne(() => Trader, (trader) => trader.sold, { nullable: false }) @Field() seller!: Trader;
    }
    const dataSource = await database.open([Trader, Deal]);
    const one = { id: 1 };
    await dataSource.manager.insert(Trader, one);
    await dataSource.manager.insert(Deal, { id: 1, buyer: one, seller: one });
    const api = await buildApi({ dataSource, types: [Deal], hideBothEnds: true });
    const ask = (selection: string, context: object) =>
      api.reply(`{ deal(id: 1) { ${selection} } }`, {}, context);
    const replies = await Promise.all([
      ask('buyer { id }', {}),
      ask('seller { id }', {}),
      ask('buyer { id } seller { id }', { userId: 1 }),
    ]).finally(() => dataSource.close());
    expect(replies).toMatchObject([
      { data: { deal: { buyer: null } } },
      { errors: [{ path: ['deal', 'seller'], extensions: { code: 'UNAUTHENTICATED' } }] },
      { data: { deal: { buyer: one, seller: one } } },
    ]);
  });
});

it('hides a many-to-many in memory from both ends', async () => {
  @ObjectType()
  @Authorize<any, any>({ fields: { tags: ({ open }) => open } })
  class Photo {
    @Field(() => Int) id!: number;
    @Field(() => [Tag]) tags!: unknown[];
  }
  @ObjectType()
  class Tag {
    @Field(() => Int) id!: number;
    @Field(() => [Photo]) photos!: unknown[];
  }
  @Resolver()
  class Tags {
    @List(() => Tag) tags!: Tag[];
  }
  const through = (from: string, to: string) => ({ rows: [{ photoId: 1, tagId: 2 }], from, to });
  const tables = memory([
    {
      type: Photo,
      rows: [{ id: 1 }],
      relations: { tags: { many: Tag, through: through('photoId', 'tagId') } },
    },
    {
      type: Tag,
      rows: [{ id: 2 }],
      relations: { photos: { many: Photo, through: through('tagId', 'photoId') } },
    },
  ]);
  const api = await buildApi({ resolvers: [Tags], plugins: [tables, cql()], hideBothEnds: true });
  const photos = async (open: boolean) =>
    (await api.data('{ tags { photos { id } } }', {}, { open })).tags[0].photos;
  expect([await photos(true), await photos(false)]).toEqual([[{ id: 1 }], []]);
});
