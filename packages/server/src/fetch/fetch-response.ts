import { Writable } from 'node:stream';
import type { HttpResponse } from '../http/response';

const bufferedBytes = 16 * 1024;

/** Takes what the handler writes, and makes a `Response` of the Fetch API from it. */
export class FetchResponse extends Writable implements HttpResponse {
  /** Resolves when the response has ended, or has begun to stream. */
  readonly response: Promise<Response>;
  readonly #headers = new Headers();
  #status = 200;
  #resolve!: (response: Response) => void;
  #body?: ReadableStreamDefaultController<Uint8Array>;
  #isCancelled = false;
  #wantsMore?: () => void;

  constructor(private readonly hasNoBody: boolean) {
    super({ highWaterMark: bufferedBytes });
    this.response = new Promise((resolve) => (this.#resolve = resolve));
  }

  getHeader(name: string): string | undefined {
    return this.#headers.get(name) ?? undefined;
  }

  setHeader(name: string, value: string | number): void {
    this.#headers.set(name, String(value));
  }

  writeHead(status: number, headers: Record<string, string | number> = {}): this {
    this.#status = status;
    for (const [name, value] of Object.entries(headers)) this.setHeader(name, value);
    return this;
  }

  override end(content?: unknown): this {
    if (this.#body) return super.end(content);
    this.#respond(this.hasNoBody ? undefined : (content as string | Uint8Array | undefined));
    return super.end();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    const body = this.#body ?? this.#startStream();
    // A small Buffer is a part of a pool, which a host must not be handed.
    body.enqueue(new Uint8Array(chunk));
    if (body.desiredSize! > 0) done();
    else this.#wantsMore = done;
  }

  override _final(done: () => void): void {
    this.#body?.close();
    done();
  }

  override _destroy(_error: Error | null, done: () => void): void {
    if (!this.writableFinished && !this.#isCancelled)
      this.#body?.error(new Error('The response was cut off'));
    this.#resolve(new Response(null, { status: 500 }));
    done();
  }

  #startStream(): ReadableStreamDefaultController<Uint8Array> {
    const stream = new ReadableStream<Uint8Array>(
      {
        start: (controller): void => void (this.#body = controller),
        pull: (): void => {
          const resume = this.#wantsMore;
          this.#wantsMore = undefined;
          resume?.();
        },
        cancel: (): void => {
          this.#isCancelled = true;
          this.destroy();
        },
      },
      new ByteLengthQueuingStrategy({ highWaterMark: bufferedBytes }),
    );
    this.#respond(stream);
    return this.#body!;
  }

  #respond(body: string | Uint8Array | ReadableStream<Uint8Array> | undefined): void {
    this.#resolve(new Response(body, { status: this.#status, headers: this.#headers }));
  }
}
