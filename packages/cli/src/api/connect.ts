import type { Class } from '@wormwood/core';
import type { DataSource } from 'typeorm';
import type { Database, Failure } from '../catalog/database';
import { CommandError } from '../command';

const NETWORK_CAUSES: Record<string, string> = {
  ECONNREFUSED: 'Nothing listens there. Check the host and the port, and that the server runs.',
  ENOTFOUND: 'There is no such host.',
  EAI_AGAIN: 'The host cannot be looked up.',
  ETIMEDOUT: 'The server does not answer.',
};

function causeOf(failure: Failure, database: Database): string {
  if (failure.name === 'DriverPackageNotInstalledError')
    return `Its driver is missing. Run "npm install ${database.driver}".`;
  const [firstLine] = failure.message.split('\n');
  return database.explain(failure) ?? NETWORK_CAUSES[failure.code ?? ''] ?? (firstLine || `${failure.code}`);
}

/** Runs work that talks to the database, and says in one line why it could not. */
export async function reaching<Result>(database: Database, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof CommandError) throw error;
    throw new CommandError(`Cannot read ${database.label}. ${causeOf(error as Failure, database)}`);
  }
}

export function connect(database: Database, entities: readonly Class[] = []): Promise<DataSource> {
  return reaching(database, () => database.open(entities));
}
