import { hash, randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import { remember } from '@wormwood/core';
import type { DataSource, EntityMetadata } from 'typeorm';
import type { SessionSupport, SessionNamespace } from '../../dialect-interface/session-support';
import type { Send } from '../../sql/statement';
import type { TenantTables } from './tenant-tables';

interface Address {
  readonly url?: string;
  readonly connectionString?: string;
  readonly host?: string;
  readonly port?: number;
  readonly socketPath?: string;
  readonly instanceName?: string;
}

type Options = Address & {
  readonly database?: unknown;
  readonly schema?: string;
  readonly entityPrefix?: string;
  readonly extra?: Address;
  readonly options?: Address;
  readonly replication?: { readonly master: Address };
};

const NO_NAMESPACE: SessionNamespace = { database: '', path: [] };
const inMemory = new WeakMap<DataSource, string>();

function fileOf(dataSource: DataSource): string {
  const { database } = dataSource.options as Options;
  const isFile = typeof database === 'string' && database !== '' && database !== ':memory:';
  return isFile ? resolve(database) : remember(inMemory, dataSource, () => randomUUID());
}

/** The server as it is configured, without credentials. The name that it gives itself would change in a failover. */
function serverOf(dataSource: DataSource): string {
  const options = dataSource.options as Options;
  const given = { ...(options.replication?.master ?? options), ...options.options, ...options.extra };
  const url = given.connectionString ?? given.url ?? '';
  const [, host, port] = /\/\/(?:.*@)?(\[.*\]|[^:/?]*)(?::(\d+))?/.exec(url) ?? [];
  const socket = given.socketPath ?? /[?&](?:host|socketPath)=([^&]*)/.exec(url)?.[1];
  return [given.host ?? host, given.port ?? port, socket, given.instanceName].join(' ');
}

/** Names the database and schema that a session's tables are in. Those of the plugin's own DataSource are `''`. */
export class Locations {
  #own = NO_NAMESPACE;

  constructor(
    private readonly home: DataSource,
    private readonly support: SessionSupport | undefined,
    private readonly tables: TenantTables,
  ) {}

  /** Call once, outside any request. */
  async learnOwn(send: Send): Promise<void> {
    this.#own = (await this.support?.namespace(send)) ?? NO_NAMESPACE;
  }

  /** Where a session of `dataSource` has an entity's table, or without one, its tables in general. */
  async of(dataSource: DataSource, send: Send, metadata?: EntityMetadata): Promise<string> {
    const { home, support, tables } = this;
    const table = metadata && tables.nameIn(dataSource, metadata);
    const found = (await support?.namespace(send, table)) ?? NO_NAMESPACE;
    const ours = this.#sessionOf(home, this.#own);
    const theirs = this.#sessionOf(dataSource, found);
    if (theirs.join() === ours.join()) return '';
    if (!metadata || found.schema === undefined) return digest(theirs);

    // Tenants may share a table, at the end of their search paths or in a schema that its entity names.
    const named = ([server, database, prefix]: string[], schema?: string): unknown[] => [
      server,
      database,
      prefix,
      schema,
    ];
    const shared = named(theirs, found.schema);
    return shared.join() === named(ours, metadata.schema ?? this.#own.path[0]).join() ? '' : digest(shared);
  }

  #sessionOf(dataSource: DataSource, { database, path }: SessionNamespace): string[] {
    const addressOf = this.support ? serverOf : fileOf;
    const { schema = '', entityPrefix = '' } = dataSource.options as Options;
    // Processes may reach their own server by different names.
    const server = addressOf(dataSource) === addressOf(this.home) ? '' : addressOf(dataSource);
    return [server, database, entityPrefix, schema, JSON.stringify(path)];
  }
}

function digest(parts: readonly unknown[]): string {
  return hash('sha256', JSON.stringify(parts), 'base64url').slice(0, 22);
}
