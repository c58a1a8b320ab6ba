import {
  guardsNothing,
  runtimeOf,
  suppliedParameter,
  type Execution,
  type MiddlewareFunction,
  type Runtime,
} from '@wormwood/core';
import { OperationTypeNode, responsePathAsArray, type GraphQLResolveInfo } from 'graphql';
import type { DataSource, EntityManager } from 'typeorm';
import type { IsolationLevel, SessionSettings } from '../dialect-interface/write-support';
import { DATABASES, type Database } from '../running/database';
import { clientError } from './errors/write-errors';

export interface TransactionalOptions<Context = unknown> {
  readonly isolation?: IsolationLevel;
  /** PostgreSQL session variables for the root field and all beneath it, such as `{ 'app.user_id': context.userId }`. */
  readonly settings?: (context: Context) => SessionSettings;
  /** In place of the `transactionTimeoutMs` of `typeorm()`. */
  readonly timeoutMs?: number;
  /** Needed where the schema has several. */
  readonly dataSource?: DataSource;
}

/** The middleware, and the suppliers of `@Manager()`, that show a method to write in its field's transaction. */
export const joinsTransaction = new WeakMap<object, TransactionalOptions>();

function databaseFor(runtime: Runtime | undefined, dataSource: DataSource | undefined): Database {
  const all = runtime?.service(DATABASES) ?? [];
  const [only, ...others] = all.filter((database) => !dataSource || database.dataSource === dataSource);
  if (only && others.length === 0) return only;
  throw new TypeError('A transaction needs one typeorm() plugin. Where there are several, pass `dataSource`');
}

/** Runs `work` in the transaction of the root field that `info` is in, and makes constraint failures fit for clients. */
export async function inTransaction<T>(
  database: Database,
  { runtime, execution, info }: { runtime: Runtime; execution: Execution; info: GraphQLResolveInfo },
  options: { isolation?: IsolationLevel; settings?: SessionSettings; timeoutMs?: number; isShared?: boolean },
  work: (manager: EntityManager) => Promise<T>,
): Promise<T> {
  const [owner] = responsePathAsArray(info.path);
  const isWrite = info.operation.operation === OperationTypeNode.MUTATION;
  try {
    return await database.runner.transaction(execution, owner, { ...options, isWrite }, work);
  } catch (error) {
    throw await clientError(error, database, { runtime, execution });
  }
}

function transactionalWith({
  isolation,
  settings,
  timeoutMs,
  dataSource,
}: TransactionalOptions): MiddlewareFunction {
  return ({ context, info }, next) => {
    // Beneath a root field it would open a transaction for each row.
    if (info.path.prev) return next();
    const runtime = runtimeOf(info.schema) as Runtime;
    const database = databaseFor(runtime, dataSource);
    const call = { runtime, info, execution: runtime.executionOf(context, info).branch(info) };
    return inTransaction(
      database,
      call,
      { isolation, timeoutMs, settings: settings?.(context) },
      async () => {
        const result = await next();
        if (result instanceof Error) throw result;
        return result;
      },
    );
  };
}

/**
 * Middleware that runs a query or mutation in one transaction, which a throw rolls back. The method writes through
 * its `@Manager()`. Use it as it is, or call it with options.
 */
export function transactional<Context = unknown>(
  options?: TransactionalOptions<Context>,
): MiddlewareFunction<Context>;
export function transactional(...call: Parameters<MiddlewareFunction>): unknown;
export function transactional(first?: object, next?: () => Promise<unknown>): unknown {
  if (next) return transactionalWith({})(first as Parameters<MiddlewareFunction>[0], next);
  const middleware = transactionalWith(first ?? {});
  guardsNothing.add(middleware);
  joinsTransaction.set(middleware, first ?? {});
  return middleware;
}
guardsNothing.add(transactional);
joinsTransaction.set(transactional, {});

/** Passes the `EntityManager` of the field's transaction; without one, the request's own or the DataSource's. */
export function Manager(dataSource?: DataSource): ParameterDecorator {
  const supply = (runtime: Runtime, execution: Execution): EntityManager =>
    databaseFor(runtime, dataSource).runner.applicationManager(execution);
  joinsTransaction.set(supply, { dataSource });
  return suppliedParameter(supply);
}
