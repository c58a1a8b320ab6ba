import type { Execution } from '@wormwood/core';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';

type WithRunner = <T>(work: (runner: QueryRunner) => Promise<T>) => Promise<T>;

const OPEN_TRANSACTIONS = ['transaction', 'save', 'remove', 'softRemove', 'recover'] as const;
const executions = new WeakMap<QueryRunner, Execution>();

/** The execution for which `settingsManager` made a runner. */
export function executionBehind(runner: QueryRunner | undefined): Execution | undefined {
  return runner && executions.get(runner);
}

/**
 * An EntityManager for code that runs under `settings` once their transaction has ended: in a nested field, or for
 * an event. It holds no connection. `withRunner` lends it one for each statement, with the settings made.
 */
export function settingsManager(
  dataSource: DataSource,
  execution: Execution,
  withRunner: WithRunner,
): EntityManager {
  const lend =
    (name: string, receiver: (runner: QueryRunner) => object) =>
    (...args: unknown[]): Promise<unknown> =>
      withRunner(async (lent) => {
        const target = receiver(lent);
        return Reflect.apply(Reflect.get(target, name) as () => unknown, target, args) as unknown;
      });
  const refuse = (): Promise<never> =>
    Promise.reject(
      new TypeError('Under `settings`, this @Manager() holds no connection. Use manager.transaction()'),
    );

  const runner = dataSource.createQueryRunner();
  executions.set(runner, execution);
  Object.assign(runner, { query: lend('query', (lent) => lent), connect: refuse, startTransaction: refuse });
  for (const name of OPEN_TRANSACTIONS)
    Object.assign(runner.manager, { [name]: lend(name, (lent) => lent.manager) });
  return runner.manager;
}
