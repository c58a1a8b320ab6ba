import { crc32 } from 'node:zlib';
import { Column, Entity, Index, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  Connection,
  cql,
  Expose,
  Field,
  List,
  ObjectType,
  relay,
  Resolver,
  typeorm,
  type Limits,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';

@Entity()
@ObjectType()
class Tag {
  @PrimaryColumn('text') @Field() name!: string;
  @ManyToMany(() => Thread, (thread) => thread.tags) @Field() threads!: unknown[];
}

@Entity()
@ObjectType()
@Authorize<Thread, any>({
  fields: {
    posts: ({ hides }) => hides !== 'relation' || { board: { _eq: 1 } },
    about: ({ hides }) => hides !== 'field' || { board: { _eq: 1 } },
  },
})
class Thread {
  @PrimaryColumn('int') @Field() board!: number;
  @PrimaryColumn('text') @Field() @Expose({ unique: false }) slug!: string;
  @Column('json') @Field() about!: unknown;
  @ManyToMany(() => Tag, (tag) => tag.threads) @JoinTable() @Field() tags!: Tag[];
  @OneToMany(() => Post, (post) => post.thread) @Field() @Connection({ name: 'paged' }) posts!: unknown[];
}

@Entity()
@ObjectType()
@Authorize<Post, any>({
  rows: ({ hides }) => hides !== 'rows' || { score: { _gt: 1 } },
  fields: { at: ({ hides }) => hides !== 'field' || { score: { _gt: 1 } } },
})
class Post {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int', { nullable: true }) @Field() score!: number | null;
  @Column('timestamptz') @Field() at!: Date;
  @ManyToOne(() => Thread, (thread) => thread.posts) @Index() @Field() thread!: Thread;
}

@Resolver()
class Queries {
  @List(() => Thread) threads!: Thread[];
  @List(() => Tag) tags!: Tag[];
  @Connection(() => Thread) threadsConnection!: unknown;
}

const TOP = 'posts(orderBy: { score: DESC_NULLS_LAST }, limit: 2) { id score at }';

only('postgres')('pages that are read with their parents on $name', (database) => {
  let dataSource: TestDataSource;

  beforeAll(async () => {
    dataSource = await database.open([Tag, Thread, Post]);
    const tags = await dataSource.manager.save(Tag, [{ name: 'new' }, { name: 'odd' }, { name: 'unused' }]);
    const threads = [1, 2].flatMap((board) =>
      ['a', 'b', 'empty'].map((slug) => ({ board, slug, about: { slug }, tags: tags.slice(0, board) })),
    );
    await dataSource.manager.save(Thread, threads);
    await dataSource.manager.insert(
      Post,
      Array.from({ length: 20 }, (_, id) => ({
        id,
        score: id % 7 === 0 ? null : id % 5,
        at: new Date(Date.UTC(2024, 0, 1 + id)),
        thread: { board: 1 + (id % 2), slug: id % 4 < 2 ? 'a' : 'b' },
      })),
    );
  });
  afterAll(() => dataSource.close());

  /** The reply and its number of statements, once it has proved equal to that of a statement for each relation. */
  async function ask(query: string, context = {}, limits: Partial<Limits> = {}) {
    const [joined, apart] = await Promise.all(
      [true, false].map((joinToOne) =>
        buildApi({
          resolvers: [Queries],
          plugins: [typeorm(dataSource, { joinToOne }), cql(), relay()],
          limits,
        }),
      ),
    );
    const { result, statements } = await dataSource.record(() => joined.reply(query, {}, context));
    expect(result).toEqual(await apart.reply(query, {}, context));
    return { ...result, count: statements.length };
  }

  it('gives each parent its own page, in one statement', async () => {
    const { data, count } = await ask(`{ threads(where: { board: { _eq: 1 } }) { slug about ${TOP} } }`);
    expect(data.threads.map(({ about, posts }) => [about, posts.map(({ id }) => id)])).toEqual([
      [{ slug: 'a' }, [4, 8]],
      [{ slug: 'b' }, [18, 2]],
      [{ slug: 'empty' }, []],
    ]);
    expect(count).toBe(1);
  });

  it.each([
    [`threads(orderBy: { slug: DESC }, offset: 1, limit: 4) { slug ${TOP} }`, 1],
    [`threads(where: { board: { _eq: 9 } }) { ${TOP} }`, 1],
    [`threadBySlug(slug: "a") { ${TOP} }`, 1],
    ['threads { posts(where: { score: { _lt: 4 } }, offset: 1) { id thread { slug } } }', 1],
    ['threads { tags(orderBy: { name: DESC }, limit: 1) { name } }', 1],
    [`threads { ${TOP} other: posts(limit: 1) { id } }`, 2],
    [`tags { threads { slug ${TOP} } }`, 2],
    [`tags { threads(limit: 4) { slug ${TOP} } }`, 2],
    [
      'tags { threads(limit: 4) { posts(limit: 2) { id } tags(limit: 1) { threads(limit: 2) { slug } } } }',
      3,
    ],
    [
      `threadsConnection(last: 4) { totalCount pageInfo { hasPreviousPage } edges { cursor node { ${TOP} } } }`,
      1,
    ],
    [
      'threads { paged(last: 2) { totalCount exists pageInfo { hasPreviousPage } edges { cursor node { id } } } }',
      2,
    ],
  ])('answers %s in %d', async (selection, statements) => {
    const { errors, count } = await ask(`{ ${selection} }`);
    expect([errors, count]).toEqual([undefined, statements]);
  });

  it('pages from a cursor, and reports a bad one at its own field', async () => {
    const page = (args: string) =>
      ask(`{ threads { paged(first: 2 ${args}) { nodes { id } pageInfo { endCursor hasPreviousPage } } } }`);
    const { endCursor } = (await page('')).data.threads[0].paged.pageInfo;
    expect((await page(`after: "${endCursor}"`)).data.threads[0].paged).toMatchObject({
      nodes: [{ id: 8 }, { id: 12 }],
      pageInfo: { hasPreviousPage: true },
    });
    // Its checksum is right, so only the column can refuse its value.
    const forged = Buffer.from(`[1,${crc32('["x"]', crc32('Post:id+>'))},"x"]`).toString('base64url');
    expect((await page(`after: "${forged}"`)).errors[0]).toMatchObject({
      message: 'The cursor is not valid',
      path: ['threads', 0, 'paged'],
    });
  });

  it.each([
    ['rows', 1],
    ['field', 1],
    ['relation', 2],
  ])('holds a rule that hides %s, in %d', async (hides, statements) => {
    const query = '{ threads { about posts(limit: 3) { id at } } }';
    const { data, count } = await ask(query, { hides });
    expect(data).not.toEqual((await ask(query)).data);
    expect(count).toBe(statements);
  });

  it.each([5, 12, 17])('refuses more than %d rows, and cuts off no page', async (maxRows) => {
    const { errors } = await ask('{ threads { posts(limit: 3) { id } } }', {}, { maxRows });
    expect(errors[0].extensions).toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'maxRows' });
  });

  it('reads pages apart where those of a parent that is not shown use up the rows', async () => {
    const query =
      '{ threadsConnection(first: 1) { pageInfo { hasNextPage } nodes { posts(limit: 5) { id } } } }';
    const { data, count } = await ask(query, {}, { maxRows: 6 });
    expect([data.threadsConnection.nodes[0].posts.length, count]).toEqual([5, 2]);
  });

  it('reads the same rows through TypeORM, for a subscriber that watches queries', async () => {
    const query = `{ threadsConnection { totalCount nodes { slug ${TOP} } } }`;
    const direct = await ask(query);
    dataSource.subscribers.push({ beforeQuery() {} });
    expect(await ask(query).finally(() => dataSource.subscribers.pop())).toEqual(direct);
  });
});
