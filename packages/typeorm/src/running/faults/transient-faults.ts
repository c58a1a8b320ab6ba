import { WormwoodError, type Execution } from '@wormwood/core';
import type { Dialect } from '../../dialect-interface/dialect';
import { driverErrorOf } from '../../dialect-interface/driver-error';
import { isConnectionLost } from './connection-loss';

// PostgreSQL's cancellation, and the limits of mysql2 and mssql.
const TIMEOUT_CODES = new Set<unknown>(['57014', 'PROTOCOL_SEQUENCE_TIMEOUT', 'ETIMEOUT']);
// KILL QUERY, MariaDB's max_statement_time and MySQL's max_execution_time.
const TIMEOUT_NUMBERS = new Set<unknown>([1317, 1969, 3024]);

/** Whether a statement was stopped by a limit of the server's or the driver's, or by an administrator. */
export function isTimedOut(error: unknown): boolean {
  const { code, errno, message } = driverErrorOf(error);
  return TIMEOUT_CODES.has(code) || TIMEOUT_NUMBERS.has(errno) || message === 'Query read timeout';
}

/** The client's error for a statement that may well succeed another time. Undefined for any other failure. */
export function transientFault(error: unknown, dialect: Dialect, execution: Execution): Error | undefined {
  if (isConnectionLost(error)) {
    execution.logger.error('The database is unavailable', error);
    return execution.retryableError(
      'INTERNAL_SERVER_ERROR',
      'The database is unavailable',
      'Try again shortly',
    );
  }
  if (isTimedOut(error)) return new WormwoodError('TIMEOUT', 'The database took too long');
  if (dialect.writes.failureOf(driverErrorOf(error))?.kind !== 'deadlock') return undefined;
  return execution.retryableError('CONFLICT', 'Another change got in the way', 'Try again');
}
