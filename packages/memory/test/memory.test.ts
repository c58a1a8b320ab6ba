import { crc32 } from 'node:zlib';
import {
  Authorize,
  Connection,
  cql,
  Decimal,
  encodeGlobalId,
  Expose,
  Field,
  ID,
  Implements,
  Int,
  List,
  memory,
  type MemoryTable,
  Mutation,
  Node,
  ObjectType,
  Query,
  relay,
  Resolver,
  scalarType,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';

const Word = scalarType({
  name: 'Word',
  extends: String,
  operators: {
    memory: {
      _eq: { condition: (value: string, operand: string) => value.toLowerCase() === operand.toLowerCase() },
      _longer_than: { type: () => Int, condition: (value: string, length: number) => value.length > length },
    },
  },
});

type Context = { shelf?: number; hidesAuthors?: boolean } | undefined;

@ObjectType()
class Tag {
  @Field(() => ID) @Expose() id!: number;
}

@ObjectType()
@Implements(Node)
class Author {
  @Field(() => String) name!: string;
  @Field(() => [Book]) books!: unknown[];
  @Field(() => Tag, { nullable: true }) favourite?: Tag;
}

@ObjectType({ onUnauthorized: 'null' })
@Authorize<Book, Context>({
  rows: (context) => !context?.shelf || { shelf: { _eq: context.shelf } },
  fields: { price: (context) => !context?.shelf, author: (context) => !context?.hidesAuthors },
})
class Book {
  @Field(() => Int) id!: number;
  @Field(() => Word, { nullable: true }) title!: string;
  @Field(() => Decimal) price!: string;
  @Field(() => Author, { nullable: true }) author!: Author;
  @Field(() => [Tag]) tags!: Tag[];
  shelf!: number;

  @Field(() => String, { needs: ['title'] })
  label() {
    return `${this.title} ${this.price}`;
  }
}

async function openLibrary(change: (tables: MemoryTable<Context>[]) => void = () => {}, more = {}) {
  const tags = [{ id: 10 }, { id: 9 }];
  const authors = [
    { id: 1, name: 'Al', favourite: tags[0] },
    { id: 2, name: 'Bea' },
  ];
  const books = [
    { id: 1, title: 'Dune', price: 9.9, authorId: 1, shelf: 1 },
    { id: 2, title: 'Emma!', price: '10000000000000000.01', authorId: 1, shelf: 2 },
    { id: 3, price: '10000000000000000', shelf: 1 },
  ].map((book) => Object.freeze(book));
  const bookTags = [
    { book: 1, tag: 9 },
    { book: 1, tag: 10 },
    { book: 1, tag: 10 },
    { book: 2, tag: 10 },
  ];

  @Resolver()
  class Library {
    @List(() => Book) books!: Book[];
    @Connection(() => Book) page!: unknown;
    @List(() => Author) authors!: Author[];
    @Query(() => Book) second() {
      return { id: 2 };
    }
    @Mutation(() => Book) add() {
      books.push({ id: 4, title: 'New', price: 1, authorId: 2, shelf: 1 });
      return books.at(-1);
    }
  }

  const tables: MemoryTable<Context>[] = [
    { type: Tag, rows: tags },
    {
      type: Author,
      rows: authors,
      columns: { id: Int },
      relations: { books: { many: Book, to: 'authorId' } },
    },
    {
      type: Book,
      rows: books,
      columns: { shelf: Int, price: { type: Decimal, scale: 2 } },
      relations: {
        author: { one: Author, from: 'authorId' },
        tags: { many: Tag, through: { rows: bookTags, from: 'book', to: 'tag' } },
      },
    },
  ];
  change(tables);
  const api = await buildApi({ resolvers: [Library], plugins: [memory(tables), cql(), relay()], ...more });
  const ids = async (args: string, context?: Context) =>
    (await api.data(`{ books(${args}) { id } }`, {}, context)).books.map(({ id }: Book) => id);
  return { api, ids, books };
}

const withRows = (rows: MemoryTable<Context>['rows']) => (tables: MemoryTable<Context>[]) => {
  tables[2] = { ...tables[2]!, rows };
};

describe('memory()', () => {
  it('loads relations by key, through a junction, and from a property that holds them', async () => {
    const { api } = await openLibrary();
    expect(
      await api.data('{ authors { favourite { id } books(limit: 1) { author { name } tags { id } } } }'),
    ).toEqual({
      authors: [
        { favourite: { id: '10' }, books: [{ author: { name: 'Al' }, tags: [{ id: '9' }, { id: '10' }] }] },
        { favourite: null, books: [] },
      ],
    });
  });

  it.each([
    ['where: { author: { favourite: { id: { _eq: 10 } } } }', [1, 2]],
    ['where: { _not: { tags: {} } }', [3]],
    ['orderBy: { tags: { _count: ASC } }', [3, 2, 1]],
    ['orderBy: { price: DESC }', [2, 3, 1]],
    ['where: { price: { _gt: "10000000000000000.001" } }', [2]],
    ['where: { title: { _in: ["DUNE"] } }', [1]],
    ['where: { _not: { title: { _longer_than: 4 } } }', [1]],
  ])('answers %s', async (args, wanted) => {
    expect(await (await openLibrary()).ids(args)).toEqual(wanted);
  });

  it('finds a row by its key, and completes one that a resolver names', async () => {
    const { api } = await openLibrary();
    const source = `{ tag(id: "9") { id } node(id: "${encodeGlobalId('Author', 2)}") { ... on Author { name } } second { title } }`;
    expect(await api.data(source)).toEqual({
      tag: { id: '9' },
      node: { name: 'Bea' },
      second: { title: 'Emma!' },
    });
  });

  it('applies rules, which may use columns that are not fields, and shows a method nothing that they hide', async () => {
    const { api } = await openLibrary();
    expect(
      await api.data(
        '{ books(limit: 1) { label } page { totalCount aggregate { sum { price } } } }',
        {},
        { shelf: 2 },
      ),
    ).toEqual({
      books: [{ label: 'Emma! undefined' }],
      page: { totalCount: 1, aggregate: { sum: { price: null } } },
    });
    expect((await api.data('{ page { aggregate { sum { price } } } }')).page.aggregate.sum.price).toBe(
      '20000000000000009.91',
    );
  });

  it('does not reveal a hidden relation from its other side', async () => {
    const { api } = await openLibrary();
    expect(await api.data('{ authors(limit: 1) { books { id } } }', {}, { hidesAuthors: true })).toEqual({
      authors: [{ books: [] }],
    });
  });

  it('sees changes to its arrays', async () => {
    const { api, ids } = await openLibrary();
    expect(await api.data('mutation { add { author { books { id } } } }')).toEqual({
      add: { author: { books: [{ id: 4 }] } },
    });
    expect(await ids('offset: 2')).toEqual([3, 4]);
  });

  it('calls a function for rows once a request, with the context', async () => {
    const rows = jest.fn(async (context: Context) => [
      { id: 7, price: 1, authorId: 1, shelf: context?.shelf },
    ]);
    const { api } = await openLibrary(withRows(rows));
    const data = await api.data(
      '{ books { id } authors(where: { books: {} }) { books { id } } }',
      {},
      { shelf: 5 },
    );
    expect(data).toEqual({ books: [{ id: 7 }], authors: [{ books: [{ id: 7 }] }] });
    expect(rows).toHaveBeenCalledTimes(1);
  });

  it('reads each row a few times, however deep a filter goes round a cycle', async () => {
    let reads = 0;
    const rows = Array.from({ length: 300 }, (_, id) => ({
      id,
      authorId: 1,
      get title() {
        return (reads++, 'a');
      },
    }));
    const { ids } = await openLibrary(withRows(rows));
    const where = Array.from({ length: 6 }).reduce(
      (inner) => `{ author: { books: ${inner} } }`,
      '{ title: { _eq: "b" } }',
    );
    expect(await ids(`where: ${where}`)).toEqual([]);
    expect(reads).toBe(300);
  });

  it('answers patterns that would make a backtracking matcher run for ever', async () => {
    const { ids } = await openLibrary(withRows([{ id: 1, title: 'a'.repeat(3000) }]));
    expect(await ids(`where: { title: { _like: "${'%a'.repeat(200)}%b" } }`)).toEqual([]);
    expect(await ids('where: { title: { _regex: "^(a+)+b" } }')).toEqual([]);
  });

  it('gives TIMEOUT once a read has taken too long', async () => {
    const rows = Array.from({ length: 5000 }, (_, id) => ({ id, title: 'a'.repeat(2000) }));
    const { api } = await openLibrary(withRows(rows), { limits: { statementTimeoutMs: 1 } });
    expect(await api.error('{ books(where: { title: { _like: "%a_b%" } }) { id } }')).toMatchObject({
      code: 'TIMEOUT',
    });
  });

  it('refuses a well-formed cursor whose value does not suit its field', async () => {
    const { api } = await openLibrary();
    const after = (token: unknown) => {
      const cursor = [1, crc32(JSON.stringify([token]), crc32('Book:id+>')), token];
      return `{ page(after: "${Buffer.from(JSON.stringify(cursor)).toString('base64url')}") { nodes { id } } }`;
    };
    expect(await api.data(after(2))).toEqual({ page: { nodes: [{ id: 3 }] } });
    for (const token of ['x', true])
      expect(await api.error(after(token))).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('reports a relation to a class that it does not serve, and a row with no key', async () => {
    await expect(openLibrary((tables) => tables.shift())).rejects.toThrow(/Book\.tags: It leads to Tag/);
    const { api } = await openLibrary(withRows([{ isbn: 1 }]));
    await api.error('{ books { title } }');
    expect(String(api.logged[0]?.error)).toMatch(/A row of Book has no id/);
  });
});
