import type { Send, Statement } from '../../sql/statement';
import { errorNumberOf } from './error-numbers';
import { withVariable } from './optimizer-hints';

const OUT_OF_SORT_MEMORY = 1038;
// A sort needs room for fifteen of its rows, and a value may have 64 MB. The server allocates only what it fills.
const BUFFER_SIZES = [2 ** 24, 2 ** 27, 2 ** 30];

/** MySQL carries a row's JSON and geometry through a sort, and fails if one does not fit the session's buffer. */
export async function withSortMemory(statement: Statement, send: Send): Promise<unknown[][]> {
  let attempt = statement;
  for (const size of BUFFER_SIZES) {
    try {
      return await send(attempt);
    } catch (error) {
      if (errorNumberOf(error) !== OUT_OF_SORT_MEMORY) throw error;
      attempt = withVariable(statement, 'sort_buffer_size', size);
    }
  }
  return send(attempt);
}
