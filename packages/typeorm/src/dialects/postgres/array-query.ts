import type { Readable } from 'node:stream';
import { remember } from '@wormwood/core';
import type { RowMeter } from '../../sql/statement';
import type { Parser } from './data-rows';
import { tapRows, type RowSink } from './row-tap';

type Callback = (error?: Error | null) => void;

interface Config {
  readonly name?: string;
  readonly text: string;
  readonly values?: readonly unknown[];
  readonly meter?: RowMeter;
}

interface PgConnection {
  readonly stream: Readable;
  readonly parsedStatements?: Record<string, unknown>;
}

interface PgQuery {
  name?: string;
  submit(connection: PgConnection): Error | null;
  handleRowDescription(message: { fields: readonly { dataTypeID: number }[] }): void;
  handleDataRow(message: { fields: unknown[] }): void;
}

type PgQueryClass = new (text: string, values: readonly unknown[] | undefined, callback: Callback) => PgQuery;

export interface PgClient {
  query(config: Config & { rowMode: 'array' }): Promise<{ rows: unknown[][] }>;
  query(query: PgQuery): unknown;
  getTypeParser(type: number, format: 'text'): Parser;
  readonly binary?: boolean;
  /** pg-native has none. */
  readonly connection?: PgConnection;
}

type Start = (client: PgClient, config: Config) => Promise<unknown[][]>;

// pg quotes and escapes each item of an array, which a list of keys does not need.
function withIntegerLists(value: unknown): unknown {
  return Array.isArray(value) && value.every(Number.isSafeInteger) ? `{${value.join()}}` : value;
}

const starters = new WeakMap<PgQueryClass, Start>();

// pg's own query copies its options, builds a result object and copies each row, which is a tenth of a short read.
function starterOf(Query: PgQueryClass): Start {
  class ArrayQuery extends Query implements RowSink {
    client!: PgClient;
    parsers: Parser[] | undefined;
    readonly rowArrays: unknown[][] = [];
    meter: RowMeter | undefined;
    failure: unknown;

    override submit(connection: PgConnection): Error | null {
      const refusal = super.submit(connection);
      if (!refusal) tapRows(connection.stream, this);
      return refusal;
    }

    override handleRowDescription({ fields }: Parameters<PgQuery['handleRowDescription']>[0]): void {
      this.parsers = fields.map(({ dataTypeID }) => this.client.getTypeParser(dataTypeID, 'text'));
    }

    override handleDataRow({ fields }: { fields: unknown[] }): void {
      const { parsers = [] } = this;
      try {
        for (let index = 0; index < fields.length; index++) {
          if (fields[index] !== null) fields[index] = (parsers[index] as Parser)(fields[index] as string);
        }
        this.rowArrays.push(fields);
        this.meter?.admit(this.rowArrays);
      } catch (error) {
        // Thrown here, an error of the application's own parser would end the process.
        this.failure ??= error;
      }
    }
  }

  return (client, { name, text, values, meter }) =>
    new Promise((resolve, reject) => {
      const query: ArrayQuery = new ArrayQuery(text, values?.map(withIntegerLists), (error) => {
        if (error ?? query.failure) reject(error ?? (query.failure as Error));
        else resolve(query.rowArrays);
      });
      query.name = name;
      query.client = client;
      query.meter = meter;
      client.query(query);
    });
}

/** Runs one statement, and gives each row as an array of the values that the client's type parsers make. */
export function queryArrays(client: PgClient, config: Config): Promise<unknown[][]> {
  const { Query } = client.constructor as { Query?: PgQueryClass };
  if (Query && client.connection && !client.binary)
    return remember(starters, Query, () => starterOf(Query))(client, config);
  return client.query({ ...config, rowMode: 'array' }).then(({ rows }) => rows);
}
