import { Client } from 'pg';
import { canStart, startServer, type ThrowawayServer } from '../../../scripts/servers';
import { databases, TestDatabase, type TestDataSource } from '../../../test/support/databases';
import { Folder, folderApi, NESTED, seedFolders, until } from './fault-api';

const isWanted = databases.some(({ name }) => name === 'postgres') && canStart('pgbouncer');

(isWanted ? describe : describe.skip)('PostgreSQL behind PgBouncer', () => {
  let server: ThrowawayServer;
  let dataSource: TestDataSource;
  beforeAll(async () => {
    server = await startServer('pgbouncer');
    dataSource = await new TestDatabase('postgres', server.url).open([Folder], { poolSize: 4 });
    await seedFolders(dataSource);
  });
  afterAll(async () => {
    await dataSource?.destroy();
    await server?.dispose();
  });

  async function configure(setting: string) {
    const admin = new Client(new URL('/pgbouncer', server.url).href);
    await admin.connect();
    await admin.query(`SET ${setting}`).finally(() => admin.end());
  }

  it('is left with no prepared statements', async () => {
    const api = await folderApi(dataSource);
    for (let round = 0; round < 5; round++) await Promise.all([1, 2, 3, 4].map(() => api.data(NESTED)));
    // The sessions take turns, so this asks each of them.
    for (let turn = 0; turn < 8; turn++)
      expect(await dataSource.query('SELECT name FROM pg_prepared_statements')).toEqual([]);
  });

  it('has a slow statement cancelled', async () => {
    const api = await folderApi(dataSource, { statementTimeoutMs: 200 });
    expect(await api.error('{ slow { id } }')).toMatchObject({ code: 'TIMEOUT' });
    const sleepers = "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    await until(async () => (await dataSource.query(sleepers)).length === 0);
    expect(api.logged).toEqual([]);
  });

  it('is retryable when the pooler gives up on it', async () => {
    const api = await folderApi(dataSource);
    await configure('query_wait_timeout = 1');
    await server.upstream!.stop();
    await until(async () => {
      expect(await api.error(NESTED)).toMatchObject({ retryable: true });
      return api.logged.some(({ error }: any) => error.code === '08P01');
    });
  });
});
