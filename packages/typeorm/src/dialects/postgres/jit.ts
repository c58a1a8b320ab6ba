import { queryArrays, type PgClient } from './array-query';

/**
 * The server compiles a statement to machine code once its cost is high enough, which many small conditions make it.
 * For a thousand subqueries that takes over ten times as long as to run them. The setting lasts only for a transaction,
 * so it reaches no other client of a pooler.
 */
export async function withoutJit<T>(
  client: PgClient,
  isInTransaction: boolean,
  send: () => Promise<T>,
): Promise<T> {
  const run = (text: string): Promise<unknown> => queryArrays(client, { text });
  try {
    if (!isInTransaction) await run('BEGIN');
    await run('SET LOCAL jit = off');
    return await send();
  } finally {
    // A late cancellation may hit the first try, and the connection must not go back in a transaction.
    if (!isInTransaction) await run('COMMIT').catch(() => run('ROLLBACK'));
  }
}
