import { driverErrorOf } from '../../dialect-interface/driver-error';

const CODES = new Set([
  // Node's sockets
  ...[
    'ECONNREFUSED',
    'ECONNRESET',
    'EPIPE',
    'ETIMEDOUT',
    'EHOSTUNREACH',
    'ENETUNREACH',
    'ENOTFOUND',
    'EAI_AGAIN',
  ],
  // PostgreSQL: connection failures, a server that is stopping or starting, too many clients
  ...['08000', '08001', '08003', '08004', '08006', '08007', '57P01', '57P02', '57P03', '53300'],
  // PostgreSQL: the server has ended a session that was idle or took too long
  ...['57P05', '25P03', '25P04'],
  // MySQL and MariaDB
  ...[
    'PROTOCOL_CONNECTION_LOST',
    'ER_SERVER_SHUTDOWN',
    'ER_CON_COUNT_ERROR',
    'ER_CLIENT_INTERACTION_TIMEOUT',
  ],
  // SQL Server
  ...['ESOCKET', 'ECONNCLOSED', 'EINVALIDSTATE', 'ENOTOPEN'],
]);
const MARIADB_CONNECTION_KILLED = 1927;

// The drivers give these no code.
const MESSAGES = [
  // pg
  /^(Connection terminated|Client has encountered a connection error|Client was closed|timeout exceeded when trying to connect)/,
  // pg-native, after any last words of the server's
  /^(connection to server .* failed|no connection to the server|could not (send|receive) data)/m,
  /^(server closed the connection unexpectedly|SSL SYSCALL error|SSL connection has been closed)/m,
  // mysql2
  /^Can't add new command when connection is in closed state/,
  // mssql's pool
  /^(Failed to acquire a connection from the pool|operation timed out for an unknown reason)/,
];

/** Whether a statement failed because the database could not be reached, so that it may succeed later. */
export function isConnectionLost(error: unknown): boolean {
  const { code, errno, name, routine, message } = driverErrorOf(error);
  // A pooler gives this code to all its own troubles. PostgreSQL means a malformed message, and names its routine.
  if (code === '08P01') return !routine;
  if (code === 'ETIMEOUT') return name === 'ConnectionError';
  if (CODES.has(code as string) || errno === MARIADB_CONNECTION_KILLED) return true;
  // With a code, the message is the server's, and may quote a client's value.
  return (code === undefined || name === 'ConnectionError') && MESSAGES.some((each) => each.test(message));
}
