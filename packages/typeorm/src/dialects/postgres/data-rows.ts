// PostgreSQL's DataRow message: `D`, its length, a count of values, and each value's length and text. NULL is length -1.

export type Parser = (text: string) => unknown;

export const DATA_ROW = 0x44;
const HEADER_BYTES = 5;
const MINUS = 0x2d;
const ZERO = 0x30;
// Comparing more bytes than this costs more than decoding them.
const MAX_COMPARED_BYTES = 128;

function int32At(bytes: Buffer, at: number): number {
  return (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!;
}

/** Where the message that starts at `at` ends, which may be past `bytes`, as it is if its header is cut short. */
export function messageEnd(bytes: Buffer, at: number): number {
  return at + HEADER_BYTES > bytes.length ? at + HEADER_BYTES : at + 1 + int32At(bytes, at + 1);
}

function integerAt(bytes: Buffer, start: number, end: number): number {
  const isNegative = bytes[start] === MINUS;
  let value = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) value = value * 10 + (bytes[at]! - ZERO);
  return isNegative ? -value : value;
}

/** Reads one column of the rows in one chunk. */
class ColumnReader {
  readonly #isInteger: boolean;
  #text = '';
  #start = 0;
  #length = 0;

  constructor(private readonly parse: Parser) {
    // pg's own parser of whole numbers. One that the application has set is always called.
    this.#isInteger = parse.name === 'parseInteger';
  }

  read(bytes: Buffer, start: number, length: number): unknown {
    if (this.#isInteger) return integerAt(bytes, start, start + length);
    if (!this.#repeats(bytes, start, length)) {
      this.#text = bytes.toString(undefined, start, start + length);
      this.#start = start;
      this.#length = length;
    }
    return this.parse(this.#text);
  }

  // A joined or sorted column mostly repeats the row before.
  #repeats(bytes: Buffer, start: number, length: number): boolean {
    if (length !== this.#length || length > MAX_COMPARED_BYTES) return false;
    const last = this.#start;
    for (let at = 0; at < length; at++) if (bytes[start + at] !== bytes[last + at]) return false;
    return true;
  }
}

/** Adds the whole DataRow messages from `start` on to `rows`, and gives where they end. */
export function readDataRows(
  bytes: Buffer,
  start: number,
  parsers: readonly Parser[],
  rows: unknown[][],
): number {
  const columns = parsers.map((parser) => new ColumnReader(parser));
  const nulls = parsers.map((): unknown => null);
  let at = start;
  while (at < bytes.length && bytes[at] === DATA_ROW && messageEnd(bytes, at) <= bytes.length) {
    const row = nulls.slice();
    at += HEADER_BYTES + 2;
    for (let index = 0; index < columns.length; index++) {
      const length = int32At(bytes, at);
      at += 4;
      if (length < 0) continue;
      row[index] = columns[index]!.read(bytes, at, length);
      at += length;
    }
    rows.push(row);
  }
  return at;
}
