import { setTimeout as sleep } from 'node:timers/promises';
import { DataSource } from 'typeorm';
import { only, type TestDataSource } from '../../../test/support/databases';
import { Book, entities, openLibrary, seed, type Library } from './library';

const BY_TITLE = '{ books(where: { title: { _eq: "Book 77" } }, orderBy: [{ title: ASC }]) { id } }';

async function explains(dataSource: TestDataSource, action: () => Promise<unknown>): Promise<number> {
  const { statements } = await dataSource.record(action);
  return statements.filter(({ sql }) => sql.startsWith('EXPLAIN')).length;
}

only('postgres', 'mysql')('EXPLAIN of a large table on $name', (database) => {
  const isPostgres = database.name === 'postgres';
  let dataSource: TestDataSource;
  let library: Library;
  beforeAll(async () => {
    dataSource = await database.open(entities);
    const digits = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9].map((digit) => `SELECT ${digit} AS d`).join(' UNION ALL ');
    const numbers = (length: number) => {
      const places = Array.from({ length }, (_, place) => place);
      return `(SELECT ${places.map((place) => `p${place}.d * ${10 ** place}`).join(' + ')} AS n
        FROM ${places.map((place) => `(${digits}) p${place}`)}) numbers`;
    };
    await dataSource.query(`INSERT INTO tbl_author SELECT n, CONCAT('Author ', n) FROM ${numbers(3)}`);
    await dataSource.query(
      `INSERT INTO tbl_book (id, col_title, margin, ${dataSource.driver.escape('authorId')})
       SELECT n, CONCAT('Book ', n), n, n % 1000 FROM ${numbers(5)} ORDER BY n`,
    );
    await dataSource.query(`ANALYZE ${isPostgres ? '' : 'TABLE'} tbl_author, tbl_book`);
    library = await openLibrary(dataSource, { maxComplexity: 1000 });
  });
  afterAll(() => dataSource.close());

  const COUNT = '{ booksConnection(where: { title: { _eq: "Book 77" } }) { totalCount } }';

  it('refuses a query without an index, and accepts it with one', async () => {
    const { api, guard, events, verdict } = library;
    const { result, statements } = await dataSource.record(() => api.error(COUNT));
    expect(result).toMatchObject({ code: 'QUERY_TOO_COMPLEX', complexity_score: 100 });
    expect(result.suggestions).toContainEqual(expect.stringContaining('Index "Book.title"'));
    expect(JSON.stringify(result)).not.toMatch(/tbl_|col_|idx_/);
    const onBooks = statements.map(({ sql }) => sql).filter((sql) => sql.includes('tbl_book'));
    expect(onBooks).toEqual([expect.stringMatching(/^EXPLAIN (?!.*ANALYZE)/)]);
    expect(events.at(-1)).toMatchObject({ method: 'explain', analysis: [{ sequentialScans: ['tbl_book'] }] });

    await dataSource.query('CREATE INDEX idx_title ON tbl_book (col_title)');
    guard.clearCache();
    expect(await api.data(COUNT)).toEqual({ booksConnection: { totalCount: 1 } });
    expect(await verdict(BY_TITLE)).toMatchObject({
      outcome: 'accepted',
      analysis: [{ sequentialScans: [], indexes: ['idx_title'], rows: 1 }],
    });
    await dataSource.query(`DROP INDEX idx_title ${isPostgres ? '' : 'ON tbl_book'}`);
    guard.clearCache();
  });

  it('tells a sort from the order of an index', async () => {
    const { verdict } = library;
    expect(await verdict('{ books(limit: 5, orderBy: [{ title: ASC }]) { id } }')).toMatchObject({
      outcome: 'rejected',
      analysis: [{ filesort: true }],
    });
    expect(await verdict('{ books(limit: 5) { id } }')).toMatchObject({
      outcome: 'accepted',
      analysis: [{ filesort: false }],
    });
  });

  it('names no field that the caller cannot see', async () => {
    const refusal = await library.api.error('{ booksConnection(where: { bargain: 5 }) { totalCount } }');
    expect(refusal.code).toBe('QUERY_TOO_COMPLEX');
    expect(JSON.stringify(refusal)).not.toContain('margin');
  });

  it('is not put off by quotes, backslashes or line breaks in a value', async () => {
    const query = 'query ($t: String) { booksConnection(where: { title: { _eq: $t } }) { totalCount } }';
    for (const t of ['a"b', "a'b\\", 'a",\n"b\t\r\u2028', '\u001a😀'])
      expect((await library.api.error(query, { t })).code).toBe('QUERY_TOO_COMPLEX');
  });

  it('judges a nested level by how many parents it will have', async () => {
    const nested = (limit: number) =>
      `{ authors(limit: ${limit}) { booksConnection { aggregate { max { id } } totalCount } } }`;
    expect((await library.verdict(nested(2))).outcome).toBe('accepted');
    const { result, statements } = await dataSource.record(() => library.verdict(nested(900)));
    expect(result).toMatchObject({
      outcome: 'rejected',
      analysis: [{ field: 'authors' }, { field: 'booksConnection' }],
    });
    expect(statements.filter(({ sql }) => /^SELECT.*tbl_book/.test(sql))).toEqual([]);
  });

  it('charges a subquery for each row that runs it', async () => {
    const query = '{ authors(limit: 5, orderBy: [{ books: { _count: DESC } }]) { id } }';
    expect((await library.verdict(query)).outcome).toBe('rejected');
  });

  it('charges a subquery under OR as often as the server runs it', async () => {
    const where = '{ _or: [{ title: { _eq: "Book 1" } }, { author: { name: { _eq: "Author 1" } } }] }';
    const { cost } = await library.verdict(`{ booksConnection(where: ${where}) { totalCount } }`);
    expect(cost).toBeGreaterThan(1000);
    // PostgreSQL hashes it, though it reports a cost of about 800,000.
    expect(cost < 5000).toBe(isPostgres);
  });

  it('judges the QueryBuilder that a method returns, and one of your own', async () => {
    const query = dataSource.manager
      .createQueryBuilder(Book, 'book')
      .where('book.title = :title', { title: 'a' });
    expect(await library.guard.analyze(query)).toMatchObject({
      sequentialScans: ['tbl_book'],
      cached: false,
    });
    expect(await library.guard.analyze(query)).toMatchObject({ method: 'explain', cached: true });
    expect(await explains(dataSource, () => library.guard.analyze(query, { cache: false }))).toBe(1);
    expect((await library.api.error('{ titled(title: "a", orderBy: [{ title: ASC }]) { id } }')).code).toBe(
      'QUERY_TOO_COMPLEX',
    );
  });
});

