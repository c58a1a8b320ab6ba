import { printType } from 'graphql';
import {
  Args,
  Authorize,
  composeAuthorization,
  Connection,
  ConnectionArgs,
  connectionFromList,
  connectionOf,
  cql,
  Field,
  GlobalId,
  Int,
  List,
  memory,
  ObjectType,
  Query,
  relay,
  Resolver,
  runSchemaAuthorization,
  type AuthorizationInfo,
  type BuildSchemaOptions,
  type ObjectTypeOptions,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';

type Rule = ReturnType<typeof Authorize>;

const books = [1, 2, 3, 4, 5, 6].map((id) => ({
  id,
  title: `Book ${id}`,
  price: id * 10,
  shelfId: id > 3 ? 2 : 1,
}));

function library(rules: Rule[], options: BuildSchemaOptions<any> = {}, typeOptions: ObjectTypeOptions = {}) {
  @ObjectType(typeOptions)
  class Book {
    @Field(() => Int) id!: number;
    @Field(() => String) title!: string;
    @Field(() => Int, { onUnauthorized: typeOptions.onUnauthorized && 'error' }) price!: number;
  }
  for (const rule of rules) rule(Book);

  @ObjectType()
  class Shelf {
    @Field(() => Int) id!: number;
    @Field(() => [Book]) @Connection(() => Book, { name: 'page' }) books!: Book[];
  }

  @Resolver()
  class Operations {
    @List(() => Book) books!: Book[];
    @List(() => Shelf) shelves!: Shelf[];
    @Connection(() => Book) page!: unknown;
    @Query(() => Book) first() {
      return books[0];
    }
    @Query(() => connectionOf(Book)) listed(@Args(() => ConnectionArgs) args: ConnectionArgs) {
      return connectionFromList(books, args);
    }
  }

  const store = memory([
    { type: Book, rows: books, columns: { shelfId: Int } },
    {
      type: Shelf,
      rows: [
        { id: 1, secret: 0 },
        { id: 2, secret: 1 },
      ],
      columns: { secret: Int },
      relations: { books: { many: Book, to: 'shelfId' } },
    },
  ]);
  return buildApi({ resolvers: [Operations], plugins: [store, cql(), relay()], ...options });
}

const ids = (rows: { id: number }[]) => rows.map(({ id }) => id);
const even = (book: any) => (book.id % 2 === 0 ? 'all' : 'none');
const fail = () => {
  throw new Error('secret detail');
};

describe('a rule that gives no clear answer', () => {
  it.each<[string, any]>([
    ['throws', { rows: fail }],
    ['returns undefined', { rows: () => undefined }],
    ['returns null', { rows: () => null }],
    ['returns a string', { rows: () => 'yes' }],
    ['is undefined', { rows: undefined }],
    ['is async', { rows: async () => true }],
    ['holds undefined under _not', { rows: () => ({ _not: { id: { _eq: undefined } } }) }],
    ['holds null in a list', { rows: () => ({ id: { _nin: [null] } }) }],
    ['holds undefined in one branch', { rows: () => ({ _or: [{ id: { _eq: 1 } }, { id: undefined }] }) }],
    ['names no column', { rows: () => ({ owner: { _eq: 1 } }) }],
    ['is a function that throws', fail],
    ['is a function that throws on a row', (book: any) => book.id && fail()],
    ['is a function that rejects', async (book: any) => book.id && fail()],
    ['is a function that returns true', () => true],
    ['is a function that returns undefined', (book: any) => book.nothing],
  ])('denies if it %s', async (_, rule) => {
    const api = await library([Authorize(rule)]);
    expect(await api.reply('{ books { id } first { id } shelves(limit: 1) { books { id } } }')).toEqual({
      data: { books: [], first: null, shelves: [{ books: [] }] },
    });
    expect(api.logged.length).toBeLessThanOrEqual(1);
  });

  it.each([
    [{ row: () => true }, 'no rule named "row"'],
    [{ fields: { titel: () => false } }, 'no field'],
    [{ fields: { id: () => false } }, 'primary key cannot be hidden'],
    [{ fields: { 'cover.colour': () => false } }, 'embedded object'],
  ])('is a build error for %p', async (rule, message) => {
    await expect(library([Authorize(rule as any)])).rejects.toThrow(message);
  });
});

describe('a rule on the source of a global ID', () => {
  it('is a build error', async () => {
    const rules = [GlobalId({ source: 'title' }), Authorize({ fields: { title: () => false } })];
    await expect(library(rules)).rejects.toThrow('Book.id is made of it');
  });
});

describe('function rules', () => {
  it('are told the path, the field and whole parents', async () => {
    const seen: AuthorizationInfo[] = [];
    const api = await library([
      Authorize<any>((book, _, info) => {
        if (book.id === 1) seen.push(info);
        return (info.parent as any)?.secret ? 'none' : 'all';
      }),
    ]);
    const { all } = await api.data('{ all: shelves { items: books { id } } }');
    expect(all.map(({ items }: any) => ids(items))).toEqual([[1, 2, 3], []]);
    const shelf = { id: 1, secret: 0 };
    expect(seen).toMatchObject([
      { typeName: 'Book', path: ['all', 'items'], field: 'books', parent: shelf, parents: [shelf] },
    ]);
  });

  it('are given whole parents when only a count is selected', async () => {
    const api = await library([
      Authorize<any>((_book, _context, { parent }) => ((parent as any)?.secret ? 'none' : 'all'), {
        queryable: [],
      }),
    ]);
    expect(await api.data('{ shelves { page { totalCount } } }')).toEqual({
      shelves: [{ page: { totalCount: 3 } }, { page: { totalCount: 0 } }],
    });
  });

  it('come from the container as policy classes', async () => {
    class BookPolicy {
      constructor(private readonly limit: number) {}
      async authorize(book: any) {
        return book.price <= this.limit ? ('all' as const) : ('none' as const);
      }
    }
    const container = { get: (target: any, context: any) => new target(context.limit) };
    const api = await library([Authorize(BookPolicy)], { container });
    expect(ids((await api.data('{ books { id } }', {}, { limit: 20 })).books)).toEqual([1, 2]);
  });

  it.each([false, true])('are asked once where they do not look at the row (async: %p)', async (isAsync) => {
    const rule = jest.fn(() => (isAsync ? Promise.resolve(['id', 'title']) : ['id', 'title']));
    const api = await library([Authorize(rule)]);
    const query =
      '{ books(where: { price: { _gt: 0 } }) { id } page(orderBy: [{ title: DESC }]) { totalCount aggregate { max { id price } } } }';
    expect(await api.data(query)).toEqual({
      books: [],
      page: { totalCount: 6, aggregate: { max: { id: 6, price: null } } },
    });
    expect(rule).toHaveBeenCalledTimes(1);
  });

  it('are asked about each row even if they catch what the stand-in throws', async () => {
    const forgiving = (book: any) => {
      try {
        return even(book);
      } catch {
        return 'all';
      }
    };
    expect(ids((await (await library([Authorize(forgiving)])).data('{ books { id } }')).books)).toEqual([
      2, 4, 6,
    ]);
  });

  it('judge plain objects at each place, without changing them', async () => {
    @ObjectType()
    @Authorize((_tag, _context, { field }) =>
      field === 'open' ? 'all' : field === 'gone' ? 'none' : ['name'],
    )
    class Tag {
      @Field(() => String) name!: string;
      @Field(() => String, { onUnauthorized: 'null' }) note!: string;
    }
    const tag = Object.freeze({ name: 'a', note: 'b' });
    @Resolver()
    class Tags {
      @Query(() => Tag) open() {
        return tag;
      }
      @Query(() => [Tag]) shut() {
        return [Promise.resolve(tag)];
      }
      @Query(() => [Tag]) gone() {
        return [tag];
      }
    }
    const api = await buildApi({ resolvers: [Tags] });
    expect(await api.data('{ open { note } shut { name note } gone { name } }')).toEqual({
      open: { note: 'b' },
      shut: [{ name: 'a', note: null }],
      gone: [],
    });
  });
});

describe('queryable', () => {
  it.each([
    '{ books(where: { title: { _eq: "Book 1" } }) { id } }',
    '{ books(orderBy: [{ price: ASC }]) { id } }',
    '{ page { totalCount } }',
    '{ page { aggregate { sum { price } } } }',
    '{ shelves(where: { books: {} }) { id } }',
    '{ shelves(orderBy: [{ books: { _count: ASC } }]) { id } }',
  ])('is needed for %s', async (query) => {
    const api = await library([Authorize(even)]);
    expect(await api.error(query)).toMatchObject({
      code: 'FORBIDDEN',
      message: expect.stringContaining('"queryable"'),
    });
  });

  it('is not needed to page', async () => {
    const api = await library([Authorize(even)]);
    expect(await api.data('{ page(first: 2) { exists nodes { id } pageInfo { hasNextPage } } }')).toEqual({
      page: { exists: true, nodes: [{ id: 2 }, { id: 4 }], pageInfo: { hasNextPage: true } },
    });
  });

  it('may depend on the caller', async () => {
    const api = await library([
      Authorize<any, any>(even, { queryable: ({ staff }) => (staff ? ['price'] : []) }),
    ]);
    const query = '{ books(where: { price: { _gt: 30 } }) { id } }';
    expect(ids((await api.data(query, {}, { staff: true })).books)).toEqual([4, 6]);
    expect(await api.error(query, {}, {})).toMatchObject({ code: 'FORBIDDEN' });
  });

  it('leaves out a row that hides the field it is sorted by', async () => {
    const api = await library([
      Authorize<any>((book) => (book.id > 4 ? 'all' : ['id']), { queryable: ['price'] }),
    ]);
    expect(ids((await api.data('{ books(orderBy: [{ price: DESC }]) { id } }')).books)).toEqual([6, 5]);
  });

  it('does not aggregate a plain list whose values a function may hide', async () => {
    const api = await library([
      Authorize<any>((book) => (book.id > 4 ? 'all' : ['id']), { queryable: ['price'] }),
    ]);
    expect(await api.error('{ listed { aggregate { min { price } } } }')).toMatchObject({
      code: 'FORBIDDEN',
    });
  });

  it('refuses to search through rows whose verdict depends on their place', async () => {
    const api = await library([
      Authorize((_book, _context, { parent }) => (parent ? 'all' : 'none'), { queryable: [] }),
    ]);
    expect(await api.error('{ shelves(where: { books: {} }) { id } }')).toMatchObject({
      code: 'FORBIDDEN',
      message: expect.stringContaining('hidesRows'),
    });
  });

  it.each(['{ page { totalCount } }', '{ shelves(where: { books: {} }) { id } }'])(
    'judges at most maxRows rows for %s',
    async (query) => {
      const api = await library([Authorize(even, { queryable: [] })], { limits: { maxRows: 4 } });
      expect(await api.error(query)).toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'maxRows' });
    },
  );

  it('bounds how often one request searches judged rows', async () => {
    const api = await library([Authorize(even, { queryable: [] })], { limits: { maxRows: 8 } });
    const search = (times: number) =>
      `{ shelves(where: { _or: [${'{ books: {} }'.repeat(times)}] }) { id } }`;
    expect(ids((await api.data(search(13))).shelves)).toEqual([1, 2]);
    expect(await api.error(search(14))).toMatchObject({ code: 'LIMIT_EXCEEDED', limit: 'maxRows' });
  });

  it('leaves counts and searches to the store under hidesRows: false', async () => {
    const rule = jest.fn((book: any) => (book.id === 1 ? 'all' : ['id']));
    const api = await library([Authorize(rule, { queryable: ['id'], hidesRows: false })], {
      limits: { maxRows: 4 },
    });
    expect(
      await api.data('{ page { totalCount } shelves(where: { books: { id: { _eq: 5 } } }) { id } }'),
    ).toEqual({
      page: { totalCount: 6 },
      shelves: [{ id: 2 }],
    });
    expect(rule).toHaveBeenCalledTimes(1);
  });
});

