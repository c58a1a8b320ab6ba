import type { QueryRunner } from 'typeorm';
import type { IsolationLevel } from '../../dialect-interface/write-support';

type Done = (error?: unknown) => void;

/** tedious's */
interface Connection {
  readonly config: { readonly options: { readonly connectionIsolationLevel: number } };
  beginTransaction(done: Done, name: string, isolation: number): void;
  commitTransaction(done: Done): void;
  close(): void;
}

interface Pool {
  release(connection: Connection): void;
}

/** What TypeORM's runner for SQL Server, and the driver's transaction, keep to themselves. */
interface RunnerInternals {
  readonly lock: { acquire(): Promise<() => void> };
  readonly databaseConnection?: {
    parent: Pool;
    readonly _activeRequest?: { cancel(): void } | null;
    rollback(): Promise<void>;
  } | null;
}

// An empty transaction sets the level as the last one did. A `SET` would last only as long as its `sp_executesql`.
async function restoreIsolation(connection: Connection): Promise<void> {
  const call = (send: (done: Done) => void): Promise<void> =>
    new Promise((resolve, reject) => send((error) => (error ? reject(error as Error) : resolve())));
  await call((done) =>
    connection.beginTransaction(done, '', connection.config.options.connectionIsolationLevel),
  );
  await call((done) => connection.commitTransaction(done));
}

/** A level outlasts its transaction. So the connection is restored on its way to the pool, however that ends. */
export async function startIsolated(runner: QueryRunner, isolation: IsolationLevel): Promise<void> {
  try {
    await runner.startTransaction(isolation);
  } finally {
    const transaction = (runner as unknown as RunnerInternals).databaseConnection;
    if (transaction) {
      const pool = transaction.parent;
      const release = (connection: Connection): void =>
        void restoreIsolation(connection)
          .catch(() => connection.close())
          .then(() => pool.release(connection));
      transaction.parent = Object.assign(Object.create(pool) as Pool, { release });
    }
  }
}

/** The driver refuses to roll back while a request runs. */
export async function rollBack(runner: QueryRunner): Promise<void> {
  const { databaseConnection: transaction, lock } = runner as unknown as RunnerInternals;
  transaction?._activeRequest?.cancel();
  const release = await lock.acquire();
  try {
    await transaction?.rollback();
  } finally {
    release();
  }
}
