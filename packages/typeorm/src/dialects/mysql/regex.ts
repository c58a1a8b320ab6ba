import { badInput } from '@wormwood/core';
import { sql, type Sql } from '../../sql/fragment';
import { exactText } from './parameters';
import { commandFor, type MysqlConnection } from './prepared-statements';
import type { MysqlServer } from './server';

// MariaDB's one code for every failure, and MySQL's for a full stack and for too many steps.
const REGEX_FAILURES = new Set([1139, 3698, 3699]);
const TOO_COSTLY = 'The regular expression is too costly for the database to match';

export function matchesRegex(column: Sql, pattern: string, server: MysqlServer): Sql {
  // MariaDB's default_regex_flags could change what a pattern means.
  return sql`${exactText(column, server)} REGEXP ${server.isMariadb ? `(?-imsx)${pattern}` : pattern}`;
}

function warningCodes(connection: MysqlConnection): Promise<number[]> {
  return new Promise((resolve, reject) => {
    connection.query(commandFor(connection, 'SHOW WARNINGS'), (error, rows) =>
      error ? reject(error) : resolve(rows.map(([, code]) => Number(code))),
    );
  });
}

/** Both servers backtrack, and give up at a limit. MariaDB then calls the row no match, and only warns. */
export async function withRegexCheck(
  connection: MysqlConnection,
  text: string,
  sent: Promise<unknown[][]>,
): Promise<unknown[][]> {
  if (!text.includes(' REGEXP ')) return sent;
  const rows = await sent.catch((error: { errno: number }) => {
    throw REGEX_FAILURES.has(error.errno) ? badInput(TOO_COSTLY) : error;
  });
  if ((await warningCodes(connection)).some((code) => REGEX_FAILURES.has(code))) throw badInput(TOO_COSTLY);
  return rows;
}
