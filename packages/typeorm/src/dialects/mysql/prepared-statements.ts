import type { Readable } from 'node:stream';
import { remember, WormwoodError } from '@wormwood/core';
import { LRUCache } from 'lru-cache';
import type { Statement } from '../../sql/statement';
import { errorNumberOf } from './error-numbers';

interface Command {
  readonly sql: string;
  readonly rowsAsArray: true;
  readonly nestTables: false;
  readonly typeCast: true | typeof defaultCast;
}

export interface MysqlConnection {
  readonly config: { readonly typeCast?: unknown };
  readonly stream?: Readable;
  execute(
    command: Command,
    values: readonly unknown[],
    done: (error: Error | null, rows: unknown[][]) => void,
  ): { readonly _rows?: unknown[] } | undefined;
  query(command: Command, done: (error: Error | null, rows: unknown[][]) => void): void;
  unprepare(command: Command): void;
}

// By default a server takes 151 connections, and 16,382 statements among them all.
const MAX_PER_CONNECTION = 100;
const MAX_TEXT_LENGTH = 20_000;
const MAX_PARAMETERS = 65_535;
const TOO_MANY_STATEMENTS = 1461;

const keptByConnection = new WeakMap<MysqlConnection, LRUCache<string, Command>>();

function defaultCast(_field: unknown, next: () => unknown): unknown {
  return next();
}

/** Gives rows as the driver does by default, whatever the application's options say. */
export function commandFor({ config }: MysqlConnection, sql: string): Command {
  // Only a function overrides a function.
  const typeCast = typeof config.typeCast === 'function' ? defaultCast : true;
  return { sql, rowsAsArray: true, nestTables: false, typeCast };
}

function send(
  connection: MysqlConnection,
  command: Command,
  { parameters, meter }: Statement,
): Promise<unknown[][]> {
  return new Promise((resolve, reject) => {
    // mysql2 gives rows singly only to a command with no callback, which is not told when its connection is lost.
    const measure = (): void => {
      const rows = running?._rows?.[0];
      if (Array.isArray(rows)) meter?.admit(rows as unknown[][]);
    };
    const running = connection.execute(command, parameters, (error, rows) => {
      connection.stream?.off('data', measure);
      if (error) reject(error);
      else resolve(rows);
    });
    if (running) connection.stream?.on('data', measure);
  });
}

function close(connection: MysqlConnection, command: Command): void {
  try {
    connection.unprepare(command);
  } catch {
    // The connection is gone, and its statements with it.
  }
}

/** Binds every value on the server. Keeps a statement once it is seen again, so that one-offs push out no others. */
export class PreparedStatements {
  readonly #seen = new LRUCache<string, true>({
    max: 2000,
    maxSize: 4_000_000,
    sizeCalculation: (_, text) => text.length,
  });

  constructor(private readonly mayKeep: boolean) {}

  async query(connection: MysqlConnection, statement: Statement): Promise<unknown[][]> {
    const { text, parameters, isOneOff } = statement;
    if (parameters.length > MAX_PARAMETERS) {
      const message = `The filter needs more than the ${MAX_PARAMETERS} values that the database takes at once`;
      throw new WormwoodError('LIMIT_EXCEEDED', message, {
        limit: 'statementParameters',
        value: MAX_PARAMETERS,
      });
    }
    const kept = remember(
      keptByConnection,
      connection,
      () => new LRUCache({ max: MAX_PER_CONNECTION, dispose: (command) => close(connection, command) }),
    );
    const known = kept.get(text);
    const command = known ?? commandFor(connection, text);
    try {
      return await send(connection, command, statement);
    } catch (error) {
      if (errorNumberOf(error) !== TOO_MANY_STATEMENTS || kept.size === 0) throw error;
      kept.clear();
      return await send(connection, command, statement);
    } finally {
      if (!kept.has(text)) {
        if (!isOneOff && this.#isWorthKeeping(text)) kept.set(text, command);
        else close(connection, command);
      }
    }
  }

  #isWorthKeeping(text: string): boolean {
    if (!this.mayKeep || text.length > MAX_TEXT_LENGTH) return false;
    if (this.#seen.get(text)) return true;
    this.#seen.set(text, true);
    return false;
  }
}
