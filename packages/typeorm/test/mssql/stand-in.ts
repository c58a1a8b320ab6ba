import { init } from '@polyglot-sql/sdk';
import { Pool, types } from 'pg';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { catalogAnswer } from './catalog-answer';
import { MISSING_FUNCTIONS, toPostgres, type Parameter } from './translate';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- the driver ships no types
const mssql = require('mssql');

export interface Sent {
  text: string;
  parameters: Parameter[];
}

const { UUID, NUMERIC, FLOAT4, JSONB } = types.builtins;
// As the driver for SQL Server reads them.
const READERS: Record<number, (text: string) => unknown> = {
  [UUID]: (text) => text.toUpperCase(),
  [NUMERIC]: Number,
  [JSONB]: String,
  [FLOAT4]: (text) => Math.fround(Number(text)),
};

/** What a server refuses, though it parses. */
function refuseAsServer({ text, parameters }: Sent): void {
  if (parameters.length > 2098) throw new Error('The incoming request has too many parameters');
  for (const [, at, digits] of text.matchAll(/FETCH NEXT (@?)(\d+)/g)) {
    if (Number(at ? parameters[Number(digits)]?.value : digits) < 1) throw new Error('FETCH needs a row');
  }
}

/**
 * A real `mssql` DataSource that reaches no SQL Server. Its driver's requests are translated, and run on the
 * PostgreSQL database at `url`, which must already have the tables.
 */
export async function openStandIn(
  url: string,
  options: Partial<DataSourceOptions>,
): Promise<DataSource & { sent: Sent[] }> {
  const getTypeParser = (oid: number) => READERS[oid] ?? types.getTypeParser(oid);
  const postgres = new Pool({ connectionString: url, types: { getTypeParser }, options: '-c jit=off' });
  // A connection that is still closing hears that its database was dropped.
  postgres.on('error', () => undefined);
  await Promise.all([init(), postgres.query(MISSING_FUNCTIONS)]);
  const sent: Sent[] = [];

  class ConnectionPool {
    on() {}
    connect(done: () => void) {
      queueMicrotask(done);
      return this;
    }
    close(done: () => void) {
      void postgres.end().then(done);
    }
  }

  class Request extends mssql.Request {
    constructor() {
      super(null);
    }

    async query(text: string, done?: (error: unknown, result?: unknown) => void) {
      const result = this.answer(text);
      return done ? result.then((rows) => done(null, rows), done) : result;
    }

    async answer(text: string) {
      const known = catalogAnswer(text);
      if (known) return known;
      const statement = { text, parameters: Object.values<Parameter>(this.parameters) };
      sent.push(statement);
      refuseAsServer(statement);
      const query = {
        ...toPostgres(text, statement.parameters),
        ...(this.arrayRowMode && { rowMode: 'array' }),
      };
      const { rows } = await postgres.query(query).catch((error: Error) => {
        throw new Error(`${error.message}\n${text}\n${query.text}`);
      });
      return { recordset: rows, recordsets: [rows] };
    }
  }

  const driver = { ...mssql, ConnectionPool, Request };
  const dataSource = new DataSource({ ...options, type: 'mssql', driver } as DataSourceOptions);
  return Object.assign(await dataSource.initialize(), { sent });
}
