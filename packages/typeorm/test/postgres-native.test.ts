import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { canStart, startServer } from '../../../scripts/servers';
import { databases, TestDatabase, type TestDataSource } from '../../../test/support/databases';
import { Folder, folderApi, NESTED, seedFolders, until } from './fault-api';
import { transactionApi } from './transaction-api';

// `npm ci --prefix scripts/pg-native` installs it. TypeORM uses it wherever it can be loaded.
const mockModules = join(__dirname, '../../../scripts/pg-native/node_modules');
jest.mock('pg-native', () => jest.requireActual(`${mockModules}/pg-native`), { virtual: true });

const database = databases.find(({ name }) => name === 'postgres');
const isWanted = database && existsSync(join(mockModules, 'libpq/build/Release/addon.node'));

(isWanted ? describe : describe.skip)('PostgreSQL under pg-native', () => {
  let dataSource: TestDataSource;
  beforeAll(async () => {
    dataSource = await database!.open([Folder]);
    await seedFolders(dataSource);
    expect(await dataSource.transaction(({ queryRunner }) => queryRunner!.connect())).toHaveProperty(
      'native',
    );
  });
  afterAll(() => dataSource.close());

  const noneSleeps = async () => {
    const sleepers =
      "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
    return (await dataSource.query(sleepers)).length === 0;
  };

  it('has a slow statement cancelled', async () => {
    const api = await folderApi(dataSource, { statementTimeoutMs: 200 });
    expect(await api.error('{ slow { id } }')).toMatchObject({ code: 'TIMEOUT' });
    await until(noneSleeps);
    expect(api.logged).toEqual([]);
  });

  it('ends a transaction at its limit, and names a duplicate', async () => {
    const hurried = await transactionApi(dataSource, Folder, { transaction: { timeoutMs: 200 } });
    const error = await hurried.run((manager) =>
      manager.query("UPDATE folder SET name = 'x'; SELECT pg_sleep(60)"),
    );
    expect(error).toMatchObject({ code: 'TIMEOUT' });
    await until(noneSleeps);
    const api = await transactionApi(dataSource, Folder);
    expect(await api.run((manager) => manager.insert(Folder, { id: 1, name: 'again' }))).toMatchObject({
      fields: ['id'],
    });
  });

  it('says that a lost connection is retryable', async () => {
    const api = await transactionApi(dataSource, Folder);
    const error = await api.run((manager) => manager.query('SELECT pg_terminate_backend(pg_backend_pid())'));
    expect(error).toMatchObject({ retryable: true });
  });

  (canStart('pgbouncer') ? it : it.skip)('stops preparing behind PgBouncer', async () => {
    const server = await startServer('pgbouncer');
    const pooled = await new TestDatabase('postgres', server.url).open([Folder], { poolSize: 3 });
    try {
      await seedFolders(pooled);
      const api = await folderApi(pooled);
      const preparedAfterLoad = async () => {
        for (let round = 0; round < 20; round++) await Promise.all([1, 2, 3].map(() => api.data(NESTED)));
        for (let round = 0; round < 20; round++) await api.data(NESTED);
        const names = new Set<string>();
        for (let turn = 0; turn < 6; turn++)
          for (const { name } of await pooled.query('SELECT name FROM pg_prepared_statements'))
            names.add(name);
        return names;
      };
      expect(await preparedAfterLoad()).toEqual(await preparedAfterLoad());
    } finally {
      await pooled.destroy();
      await server.dispose();
    }
  });
});
