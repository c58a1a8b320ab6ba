import { setMaxListeners } from 'node:events';
import { validateHeaderName, validateHeaderValue } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FormattedExecutionResult, GraphQLFormattedError } from 'graphql';
import { createClient, type Client, type SubscribePayload } from 'graphql-ws';
import { WebSocket } from 'ws';
import type { Settings } from './options';
import { answeredWith, ServiceError } from './service-error';

export type Result = FormattedExecutionResult<unknown, Record<string, unknown>>;

export interface Listener {
  onResult(result: Result): void;
  /** Called once, however the operation ends. An operation that the server completes ends with an error too. */
  onEnd(error: unknown): void;
}

const BURST_MS = 1000;
const CLOSING_MS = 1000;

function lossOf(event: unknown): ServiceError {
  const { code, reason, error = event } = event as { code?: unknown; reason?: string; error?: unknown };
  if (typeof code === 'number')
    return new ServiceError(`The socket was closed with code ${code}${reason ? `: ${reason}` : ''}`, {
      closeCode: code,
    });
  return new ServiceError(`The socket failed: ${String(error)}`, { cause: error });
}

/**
 * One socket, from its opening to its loss. graphql-ws is never let reconnect, because it would send a mutation twice,
 * and would subscribe again without reading the state.
 */
export class Connection {
  readonly #life = new AbortController();
  readonly #client: Promise<Client>;
  #socket?: WebSocket;
  #nextTurn = 0;

  constructor(private readonly settings: Settings) {
    setMaxListeners(0, this.#life.signal);
    this.#client = this.#connect();
    this.#client.catch((error: unknown) => this.#end(error));
  }

  get isLost(): boolean {
    return this.#life.signal.aborted;
  }

  /** Starts an operation, which must give its first result within `timeoutMs` of being sent. `stop` ends it early. */
  run(payload: SubscribePayload, listener: Listener, stop?: AbortSignal): void {
    const { timeoutMs } = this.settings;
    const signals = stop ? [this.#life.signal, stop] : [this.#life.signal];
    let unsubscribe: (() => void) | undefined;
    let timer: NodeJS.Timeout | undefined;
    let hasEnded = false;
    const end = (error: unknown): void => {
      if (hasEnded) return;
      hasEnded = true;
      clearTimeout(timer);
      for (const signal of signals) signal.removeEventListener('abort', onAbort);
      unsubscribe?.();
      listener.onEnd(error);
    };
    const onAbort = (): void => end(signals.find(({ aborted }) => aborted)?.reason);
    if (signals.some(({ aborted }) => aborted)) return onAbort();
    for (const signal of signals) signal.addEventListener('abort', onAbort);

    const send = (client: Client): void => {
      if (hasEnded) return;
      timer = setTimeout(() => end(new ServiceError(`There was no answer in ${timeoutMs} ms`)), timeoutMs);
      unsubscribe = client.subscribe(payload, {
        next(result) {
          clearTimeout(timer);
          if (!hasEnded) listener.onResult(result as Result);
        },
        error: (error) =>
          end(Array.isArray(error) ? answeredWith(error as GraphQLFormattedError[]) : lossOf(error)),
        complete: () => end(new ServiceError('The service ended the operation')),
      });
    };
    this.#client.then((client) => this.#turn().then(() => send(client))).catch(end);
  }

  /** The one result of a query or mutation. */
  request(payload: SubscribePayload, stop?: AbortSignal): Promise<Result> {
    return new Promise((onResult, onEnd) => this.run(payload, { onResult, onEnd }, stop));
  }

  async close(): Promise<void> {
    const socket = this.#socket;
    const isOpen = socket && socket.readyState !== WebSocket.CLOSED;
    const closed = isOpen && new Promise((resolve) => socket.once('close', resolve));
    this.#end(new ServiceError('The client is closed'));
    await closed;
  }

  #end(error: unknown): void {
    this.#life.abort(error);
  }

  /** A server closes a socket that sends too fast, as one that reads many small pages would. */
  async #turn(): Promise<void> {
    const now = performance.now();
    const { maxOperationsPerSecond, timeoutMs } = this.settings;
    const turn = Math.max(this.#nextTurn, now - BURST_MS) + 1000 / maxOperationsPerSecond;
    // It takes no turn, or a burst would hold up all later operations until they were too late as well.
    if (turn - now > timeoutMs)
      throw new ServiceError(
        `It was not sent: too many operations are waiting (maxOperationsPerSecond is ${maxOperationsPerSecond})`,
      );
    this.#nextTurn = turn;
    if (turn > now) await sleep(turn - now, undefined, { signal: this.#life.signal });
  }

  async #connect(): Promise<Client> {
    const { url, timeoutMs, headers: givenHeaders = {}, connectionParams: givenParams } = this.settings;
    const { signal } = this.#life;
    const late = setTimeout(
      () => this.#end(new ServiceError(`There was no connection in ${timeoutMs} ms`)),
      timeoutMs,
    );
    signal.addEventListener('abort', () => clearTimeout(late));
    const headers = typeof givenHeaders === 'function' ? await givenHeaders() : givenHeaders;
    const connectionParams = typeof givenParams === 'function' ? await givenParams() : givenParams;
    // Thrown from the socket's constructor, these would be unhandled rejections.
    for (const [name, value] of Object.entries(headers)) {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    }
    signal.throwIfAborted();

    const watch = (socket: WebSocket): void => this.#watch(socket);
    const lose = (event: unknown): void => this.#end(lossOf(event));
    return new Promise((resolve) => {
      const client = createClient({
        url,
        connectionParams,
        lazy: false,
        retryAttempts: 0,
        onNonLazyError: lose,
        on: { connected: () => (clearTimeout(late), resolve(client)), error: lose, closed: lose },
        webSocketImpl: class extends WebSocket {
          constructor(address: string, protocol: string) {
            super(address, protocol, { headers });
            watch(this);
          }
        },
      });
      signal.addEventListener('abort', () => void Promise.resolve(client.dispose()).catch(lose));
    });
  }

  /** Notices a peer that has gone without a word, and makes sure that the socket ends with the connection. */
  #watch(socket: WebSocket): void {
    this.#socket = socket;
    let wasHeard = true;
    for (const event of ['pong', 'message']) socket.on(event, () => (wasHeard = true));
    const check = (): void => {
      if (socket.readyState !== WebSocket.OPEN) return;
      if (!wasHeard) return this.#end(new ServiceError('The service did not answer a ping'));
      wasHeard = false;
      socket.ping();
    };
    // After the event loop has been blocked, the answer must be read before it is missed.
    const pings = setInterval(() => setImmediate(check), this.settings.keepAliveMs);
    this.#life.signal.addEventListener('abort', () => {
      clearInterval(pings);
      socket.close(1000);
      setTimeout(() => socket.terminate(), CLOSING_MS).unref();
    });
  }
}
