import { WormwoodError } from '@wormwood/core';
import { InstanceChecker, type DataSource, type MssqlParameter, type QueryRunner } from 'typeorm';
import type { Cancellation } from '../../dialect-interface/cancellation';
import type { Statement } from '../../sql/statement';

interface Request {
  arrayRowMode: boolean;
  input(name: string, ...typeAndValue: unknown[]): void;
  query(text: string): Promise<{ recordsets: unknown[][][] }>;
  cancel(): void;
}

interface Driver {
  readonly mssql: { readonly Request: new (parent: unknown, overrides: object) => Request };
  obtainMasterConnection(): Promise<unknown>;
  obtainSlaveConnection(): Promise<unknown>;
}

/** What TypeORM's runner for SQL Server keeps to itself. */
interface RunnerInternals {
  readonly driver: Driver;
  /** The transaction. Outside one, a runner holds no connection. */
  readonly databaseConnection: unknown;
  readonly lock: { acquire(): Promise<() => void> };
  mssqlParameterToNativeParameter(parameter: MssqlParameter): unknown;
}

interface TimeoutOptions {
  readonly requestTimeout?: number;
  readonly options?: object;
  readonly extra?: object;
}

/** The driver takes it at the top level, under `options`, and in both places under `extra`. */
function setsRequestTimeout({ requestTimeout, options, extra }: TimeoutOptions): boolean {
  return requestTimeout !== undefined || [options, extra].some((inner) => inner && setsRequestTimeout(inner));
}

/** The client's error for a request that outlasted the DataSource's `requestTimeout`. */
export function requestTimeoutError(error: unknown): Error | undefined {
  // TypeORM wraps the errors of the statements that it sends.
  const { driverError = error } = (error ?? {}) as { driverError?: unknown };
  const { name, code } = (driverError ?? {}) as { name?: string; code?: string };
  if (name !== 'RequestError' || code !== 'ETIMEOUT') return undefined;
  return new WormwoodError('TIMEOUT', 'The database took too long');
}

/** Sends statements as TypeORM's runner does, but keeps hold of each request, which is the only way to cancel it. */
export class Requests implements Cancellation {
  readonly #running = new WeakMap<Statement, Request>();
  readonly #overrides: object;

  constructor({ options }: DataSource) {
    // The driver's default of 15 s would end a statement before `statementTimeoutMs` does.
    this.#overrides = setsRequestTimeout(options) ? {} : { requestTimeout: 0 };
  }

  async send(runner: QueryRunner, statement: Statement): Promise<unknown[][]> {
    const internals = runner as unknown as RunnerInternals;
    const release = await internals.lock.acquire();
    try {
      const request = new internals.driver.mssql.Request(await parentOf(runner), this.#overrides);
      request.arrayRowMode = true;
      for (const [index, parameter] of statement.parameters.entries()) {
        const isTyped = InstanceChecker.isMssqlParameter(parameter);
        const type = isTyped && internals.mssqlParameterToNativeParameter(parameter);
        request.input(String(index), ...(type ? [type] : []), isTyped ? parameter.value : parameter);
      }
      this.#running.set(statement, request);
      // A trigger may send rows of its own before the batch's last SELECT.
      return (await request.query(statement.text)).recordsets.at(-1) ?? [];
    } finally {
      this.#running.delete(statement);
      release();
    }
  }

  /** The signal goes down the statement's own connection, and the statement ends when the server has acted. */
  cancel(_connection: unknown, statement: Statement): Promise<void> {
    this.#running.get(statement)?.cancel();
    return Promise.resolve();
  }

  discard(): void {
    // The driver itself closes a connection that does not answer a cancellation.
  }
}

function parentOf(runner: QueryRunner): unknown {
  const { driver, databaseConnection } = runner as unknown as RunnerInternals;
  if (runner.isTransactionActive) return databaseConnection;
  return runner.getReplicationMode() === 'slave'
    ? driver.obtainSlaveConnection()
    : driver.obtainMasterConnection();
}
