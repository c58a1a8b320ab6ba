import { only, type TestDataSource } from '../../../test/support/databases';
import { Folder, folderApi, seedFolders } from './fault-api';

const NAME = '{ folder(id: 1) { name } }';
const ROOT = { folder: { name: 'root' } };

only('postgres')('prepared statements on $name', (database) => {
  const unlessPooled = database.isPooled ? it.skip : it;
  let dataSource: TestDataSource;
  beforeAll(async () => {
    dataSource = await database.open([Folder], { poolSize: 1, replication: undefined });
    await seedFolders(dataSource);
  });
  beforeEach(() => dataSource.query('DEALLOCATE ALL'));
  afterAll(() => dataSource.close());

  const prepared = async () => (await dataSource.query('SELECT name FROM pg_prepared_statements')).length;

  it('are not made when they are turned off', async () => {
    const api = await folderApi(dataSource, {}, { preparedStatements: false });
    for (let run = 0; run < 3; run++) expect(await api.data(NAME)).toEqual(ROOT);
    expect(await prepared()).toBe(0);
  });

  unlessPooled.each(['ALTER TABLE folder ALTER name TYPE text', 'DEALLOCATE ALL'])(
    'survive %s',
    async (change) => {
      const api = await folderApi(dataSource);
      for (let run = 0; run < 3; run++) await api.data(NAME);
      expect(await prepared()).toBe(1);
      await dataSource.query(change);
      for (let run = 0; run < 3; run++) expect(await api.data(NAME)).toEqual(ROOT);
      expect(await prepared()).toBe(1);
    },
  );

  it('cannot abort a transaction that follows a change of schema', async () => {
    const api = await folderApi(dataSource);
    for (let run = 0; run < 3; run++) await api.data(NAME);
    await dataSource.transaction(async (manager) => {
      await manager.query('ALTER TABLE folder ALTER name TYPE varchar(30)');
      expect(await api.data(NAME, {}, { manager })).toEqual(ROOT);
    });
  });

  unlessPooled('number at most 200 on a connection', async () => {
    const api = await folderApi(dataSource);
    for (let shape = 0; shape < 256; shape++) {
      const parts = [...shape.toString(2).padStart(8, '0')].map((bit) => ({
        id: bit === '1' ? { _gt: 0 } : { _lt: 9 },
      }));
      for (let run = 0; run < 2; run++)
        await api.data('query ($where: CqlFilterFolderInput) { folders(where: $where) { id } }', {
          where: { _and: parts },
        });
    }
    expect(await prepared()).toBe(200);
  });
});
