import { getEventListeners, once } from 'node:events';
import { request } from 'node:http';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { HostRoot } from '@wormwood/core';
import { graphql } from 'graphql';
import { DataSource } from 'typeorm';
import { serve, type RunningServer } from 'wormwood';
import { canStart, startServer, type ThrowawayServer } from '../../../scripts/servers';
import { databases, only, TestDatabase, type TestDataSource } from '../../../test/support/databases';
import { hangUpListeners } from '../src/running/time-limits/hang-ups';
import { Folder, folderApi, NESTED, seedFolders, until } from './fault-api';

const ANSWER = { folder: { children: [{ name: 'leaf', parent: { children: [{ id: 2 }] } }] } };
const TIMEOUT = { code: 'TIMEOUT', limit: 'statementTimeoutMs' };

describe.each(databases)('one connection to $name', (database) => {
  let dataSource: TestDataSource;
  beforeAll(async () => {
    dataSource = await database.open([Folder], { poolSize: 1 });
    await seedFolders(dataSource);
  });
  afterAll(() => dataSource.close());

  it('serves 100 nested requests at once', async () => {
    const api = await folderApi(dataSource);
    const answers = await Promise.all(Array.from({ length: 100 }, () => api.data(NESTED)));
    expect(answers).toEqual(new Array(100).fill(ANSWER));
  });

  it('reads in the caller’s transaction', async () => {
    const api = await folderApi(dataSource);
    const undone = dataSource.transaction(async (manager) => {
      await manager.insert(Folder, { id: 3, name: 'draft', parent: { id: 2 } });
      const query = '{ a: folder(id: 2) { children { name } } b: folder(id: 3) { parent { name } } }';
      expect(await api.data(query, {}, { manager })).toEqual({
        a: { children: [{ name: 'draft' }] },
        b: { parent: { name: 'leaf' } },
      });
      throw new Error('Undo');
    });
    await expect(undone).rejects.toThrow('Undo');
    expect((await api.data('{ folders { id } }')).folders).toHaveLength(2);
  });

  it('reads from the DataSource that the caller’s manager belongs to', async () => {
    const api = await folderApi(dataSource);
    const tenant = await database.open([Folder]);
    const data = await api.data('{ folders { id } }', {}, { manager: tenant.manager }).finally(tenant.close);
    expect(data).toEqual({ folders: [] });
  });

  it('adds no listeners to a connection’s signal as requests go by, and sends nothing once it has aborted', async () => {
    const { schema } = await folderApi(dataSource);
    const controller = new AbortController();
    const ask = () => graphql({ schema, source: NESTED, rootValue: new HostRoot(controller.signal) });
    for (let run = 0; run < 3; run++) expect(await ask()).toEqual({ data: ANSWER });
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
    expect(hangUpListeners(controller.signal)).toEqual([]);
    controller.abort();
    expect((await dataSource.record(ask)).statements).toEqual([]);
  });
});

only('sqlite')('a slow statement on $name', (database) => {
  it('gives TIMEOUT, unless the limit is 0', async () => {
    const dataSource = await database.open([Folder]);
    await seedFolders(dataSource);
    const limited = await folderApi(dataSource, { statementTimeoutMs: 20 });
    expect(await limited.error('{ slow { id } }')).toMatchObject({ ...TIMEOUT, value: 20 });
    const unlimited = await folderApi(dataSource, { statementTimeoutMs: 0 });
    expect((await unlimited.data('{ slow { id } }')).slow).toHaveLength(2);
    await dataSource.close();
  });
});

