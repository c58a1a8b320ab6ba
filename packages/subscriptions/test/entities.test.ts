import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type EntityManager,
} from 'typeorm';
import {
  Arg,
  Authorize,
  cql,
  Field,
  Int,
  List,
  Mutation,
  ObjectType,
  Resolver,
  Subscribable,
  Subscription,
  subscriptions,
  typeorm,
  requireAuthenticated,
  Use,
} from 'wormwood';
import { countStatements, testClient, type TestClient, type TestSubscription } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, only, type TestDatabase, type TestDataSource } from '../../../test/support/databases';

interface Context {
  userId?: number;
  rows?: any;
  manager?: EntityManager;
}

function blog(database: TestDatabase) {
  const types = columnTypes(database);
  class Price {
    constructor(readonly cents: number) {}
  }

  @Entity()
  @ObjectType()
  @Subscribable({ events: ['updated'] })
  @Authorize<Author, Context>({ fields: { email: ({ userId }) => ({ id: { _eq: userId } }) } })
  class Author {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(types.text) @Field() name!: string;
    @Column(types.text) @Field({ onUnauthorized: 'null' }) email!: string;
    @OneToMany(() => Post, (post) => post.author) @Field() posts!: Post[];
  }

  @Entity()
  @ObjectType()
  @Subscribable()
  @Authorize<Post, Context>({
    rows: ({ rows }) => rows ?? true,
    fields: { notes: ({ userId }) => ({ author: { id: { _eq: userId } } }) },
  })
  class Post {
    @PrimaryGeneratedColumn() @Field() id!: number;
    @Column(types.text) @Field() title!: string;
    @Column('int', { nullable: true }) @Field() likes!: number | null;
    @Column({ ...types.instant, nullable: true }) @Field() at!: Date | null;
    @Column({ type: 'decimal', precision: 10, scale: 2, nullable: true }) @Field() rating!: string | null;
    @Column('simple-array', { nullable: true }) @Field() tags!: string[] | null;
    @Column({ ...types.text, nullable: true }) @Field({ onUnauthorized: 'null' }) notes!: string | null;
    @Column({ ...types.text, nullable: true, select: false }) secret!: string | null;
    @Column('int', {
      default: 0,
      transformer: { from: (cents) => new Price(cents), to: (price) => price?.cents },
    })
    price!: Price;
    @ManyToOne(() => Author, (author) => author.posts, { onDelete: 'CASCADE' }) @Field() author!: Author;
    @OneToMany(() => Ban, (ban) => ban.post) bans!: Ban[];

    @Field(() => Boolean, { needs: ['price'] })
    isPriced() {
      return this.price instanceof Price;
    }
  }

  @Entity()
  class Ban {
    @PrimaryColumn('int') userId!: number;
    @ManyToOne(() => Post, (post) => post.bans, { onDelete: 'CASCADE' }) post!: Post;
  }

  @Entity()
  @ObjectType()
  @Subscribable()
  @Authorize<Draft, Context>((draft, { userId }) => (draft.ownerId === userId ? 'all' : 'none'))
  class Draft {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') ownerId!: number;
    @DeleteDateColumn() deletedAt!: Date | null;
  }

  @Resolver()
  class BlogResolver {
    @List(() => Post) posts!: Post[];

    @Mutation(() => Int)
    ring(@Arg('times', () => Int) times: number) {
      return times;
    }

    @Subscription(() => Int, { triggers: [{ mutation: 'ring' }] }) rang!: number;
    @Subscription(() => Post, { where: true }) featured!: Post;

    @Subscription(() => Post)
    failing() {
      throw new Error('The method failed');
    }

    @Subscription(() => [Post]) digest!: Post[];
  }

  const world = {
    Author,
    Post,
    Ban,
    Draft,
    dataSource: undefined as unknown as TestDataSource,
    client: undefined as unknown as TestClient<Context>,
    events: subscriptions(),
    schema: undefined as any,
    write: (title: string, values: object = {}, manager: EntityManager = world.dataSource.manager) =>
      manager.save(manager.create(Post, { title, author: { id: 1 }, price: new Price(1), ...values })),
  };
  beforeAll(async () => {
    world.dataSource = await database.open([Author, Post, Ban, Draft], { collation: 'default' });
    const data = typeorm<Context>(world.dataSource, { manager: (context) => context.manager });
    const options = { types: [Draft], resolvers: [BlogResolver], plugins: [data, cql(), world.events] };
    world.schema = (await buildApi(options)).schema;
    // A second schema must not double any event.
    await buildApi(options);
    world.client = testClient({ schema: world.schema, timeoutMs: 30_000 });
    await world.dataSource.manager.save(
      Author,
      [1, 2].map((id) => ({ id, name: `Author ${id}`, email: `${id}@example.com` })),
    );
  });
  afterEach(() => world.client.close());
  afterAll(async () => {
    await world.events.close();
    await world.dataSource.close();
  });
  return world;
}

