const OUT_OF_SORT_MEMORY = 1038;
// A sort needs room for fifteen of its rows, and a value may have 64 MB. The server allocates only what it fills.
const BUFFER_SIZES = [2 ** 24, 2 ** 27, 2 ** 30];

/** MySQL carries a row's JSON and geometry through a sort, and fails if one does not fit the session's buffer. */
export async function withSortMemory<T>(text: string, send: (text: string) => Promise<T>): Promise<T> {
  let attempt = text;
  for (const size of BUFFER_SIZES) {
    try {
      return await send(attempt);
    } catch (error) {
      if ((error as { errno?: number }).errno !== OUT_OF_SORT_MEMORY) throw error;
      attempt = text.replace(/^\w+/, `$& /*+ SET_VAR(sort_buffer_size = ${size}) */`);
    }
  }
  return send(attempt);
}
