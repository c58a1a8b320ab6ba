import { databases } from '../../../test/support/databases';
import { idsOf, inputFields, refusalOf } from './support/asking';
import { type Library, openLibrary } from './support/library';

const BY_VARIABLE = 'query ($where: CqlFilterBookInput) { books(where: $where) { id } }';

describe.each(databases)('filters and orders on $name', (database) => {
  let library: Library;
  const books = (args: string) => idsOf(library.api, 'books', args);
  const authors = (args: string) => idsOf(library.api, 'authors', args);
  const refusal = (source: string, variables?: object) =>
    refusalOf(library.api, library.dataSource, source, variables);
  const count = async (where: object) => (await library.api.data(BY_VARIABLE, { where })).books.length;
  beforeAll(async () => {
    library = await openLibrary(database);
  });
  afterAll(() => library.dataSource.close());

  it.each([
    ['{}', [1, 2, 3, 4]],
    ['null', [1, 2, 3, 4]],
    ['{ pages: {} }', [1, 2, 3, 4]],
    ['{ _and: [] }', [1, 2, 3, 4]],
    ['{ _or: [] }', []],
    ['{ _or: [{}] }', [1, 2, 3, 4]],
    ['{ _not: {} }', []],
    ['{ pages: { _in: [] } }', []],
    ['{ pages: { _nin: [] } }', [1, 2, 3, 4]],
    ['{ pages: { _gt: 100, _lte: 200 }, state: { _eq: WORN } }', [2]],
    ['{ _or: [{ pages: { _eq: 100 } }, { state: { _eq: LOST } }], lent: { _eq: false } }', [3]],
    ['{ _not: { pages: { _eq: 100 } } }', [2, 3]],
    ['{ _not: { _not: { pages: { _eq: 100 } } } }', [1]],
    ['{ _or: [{ pages: { _eq: 100 } }, { id: { _eq: 4 } }] }', [1, 4]],
    ['{ _not: { _or: [{ pages: { _eq: 100 } }, { id: { _eq: 3 } }] } }', [2]],
    ['{ _not: { pages: { _eq: 100 }, id: { _eq: 1 } } }', [2, 3, 4]],
    ['{ author: { name: { _eq: "Bea" } } }', [1, 2]],
    ['{ author: {} }', [1, 2, 3]],
    ['{ _not: { author: {} } }', [4]],
    ['{ _not: { author: { name: { _eq: "Bea" } } } }', [3, 4]],
    ['{ author: { _not: { name: { _eq: "Bea" } } } }', [3]],
    ['{ shelves: { id: { _in: [1, 2] } } }', [1, 2]],
    ['{ shelves: { _and: [{ id: { _eq: 1 } }, { id: { _eq: 2 } }] } }', []],
    ['{ _and: [{ shelves: { id: { _eq: 1 } } }, { shelves: { id: { _eq: 2 } } }] }', [1]],
    ['{ author: { books: { shelves: { id: { _eq: 1 } } } } }', [1, 2]],
  ])('where: %s finds %j', async (where, ids) => {
    expect(await books(`where: ${where}`)).toEqual(ids);
  });

  it('gives a parent once, however many of its rows match', async () => {
    expect(await authors('where: { books: { pages: { _gt: 0 } } }, limit: 2')).toEqual([1, 2]);
    expect(await authors('where: { _not: { books: {} } }')).toEqual([3]);
  });

  it('filters, sorts and pages a nested list for each parent', async () => {
    const data = await library.api.data(
      '{ authors { books(where: { tags: { _is_null: false } }, orderBy: [{ pages: DESC }], limit: 1) { id } } }',
    );
    expect(data.authors.map((author: any) => author.books.map(({ id }: any) => Number(id)))).toEqual([
      [2],
      [3],
      [],
    ]);
  });

  it('drops the condition of an omitted variable', async () => {
    const source = `query ($pages: Int, $title: CqlOpStringInput) {
      books(where: { pages: { _gte: $pages }, title: $title, lent: { _eq: false } }) { id } }`;
    expect((await library.api.data(source)).books).toHaveLength(2);
    expect((await library.api.data(source, { pages: 201 })).books).toHaveLength(0);
  });

  it.each([
    [{ pages: { _eq: null } }, 'where.pages._eq'],
    [{ pages: null }, 'where.pages'],
    [{ _or: [{ author: null }] }, 'where._or.0.author'],
    [{ _not: null }, 'where._not'],
    [{ facts: { _path: { path: ['a'], _eq: null } } }, 'where.facts._path._eq'],
    [{ tags: { _array_length: { _gt: null } } }, 'where.tags._array_length._gt'],
  ])('refuses the null in %j, and points to _is_null', async (where, path) => {
    const error = await refusal(BY_VARIABLE, { where });
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringContaining('_is_null') });
    expect((error.inputPath as string[]).join('.')).toBe(path);
  });

  it.each([
    ['[{ pages: ASC }]', [1, 2, 3, 4]],
    ['[{ pages: DESC }]', [4, 3, 2, 1]],
    ['[{ pages: ASC_NULLS_FIRST }]', [4, 1, 2, 3]],
    ['[{ pages: ASC_NULLS_LAST }]', [1, 2, 3, 4]],
    ['[{ pages: DESC_NULLS_FIRST }]', [4, 3, 2, 1]],
    ['[{ pages: DESC_NULLS_LAST }]', [3, 2, 1, 4]],
    ['[{ pages: DESC }, { lent: ASC }]', [4, 2, 3, 1]],
    ['[{ lent: ASC }, { price: DESC }]', [3, 2, 1, 4]],
    ['[{ serial: ASC }]', [3, 1, 2, 4]],
    ['[{ state: DESC }]', [4, 3, 2, 1]],
    ['[{ title: ASC }]', [3, 1, 2, 4]],
    ['[{ addedAt: DESC_NULLS_LAST }]', [2, 1, 3, 4]],
    ['[{ author: { name: ASC } }]', [3, 1, 2, 4]],
    ['[{ author: { name: DESC } }]', [4, 2, 1, 3]],
    ['[{ shelves: { _count: ASC } }]', [3, 4, 2, 1]],
    ['[{ author: { books: { _count: DESC_NULLS_LAST } } }]', [2, 1, 3, 4]],
    ['[]', [1, 2, 3, 4]],
    ['[{ pages: DESC }], offset: 1, limit: 2', [3, 2]],
    ['[{ pages: DESC }], offset: 3', [1]],
    ['[{ pages: DESC }], limit: 0', []],
  ])('orderBy: %s gives %j', async (orderBy, ids) => {
    expect(await books(`orderBy: ${orderBy}`)).toEqual(ids);
  });

  it('offers no sort by a list or a document', () => {
    const sorts = Object.keys(inputFields(library.api.schema, 'CqlOrderBookInput'));
    expect(sorts).toContain('title');
    expect(sorts.filter((name) => ['words', 'tags', 'marks', 'facts'].includes(name))).toEqual([]);
  });

  describe('bad operands', () => {
    it.each(
      [
        [String.raw`where: { title: { _eq: "a\u0000" } }`, 'where.title._eq'],
        [String.raw`where: { title: { _contains: "\u0000" } }`, 'where.title._contains'],
        [String.raw`where: { title: { _like: "a\\" } }`, 'where.title._like'],
        [`where: { title: { _like: "${'a'.repeat(4001)}" } }`, 'where.title._like'],
        [String.raw`where: { tags: { _includes: "\u0000" } }`, 'where.tags._includes'],
        [String.raw`where: { facts: { _contains: { a: ["\u0000"] } } }`, 'where.facts._contains'],
        [`where: { facts: { _eq: ${'['.repeat(18)}${']'.repeat(18)} } }`, 'where.facts._eq'],
        [`where: { facts: { _contains: [${'1 '.repeat(1000)}] } }`, 'where.facts._contains'],
        ['where: { facts: { _path: { path: [], _eq: 1 } } }', 'where.facts._path'],
        ['where: { facts: { _path: { path: ["a"], _gt: true } } }', 'where.facts._path'],
        ['where: { facts: { _path: { path: ["a"], _eq: { b: 1 } } } }', 'where.facts._path'],
        ['where: { serial: { _gt: "9223372036854775808" } }', 'where.serial._gt'],
        ['where: { pages: { _between: [1] } }', 'where.pages._between'],
        [
          'where: { _or: [{}, { author: { books: { pages: { _between: [1, 2, 3] } } } }] }',
          'where._or.1.author.books.pages._between',
        ],
        [
          'where: { addedAt: { _current_period: { unit: DAY, timeZone: "Mars/Olympus" } } }',
          'where.addedAt._current_period',
        ],
        [
          'where: { addedAt: { _period: { direction: LAST, unit: DAY, count: 0 } } }',
          'where.addedAt._period',
        ],
        [
          'where: { addedAt: { _period: { direction: NEXT, unit: YEAR, count: 2147483647 } } }',
          'where.addedAt._period',
        ],
        ['orderBy: [{ pages: ASC, title: ASC }]', 'orderBy.0'],
        ['orderBy: [{ id: ASC }, { pages: null }]', 'orderBy.1'],
        ['limit: -1', 'limit'],
        ['offset: -1', 'offset'],
      ].map(([args, path]) => ({ args, path, title: args.slice(0, 90) })),
    )('refuses $title', async ({ args, path }) => {
      const error = await refusal(`{ books(${args}) { id } }`);
      expect(error.code).toBe('BAD_USER_INPUT');
      expect((error.inputPath as string[]).join('.')).toBe(path);
    });

    it.each([
      ['price', 'cheap'],
      ['serial', '1.5'],
      ['serial', 2 ** 60],
      ['dueOn', '2023-02-29'],
      ['opensAt', '25:00'],
      ['addedAt', '2024-03-01T00:00:00'],
    ])('refuses the %s %j as the variable is read', async (field, value) => {
      expect(await refusal(BY_VARIABLE, { where: { [field]: { _eq: value } } })).toMatchObject({
        code: 'BAD_USER_INPUT',
        message: expect.stringContaining(`${field}._eq`),
      });
    });

    it('refuses bad input in a nested list before it reads the parents', async () => {
      const error = await refusal('{ authors { books(where: { pages: { _between: [] } }) { id } } }');
      expect(error.code).toBe('BAD_USER_INPUT');
    });
  });

  describe('limits', () => {
    const nested = (depth: number, wrap: (inner: object, level: number) => object, leaf: object): object =>
      depth === 1 ? leaf : wrap(nested(depth - 1, wrap, leaf), depth);
    const alternating = (depth: number) =>
      nested(
        depth,
        (inner, level) => ({ [level % 2 ? '_and' : '_or']: [{ id: { _gt: level % 2 ? 0 : 9 } }, inner] }),
        {
          pages: { _eq: 100 },
        },
      );
    const conditions = (size: number) => ({
      _or: Array.from({ length: size }, (_, id) => ({ id: { _eq: id + 3 } })),
    });
    const values = (size: number) => ({ pages: { _in: Array.from({ length: size }, (_, index) => index) } });

    it.each([
      ['maxFilterDepth', 20, alternating, 1],
      ['maxFilterConditions', 500, conditions, 2],
      ['maxInValues', 10_000, values, 3],
    ])('answers at %s, %d, and refuses one more', async (limit, value, filterOf, rows) => {
      expect(await count(filterOf(value))).toBe(rows);
      expect(await refusal(BY_VARIABLE, { where: filterOf(value + 1) })).toMatchObject({
        code: 'LIMIT_EXCEEDED',
        limit,
        value,
      });
    });

    it('answers a filter through as many relations as the depth, or an older SQLite, allows', async () => {
      const through = (depth: number) =>
        nested(depth, (inner, level) => (level % 2 ? { books: inner } : { author: inner }), {
          name: { _eq: 'Al' },
        });
      expect(await count(through(8))).toBe(1);
      if ((library.dataSource.options.type as string) !== 'sqlite') expect(await count(through(20))).toBe(1);
      else expect((await library.api.error(BY_VARIABLE, { where: through(20) })).code).toBe('LIMIT_EXCEEDED');
    });

    it('finds each time in a long list, however its fraction of a second is stored', async () => {
      const { dataSource } = library;
      const others = Array.from({ length: 40 }, (_, day) =>
        new Date(Date.UTC(2010, 0, day + 1)).toISOString(),
      );
      const among = (...times: string[]) =>
        `where: { addedAt: { _in: ${JSON.stringify([...others, ...times])} } }`;
      if (database.name === 'sqlite')
        await dataSource.query(`UPDATE book SET addedAt = '1999-12-31 23:59:59' WHERE id = 3`);
      expect(await books(among('2024-03-01T00:00:00.001Z', '1999-12-31T23:59:59Z'))).toEqual([2, 3]);
      expect(await books(among('2024-03-01T00:00:00.002Z', '1999-12-31T23:59:59.001Z'))).toEqual([]);
    });

    it('answers the longest list of times and of array items', async () => {
      const times = Array.from({ length: 10_000 }, (_, index) =>
        new Date(Date.UTC(2024, 2, 1, 0, index)).toISOString(),
      );
      expect(await count({ addedAt: { _in: times } })).toBe(1);
      expect(await count({ tags: { _includes_any: [...times.slice(1), 'a'] } })).toBe(1);
    });

    it.each([
      ['offset', 'maxOffset', 100_000],
      ['limit', 'maxPageSize', 1000],
    ])('holds %s to %s', async (argument, limit, value) => {
      await books(`${argument}: ${value}`);
      expect(await refusal(`{ books(${argument}: ${value + 1}) { id } }`)).toMatchObject({
        code: 'LIMIT_EXCEEDED',
        limit,
        value,
      });
    });

    it('takes other limits from the schema', async () => {
      const api = await library.build({}, { limits: { maxInValues: 2 } });
      expect(await api.error(BY_VARIABLE, { where: values(3) })).toMatchObject({
        limit: 'maxInValues',
        value: 2,
      });
    });
  });

  it('renames the arguments by argumentNames, in errors too', async () => {
    const api = await library.build({ argumentNames: { where: 'filter', orderBy: 'order' } });
    expect(await idsOf(api, 'books', 'filter: { pages: { _eq: 200 } }, order: [{ id: DESC }]')).toEqual([
      3, 2,
    ]);
    expect((await api.error('{ books(where: {}) { id } }')).message).toContain('Unknown argument "where"');
    expect((await api.error('{ authors { books(filter: { pages: null }) { id } } }')).inputPath).toEqual([
      'filter',
      'pages',
    ]);
  });
});