only('postgres', 'mysql')('asking $name for plans', (database) => {
  let dataSource: TestDataSource;
  beforeAll(async () => {
    dataSource = await database.open(entities, { poolSize: 1 });
    await seed(dataSource);
  });
  afterAll(() => dataSource.close());

  it('shares one EXPLAIN among equal requests, and keeps it until it is cleared', async () => {
    const { api, guard } = await openLibrary(dataSource);
    const twenty = () => Promise.all(Array.from({ length: 20 }, () => api.data(BY_TITLE)));
    expect(await explains(dataSource, twenty)).toBe(1);
    expect(await explains(dataSource, twenty)).toBe(0);
    expect(await explains(dataSource, () => api.data(BY_TITLE.replace('77', '78')))).toBe(1);
    expect(guard.cacheStats()).toMatchObject({ size: 2, valid: 2, expired: 0, ttl: 300_000 });
    guard.clearCache();
    expect(guard.cacheStats()).toMatchObject({ size: 0, oldestAge: 0 });
    expect(await explains(dataSource, twenty)).toBe(1);
  });

  it('asks again once a plan has expired, and always with no cache', async () => {
    const brief = await openLibrary(dataSource, { cacheTtl: 10 });
    await brief.api.data(BY_TITLE);
    await sleep(30);
    expect(brief.guard.cacheStats()).toMatchObject({ size: 1, valid: 0, expired: 1 });
    expect(brief.guard.cacheStats().oldestAge).toBeGreaterThan(10);
    expect(await explains(dataSource, () => brief.api.data(BY_TITLE))).toBe(1);

    const { api } = await openLibrary(dataSource, { cache: false });
    await api.data(BY_TITLE);
    expect(await explains(dataSource, () => api.data(BY_TITLE))).toBe(1);
  });

  it('bounds the cache', async () => {
    const { api, guard } = await openLibrary(dataSource, { cacheSize: 3 });
    for (let index = 0; index < 8; index++) await api.data(BY_TITLE.replace('77', `${index}`));
    expect(guard.cacheStats().size).toBe(3);
  });

  it('needs no EXPLAIN for a unique key, and one for a nested list whatever its parent', async () => {
    const { api } = await openLibrary(dataSource);
    expect(await explains(dataSource, () => api.data('{ author(id: 1) { name } }'))).toBe(0);
    expect(await explains(dataSource, () => api.data('{ author(id: 1) { books { author { id } } } }'))).toBe(
      1,
    );
    expect(await explains(dataSource, () => api.data('{ author(id: 2) { books { author { id } } } }'))).toBe(
      0,
    );
  });

  it('logs a failed EXPLAIN, lets the query through, and leaves the transaction usable', async () => {
    const { api, guard, events } = await openLibrary(dataSource);
    await dataSource.transaction(async (manager) => {
      await manager.insert(Book, { id: 50, title: 'Draft', authorId: 1 });
      const query = manager.createQueryBuilder(Book, 'book').where('no_such_column = 1');
      await expect(guard.analyze(query)).rejects.toThrow('no_such_column');
      const draft = await api.data('{ titled(title: "Draft") { id } }', {}, { manager });
      expect(draft).toEqual({ titled: [{ id: 50 }] });
      await manager.delete(Book, 50);

      const { statements } = await dataSource.record(() => api.reply('{ broken { id } }', {}, { manager }));
      expect(statements.at(-1)!.sql).toMatch(/^SELECT/);
    });
    expect(events.at(-1)).toMatchObject({ outcome: 'accepted', method: 'failed' });
    expect(api.logged.map(({ error }) => String(error))).toEqual([
      expect.stringContaining('no_such_column'),
      expect.stringContaining('no_such_column'),
    ]);
  });

  it('does not wait, in a transaction, for an EXPLAIN that waits for its connection', async () => {
    const { api } = await openLibrary(dataSource);
    let outside: Promise<unknown> | undefined;
    await dataSource.transaction(async (manager) => {
      outside = api.data(BY_TITLE);
      await sleep(20);
      expect(await api.data(BY_TITLE, {}, { manager })).toEqual({ books: [] });
    });
    expect(await outside).toEqual({ books: [] });
  });

  it('samples the load off the request path, and lowers the limit by it', async () => {
    const { guard, verdict } = await openLibrary(dataSource, { load: undefined });
    const other = await new DataSource({
      ...dataSource.options,
      poolSize: 8,
      synchronize: false,
    } as never).initialize();
    const runners = Array.from({ length: 8 }, () => other.createQueryRunner('slave'));
    await Promise.all(runners.map((runner) => runner.connect()));
    const wait = database.name === 'postgres' ? 'SELECT pg_sleep(1.5)' : 'SELECT SLEEP(1.5)';
    const busy = Promise.all(runners.map((runner) => runner.query(wait).finally(() => runner.release())));
    await sleep(200);

    let event = await verdict('{ author(id: 1) { id } }');
    expect(event).toMatchObject({ load: 0, limit: 10_000 });
    for (let tries = 0; event.load === 0 && tries < 100; tries++) {
      await sleep(10);
      event = await verdict('{ author(id: 1) { id } }');
    }
    expect(event.load).toBeGreaterThanOrEqual(0.04);
    expect(event.limit).toBe(Math.round(10_000 * (1 - 0.7 * event.load)));

    const [sample] = await guard.sampleLoad();
    const connections = Math.min(sample!.activeConnections / 100, 1);
    if (database.name === 'mysql') expect(sample!.load).toBe(connections);
    else {
      expect(sample!.load).toBe((connections + 1 - sample!.cacheHitRatio!) / 2);
      expect(sample!.transactionsPerSecond).toBeGreaterThanOrEqual(0);
    }
    await busy;
    await other.destroy();
  });
});