describe('the schema-wide rule', () => {
  it("hides rows from a count although the type's own function promises not to", async () => {
    const own = Authorize((book: any) => (book.id === 1 ? 'all' : ['id']), {
      queryable: ['id'],
      hidesRows: false,
    });
    const api = await library([own], { authorize: (object: any) => (object.id === 2 ? 'none' : 'all') });
    expect(await api.data('{ page { totalCount } }')).toEqual({ page: { totalCount: 5 } });
  });

  it("runs first, ends at 'none', and otherwise intersects with the type's", async () => {
    const asked: number[] = [];
    const authorize = (object: any) => (object.id > 1 ? 'none' : ['id', 'title']);
    const api = await library([Authorize<any>((book) => (asked.push(book.id), ['id', 'price']))], {
      authorize,
    });
    expect((await api.reply('{ books { id title price } shelves { id } }')).data).toEqual({
      books: [{ id: 1, title: null, price: null }],
      shelves: [{ id: 1 }],
    });
    expect(asked).toEqual([1]);
    expect(await runSchemaAuthorization(api.schema, { id: 1 }, {})).toEqual(['id', 'title']);
  });

  it('has a queryable option for types with none', async () => {
    const api = await library([], {
      authorize: even,
      queryable: (type) => (type === 'Book' ? ['price'] : undefined),
    });
    expect(await api.data('{ page(where: { price: { _gt: 20 } }) { totalCount } }')).toEqual({
      page: { totalCount: 2 },
    });
    expect(await api.error('{ shelves(where: { id: { _eq: 1 } }) { id } }')).toMatchObject({
      code: 'FORBIDDEN',
    });
  });

  it('can be composed by hand', async () => {
    const judge = (...rules: any[]) => composeAuthorization(...rules)({}, {}, {} as AuthorizationInfo);
    expect(judge()).toBe('all');
    expect(
      judge(
        () => 'all',
        undefined,
        () => ['a'],
      ),
    ).toEqual(['a']);
    expect(
      await judge(
        async () => ['a', 'b'],
        () => ['b', 'c'],
      ),
    ).toEqual(['b']);
    expect(judge(() => 'none', fail)).toBe('none');
  });
});

