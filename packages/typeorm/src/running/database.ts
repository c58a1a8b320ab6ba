import { ServiceKey, type Execution, type Source } from '@wormwood/core';
import type { DataSource } from 'typeorm';
import type { Dialect } from '../dialect-interface/dialect';
import type { StatementRunner } from './statement-runner';

/** The DataSource of one `typeorm()` plugin, and the means to run statements on it. */
export interface Database {
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly runner: StatementRunner;
  /** Whether the source is one of its own tables or views. */
  owns(source: Source): boolean;
  /** Runs a read or a whole transaction once more if it fails because a column has changed its type. */
  retryingAfterMigration<T>(execution: Execution, work: () => Promise<T>): Promise<T>;
}

/** The database of each `typeorm()` plugin of a schema. */
export const DATABASES = new ServiceKey<Database[]>('typeorm');
