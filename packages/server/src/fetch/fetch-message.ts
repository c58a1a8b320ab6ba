import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';

/** A `Request` of the Fetch API as Node's own, so that it meets the same checks and the same `context` function. */
export class FetchMessage extends IncomingMessage {
  #reader?: ReadableStreamDefaultReader<Uint8Array>;
  #isAnswered = false;

  constructor(readonly fetchRequest: Request) {
    // The socket is never connected. To destroy it says that the client has left.
    super(new Socket().on('error', () => undefined));
    const { host, pathname, search } = new URL(fetchRequest.url);
    this.method = fetchRequest.method;
    this.url = pathname + search;
    this.headers = { host, ...Object.fromEntries(fetchRequest.headers) };
    this.rawHeaders = [...fetchRequest.headers].flat();
  }

  hangUp(): void {
    this.socket.destroy();
    this.destroy(new Error('The request was aborted'));
  }

  /** Leaves the rest of a refused body unread. To cancel it makes some hosts drop the response. */
  stopReading(): void {
    this.#isAnswered = true;
  }

  override _read(size: number): void {
    // Until Node's own method has run, the stream asks for no more than one chunk.
    super._read(size);
    if (this.#isAnswered) return;
    this.#readChunk().catch((error: Error) => this.destroy(error));
  }

  async #readChunk(): Promise<void> {
    this.#reader ??= this.fetchRequest.body?.getReader();
    const chunk = (await this.#reader?.read())?.value;
    this.complete = chunk === undefined;
    this.push(chunk ?? null);
  }
}
