import { WormwoodError, type Execution, type Runtime } from '@wormwood/core';
import { GraphQLError } from 'graphql';
import type { DataSource } from 'typeorm';
import type { ConstraintFailure } from '../../dialect-interface/constraint-failure';
import { driverErrorOf, failedStatementOf } from '../../dialect-interface/driver-error';
import type { ColumnMetadata } from '../../mapping/stored-type';
import type { Database } from '../../running/database';
import { transientFault } from '../../running/faults/transient-faults';
import { RolledBackError } from '../../running/transactions/transaction-monitor';
import { withStatement } from './failed-write';
import { columnsAtFault, fieldsOfColumns, fieldsOfReferrers } from './fields-at-fault';

class Duplicate extends WormwoodError {}

export function isDuplicate(error: unknown): boolean {
  return error instanceof Duplicate;
}

// A partition, or a constraint that a migration made, is known only to the database.
async function findColumns(
  { dataSource, dialect, runner }: Database,
  failure: ConstraintFailure,
  execution: Execution,
): Promise<ColumnMetadata[]> {
  const schemaOf = ({ options }: DataSource): string | undefined => (options as { schema?: string }).schema;
  // A tenant's tables are described by the entities of the plugin's own schema.
  const isTenants =
    failure.schema !== undefined && failure.schema === schemaOf(runner.sessions.dataSourceOf(execution));
  const known = columnsAtFault(
    dataSource,
    isTenants ? { ...failure, schema: schemaOf(dataSource) } : failure,
  );
  const lookup = known.length === 0 && failure.table && dialect.writes.locate?.(failure);
  if (!lookup) return known;
  const rows = (await runner.run(lookup, execution).catch(() => [])) as [
    string | null,
    string,
    string | null,
  ][];
  const found = rows.flatMap(([schema, table, column]) => {
    const columns = column === null ? failure.columns : [column];
    return columnsAtFault(dataSource, { kind: failure.kind, schema: schema ?? undefined, table, columns });
  });
  return [...new Set(found)];
}

function refusalOf(kind: ConstraintFailure['kind'], fields: string[]): Error | undefined {
  const subject = fields.length > 0 ? fields.join(' and ') : undefined;
  const conflict = (message: string): Error => new WormwoodError('CONFLICT', message, { fields });
  const badInput = (message: string): Error => new WormwoodError('BAD_USER_INPUT', message, { fields });
  switch (kind) {
    case 'unique':
      return new Duplicate('CONFLICT', `This ${subject ?? 'value'} is already taken`, { fields });
    case 'missingTarget':
      return conflict(`${subject ?? 'A relation'} would refer to a row that does not exist`);
    case 'stillReferenced':
      return conflict(`Other rows still refer to this one${subject ? `: its ${subject}` : ''}`);
    case 'foreignKey':
      return conflict('The change would break a relation between rows');
    case 'notNull':
      // A column that no client can set is the application's to fill.
      return subject ? badInput(`${subject} must have a value`) : undefined;
    case 'tooLong':
      return badInput(`${subject ?? 'A value'} is too long`);
    case 'invalid':
    case 'check':
      return badInput(`${subject ?? 'A value'} is not allowed`);
    case 'deadlock':
      return undefined;
  }
}

/** A transaction's failure as a client may see it, with no table or constraint name. Any other error is given back. */
export async function clientError(
  error: unknown,
  database: Database,
  { runtime, execution }: { runtime: Runtime; execution: Execution },
): Promise<unknown> {
  const { dialect, dataSource } = database;
  if (error instanceof GraphQLError) return error;
  if (error instanceof RolledBackError) {
    const fault = transientFault(error.cause, dialect, execution);
    if (fault) return fault;
    // The application caught the cause, so that is not the client's to see.
    execution.logger.error(
      'The database rolled back a transaction, after an error that was caught',
      error.cause,
    );
    return new WormwoodError(
      'INTERNAL_SERVER_ERROR',
      'The database rolled the change back, so it is not saved',
    );
  }

  const statement = failedStatementOf(error);
  if (statement === undefined) return error;
  const reported = dialect.writes.failureOf(driverErrorOf(error));
  const fault = transientFault(error, dialect, execution);
  if (fault || !reported) return fault ?? dialect.refusal?.(error) ?? error;
  const failure = withStatement(reported, statement, dataSource);
  const fieldsOf = failure.kind === 'stillReferenced' ? fieldsOfReferrers : fieldsOfColumns;
  return refusalOf(failure.kind, fieldsOf(runtime, await findColumns(database, failure, execution))) ?? error;
}
