import type { FieldModel, Resolution, TypeRef } from '@wormwood/core';
import type { EntityManager, QueryRunner } from 'typeorm';
import type { Database } from '../../running/database';
import { isDuplicate } from '../errors/write-errors';
import { RowStore } from '../storage/row-store';
import { inTransaction } from '../transactional';
import { bulkFilter, whereName } from './bulk-filter';
import type { Operation } from './operation';
import { RowAuthorizer } from './row-authorizer';
import type { Values, Writable } from './writable';
import { Write } from './write';
import { WriteGuards } from './write-guards';

/** An operation, as a field of the schema. */
export interface Mutation {
  readonly database: Database;
  readonly writable: Writable;
  readonly operation: Operation;
  readonly field: FieldModel;
  readonly inputType: TypeRef;
}

/** Answers a generated mutation: reads its input, and does all of its writes in one transaction. */
export async function runMutation(
  { database, writable, operation, field, inputType }: Mutation,
  resolution: Resolution,
): Promise<Record<string, unknown>> {
  const { args, context, info } = resolution;
  const { model, all: writables } = writable;
  const { engine } = writables;
  const { runtime } = writables.build;
  const execution = runtime.executionOf(context, info);
  const input = (await runtime.convertInput(inputType, args.input, execution, ['input'])) as Values;
  const where = operation.isBulk
    ? await engine.withView(execution, (view) => bulkFilter(view, model, input[whereName(view)], info), info)
    : undefined;

  const writeRows = async (manager: EntityManager): Promise<Record<string, unknown>> => {
    const guards = new WriteGuards(engine.protection, field, resolution);
    const authorizer = new RowAuthorizer(engine, guards, execution, info);
    const store = new RowStore(database, execution, manager.queryRunner as QueryRunner);
    const write = new Write(writables, authorizer, store, database.dialect, execution);
    const payload = await operation.run({ write, input, context, info, where });
    await write.finish();
    return payload;
  };
  const attempt = (): Promise<Record<string, unknown>> =>
    inTransaction(database, { runtime, execution, info }, {}, writeRows);
  const result = await database.retryingAfterMigration(execution, attempt).catch((error: unknown) => {
    if (operation.retriesDuplicate && isDuplicate(error)) return attempt();
    throw error;
  });
  return { ...result, clientMutationId: input.clientMutationId };
}