const valueOf = async (subscription: TestSubscription): Promise<any> => {
  const { data, errors } = await subscription.next();
  expect(errors).toBeUndefined();
  return Object.values(data!)[0];
};

/** The titles that come before the post named `end`. Events are in order, so no other is on its way. */
async function titles(subscription: TestSubscription) {
  const seen: string[] = [];
  for (let post = await valueOf(subscription); post.title !== 'end'; post = await valueOf(subscription))
    seen.push(post.title);
  return seen;
}

const orEnd = (filter: object) => ({ _or: [filter, { title: { _eq: 'end' } }] });

describe.each(databases)('entity events on $name', (database) => {
  const world = blog(database);
  const { Author, Post, Ban, Draft, write, events } = world;
  const watch = (selection: string, context: Context = {}) =>
    world.client.as(context).subscribe(`subscription { ${selection} }`);

  it('are non-null fields, for the events that were asked for', () => {
    const fields = world.schema.getSubscriptionType().getFields();
    expect(String(fields.postCreated.type)).toBe('Post!');
    expect(Object.keys(fields).filter((name) => name.startsWith('author'))).toEqual(['authorUpdated']);
  });

  it('tell of a row that is created, updated and deleted', async () => {
    const selection = '{ title at rating tags author { id } }';
    const [created, updated, deleted] = await Promise.all(
      ['Created', 'Updated', 'Deleted'].map((kind) => watch(`post${kind} ${selection}`)),
    );
    const post = await write('first', {
      at: new Date('2024-03-01T10:00:00.123Z'),
      rating: '4.50',
      tags: ['a'],
    });
    const shown = { at: '2024-03-01T10:00:00.123Z', rating: '4.50', tags: ['a'], author: { id: 1 } };
    expect(await valueOf(created)).toEqual({ title: 'first', ...shown });
    await world.dataSource.manager.save(Post, { id: post.id, title: 'second' });
    expect(await valueOf(updated)).toEqual({ title: 'second', ...shown });
    await world.dataSource.manager.remove(Object.assign(new Post(), { id: post.id }));
    expect(await valueOf(deleted)).toEqual({ title: 'second', ...shown });
  });

  it('show the author’s new name after a rename', async () => {
    const created = await watch('postCreated { author { name } }');
    await write('one', { author: { id: 2 } });
    expect(await valueOf(created)).toEqual({ author: { name: 'Author 2' } });
    await world.dataSource.manager.update(Author, 2, { name: 'Renamed' });
    await write('two', { author: { id: 2 } });
    expect(await valueOf(created)).toEqual({ author: { name: 'Renamed' } });
  });

  it('show an owner-only field to its owner alone', async () => {
    for (const field of ['postCreated', 'featured', 'postDeleted']) {
      const [owner, other] = await Promise.all(
        [1, 2].map((userId) => watch(`${field} { notes author { email } }`, { userId })),
      );
      const post = await write('mine', { notes: 'private' });
      await events.publish('featured', null, post);
      if (field === 'postDeleted') await world.dataSource.manager.remove(post);
      expect(await valueOf(owner)).toEqual({ notes: 'private', author: { email: '1@example.com' } });
      expect(await valueOf(other)).toEqual({ notes: null, author: { email: null } });
    }
  });

  it('wait for the outermost commit, and drop what was rolled back', async () => {
    const [created, deleted] = [await watch('postCreated { title }'), await watch('postDeleted { title }')];
    const ticks = await watch('rang');
    const fail = () => Promise.reject(new Error('Rolled back'));
    const kept = await write('kept');
    await valueOf(created);
    const removal = (manager: EntityManager) => manager.remove(Object.assign(new Post(), { id: kept.id }));
    await world.dataSource
      .transaction((manager) =>
        write('undone', {}, manager)
          .then(() => removal(manager))
          .then(fail),
      )
      .catch(() => {});

    const { statements } = await countStatements(world.dataSource, () =>
      world.dataSource.transaction(async (manager) => {
        await write('outer', {}, manager);
        await manager.transaction((inner) => write('released', {}, inner));
        await manager
          .transaction(async (inner) => {
            await inner.transaction(removal);
            await fail();
          })
          .catch(() => {});
        await manager.transaction((inner) => write('after', {}, inner));
        await events.publish('rang', null, 1);
        await ticks.next();
        await manager.query('SELECT 42');
      }),
    );
    // Only the removal read a post before the commit: no subscriber did.
    const before = statements.slice(0, statements.indexOf('SELECT 42'));
    expect(before.filter((text) => / AS c0.* FROM /.test(text))).toHaveLength(1);
    const end = await write('end');
    expect(await titles(created)).toEqual(['outer', 'released', 'after']);
    await world.dataSource.manager.remove(end);
    expect(await titles(deleted)).toEqual([]);
  });

  it('hold a trigger until the request’s own transaction commits', async () => {
    const rang = await watch('rang');
    const ring = (times: number, manager?: EntityManager) =>
      world.client.as({ manager }).mutate(`mutation { ring(times: ${times}) }`);
    await world.dataSource
      .transaction((manager) => ring(1, manager).then(() => Promise.reject(new Error())))
      .catch(() => {});
    await world.dataSource.transaction(async (manager) => (await ring(2, manager), await ring(3)));
    expect([await valueOf(rang), await valueOf(rang)]).toEqual([3, 2]);
  });

  it('match the rows that the same `where` matches in a query', async () => {
    const { manager } = world.dataSource;
    await manager.createQueryBuilder().delete().from(Post).execute();
    const filters = [
      { title: { _eq: 'apple' } },
      { title: { _gt: 'B' } },
      { title: { _icontains: 'PP' } },
      { likes: { _neq: 5 } },
      { _not: { likes: { _in: [10] } } },
      { likes: { _is_null: true } },
      { rating: { _gte: '9.5' } },
      { at: { _eq: '2024-03-01T10:00:00.123Z' } },
      { at: { _gt: '2024-03-01T10:00:00.123Z' } },
      { tags: { _includes: 'b' } },
      { notes: { _eq: 'x' } },
      { _not: { notes: { _eq: 'y' } } },
      { author: { email: { _like: '%@example.com' } } },
      { _not: { author: { id: { _eq: 1 } } } },
    ].map(orEnd);
    const client = world.client.as({ userId: 1 });
    const listen = (field: string) =>
      Promise.all(
        filters.map((where) =>
          client.subscribe(
            `subscription ($where: CqlFilterPostInput) { ${field}(where: $where) { title } }`,
            { where },
          ),
        ),
      );
    const [created, featured, deleted] = [
      await listen('postCreated'),
      await listen('featured'),
      await listen('postDeleted'),
    ];
    const posts = [
      await write('apple', {
        likes: 5,
        notes: 'x',
        rating: '10.00',
        at: new Date('2024-03-01T10:00:00.123Z'),
        tags: ['a', 'b'],
      }),
      await write('Apple', { likes: 10, notes: 'x', rating: '9.00', author: { id: 2 }, tags: ['bb'] }),
      await write('cherry', { at: new Date('2024-03-01T10:00:01Z') }),
      await write('end'),
    ];
    const expected = [];
    for (const where of filters) {
      const { data } = await client.query<any>(
        'query ($where: CqlFilterPostInput) { posts(where: $where) { title } }',
        { where },
      );
      expected.push(data.posts.map(({ title }: any) => title).slice(0, -1));
    }
    expect(expected.every((list) => list.length === 1 || list.length === 2)).toBe(true);

    for (const post of posts) await events.publish('featured', null, post);
    expect(await Promise.all(created.map(titles))).toEqual(expected);
    expect(await Promise.all(featured.map(titles))).toEqual(expected);
    await manager.remove(posts);
    expect(await Promise.all(deleted.map(titles))).toEqual(expected);
  });

  it('refuse a bad filter or selection at the start', async () => {
    for (const selection of [
      'postCreated(where: { title: null }) { id }',
      'failing { author { posts(limit: -1) { id } } }',
    ])
      await expect(watch(selection)).rejects.toMatchObject({
        errors: [{ extensions: { code: 'BAD_USER_INPUT' } }],
      });
  });

  it('send nothing for a hidden row: no null, no empty list and no error', async () => {
    const context = { rows: { title: { _neq: 'hidden' } } };
    const streams = await Promise.all(
      ['postCreated', 'featured', 'postDeleted'].map((field) => watch(`${field} { title }`, context)),
    );
    const [digest, failing] = [
      await watch('digest { title }', context),
      await watch('failing { title }', context),
    ];
    const posts = [await write('hidden'), await write('end')];
    for (const post of posts)
      await Promise.all([events.publish('featured', null, post), events.publish('digest', null, [post])]);
    for (const stream of streams.slice(0, 2)) expect(await titles(stream)).toEqual([]);
    expect(await valueOf(digest)).toEqual([{ title: 'end' }]);

    await events.publish('failing', null, posts[0]);
    await events.publish('failing', null, new Array(2 ** 20).fill(0));
    await events.publish('failing', null, posts[1]);
    const codes = (await failing.take(2)).map(({ errors }) => errors?.[0].extensions?.code);
    expect(codes).toEqual(['EVENTS_LOST', 'INTERNAL_SERVER_ERROR']);
    await world.dataSource.manager.remove(posts);
    expect(await titles(streams[2])).toEqual([]);
  });

  it('keep a deleted row hidden where what hid it cannot be known any more', async () => {
    const { manager } = world.dataSource;
    const rules = [
      { _not: { bans: { userId: { _eq: 2 } } } },
      { _not: { author: { name: { _eq: 'Banned' } } } },
      { secret: { _is_null: true } },
    ];
    const streams = await Promise.all(
      rules.map((rule) => watch('postDeleted { title }', { rows: orEnd(rule) })),
    );
    const author = await manager.save(manager.create(Author, { id: 3, name: 'Banned', email: '' }));
    const [post, end] = [await write('hidden', { author, secret: 'yes' }), await write('end')];
    await manager.save(Ban, { userId: 2, post });
    await manager.transaction(async (inner) => (await inner.remove(post), await inner.remove(author)));
    await manager.remove(end);
    for (const stream of streams) expect(await titles(stream)).toEqual([]);
  });

  it('follow soft deletes and restores, under a function rule', async () => {
    const { manager } = world.dataSource;
    const drafts = await manager.save([2, 1].map((id) => manager.create(Draft, { id, ownerId: id })));
    const [deleted, created] = [
      await watch('draftDeleted { id }', { userId: 1 }),
      await watch('draftCreated { id }', { userId: 1 }),
    ];
    for (const draft of drafts) await manager.softRemove(draft);
    expect(await valueOf(deleted)).toEqual({ id: 1 });
    for (const draft of drafts) await manager.recover(draft);
    expect(await valueOf(created)).toEqual({ id: 1 });
  });

  it('tell of insert(), and not of an update by criteria that names another key', async () => {
    const [created, updated] = [await watch('postCreated { title }'), await watch('authorUpdated { id }')];
    const { manager } = world.dataSource;
    await manager.insert(Post, [{ title: 'inserted' }, { title: 'end' }]);
    expect(await titles(created)).toEqual(['inserted']);
    await manager.update(Author, 99, { id: 1 });
    await manager.save(Author, { id: 2, name: 'Saved' });
    expect(await valueOf(updated)).toEqual({ id: 2 });
  });

  it('read again a column whose class did not survive the broker', async () => {
    const featured = await watch('featured { isPriced }');
    await events.publish('featured', null, await write('priced'));
    expect(await valueOf(featured)).toEqual({ isPriced: true });
  });

  it('reach 1,000 subscribers of one document with the statements that one takes', async () => {
    async function statementsFor(most: number) {
      const selection = '(where: { likes: { _gt: 0 } }) { title author { name posts(limit: 2) { id } } }';
      const listen = (field: string, subscribers: number) =>
        Promise.all(
          Array.from({ length: subscribers }, (_, userId) =>
            watch(field + selection, { userId, rows: { likes: { _lt: 9 } } }),
          ),
        );
      let post: any;
      const actions = {
        postCreated: async () => (post = await write('popular', { likes: 1 })),
        featured: () => events.publish('featured', null, post),
        postDeleted: () => world.dataSource.manager.remove(post),
      };
      const counts = [];
      for (const [field, action] of Object.entries(actions)) {
        // The other two ways to a row share alike, which fewer subscribers show as well.
        const subscribers = field === 'postCreated' ? most : Math.min(most, 30);
        const streams = await listen(field, subscribers);
        const { count, result } = await countStatements(world.dataSource, async () => {
          await action();
          return Promise.all(streams.map(valueOf));
        });
        expect(result.filter(({ title }) => title === 'popular')).toHaveLength(subscribers);
        counts.push(count);
        await world.client.close();
      }
      return counts;
    }
    const forOne = await statementsFor(1);
    expect(Math.min(...forOne)).toBeGreaterThan(2);
    expect(await statementsFor(1000)).toEqual(forOne);
  });
});

