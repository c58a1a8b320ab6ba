import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import {
  maskError,
  SOCKET_HOST,
  type Host,
  type MaybePromise,
  type Runtime,
  type SocketSession,
} from '@wormwood/core';
import type { ExecutionArgs, GraphQLError } from 'graphql';
import { CloseCode, makeServer, type SubscribePayload } from 'graphql-ws';
import type { WebSocket } from 'ws';
import type { Hub } from '../hub';
import { Admission } from './admission';
import { withHeaderParams } from './credentials';
import { messageRate } from './message-rate';
import { OperationIds } from './operation-ids';
import { Operations } from './operations';

const POLICY_VIOLATION = 1008;
const ABNORMAL_CLOSURE = 1006;
const MAX_REASON_BYTES = 123;
const CLOSE_TIMEOUT_MS = 2000;

function fitReason(reason: string): string {
  const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(MAX_REASON_BYTES));
  return reason.slice(0, read);
}

/** One WebSocket, from its upgrade until all that it started has ended. */
export class Connection {
  /** Resolves when the socket has closed and its hooks have run. */
  readonly finished: Promise<unknown>;
  readonly #operations: Operations;
  readonly #tellProtocol: (code: number, reason: string) => Promise<void>;
  readonly #admission: Admission;
  #session?: SocketSession;
  #connecting?: Promise<boolean>;
  #released?: Promise<void>;
  /** The time to answer a close. */
  #deadline?: NodeJS.Timeout;
  #keepAlive?: NodeJS.Timeout;

  constructor(
    private readonly hub: Hub,
    private readonly runtime: Runtime,
    private readonly host: Host,
    private readonly socket: WebSocket,
    private readonly request: IncomingMessage,
  ) {
    this.#operations = new Operations(
      host,
      runtime.logger,
      hub.settings.maxOperationsPerSocket,
      runtime.limits,
    );
    this.#admission = new Admission(hub, runtime, (code, reason) => this.close(code, reason));
    // ws has already sent the close code for a bad or oversized frame.
    socket.on('error', (error) => this.close(ABNORMAL_CLOSURE, error.message));
    this.finished = new Promise((resolve) => {
      socket.once('close', (code, reason) => {
        clearTimeout(this.#deadline);
        resolve(this.#release(code, String(reason)));
      });
    });
    this.#sendPings();
    this.#tellProtocol = this.#speakProtocol();
  }

  /** Ends its subscriptions now, whether or not the client answers. */
  close(code: number, reason: string): void {
    if (this.#released) return;
    if (code !== ABNORMAL_CLOSURE) this.socket.close(code, fitReason(reason));
    this.#deadline = setTimeout(() => this.socket.terminate(), CLOSE_TIMEOUT_MS);
    void this.#release(code, reason);
  }

  #speakProtocol(): (code: number, reason: string) => Promise<void> {
    const { socket } = this;
    const { maxMessagesPerSecond, maxOperationsPerSocket } = this.hub.settings;
    const hasToken = messageRate(maxMessagesPerSecond, maxMessagesPerSecond + maxOperationsPerSocket);
    const admit = (): boolean => {
      if (!hasToken())
        this.close(POLICY_VIOLATION, `Too many messages (maxMessagesPerSecond is ${maxMessagesPerSecond})`);
      return this.#isOpen();
    };
    const ids = new OperationIds((id) =>
      this.close(CloseCode.SubscriberAlreadyExists, `Subscriber for ${id} already exists`),
    );
    socket.on('ping', admit);
    socket.on('pong', admit);
    return makeServer({
      connectionInitWaitTimeout: 0,
      onConnect: async ({ connectionParams = {} }) =>
        (await (this.#connecting = this.#connect(connectionParams))) &&
        (this.#session?.acknowledgement ?? true),
      onSubscribe: (_, _id, request) => this.#prepare(request),
      execute: (args) => this.#operations.execute(args),
      subscribe: (args) => this.#operations.subscribe(args),
    }).opened(
      {
        protocol: socket.protocol,
        send: (text) => {
          const renamed = ids.outgoing(text);
          return renamed === undefined ? undefined : this.#send(renamed);
        },
        close: (code = 1000, reason = '') => this.close(code, reason),
        // An echo of each payload would pile up for a client that does not read.
        onPing: () => this.#send('{"type":"pong"}'),
        onMessage: (handle) =>
          socket.on('message', (data) => {
            const text = admit() ? ids.incoming(String(data)) : undefined;
            if (text === undefined) return;
            handle(text).catch((error: unknown) => {
              // Such as a message that only a server may send.
              this.runtime.logger.warn('A WebSocket message could not be handled', error);
              this.close(CloseCode.BadRequest, 'Invalid message received');
            });
          }),
      },
      undefined,
    );
  }

  #prepare(request: SubscribePayload): MaybePromise<ExecutionArgs | readonly GraphQLError[]> {
    const session = this.#session;
    if (!session) return this.#operations.prepare(request, this.#admission.accepted?.context);
    return (async () => session.context())().then(
      (context) => this.#operations.prepare(request, context),
      (error: unknown) => [this.host.formatError(maskError(error, this.runtime.logger))],
    );
  }

  #isOpen(): boolean {
    return this.#admission.holds() && this.socket.readyState === this.socket.OPEN;
  }

  /** Resolves once the system has taken the text, which is what holds back a stalled reader's subscriptions. */
  #send(text: string): Promise<void> {
    // Each operation may leave a reply waiting, and a client that does not read can start new ones without end.
    const most = this.host.limits.maxResponseBytes;
    if (this.socket.bufferedAmount > most)
      this.close(POLICY_VIOLATION, `Too many replies are unread (maxResponseBytes is ${most})`);
    return new Promise((resolve) => (this.#isOpen() ? this.socket.send(text, () => resolve()) : resolve()));
  }

  async #connect(connectionParams: Readonly<Record<string, unknown>>): Promise<boolean> {
    try {
      await this.#admission.listen();
      const request = withHeaderParams(this.hub.settings, this.request, connectionParams);
      const socketHost = this.runtime.service(SOCKET_HOST);
      if (socketHost) {
        this.#session = await socketHost.open({ request, socket: this.socket, connectionParams });
        if (!this.#session) return false;
      }
      const context: unknown = await (this.#session
        ? this.#session.context()
        : this.host.createContext(request));
      return this.#isOpen() && (await this.#admission.accept({ context, request, connectionParams }));
    } catch (error) {
      this.#admission.refuse(error);
      return false;
    }
  }

  #sendPings(): void {
    // Only a client that reads can echo a random ping.
    let awaited: Buffer | undefined;
    this.socket.on('pong', (data) => awaited?.equals(data) && (awaited = undefined));
    this.#keepAlive = setInterval(() => {
      if (awaited) this.socket.terminate();
      else this.socket.ping((awaited = randomBytes(8)));
    }, this.hub.settings.keepAliveMs);
  }

  #release(code: number, reason: string): Promise<void> {
    const release = async (): Promise<void> => {
      clearInterval(this.#keepAlive);
      this.#admission.stop();
      await Promise.all([this.#operations.close(), this.#connecting]);
      await this.#tellProtocol(code, reason);
      await this.#admission.disconnect(code, reason);
    };
    return (this.#released ??= release());
  }
}
