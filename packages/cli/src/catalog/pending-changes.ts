import type { DataSource, EntityMetadata } from 'typeorm';

/** The statements that TypeORM's `synchronize` would run for an entity, or why it cannot tell. */
export type PendingChange = { readonly statements: readonly string[] } | { readonly failure: string };

// TypeORM puts these names into its catalog queries without escaping them.
function hasQuote({ tablePath, columns, indices }: EntityMetadata): boolean {
  const names = [
    tablePath,
    ...columns.flatMap(({ databaseName, enumName }) => [databaseName, enumName]),
    ...indices.map(({ name }) => name),
  ];
  return names.some((name) => /['"`\\]/.test(name ?? ''));
}

async function changeOf(dataSource: DataSource, entities: readonly EntityMetadata[]): Promise<PendingChange> {
  const others = dataSource.entityMetadatas.filter((each) => each.synchronize && !entities.includes(each));
  for (const other of others) other.synchronize = false;
  // TypeORM sends these queries side by side on one connection, of which pg warns. The user can do nothing about that.
  const { noDeprecation } = process;
  Reflect.set(process, 'noDeprecation', true);
  try {
    const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
    return { statements: upQueries.map(({ query }) => query) };
  } catch (error) {
    return { failure: (error as Error).message };
  } finally {
    Reflect.set(process, 'noDeprecation', noDeprecation);
    for (const other of others) other.synchronize = true;
  }
}

function isNone(change: PendingChange): boolean {
  return 'statements' in change && change.statements.length === 0;
}

/** Asks TypeORM what it would change, which changes nothing. An entity that matches its table is absent. */
export async function pendingChanges(dataSource: DataSource): Promise<Map<EntityMetadata, PendingChange>> {
  const synchronized = dataSource.entityMetadatas.filter(
    ({ synchronize, tableType }) => synchronize && tableType !== 'entity-child',
  );
  const changes = new Map<EntityMetadata, PendingChange>(
    synchronized
      .filter(hasQuote)
      .map((entity) => [entity, { failure: 'A name holds a quote or a backslash' }]),
  );
  const comparable = synchronized.filter((entity) => !changes.has(entity));
  if (isNone(await changeOf(dataSource, comparable))) return changes;
  // A statement does not say which entity it is for.
  for (const entity of comparable) {
    const change = await changeOf(dataSource, [entity]);
    if (!isNone(change)) changes.set(entity, change);
  }
  return changes;
}
