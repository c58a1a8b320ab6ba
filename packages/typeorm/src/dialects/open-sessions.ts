import type { Dialect } from '../dialect-interface/dialect';
import type { SessionSupport } from '../dialect-interface/session-support';
import { mssqlSessions } from './mssql/sessions';
import { mysqlSessions } from './mysql/sessions';
import { postgresSessions } from './postgres/sessions';

const SUPPORT: Partial<Record<Dialect['name'], SessionSupport>> = {
  postgres: postgresSessions,
  mysql: mysqlSessions,
  mssql: mssqlSessions,
};

/** Undefined for a database that has one session. */
export function sessionSupportOf({ name }: Dialect): SessionSupport | undefined {
  return SUPPORT[name];
}