only('postgres')('a transaction that failed unnoticed on $name', (database) => {
  const world = blog(database);

  it('sends nothing, although TypeORM reports a commit', async () => {
    const deleted = await world.client.subscribe('subscription { postDeleted { title } }');
    const [post, end] = [await world.write('kept'), await world.write('end')];
    await world.dataSource.transaction(async (manager) => {
      await manager.remove(post);
      await manager.query('SELECT 1 / 0').catch(() => {});
    });
    await world.dataSource.manager.remove(end);
    expect(await titles(deleted)).toEqual([]);
  });
});

describe.each(databases)('a guarded entity on $name', (database) => {
  it('refuses to start its subscriptions', async () => {
    @Entity()
    @ObjectType()
    @Subscribable()
    @Use(requireAuthenticated)
    class Secret {
      @PrimaryColumn('int') @Field() id!: number;
    }

    @Resolver()
    class Queries {
      @List(() => Secret) secrets!: Secret[];
    }

    const dataSource = await database.open([Secret]);
    const { schema } = await buildApi({
      resolvers: [Queries],
      plugins: [typeorm(dataSource), cql(), subscriptions()],
    });
    const client = testClient({ schema, context: {} });
    const refusal = await client
      .subscribe('subscription { secretCreated { __typename } }')
      .catch((error) => error);
    await client.close();
    await dataSource.close();
    expect(refusal.errors).toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
  });
});
