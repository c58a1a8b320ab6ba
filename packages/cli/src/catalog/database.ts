import type { DataSource } from 'typeorm';
import type { Class } from '@wormwood/core';
import type { Table } from './catalog';

/** A database that the user has named. Nothing that it shows or writes holds the password. */
export interface Database {
  /** For messages: "the PostgreSQL database shop at localhost:5432". */
  readonly label: string;
  /** The npm package that talks to it, as `npm install` takes it. */
  readonly driver: string;
  /** The option of an entity that names its table's schema. */
  readonly schemaOption: 'schema' | 'database';
  /** Connects so that nothing can be written. */
  open(entities: readonly Class[]): Promise<DataSource>;
  /** What an application of the user's needs to connect. It is complete after the first `open`. */
  settings(): Settings;
  /** The cause and the remedy of a failure to connect that is this database's own. */
  explain(error: Failure): string | undefined;
  /** What the user should know of the connection. It is complete after the first `open`. */
  caveat?(): string | undefined;
}

export interface Settings {
  /** The option of the DataSource that says where the database is, and the environment variable that sets it. */
  readonly option: 'url' | 'database';
  readonly variable: string;
  /** Its value, with the word PASSWORD in place of a password. */
  readonly location: string;
  readonly hasPassword: boolean;
  readonly options: {
    readonly type: string;
    readonly [option: string]: string | boolean | object | undefined;
  };
}

export interface Failure {
  readonly name?: string;
  readonly code?: string;
  readonly message: string;
}

/** Reads the tables and views of some schemas, or of those that are served by default. */
export type CatalogReader = (dataSource: DataSource, schemas?: readonly string[]) => Promise<Table[]>;
