import { inspect } from 'node:util';
import type { Logger } from '@wormwood/core';
import type { Database } from '../catalog/database';
import { CommandError } from '../command';
import { databaseAt, URL_FORMS } from '../dialects/choose-dialect';
import type { Model } from '../model/model';
import type { Terminal } from '../terminal';

export const URL_HELP = `The URL is ${URL_FORMS}.
Without one, the environment variable DATABASE_URL is used.`;

export const SCHEMA_HELP =
  '--schema <name>   Read only this schema, or this database on MySQL; may be repeated';

export const schemaOption = { schema: { type: 'string', multiple: true } } as const;

export function databaseOf([given, ...extra]: readonly string[], terminal: Terminal): Database {
  // The extra words are not shown: they may be the rest of a password.
  if (extra.length > 0) throw new CommandError('Give one URL, in quotes if it has spaces. See --help.');
  const url = given ?? (terminal.env ?? process.env).DATABASE_URL;
  if (!url) throw new CommandError(`Name the database: ${URL_FORMS}.`);
  return databaseAt(url, terminal.cwd);
}

export function loggerOf(terminal: Terminal): Logger {
  const log = (message: string, error?: unknown): void =>
    terminal.error(error === undefined ? message : `${message}: ${inspect(error)}`);
  return { warn: log, error: log };
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** Lists what the API lacks, by reason. */
export function reportOmissions({ omissions }: Model, terminal: Terminal): void {
  if (omissions.length > 0) terminal.out('\nLeft out of the API:');
  for (const why of new Set(omissions.map((omission) => omission.why))) {
    const names = omissions.filter((omission) => omission.why === why).map(({ what }) => what);
    // A reason may quote the database, whose names may hold a terminal's control codes.
    terminal.out(`  ${names.join(', ')}: ${why}.`.replace(/\p{Cc}/gu, ' '));
  }
}
