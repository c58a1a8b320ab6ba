import type { DataSource, EntityManager } from 'typeorm';
import {
  cql,
  Ctx,
  List,
  Manager,
  Mutation,
  Resolver,
  transactional,
  typeorm,
  Use,
  type BuildSchemaOptions,
  type TransactionalOptions,
  type TypeOrmOptions,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';

export type Work = (manager: EntityManager) => unknown;

interface Options extends BuildSchemaOptions<any> {
  transaction?: TransactionalOptions<any>;
  adapter?: TypeOrmOptions<any>;
}

/** `run` does the context's `work` in a transaction, and `runBare` without one. The context may hold a `manager`. */
export async function transactionApi(dataSource: DataSource, entity: any, options: Options = {}) {
  @Resolver()
  class Transactions {
    @List(() => entity) rows!: unknown[];

    @Mutation(() => entity, { nullable: true })
    @Use(transactional(options.transaction))
    async run(@Manager() manager: EntityManager, @Ctx() { work }) {
      return (await work(manager))?.row;
    }

    @Mutation(() => entity, { nullable: true })
    async runBare(@Manager() manager: EntityManager, @Ctx() { work }) {
      return (await work(manager))?.row;
    }
  }
  const api = await buildApi({
    ...options,
    resolvers: [Transactions, ...(options.resolvers ?? [])],
    plugins: [
      typeorm<any>(dataSource, { manager: (context) => context?.manager, ...options.adapter }),
      cql(),
      ...(options.plugins ?? []),
    ],
  });

  /** The message and extensions of the error, if there is one. */
  async function run(work: Work, manager?: EntityManager): Promise<Record<string, unknown> | undefined> {
    const [error] = (await api.reply('mutation { run { __typename } }', {}, { work, manager })).errors ?? [];
    return error && { message: error.message, ...error.extensions };
  }
  return Object.assign(api, { run });
}

/** A promise, and what resolves it. */
export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
