import type { IncomingMessage } from 'node:http';
import type { ResultStream } from '@wormwood/core';
import type { ExecutionResult } from 'graphql';
import { hangUpSignal } from './hang-up';
import { eventStreamType } from './media-types';
import { HttpError, type HttpResponse } from './response';

const closeTimeoutMs = 2000;

const headers = {
  'content-type': eventStreamType,
  // Caches, compression and nginx would each hold events back.
  'cache-control': 'no-store, no-transform',
  'x-accel-buffering': 'no',
};

// EventSource drops an event that has no data.
const completeEvent = 'event: complete\ndata:\n\n';
const comment = ':\n\n';

const nextEvent = (result: ExecutionResult): string => `event: next\ndata: ${JSON.stringify(result)}\n\n`;

/** Answers a query, a mutation or an invalid operation, for a client that accepts only events. */
export function sendOneEvent(response: HttpResponse, result: ExecutionResult): void {
  const text = nextEvent(result) + completeEvent;
  response.writeHead(200, headers).end(text);
}

/** A response in the "distinct connections mode" of the GraphQL over Server-Sent Events protocol. */
export class EventStream implements ResultStream {
  readonly finished: Promise<void>;
  #isOver = false;
  #drained?: () => void;
  #wasBlocked = false;
  #deadline?: NodeJS.Timeout;

  constructor(
    readonly request: IncomingMessage,
    private readonly response: HttpResponse,
  ) {
    // A response that waits behind another on its connection does not hear that the client has left.
    const signal = hangUpSignal(request);
    this.finished = new Promise((resolve) => {
      const finish = (): void => {
        signal.removeEventListener('abort', finish);
        clearTimeout(this.#deadline);
        this.#isOver = true;
        this.#resume();
        resolve();
      };
      if (signal.aborted) return finish();
      signal.addEventListener('abort', finish);
      response.on('close', finish);
      response.on('drain', () => this.#resume());
    });
  }

  // The headers may be those of the host's own middleware.
  get isAllowedByCors(): boolean {
    const { origin, cookie } = this.request.headers;
    const allowed = this.response.getHeader('access-control-allow-origin');
    if (cookie === undefined) return allowed === origin || allowed === '*';
    return allowed === origin && this.response.getHeader('access-control-allow-credentials') === 'true';
  }

  refusalAtShutdown(): HttpError {
    return new HttpError(503, 'The server is stopping', { code: 'INTERNAL_SERVER_ERROR' });
  }

  open(): void {
    // The headers leave with the first text.
    this.response.writeHead(200, headers).write(comment);
  }

  async send(result: ExecutionResult): Promise<void> {
    if (this.#isOver || this.response.write(nextEvent(result))) return;
    const waiting = this.#drained;
    await new Promise<void>((resolve) => (this.#drained = (): void => resolve(waiting?.())));
  }

  keepAlive(): void {
    if (this.#isOver) return;
    if (this.#wasBlocked) this.response.destroy();
    else this.#wasBlocked = this.#drained !== undefined || !this.response.write(comment);
  }

  complete(): void {
    this.#end(completeEvent);
  }

  interrupt(): void {
    this.#end(comment);
  }

  #end(text: string): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#resume();
    this.#deadline = setTimeout(() => this.response.destroy(), closeTimeoutMs);
    this.response.end(text);
  }

  #resume(): void {
    this.#wasBlocked = false;
    this.#drained?.();
    this.#drained = undefined;
  }
}
