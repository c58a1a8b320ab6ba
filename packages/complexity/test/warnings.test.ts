import { databases, only, type TestDataSource } from '../../../test/support/databases';
import { entities, openLibrary } from './library';

const QUERY = 'query Shelf { authors(limit: 100) { books(limit: 100) { id } } }';

describe('a query near the limit', () => {
  let dataSource: TestDataSource;
  beforeAll(async () => {
    dataSource = await databases[0].open(entities);
  });
  afterAll(() => dataSource.close());

  it('is logged once with its suggestions, which its event carries too', async () => {
    const { api, events } = await openLibrary(dataSource, { maxComplexity: 100_000, warnThreshold: 0.01 });
    await api.reply('query Small { author(id: 1) { id } }');
    expect(api.logged).toEqual([]);
    expect(events.splice(0)[0]).toMatchObject({ outcome: 'accepted', suggestions: [] });

    await api.data(QUERY);
    await api.data(QUERY);
    const advice = 'Add a limit to "authors", "books", or lower it: nested pages multiply';
    expect(events[0]).toMatchObject({ outcome: 'warning', suggestions: [advice, expect.any(String)] });
    expect(api.logged).toHaveLength(1);
    expect(api.logged[0].message).toMatch(/^The operation Shelf costs \d+, near the limit of 100000\./);
    expect(api.logged[0].message).toContain(advice);
  });
});

only('postgres', 'mysql')('a cost event on $name', (database) => {
  it('carries the figures behind its load', async () => {
    const dataSource = await database.open(entities);
    try {
      const { guard, verdict } = await openLibrary(dataSource, { load: undefined });
      await guard.sampleLoad();
      const { load, databaseLoad } = await verdict('{ author(id: 1) { id } }');
      expect(databaseLoad).toMatchObject({ load, activeConnections: expect.any(Number) });
    } finally {
      await dataSource.close();
    }
  });
});
