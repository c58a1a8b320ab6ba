import { setTimeout as sleep } from 'node:timers/promises';
import { Column, DataSource, Entity, PrimaryColumn, type EntityManager } from 'typeorm';
import {
  Authorize,
  Crud,
  Field,
  ObjectType,
  Resolver,
  Subscribable,
  Subscription,
  subscriptions,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { databases, only, type TestDataSource } from '../../../test/support/databases';
import { until } from './fault-api';
import { openRelay } from './relay';
import { gate, transactionApi, type Work } from './transaction-api';

@Entity('entry')
@ObjectType()
@Subscribable()
@Crud({ only: ['create', 'update'] })
@Authorize({ create: () => true, update: () => true })
class Entry {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int', { default: 0 }) @Field() total!: number;
}

@Resolver()
class Triggered {
  @Subscription(() => Boolean, { triggers: [{ mutation: 'run', payload: () => true }] }) ran(): void {}
}

const NOT_SAVED = { code: 'INTERNAL_SERVER_ERROR', message: expect.stringContaining('not saved') };
const TOO_LONG = { code: 'TIMEOUT', limit: 'transactionTimeoutMs' };

const add = (manager: EntityManager, id: number) => manager.insert(Entry, { id });
const idsIn = async ({ manager }: DataSource) =>
  (await manager.find(Entry, { order: { id: 'ASC' } })).map(({ id }) => id);
const clear = (dataSource: DataSource) => dataSource.query('DELETE FROM entry');

const plugins: ReturnType<typeof subscriptions>[] = [];
afterEach(() => Promise.all(plugins.splice(0).map((plugin) => plugin.close())));

const newSubscriptions = () => plugins[plugins.push(subscriptions()) - 1]!;

function entryApi(dataSource: DataSource, options: Parameters<typeof transactionApi>[2] = {}) {
  return transactionApi(dataSource, Entry, {
    resolvers: [Triggered],
    plugins: [newSubscriptions()],
    ...options,
  });
}

async function listen({ schema }: { schema: any }) {
  const client = testClient({ schema, context: {} });
  return {
    created: await client.subscribe('subscription { entryCreated { id } }'),
    ran: await client.subscribe('subscription { ran }'),
  };
}

describe.each(databases)('a transaction on $name', (database) => {
  let dataSource: TestDataSource;
  beforeAll(async () => {
    dataSource = await database.open(
      [Entry],
      database.name === 'mssql' ? { pool: { max: 3 } } : { poolSize: 3 },
    );
  });
  beforeEach(() => clear(dataSource));
  afterAll(() => dataSource.close());

  it('leaves a connection for code that queries the pool', async () => {
    const api = await entryApi(dataSource);
    const work = (id: number) => async (manager: EntityManager) => {
      await add(manager, id);
      await dataSource.query('SELECT 1');
    };
    const errors = await Promise.all(Array.from({ length: 20 }, (_, id) => api.run(work(id))));
    expect(errors.filter(Boolean)).toEqual([]);
    expect(await idsIn(dataSource)).toHaveLength(20);
  });

  it('is rolled back when it stalls, and cannot write when it wakes up in the middle of another', async () => {
    const hurried = await entryApi(dataSource, { limits: { statementTimeoutMs: 250 } });
    const [stall, woken] = [gate(), gate()];
    let late: unknown;
    const error = await hurried.run(async (manager) => {
      await add(manager, 1);
      await stall.opened;
      late = await manager.save(Entry, { id: 2 }).catch((refusal) => refusal);
      woken.open();
    });
    expect(error).toMatchObject({ ...TOO_LONG, value: 500 });

    const next = async (manager: EntityManager) => {
      await add(manager, 1);
      stall.open();
      await woken.opened;
      await sleep(20);
      await add(manager, 3);
    };
    expect(await (await entryApi(dataSource)).run(next)).toBeUndefined();
    expect(late).toMatchObject({ extensions: TOO_LONG });
    expect(await idsIn(dataSource)).toEqual([1, 3]);
  });

  it('ends at its limit however busy it is, and takes the caller’s transaction with it', async () => {
    const api = await entryApi(dataSource, { adapter: { transactionTimeoutMs: 150 } });
    const endless: Work = async (manager) => {
      for (let id = 2; ; id++) await Promise.all([add(manager, id), sleep(5)]);
    };
    const outer = dataSource.transaction(async (manager) => {
      await add(manager, 1);
      expect(await api.run(endless, manager)).toMatchObject({ ...TOO_LONG, value: 150 });
    });
    await expect(outer).rejects.toMatchObject({ extensions: TOO_LONG });
    expect(await idsIn(dataSource)).toEqual([]);
  });

  it('does not wait for its turn for ever, and never starts once it has given up', async () => {
    const [patient, hurried] = [
      await entryApi(dataSource),
      await entryApi(dataSource, { transaction: { timeoutMs: 50 } }),
    ];
    const held = gate();
    const holders = [1, 2].map(() => patient.run(() => held.opened));
    await sleep(10);
    expect(await hurried.run((manager) => add(manager, 1))).toMatchObject({
      code: 'TIMEOUT',
      retryable: true,
    });
    held.open();
    await Promise.all([...holders, patient.run((manager) => add(manager, 2))]);
    expect(await idsIn(dataSource)).toEqual([2]);
  });

  it('does not let a listener that stalls on a read keep the connection', async () => {
    await add(dataSource.manager, 1);
    dataSource.subscribers.push({ afterLoad: () => new Promise(() => {}) });
    const index = dataSource.subscribers.length - 1;
    try {
      const api = await entryApi(dataSource, { adapter: { transactionTimeoutMs: 200 } });
      expect(await api.error('{ rows { id } }')).toMatchObject({ code: 'TIMEOUT' });
    } finally {
      dataSource.subscribers.splice(index, 1);
    }
    expect(await (await entryApi(dataSource)).run((manager) => add(manager, 2))).toBeUndefined();
  });

  it('commits after an error that a savepoint has undone', async () => {
    const api = await entryApi(dataSource);
    const work: Work = async (manager) => {
      await add(manager, 1);
      await manager.transaction((inner) => add(inner, 1)).catch(() => {});
      await add(manager, 2);
    };
    expect(await api.run(work)).toBeUndefined();
    expect(await idsIn(dataSource)).toEqual([1, 2]);
  });

  it('leaves no isolation level on its connection', async () => {
    const single = await database.open(
      [Entry],
      database.name === 'mssql' ? { pool: { max: 1 } } : { poolSize: 1 },
    );
    const level = () =>
      single.query(
        {
          sqlite: 'PRAGMA read_uncommitted',
          postgres: 'SHOW transaction_isolation',
          mysql: "SHOW VARIABLES LIKE 't%_isolation'",
          mssql: 'SELECT transaction_isolation_level FROM sys.dm_exec_sessions WHERE session_id = @@SPID',
        }[database.name],
      );
    try {
      const before = await level();
      const api = await entryApi(single, { transaction: { isolation: 'READ UNCOMMITTED' } });
      expect(await api.run((manager) => add(manager, 1))).toBeUndefined();
      expect(await level()).toEqual(before);
      expect(await api.run((manager) => add(manager, 1))).toMatchObject({ code: 'CONFLICT' });
      expect(await level()).toEqual(before);
    } finally {
      await single.close();
    }
  });
});

only(
  'postgres',
  'sqlite',
  'mssql',
)('a transaction that $name rolls back after a caught error', (database) => {
  const FAILS = {
    postgres: 'INSERT INTO entry (id) VALUES (1)',
    sqlite: 'INSERT OR ROLLBACK INTO entry (id) VALUES (1)',
    mssql: 'SET XACT_ABORT ON; INSERT INTO entry (id) VALUES (1)',
  }[database.name as string]!;
  const careless: Work = async (manager) => {
    await add(manager, 1);
    await manager.query(FAILS).catch(() => {});
    await add(manager, 2).catch(() => {});
    return { row: { id: 1, total: 0 } };
  };
  let dataSource: TestDataSource;
  beforeAll(async () => {
    dataSource = await database.open([Entry]);
  });
  beforeEach(() => clear(dataSource));
  afterAll(() => dataSource.close());

  it('is an error, saves nothing and sends no event', async () => {
    const api = await entryApi(dataSource);
    const { created, ran } = await listen(api);
    expect(await api.run(careless)).toEqual(NOT_SAVED);
    expect(await idsIn(dataSource)).toEqual([]);

    await api.run(async (manager) => (await add(manager, 3), { row: { id: 3, total: 0 } }));
    expect(await created.next()).toEqual({ data: { entryCreated: { id: 3 } } });
    expect(await ran.next()).toEqual({ data: { ran: true } });
    await expect(Promise.race([ran.next().catch(() => {}), sleep(30, 'no more')])).resolves.toBe('no more');
  });

  it('lets the caller’s transaction commit only if its rows are still there', async () => {
    const api = await entryApi(dataSource);
    const outer = dataSource.transaction(async (manager) => {
      await add(manager, 5);
      expect(await api.run(careless, manager)).toEqual(NOT_SAVED);
      await add(manager, 6).catch(() => {});
    });
    const outcome = await outer.then(
      () => 'committed',
      (error) => error.name,
    );
    // Only PostgreSQL can go back to the savepoint.
    expect([outcome, await idsIn(dataSource)]).toEqual(
      database.name === 'postgres' ? ['committed', [5, 6]] : ['RolledBackError', []],
    );
    expect(await api.run((manager) => add(manager, 7))).toBeUndefined();
  });
});

only(
  'postgres',
  'mysql',
  'mssql',
)('transactions that meet on $name', (database) => {
  let dataSource: TestDataSource;
  const bump = (manager: EntityManager, id: number) => manager.increment(Entry, { id }, 'total', 1);
  beforeAll(async () => {
    dataSource = await database.open([Entry]);
  });
  beforeEach(async () => {
    await clear(dataSource);
    await dataSource.manager.insert(Entry, [{ id: 1 }, { id: 2 }]);
  });
  afterAll(() => dataSource.close());

  /** Two pieces of work that deadlock and catch the error. Each has another insert queued behind it. */
  function crossing(): Work[] {
    const gates = [gate(), gate()];
    return [0, 1].map((side) => async (manager) => {
      await bump(manager, 1 + side);
      gates[side]!.open();
      await gates[1 - side]!.opened;
      await Promise.allSettled([bump(manager, 2 - side), add(manager, 10 + side)]);
    });
  }

  it('tell the victim of a caught deadlock to try again, and save none of its work', async () => {
    const api = await entryApi(dataSource);
    const errors = await Promise.all(crossing().map((work) => api.run(work)));
    expect(errors.filter(Boolean)).toMatchObject([{ code: 'CONFLICT', retryable: true }]);
    expect(await idsIn(dataSource)).toEqual([1, 2, 10 + errors.indexOf(undefined)]);
  });

  it('never resolve the caller’s commit when a deadlock under a savepoint took its rows', async () => {
    const api = await entryApi(dataSource);
    const outcomes = await Promise.allSettled(
      crossing().map((work, side) =>
        dataSource.transaction(async (manager) => {
          await add(manager, 20 + side);
          await api.run(work, manager);
        }),
      ),
    );
    const saved = await idsIn(dataSource);
    expect(saved.filter((id) => id === 10 || id === 11)).toHaveLength(1);
    expect(outcomes.map(({ status }) => status === 'fulfilled')).toEqual([
      saved.includes(20),
      saved.includes(21),
    ]);
  });

  // Babelfish ignores a cancellation.
  (database.name === 'mssql' ? it.skip : it)(
    'free the locks of one that waits too long for another’s',
    async () => {
      const api = await entryApi(dataSource, { transaction: { timeoutMs: 300 } });
      await dataSource.transaction(async (holder) => {
        await bump(holder, 1);
        const error = await api.run(async (manager) => [await bump(manager, 2), await bump(manager, 1)]);
        expect(error).toMatchObject(TOO_LONG);
        await bump(holder, 2);
      });
      expect(await dataSource.manager.findBy(Entry, { total: 1 })).toHaveLength(2);
    },
  );
});

only(
  'postgres',
  'mysql',
  'mssql',
)('a connection to $name that breaks', (database) => {
  let direct: TestDataSource;
  let dataSource: DataSource;
  let relay: Awaited<ReturnType<typeof openRelay>>;
  let cutAt: 'commit' | 'after commit' | undefined;
  const cutIf = (point: typeof cutAt) => () => {
    if (cutAt !== point) return;
    cutAt = undefined;
    relay.cutNextAnswer();
  };
  beforeAll(async () => {
    direct = await database.open([Entry]);
    relay = await openRelay((direct.options as { url: string }).url);
    const options = { ...direct.options, url: relay.url, replication: undefined, synchronize: false };
    // mssql would test a pooled connection with a statement, and replace it unnoticed.
    const extra = database.name === 'mssql' ? { validateConnection: false } : {};
    dataSource = await new DataSource({ ...options, extra } as never).initialize();
    dataSource.subscribers.push({
      beforeTransactionCommit: cutIf('commit'),
      afterTransactionCommit: cutIf('after commit'),
    });
  });
  beforeEach(() => clear(direct));
  afterAll(async () => {
    await dataSource.destroy();
    relay.close();
    await direct.close();
  });

  const create = (id: number) => `createEntry(input: { id: ${id} }) { entry { total } }`;
  const extensionsOf = ({ errors = [] }: { errors?: any[] }) => errors.map(({ extensions }) => extensions);
  const NOT_RETRYABLE = [{ code: 'INTERNAL_SERVER_ERROR' }];
  const losing: Work = (manager) => (relay.cutNextAnswer(), add(manager, 9));

  it('before the commit is retryable, even between two statements', async () => {
    const api = await entryApi(dataSource);
    expect(await api.run(losing)).toMatchObject({ retryable: true });
    const idling: Work = async (manager) => {
      await add(manager, 1);
      relay.cutAll();
      await sleep(50);
      await add(manager, 2);
    };
    expect(await api.run(idling)).toMatchObject({ retryable: true });
    expect(await idsIn(direct)).toEqual([]);
  });

  it('during the commit gives an unknown outcome, and tells subscribers that events may be lost', async () => {
    const api = await entryApi(dataSource);
    const { created, ran } = await listen(api);
    cutAt = 'commit';
    expect(await api.run((manager) => add(manager, 1))).toEqual({
      message: expect.stringContaining('may or may not'),
      code: 'INTERNAL_SERVER_ERROR',
      outcome: 'UNKNOWN',
    });
    await until(async () => (await idsIn(direct)).length === 1);
    for (const events of [created, ran])
      expect(extensionsOf(await events.next())).toEqual([{ code: 'EVENTS_LOST' }]);
  });

  it('during the commit of the application’s own transaction tells subscribers too', async () => {
    const { created } = await listen(await entryApi(dataSource));
    cutAt = 'commit';
    await expect(dataSource.transaction((manager) => add(manager, 1))).rejects.toThrow();
    expect(extensionsOf(await created.next())).toEqual([{ code: 'EVENTS_LOST' }]);
  });

  it('just after the commit costs a trigger’s subscribers no event unawares', async () => {
    const api = await entryApi(dataSource);
    const { ran } = await listen(api);
    await api.run(() => ((cutAt = 'after commit'), { row: { id: 1 } }));
    expect(extensionsOf(await ran.next())).toEqual([{ code: 'EVENTS_LOST' }]);
  });

  it('while the payload is read is not retryable', async () => {
    const api = await transactionApi(dataSource, Entry, { plugins: [newSubscriptions()] });
    const work: Work = async (manager) => (
      await add(manager, 1),
      (cutAt = 'after commit'),
      { row: { id: 1 } }
    );
    expect(extensionsOf(await api.reply('mutation { run { total } }', {}, { work }))).toEqual(NOT_RETRYABLE);

    const bare: Work = async (manager) => (await add(manager, 2), relay.cutNextAnswer(), { row: { id: 2 } });
    expect(extensionsOf(await api.reply('mutation { runBare { total } }', {}, { work: bare }))).toEqual(
      NOT_RETRYABLE,
    );
    expect(await idsIn(direct)).toEqual([1, 2]);
  });

  it('is not retryable when another mutation of the request is saved, before or after', async () => {
    const api = await entryApi(dataSource);
    for (const fields of [`${create(1)} run { id }`, `run { id } ${create(2)}`])
      expect(extensionsOf(await api.reply(`mutation { ${fields} }`, {}, { work: losing }))).toEqual(
        NOT_RETRYABLE,
      );
    expect(await idsIn(direct)).toEqual([1, 2]);
  });
});

only(
  'postgres',
  'mysql',
  'sqlite',
)('a subscriber that throws after a commit on $name', (database) => {
  it('is logged, and the mutation succeeds', async () => {
    const dataSource = await database.open([Entry]);
    try {
      dataSource.subscribers.push({
        afterTransactionCommit() {
          throw new Error('Too late');
        },
      });
      const api = await entryApi(dataSource);
      const { created } = await listen(api);
      expect(await api.run((manager) => add(manager, 1))).toBeUndefined();
      expect(api.logged).toMatchObject([{ error: { message: 'Too late' } }]);
      expect(await created.next()).toEqual({ data: { entryCreated: { id: 1 } } });
    } finally {
      await dataSource.close();
    }
  });
});
