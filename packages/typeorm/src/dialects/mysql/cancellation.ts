import type { DataSource } from 'typeorm';
import type { Cancellation } from '../../dialect-interface/cancellation';

interface Connection {
  readonly threadId: number;
  readonly config: object;
  readonly stream: { destroy(error?: Error): void };
  on(event: 'error', listener: () => void): void;
  promise(): { query(query: { sql: string; timeout: number }, values: unknown[]): Promise<[unknown[]]> };
  end(): void;
  destroy(): void;
}

interface Driver {
  readonly mysql: { readonly Connection: new (options: { config: object }) => Connection };
}

const timeout = 2000;

/** `KILL QUERY`, from a connection of its own. */
export function mysqlCancellation(dataSource: DataSource): Cancellation {
  return {
    async cancel(connection, { text }) {
      const { threadId, config } = connection as Connection;
      const other = new (dataSource.driver as unknown as Driver).mysql.Connection({ config });
      // The queries below report any failure.
      other.on('error', () => undefined);
      try {
        // Behind a load balancer this may be another server, where the id is another client's.
        const sql = 'SELECT 1 FROM information_schema.PROCESSLIST WHERE ID = ? AND INSTR(INFO, ?) > 0';
        // A hint may have been put after the first word.
        const [opening = ''] = text.slice(0, 200).replace(/^\w+/, '').split('?');
        const [found] = await other.promise().query({ sql, timeout }, [threadId, opening]);
        if (found.length > 0) await other.promise().query({ sql: 'KILL QUERY ?', timeout }, [threadId]);
        other.end();
      } catch (error) {
        other.destroy();
        throw error;
      }
    },
    discard: (connection) => (connection as Connection).stream.destroy(new Error('Connection terminated')),
  };
}
