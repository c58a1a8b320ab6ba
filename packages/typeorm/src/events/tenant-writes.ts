import { runtimeOf, type Execution } from '@wormwood/core';
import { OperationTypeNode, type GraphQLResolveInfo, type GraphQLSchema } from 'graphql';
import type { DataSource } from 'typeorm';
import { DATABASES, type Database } from '../running/database';

/** A resolver may write straight to its tenant's DataSource, which must be watched by then. */
export function watchTenantWrites(
  { runner }: Database,
  execution: Execution,
  info: GraphQLResolveInfo,
): void {
  if (info.operation.operation !== OperationTypeNode.MUTATION || !runner.sessions.onDataSource) return;
  try {
    runner.sessions.given(execution);
  } catch {
    // A sign-in has no tenant yet. Whatever needs the manager meets this error again.
  }
}

/**
 * Makes the writes of a tenant's DataSource send entity events, before any request of this process has used it.
 * Call it once the DataSource is initialized.
 */
export function watchWrites(schema: GraphQLSchema, dataSource: DataSource): void {
  const databases = runtimeOf(schema)?.service(DATABASES) ?? [];
  const own = databases.filter(({ runner }) => runner.sessions.hasManager);
  if (own.length === 0)
    throw new TypeError('watchWrites needs a schema that was built with typeorm(dataSource, { manager })');
  if (!dataSource.isInitialized)
    throw new TypeError('watchWrites needs a DataSource that has been initialized');
  for (const { runner } of own) runner.sessions.onDataSource?.(dataSource);
}
