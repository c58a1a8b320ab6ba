import type { Readable } from 'node:stream';
import { remember } from '@wormwood/core';
import type { RowMeter } from '../../sql/statement';
import { DATA_ROW, messageEnd, readDataRows, type Parser } from './data-rows';

/** A statement that has just been sent. */
export interface RowSink {
  /** Set once pg has read the description of its rows. */
  readonly parsers: readonly Parser[] | undefined;
  readonly rowArrays: unknown[][];
  readonly meter: RowMeter | undefined;
}

type Listener = (chunk: Buffer) => void;

const PARSE_COMPLETE = 0x31;
const BIND_COMPLETE = 0x32;
const ROW_DESCRIPTION = 0x54;
// A row that waits for its end is copied with each chunk, so a longer one is left to pg.
const MAX_HELD_BYTES = 65_536;

/** How many bytes come before an answer's rows, or 0 where `chunk` does not start with all of them. */
function preambleLength(chunk: Buffer): number {
  let at = chunk[0] === PARSE_COMPLETE ? messageEnd(chunk, 0) : 0;
  for (const type of [BIND_COMPLETE, ROW_DESCRIPTION]) {
    if (chunk[at] !== type) return 0;
    at = messageEnd(chunk, at);
  }
  return at <= chunk.length ? at : 0;
}

/**
 * Sits between a socket and pg's parser, which makes a string of every value, and takes the rows of our own statements.
 * pg gets every other byte, in order. At anything unexpected, it gets the rest of the rows too.
 */
class RowTap {
  #sink: RowSink | undefined;
  #held: Buffer | undefined;

  constructor(private readonly toDriver: Listener) {}

  expect(sink: RowSink): void {
    // In pg's pipeline mode, an earlier statement may not have all its rows yet.
    this.#sink ??= sink;
  }

  readonly receive = (chunk: Buffer): void => {
    const sink = this.#sink;
    if (!sink) return this.toDriver(chunk);
    const bytes = this.#held ? Buffer.concat([this.#held, chunk]) : chunk;
    this.#held = undefined;
    let at = 0;
    if (!sink.parsers && (at = preambleLength(bytes)) > 0) this.toDriver(bytes.subarray(0, at));
    // That pg has just read the description proves that it is between two messages.
    if (!sink.parsers) return this.#letGo(bytes, at);

    const rowCount = sink.rowArrays.length;
    try {
      at = readDataRows(bytes, at, sink.parsers, sink.rowArrays);
    } catch {
      // The application's own parser threw. It will again for pg, where that fails the statement.
      sink.rowArrays.length = rowCount;
      return this.#letGo(bytes, at);
    }
    // A chunk that ends the answer adds too little to matter.
    if (at === bytes.length || bytes[at] === DATA_ROW) sink.meter?.admit(sink.rowArrays);
    if (at === bytes.length) return;
    if (bytes[at] === DATA_ROW && messageEnd(bytes, at) - at <= MAX_HELD_BYTES)
      this.#held = bytes.subarray(at);
    else this.#letGo(bytes, at);
  };

  #letGo(bytes: Buffer, at: number): void {
    // First, because pg may send its next statement from within this call.
    this.#sink = undefined;
    this.toDriver(bytes.subarray(at));
  }
}

const taps = new WeakMap<Readable, RowTap | null>();

function install(stream: Readable): RowTap | null {
  const [driver, ...others] = (stream.listeners?.('data') ?? []) as Listener[];
  if (!driver || others.length > 0) return null;
  const tap = new RowTap(driver);
  stream.on('data', tap.receive).off('data', driver);
  return tap;
}

/** Has the rows of the next answer on `stream` put into `sink`, unless anything but pg listens there. */
export function tapRows(stream: Readable, sink: RowSink): void {
  remember(taps, stream, () => install(stream))?.expect(sink);
}
