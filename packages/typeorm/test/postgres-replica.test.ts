import type { QueryRunner } from 'typeorm';
import { canStart, startServer, type ThrowawayServer } from '../../../scripts/servers';
import { databases, TestDatabase, type TestDataSource } from '../../../test/support/databases';
import { Folder, folderApi, seedFolders, until } from './fault-api';
import { transactionApi } from './transaction-api';

const isWanted = databases.some(({ name }) => name === 'postgres') && canStart('postgres-replica');

(isWanted ? describe : describe.skip)('PostgreSQL with a streaming replica', () => {
  let server: ThrowawayServer;
  let dataSource: TestDataSource;
  let replica: QueryRunner;
  beforeAll(async () => {
    server = await startServer('postgres-replica');
    dataSource = await new TestDatabase('postgres', server.url).open([Folder]);
    await seedFolders(dataSource);
    replica = dataSource.createQueryRunner('slave');
    await replica.query('ALTER SYSTEM SET max_standby_streaming_delay = 0');
    await replica.query('SELECT pg_reload_conf()');
  });
  afterAll(async () => {
    await dataSource?.destroy();
    await server?.dispose();
  });

  const SLEEPERS = "FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
  async function startSlowRead() {
    const error = (await folderApi(dataSource)).error('{ slow { id } }');
    await until(async () => (await replica.query(`SELECT 1 ${SLEEPERS}`)).length > 0);
    return { error };
  }

  it('gives a retryable error for a read that recovery has cancelled', async () => {
    const { error } = await startSlowRead();
    await dataSource.query('ALTER TABLE folder ADD note text');
    expect(await error).toMatchObject({ code: 'CONFLICT', retryable: true });
  });

  it('gives TIMEOUT for a read that the server has cancelled', async () => {
    const { error } = await startSlowRead();
    await replica.query(`SELECT pg_cancel_backend(pid) ${SLEEPERS}`);
    expect(await error).toMatchObject({ code: 'TIMEOUT' });
  });

  it('reads a payload from the primary while the replica lags', async () => {
    const api = await transactionApi(dataSource, Folder);
    await replica.query('SELECT pg_wal_replay_pause()');
    await until(
      async () => (await replica.query('SELECT pg_get_wal_replay_pause_state() AS s'))[0].s === 'paused',
    );
    const work = async (manager) => {
      await manager.query('SET LOCAL synchronous_commit = off');
      await manager.insert(Folder, { id: 3, name: 'new' });
      return { row: { id: 3 } };
    };
    expect(await api.data('mutation { run { name } }', {}, { work })).toEqual({ run: { name: 'new' } });
    expect((await api.data('{ rows { id } }')).rows).toHaveLength(2);
  });
});
