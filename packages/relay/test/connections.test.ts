import { Column, Entity, Index, ManyToOne, OneToMany, PrimaryColumn, type EntityManager } from 'typeorm';
import {
  Arg,
  Args,
  Connection,
  ConnectionArgs,
  connectionFromQuery,
  connectionOf,
  Field,
  Int,
  ObjectType,
  Parent,
  Query,
  Resolver,
  type ConnectionPage,
  type Edge,
} from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';

describe.each(databases)('connections on $name', (database) => {
  const types = columnTypes(database);
  let dataSource: TestDataSource;
  let db: EntityManager;
  let api: Api;

  class PickEdge {
    @Field(() => String)
    label(@Parent() { node }: Edge<Book>) {
      return `${node.id}/${node.pages}`;
    }
  }

  class PickFields {
    @Field(() => String)
    summary(@Parent() { nodes, parent }: ConnectionPage<Book>) {
      return `${(parent as Shelf).id}: ${nodes.map(({ pages }) => pages).join()}`;
    }
  }

  @Entity()
  @ObjectType()
  class Shelf {
    @PrimaryColumn('int') @Field() id!: number;

    @OneToMany(() => Book, (book) => book.shelf)
    @Connection()
    @Connection({ name: 'picks', edgeFields: () => PickEdge, connectionFields: () => PickFields })
    books!: Book[];

    @OneToMany(() => Loan, (loan) => loan.shelf)
    @Connection({ name: 'borrowed', through: 'book' })
    loans!: Loan[];

    @Connection(() => Book, { needs: ['id'] })
    longerThan(@Arg('pages', () => Int) pages: number) {
      return db
        .createQueryBuilder(Book, 'book')
        .where('book.shelfId = :id AND book.pages > :pages', { id: this.id, pages })
        .orderBy('book.pages', 'DESC');
    }
  }

  @Entity()
  @ObjectType()
  class Book {
    @PrimaryColumn('int') @Field({ aggregate: false }) id!: number;
    @Column('int', { nullable: true }) @Field() pages!: number | null;
    @Column('decimal', { precision: 8, scale: 2 }) @Field() price!: string;
    @Column('bigint') @Field() views!: string;
    @Column(types.instant) @Field() addedAt!: Date;
    @Column({ ...types.enum, enum: ['poor', 'fair', 'mint'] }) @Field() state!: string;
    @Column('int') @Index() shelfId!: number;
    @ManyToOne(() => Shelf, (shelf) => shelf.books) shelf!: Shelf;
  }

  @Entity()
  @ObjectType()
  class Loan {
    @PrimaryColumn('int') shelfId!: number;
    @PrimaryColumn('int') bookId!: number;
    @Column('date') @Field() due!: string;
    @ManyToOne(() => Shelf, (shelf) => shelf.loans) shelf!: Shelf;
    @ManyToOne(() => Book) book!: Book;
  }

  @Resolver()
  class Queries {
    @Connection(() => Shelf) shelves!: unknown;
    @Connection(() => Book) books!: unknown;

    @Connection(() => Book)
    chosen(@Arg('ids', () => [Int]) ids: number[]) {
      return ids.map((id) => ({ id }));
    }

    @Query(() => connectionOf(Book))
    byParity(@Args(() => ConnectionArgs) args: ConnectionArgs) {
      return connectionFromQuery(
        db.createQueryBuilder(Book, 'book').where('book.shelfId = 1').orderBy('book.id % 2', 'ASC'),
        args,
      );
    }
  }

  const book = (id: number, shelfId: number, pages: number | null, state = 'fair') => ({
    id,
    shelfId,
    pages,
    state,
    price: '0.10',
    views: '9007199254740993',
    addedAt: new Date('2024-01-01T00:00:00Z'),
  });

  beforeAll(async () => {
    dataSource = await database.open([Shelf, Book, Loan]);
    db = dataSource.manager;
    await db.insert(
      Shelf,
      Array.from({ length: 201 }, (_, index) => ({ id: index + 1 })),
    );
    await db.insert(Book, [
      book(1, 1, 30, 'mint'),
      book(2, 1, null, 'poor'),
      book(3, 1, 10),
      book(4, 1, 30, 'poor'),
      book(5, 1, null, 'mint'),
    ]);
    await db.insert(
      Book,
      Array.from({ length: 199 }, (_, index) => book(index + 102, index + 2, 50)),
    );
    await db.insert(
      Loan,
      [4, 3, 1].map((bookId) => ({ shelfId: 2, bookId, due: `2025-01-0${bookId}` })),
    );
    const [table, column] = ['book', 'addedAt'].map((name) => dataSource.driver.escape(name));
    for (const [id, fraction] of [
      [1, '123300'],
      [2, '123100'],
      [3, '123200'],
    ]) {
      await db.query(`UPDATE ${table} SET ${column} = '2030-01-15 00:00:00.${fraction}' WHERE id = ${id}`);
    }
    api = await buildApi({ dataSource, resolvers: [Queries] });
  });
  afterAll(() => dataSource.close());

  const PAGE = '{ nodes { id } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } }';
  const page = async (field: string, paging: object) => {
    const query = `query($first: Int, $after: String, $last: Int, $before: String) {
      page: ${field} first: $first, after: $after, last: $last, before: $before) ${PAGE} }`;
    const { nodes, pageInfo } = (await api.data(query, { ...paging })).page;
    return { ids: nodes.map(({ id }) => id), ...pageInfo };
  };

  /** Follows cursors by one to the end, both ways, and gives the IDs once both walks agree. */
  async function walk(field: string) {
    const [forward, backward]: number[][] = [[], []];
    for (
      let at = await page(field, { first: 1 });
      ;
      at = await page(field, { first: 1, after: at.endCursor })
    ) {
      expect(at.hasPreviousPage).toBe(forward.length > 0);
      if (forward.push(...at.ids) > 20 || !at.hasNextPage) break;
    }
    for (
      let at = await page(field, { last: 1 });
      ;
      at = await page(field, { last: 1, before: at.startCursor })
    ) {
      expect(at.hasNextPage).toBe(backward.length > 0);
      if (backward.unshift(...at.ids) > 20 || !at.hasPreviousPage) break;
    }
    expect(backward).toEqual(forward);
    return forward;
  }

  const firstShelf = (orderBy: string) => `books(where: { id: { _lte: 5 } }, orderBy: ${orderBy},`;

  it.each([
    ['{ addedAt: ASC }', [4, 5, 2, 3, 1]],
    ['{ state: ASC }', [2, 4, 3, 1, 5]],
    ['{ pages: ASC }', [3, 1, 4, 2, 5]],
    ['{ pages: DESC }', [5, 2, 4, 1, 3]],
    ['{ pages: ASC_NULLS_FIRST }', [2, 5, 3, 1, 4]],
    ['[{ pages: DESC_NULLS_LAST }, { state: ASC }]', [4, 1, 3, 2, 5]],
    ['[{ views: DESC }, { price: ASC }]', [1, 2, 3, 4, 5]],
  ])('walks each row once by %s', async (orderBy, expected) => {
    expect(await walk(firstShelf(orderBy))).toEqual(expected);
  });

  it("walks a method's array and a builder in their own orders", async () => {
    expect(await walk('chosen(ids: [4, 1, 99, 3],')).toEqual([4, 1, 3]);
    expect(await walk('chosen(ids: [4, 1, 3], orderBy: { pages: ASC },')).toEqual([3, 1, 4]);
    expect(await walk('byParity(')).toEqual([2, 4, 1, 3, 5]);
  });

  it("repeats and skips nothing when rows come and go, the cursor's own among them", async () => {
    const field = 'books(where: { id: { _between: [1000, 2000] } }, orderBy: { pages: ASC },';
    await db.insert(
      Book,
      [10, 20, 30, 40].map((pages) => book(1000 + pages, 201, pages)),
    );
    const first = await page(field, { first: 2 });
    await db.delete(Book, [1010, 1020]);
    await db.insert(Book, book(1025, 201, 25));
    const second = await page(field, { first: 5, after: first.endCursor });
    await db.delete(Book, { shelfId: 201 });
    expect([first.ids, second.ids, second.hasPreviousPage]).toEqual([
      [1010, 1020],
      [1025, 1030, 1040],
      false,
    ]);
  });

  it('pages between two cursors, and by none', async () => {
    const field = firstShelf('{ id: ASC }');
    const { startCursor: after, endCursor: before } = await page(field, { first: 5 });
    expect(await page(field, { first: 9, after, before })).toMatchObject({
      ids: [2, 3, 4],
      hasNextPage: true,
      hasPreviousPage: true,
    });
    expect(await page(field, { first: 0 })).toMatchObject({
      ids: [],
      hasNextPage: true,
      hasPreviousPage: false,
      endCursor: null,
    });
    expect((await page('shelves(', {})).ids).toHaveLength(100);
  });

  it('reads a cursor of format 1', async () => {
    const stored = Buffer.from('[1,4004524545,3]').toString('base64url');
    expect((await page('shelves(', { first: 3 })).endCursor).toBe(stored);
    expect((await page('shelves(', { first: 1, after: stored })).ids).toEqual([4]);
  });

  it('refuses a forged, truncated or foreign cursor before any statement', async () => {
    const { endCursor } = await page(firstShelf('{ pages: ASC }'), { first: 1 });
    const text = Buffer.from(endCursor, 'base64url').toString();
    const forged = [text.replace(',10,', ',11,'), text.replace('[1,', '[2,'), '{}', '"abc"', '[1,0,{},[]]'];
    const others = [
      await page(firstShelf('{ pages: DESC }'), { first: 1 }),
      await page('shelves(', { first: 1 }),
    ];
    const cursors = [
      '',
      endCursor.slice(0, -2),
      `${endCursor}!`,
      ...forged.map((each) => Buffer.from(each).toString('base64url')),
      ...others.map((other) => other.endCursor),
    ];
    for (const after of cursors) {
      const query =
        'query($after: String) { books(orderBy: { pages: ASC }, after: $after) { nodes { id } } }';
      const { result, statements } = await dataSource.record(() => api.error(query, { after }));
      expect([result, statements]).toMatchObject([{ code: 'BAD_USER_INPUT', inputPath: ['after'] }, []]);
    }
  });

  it.each([
    ['first: -1', 'BAD_USER_INPUT'],
    ['first: 1, last: 1', 'BAD_USER_INPUT'],
    ['last: 1001', 'LIMIT_EXCEEDED'],
  ])('refuses %s', async (args, code) => {
    expect(await api.error(`{ shelves { nodes { books(${args}) { exists } } } }`)).toMatchObject({
      code,
      path: ['shelves'],
    });
  });

  it('aggregates exactly, whatever the page, and gives null over no rows', async () => {
    const totals =
      'totalCount exists aggregate { sum { pages price views } avg { pages } min { addedAt price } max { pages views } }';
    const data = await api.data(
      `{ some: ${firstShelf('[]')} first: 1) { ${totals} } none: books(where: { id: { _lt: 0 } }) { ${totals} } }`,
    );
    expect(data.some).toEqual({
      totalCount: 5,
      exists: true,
      aggregate: {
        sum: { pages: '70', price: '0.50', views: '45035996273704965' },
        avg: { pages: expect.closeTo(70 / 3, 9) },
        min: { addedAt: '2024-01-01T00:00:00.000Z', price: '0.10' },
        max: { pages: 30, views: '9007199254740993' },
      },
    });
    expect(data.none).toMatchObject({
      totalCount: 0,
      exists: false,
      aggregate: { sum: { pages: null }, avg: { pages: null }, min: { addedAt: null } },
    });
    expect((await api.error('{ books { aggregate { sum { id } } } }')).message).toMatch(
      /Cannot query field "id"/,
    );
  });

  it.each([
    ['__typename', 0],
    ['nodes { id }', 1],
    ['exists', 1],
    ['totalCount exists aggregate { sum { pages } max { price } }', 1],
    ['exists edges { cursor } pageInfo { hasNextPage hasPreviousPage }', 1],
    ['nodes { id } totalCount', database.name === 'postgres' ? 1 : 2],
    ['nodes { id } totalCount aggregate { sum { pages } }', 2],
  ])('pays for %s with %d statements', async (selection, count) => {
    const { statements } = await dataSource.record(() => api.data(`{ books(first: 2) { ${selection} } }`));
    expect(statements).toHaveLength(count);
  });

  it('counts all rows that match beside any page, an empty one too', async () => {
    const ask = async (args: string) => {
      const selection = 'totalCount nodes { id } pageInfo { endCursor }';
      return (await api.data(`{ books(where: { id: { _lte: 3 } }, ${args}) { ${selection} } }`)).books;
    };
    const first = await ask('first: 2');
    const rest = await ask(`after: "${first.pageInfo.endCursor}"`);
    const others = [
      `after: "${rest.pageInfo.endCursor}"`,
      `before: "${first.pageInfo.endCursor}"`,
      'last: 1',
      'first: 0',
    ];
    const pages = [first, rest, ...(await Promise.all(others.map(ask)))];
    expect(pages.map(({ totalCount, nodes }) => [totalCount, nodes.map(({ id }) => id)])).toEqual([
      [3, [1, 2]],
      [3, [3]],
      [3, []],
      [3, [1]],
      [3, [3]],
      [3, []],
    ]);
    expect(await api.data('{ books(where: { id: { _lt: 0 } }) { totalCount nodes { id } } }')).toEqual({
      books: { totalCount: 0, nodes: [] },
    });
  });

  it('asks what lies before a cursor only where that is selected', async () => {
    const { endCursor } = await page('books(', { first: 1 });
    const count = async (flag: string) =>
      (await dataSource.record(() => api.data(`{ books(after: "${endCursor}") { pageInfo { ${flag} } } }`)))
        .statements.length;
    expect([
      await count('hasNextPage'),
      await count('hasPreviousPage'),
      await count('hasNextPage hasPreviousPage'),
    ]).toEqual([1, 1, 2]);
  });

  it.each(['books(last: 2)', 'longerThan(pages: 20, first: 2)', 'borrowed(first: 2)'])(
    'sends as many statements for 200 parents of %s as for 2',
    async (field) => {
      const count = async (parents: number) => {
        const query = `{ shelves(first: ${parents}) { nodes { ${field} { totalCount nodes { id } pageInfo { hasNextPage } } } } }`;
        const { result, statements } = await dataSource.record(() => api.data(query));
        expect(result.shelves.nodes).toHaveLength(parents);
        return statements.length;
      };
      expect(await count(200)).toBe(await count(2));
    },
  );

  it('pages each parent by itself', async () => {
    const { shelves } = await api.data(`{ shelves(first: 2) { nodes {
      books(last: 2) { totalCount nodes { id } pageInfo { hasPreviousPage } }
      longerThan(pages: 5, first: 2) { totalCount nodes { id } } } } }`);
    expect(shelves.nodes).toEqual([
      {
        books: { totalCount: 5, nodes: [{ id: 4 }, { id: 5 }], pageInfo: { hasPreviousPage: true } },
        longerThan: { totalCount: 3, nodes: [{ id: 4 }, { id: 1 }] },
      },
      {
        books: { totalCount: 1, nodes: [{ id: 102 }], pageInfo: { hasPreviousPage: false } },
        longerThan: { totalCount: 1, nodes: [{ id: 102 }] },
      },
    ]);
  });

  it('keeps apart one response key under nodes and under edges', async () => {
    const { shelves } = await api.data(`{ shelves(first: 1) {
      nodes { books(first: 1) { nodes { id } } } edges { node { books(last: 1) { nodes { id } } } } } }`);
    expect([shelves.nodes[0].books.nodes, shelves.edges[0].node.books.nodes]).toEqual([
      [{ id: 1 }],
      [{ id: 5 }],
    ]);
  });

  it("gives a junction's fields to the edge, and filters, sorts and aggregates by the node", async () => {
    const query = `query($after: String) { shelves(where: { borrowed: { pages: { _eq: 10 } } }) { nodes {
      borrowed(where: { state: { _neq: MINT } }, orderBy: { pages: DESC }, first: 1, after: $after) {
        __typename totalCount aggregate { sum { pages } } edges { __typename cursor due node { id } } } } } }`;
    const [{ borrowed }, ...others] = (await api.data(query)).shelves.nodes;
    expect([borrowed, others]).toMatchObject([
      {
        __typename: 'BorrowedConnection',
        totalCount: 2,
        aggregate: { sum: { pages: '40' } },
        edges: [{ __typename: 'BorrowedEdge', due: '2025-01-04', node: { id: 4 } }],
      },
      [],
    ]);
    const next = await api.data(query, { after: borrowed.edges[0].cursor });
    expect(next.shelves.nodes[0].borrowed.edges).toMatchObject([{ due: '2025-01-03', node: { id: 3 } }]);
  });

  it('gives custom edge and connection fields whole rows', async () => {
    const { shelves } = await api.data(
      '{ shelves(first: 1) { nodes { picks(first: 3) { __typename summary edges { label } } } } }',
    );
    expect(shelves.nodes[0].picks).toEqual({
      __typename: 'PicksConnection',
      summary: '1: 30,,10',
      edges: [{ label: '1/30' }, { label: '2/null' }, { label: '3/10' }],
    });
  });
});