only('postgres', 'mysql')('a slow statement on $name', (database) => {
  const isPostgres = database.name === 'postgres';
  let dataSource: TestDataSource;
  let observer: DataSource;
  let server: RunningServer | undefined;
  beforeAll(async () => {
    dataSource = await database.open([Folder], { poolSize: 1, replication: undefined });
    observer = await new DataSource({
      ...dataSource.options,
      synchronize: false,
      logger: undefined,
    }).initialize();
    await seedFolders(dataSource);
  });
  afterAll(async () => {
    await server?.close();
    await observer.destroy();
    await dataSource.close();
  });

  const session = async () => {
    if (!isPostgres) return dataSource.query('SELECT CONNECTION_ID()');
    const runner = dataSource.createQueryRunner();
    // The ID that the connection was given, since a pooler may send each statement to another backend.
    const { processID } = await runner.connect();
    const settings = await runner.query("SELECT current_setting('statement_timeout')");
    await runner.release();
    expect(processID).toEqual(expect.any(Number));
    return { processID, settings };
  };
  const isSleeping = async () => {
    const found = await observer.query(
      isPostgres
        ? "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'"
        : "SELECT 1 FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND STATE = 'User sleep'",
    );
    return found.length > 0;
  };

  it('is cancelled in the database when its time is up, and leaves the session as it was', async () => {
    const api = await folderApi(dataSource, { statementTimeoutMs: 500 });
    const before = await session();
    const { result, statements } = await dataSource.record(() => api.error('{ slow { id } }'));
    expect(result).toMatchObject({ ...TIMEOUT, value: 500 });
    expect(statements).toHaveLength(1);
    await until(async () => !(await isSleeping()));
    expect(await session()).toEqual(before);
    expect(api.logged).toEqual([]);
  });

  it('has ended by the time that the caller’s transaction hears of it', async () => {
    const api = await folderApi(dataSource, { statementTimeoutMs: 200 });
    await dataSource.transaction(async (manager) => {
      expect(await api.error('{ slow { id } }', {}, { manager })).toMatchObject(TIMEOUT);
      expect(await isSleeping()).toBe(false);
    });
  });

  it('does not wait for a connection for ever', async () => {
    const api = await folderApi(dataSource, { statementTimeoutMs: 100 });
    const { statements } = await dataSource.record(async () => {
      await dataSource.transaction(async () => expect(await api.error(NESTED)).toMatchObject(TIMEOUT));
      await session();
    });
    expect(statements.filter(({ sql }) => sql.includes('folder'))).toEqual([]);
  });

  it('stops when its client hangs up, and those queued behind it are never sent', async () => {
    const api = await folderApi(dataSource, { statementTimeoutMs: 0 });
    server = await serve({ schema: api.schema, port: 0 });
    const { statements } = await dataSource.record(async () => {
      const client = request(server!.url, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
      });
      client
        .on('error', () => {})
        .end(JSON.stringify({ query: '{ a: slow { children { id } } b: slow { id } }' }));
      await until(isSleeping);
      client.destroy();
      await until(async () => !(await isSleeping()));
      await session();
    });
    expect(statements.filter(({ sql }) => sql.includes('folder'))).toHaveLength(1);
    expect(await api.data(NESTED)).toEqual(ANSWER);
    expect(api.logged).toEqual([]);
  });

  it('gives up a connection that has gone silent, so that the pool recovers', async () => {
    const url = new URL((dataSource.options as { url: string }).url);
    const [port, host] = [Number(url.port), url.hostname];
    const links: Socket[] = [];
    const relay = createServer((client) => {
      const upstream = connect(port, host);
      links.push(upstream);
      for (const socket of [client, upstream]) socket.on('error', () => {});
      client
        .on('close', () => upstream.destroy())
        .pipe(upstream)
        .pipe(client);
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    url.host = `127.0.0.1:${(relay.address() as AddressInfo).port}`;
    const relayed = new DataSource({ ...observer.options, url: url.href } as never);
    try {
      const api = await folderApi(relayed, { statementTimeoutMs: 300 });
      for (const link of links) link.unpipe();
      expect(await api.error(NESTED)).toMatchObject(TIMEOUT);
      await until(async () => (await api.reply(NESTED)).errors === undefined);
    } finally {
      await relayed.destroy();
      relay.close();
    }
  });

  it('refuses a manager whose connection has gone back to the pool', async () => {
    const api = await folderApi(dataSource);
    const manager = await dataSource.transaction(async (own) => own);
    expect(await api.error(NESTED, {}, { manager })).toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
    expect(String(api.logged[0]!.error)).toContain('released');
  });
});

for (const name of ['postgres', 'mysql'] as const) {
  const isWanted = databases.some((database) => database.name === name) && canStart(name);
  (isWanted ? describe : describe.skip)(`a restart of ${name} under load`, () => {
    let server: ThrowawayServer;
    let dataSource: TestDataSource;
    beforeAll(async () => {
      server = await startServer(name);
      dataSource = await new TestDatabase(name, server.url).open([Folder], { poolSize: 4 });
      await seedFolders(dataSource);
    });
    afterAll(async () => {
      await dataSource?.destroy();
      await server?.dispose();
    });

    it('gives errors that say to try again, and then answers', async () => {
      const api = await folderApi(dataSource);
      const errors = new Set<string>();
      let [answers, isRunning] = [0, true];
      const clients = Array.from({ length: 8 }, async () => {
        while (isRunning) {
          const reply = await api.reply(NESTED);
          for (const { message, extensions } of reply.errors ?? [])
            errors.add(JSON.stringify({ message, ...extensions }));
          if (reply.errors) await sleep(20);
          else if (JSON.stringify(reply.data) === JSON.stringify(ANSWER)) answers++;
        }
      });
      try {
        await until(() => answers > 50);
        await server.restart();
        answers = 0;
        await until(() => answers > 50);
      } finally {
        isRunning = false;
        await Promise.all(clients);
      }
      const unexpected = api.logged.filter(({ message }) => message !== 'The database is unavailable');
      expect(unexpected).toEqual([]);
      expect([...errors].map((error) => JSON.parse(error))).toEqual([
        {
          message: 'The database is unavailable. Try again shortly',
          code: 'INTERNAL_SERVER_ERROR',
          retryable: true,
        },
      ]);
      expect(await api.data(NESTED)).toEqual(ANSWER);
    });
  });
}
