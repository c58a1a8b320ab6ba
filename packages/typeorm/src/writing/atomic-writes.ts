import { definitionChain, type AtomicWrites, type FieldModel, type Runtime } from '@wormwood/core';
import type { IsolationLevel } from '../dialect-interface/write-support';
import { DATABASES, type Database } from '../running/database';
import { inTransaction, joinsTransaction, type TransactionalOptions } from './transactional';

const STRICTEST_FIRST: readonly IsolationLevel[] = [
  'SERIALIZABLE',
  'REPEATABLE READ',
  'READ COMMITTED',
  'READ UNCOMMITTED',
];

/** The options of each `transactional` and `@Manager()` that a mutation has. */
function declarationsOf({ middleware, declaredBy, property }: FieldModel): TransactionalOptions[] {
  const supplies = (declaredBy ? definitionChain(declaredBy) : [])
    .flatMap(({ members }) => members.get(property)?.parameters ?? [])
    .flatMap((parameter) => (parameter?.kind === 'supplied' ? parameter.supply : []));
  return [...middleware, ...supplies].flatMap((each) => joinsTransaction.get(each) ?? []);
}

function strictestIsolation(all: readonly TransactionalOptions[]): IsolationLevel | undefined {
  const asked = all.flatMap(({ isolation }) => isolation ?? []);
  if (asked.length === 0) return undefined;
  return STRICTEST_FIRST.find((level) => level === 'READ COMMITTED' || asked.includes(level));
}

/** A mutation that sets no time limit has the plugin's, which is given as undefined. */
function timeoutsOf(declared: readonly TransactionalOptions[]): (number | undefined)[] {
  const own = declared.flatMap(({ timeoutMs }) => timeoutMs ?? []);
  return own.length > 0 ? own : [undefined];
}

/** Runs the fields of a `mutation @atomic` in one transaction of a DataSource. */
export function atomicWrites(database: Database, runtime: Runtime): AtomicWrites {
  const isHere = ({ dataSource }: TransactionalOptions): boolean =>
    dataSource ? dataSource === database.dataSource : runtime.service(DATABASES)?.length === 1;
  return {
    covers(field) {
      const source = field.generatedFor?.source;
      const declared = declarationsOf(field);
      return (source ? database.owns(source) : declared.length > 0) && declared.every(isHere);
    },
    run(steps, execution, info) {
      const declared = steps.map(({ field }) => declarationsOf(field));
      const isolation = strictestIsolation(declared.flat());
      const timeoutMs = database.runner.longestTimeout(execution, declared.flatMap(timeoutsOf));
      return inTransaction(
        database,
        { runtime, execution, info },
        { isolation, timeoutMs, isShared: true },
        async () => {
          for (const step of steps) {
            execution.signal?.throwIfAborted();
            await step.run();
            await database.runner.restoreSettings(execution);
          }
        },
      );
    },
  };
}