describe('hidden fields', () => {
  const hideBoth = () => Authorize({ fields: { title: () => false, price: () => false } });

  it('follow the client, then the field, then the type', async () => {
    const api = await library([hideBoth()], {}, { onUnauthorized: 'null' });
    const { errors } = await api.reply(`{ first { title price
      loud: title @onUnauthorized(behavior: ERROR) quiet: price @onUnauthorized(behavior: NULL) } }`);
    expect(errors?.map(({ path }) => path?.[1])).toEqual(['price', 'loud']);
  });

  it('are nullable, as are objects that can be hidden, and nothing else is', async () => {
    const print = async (rules: Rule[], type: string) =>
      printType((await library(rules)).schema.getType(type)!).replace(/\s+/g, ' ');
    expect(await print([Authorize({ fields: { price: () => true } })], 'Book')).toBe(
      'type Book { id: Int! title: String! price: Int }',
    );
    expect(await print([Authorize(even)], 'Book')).toBe('type Book { id: Int title: String price: Int }');
    expect(await print([hideBoth()], 'Query')).toContain('first: Book!');
    expect(await print([Authorize({ rows: () => true })], 'Query')).toMatch(/first: Book .*/);
  });

  it('cost the other fields and types no resolver', async () => {
    const { schema } = await library([Authorize({ fields: { price: () => true } })]);
    const resolverOf = (type: string, field: string) =>
      (schema.getType(type) as any).getFields()[field].resolve;
    expect([resolverOf('Book', 'title'), resolverOf('Shelf', 'id')]).toEqual([undefined, undefined]);
    expect(resolverOf('Book', 'price')).toBeDefined();
    expect((await library([])).schema.getDirective('onUnauthorized')).toBeUndefined();
  });
});
