import { randomBytes } from 'node:crypto';
import { remember } from '@wormwood/core';
import { LRUCache } from 'lru-cache';
import type { Statement } from '../../sql/statement';
import { queryArrays, type PgClient } from './array-query';

const MAX_PER_CONNECTION = 200;
const MAX_TEXT_LENGTH = 20_000;
// The table changed under the statement, or the server no longer has it.
// The last two mean that the type of a parameter has been dropped, as when TypeORM makes an enum anew.
const STALE = new Set(['0A000', '26000', '42883', '42804', '42704', 'XX000']);

const NO_SUCH_STATEMENT = '26000';
// A session that forgets its statements this often is not one session.
const MAX_LOSSES = 3;

const NAME_PREFIX = `wormwood_${randomBytes(4).toString('hex')}_`;
let nextName = 0;

/** The statements that one connection has prepared, and those that it has yet to free. */
class Prepared {
  /** Whether a pooler stands between it and the server. Undefined until that has been asked. */
  isPooled?: boolean;
  readonly unwanted: string[] = [];
  readonly names = new LRUCache<string, string>({
    max: MAX_PER_CONNECTION,
    dispose: (name) => this.unwanted.push(name),
  });
}

const preparedByClient = new WeakMap<PgClient, Prepared>();

async function free(client: PgClient, names: string[]): Promise<void> {
  for (const name of names) {
    delete client.connection?.parsedStatements?.[name];
    delete (client as { namedQueries?: Record<string, string> }).namedQueries?.[name];
    // It fails only where the statement is already gone.
    await queryArrays(client, { text: `DEALLOCATE ${name}` }).catch(() => undefined);
  }
}

/**
 * A pooler may give each statement another session, where those that were prepared can be neither used nor freed.
 * It shows itself by making up the process ID that it greets a client with. pg-native does not tell that ID.
 */
async function isPooled(client: PgClient): Promise<boolean> {
  const { processID } = client as { processID?: number };
  if (typeof processID !== 'number') return false;
  const [row] = await queryArrays(client, {
    text: 'SELECT CAST(pg_backend_pid() = $1 AS text)',
    values: [processID],
  });
  return row?.[0] !== 'true';
}

/** Prepares each statement that is seen a second time, so that one-off statements push out no useful ones. */
export class PreparedStatements {
  readonly #seen = new LRUCache<string, true>({
    max: 2000,
    maxSize: 4_000_000,
    sizeCalculation: (_, text) => text.length,
  });

  readonly #losses = new WeakMap<PgClient, number>();
  #hasGivenUp = false;

  /** A stale statement would abort a transaction, so `mayPrepare` must be false inside one. */
  async query(
    client: PgClient,
    { text, parameters, meter }: Statement,
    mayPrepare: boolean,
  ): Promise<unknown[][]> {
    const unnamed = { text, values: parameters, meter };
    const prepared = remember(preparedByClient, client, () => new Prepared());
    const isWanted = mayPrepare && !prepared.isPooled && !this.#hasGivenUp && text.length <= MAX_TEXT_LENGTH;
    const name = isWanted ? this.#nameOf(text, prepared) : undefined;
    if (name === undefined || (prepared.isPooled ??= await isPooled(client)))
      return queryArrays(client, unnamed);
    if (prepared.unwanted.length > 0) await free(client, prepared.unwanted.splice(0));
    try {
      return await queryArrays(client, { text, values: parameters, meter, name });
    } catch (error) {
      if (!STALE.has((error as { code?: string }).code ?? '')) throw error;
      if ((error as { code?: string }).code === NO_SUCH_STATEMENT) this.#noteLoss(client, prepared);
      else prepared.names.delete(text);
      return queryArrays(client, unnamed);
    }
  }

  #noteLoss(client: PgClient, { names }: Prepared): void {
    // All went together, as after `DISCARD ALL`, which must count only once.
    names.clear();
    const losses = (this.#losses.get(client) ?? 0) + 1;
    this.#losses.set(client, losses);
    if (losses >= MAX_LOSSES) this.#hasGivenUp = true;
  }

  #nameOf(text: string, { names }: Prepared): string | undefined {
    const known = names.get(text);
    if (known !== undefined) return known;
    if (!this.#seen.get(text)) return void this.#seen.set(text, true);
    return remember(names, text, () => NAME_PREFIX + nextName++);
  }
}
