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
import { runHook } from '../hooks';
import type { Hub } from '../hub';
import type { Listening } from '../messages/bus';
import { CONTROL_CHANNEL, type Message } from '../messages/message';
import { LONGEST_TIMER_MS, type SocketInfo } from '../options';
import { withHeaderParams } from './credentials';
import { messageRate } from './message-rate';
import { OperationIds } from './operation-ids';
import { Operations } from './operations';

type CloseOrder = Extract<Message, { kind: 'close' }>;

const POLICY_VIOLATION = 1008;
const ABNORMAL_CLOSURE = 1006;
/** The graphql-ws client reconnects after this code, and asks for its `connectionParams` again. */
const CREDENTIALS_EXPIRED = 4440;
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
  #accepted?: SocketInfo;
  #session?: SocketSession;
  #connecting?: Promise<boolean>;
  #released?: Promise<void>;
  #control?: Listening;
  #expiresAt = Infinity;
  /** In turn: the time to connect, the expiry, and the time to answer a close. */
  #deadline: NodeJS.Timeout;
  #keepAlive?: NodeJS.Timeout;

  constructor(
    private readonly hub: Hub,
    private readonly runtime: Runtime,
    private readonly host: Host,
    private readonly socket: WebSocket,
    private readonly request: IncomingMessage,
  ) {
    const { maxOperationsPerSocket, connectTimeoutMs } = hub.settings;
    this.#operations = new Operations(host, runtime.logger, maxOperationsPerSocket, runtime.limits);
    this.#deadline = setTimeout(
      () => this.close(CloseCode.ConnectionInitialisationTimeout, 'Connection initialisation timeout'),
      connectTimeoutMs,
    );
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
    clearTimeout(this.#deadline);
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
    if (!session) return this.#operations.prepare(request, this.#accepted?.context);
    return (async () => session.context())().then(
      (context) => this.#operations.prepare(request, context),
      (error: unknown) => [this.host.formatError(maskError(error, this.runtime.logger))],
    );
  }

  #isOpen(): boolean {
    // A timer may be late.
    if (Date.now() >= this.#expiresAt) this.close(CREDENTIALS_EXPIRED, 'Credentials expired');
    return !this.#released && this.socket.readyState === this.socket.OPEN;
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
    const { settings, bus } = this.hub;
    try {
      // Listening starts first, so that an order to close cannot slip by while the caller is being checked.
      const orders: CloseOrder[] = [];
      let obey = (order: CloseOrder): unknown => orders.push(order);
      this.#control = bus.listen(CONTROL_CHANNEL, {
        onMessage: (message) => message.kind === 'close' && obey(message),
      });
      await this.#control.ready;
      const request = withHeaderParams(settings, this.request, connectionParams);
      const socketHost = this.runtime.service(SOCKET_HOST);
      if (socketHost) {
        this.#session = await socketHost.open({ request, socket: this.socket, connectionParams });
        if (!this.#session) return false;
      }
      const context: unknown = await (this.#session
        ? this.#session.context()
        : this.host.createContext(request));
      const info = { context, request, connectionParams };
      const caller = this.runtime.callerOf(info.context);
      const own = this.runtime.tenantOf(info.context);
      obey = ({ user, tenant = own, reason }) =>
        user === caller && tenant === own && this.close(CloseCode.Forbidden, reason);
      for (const order of orders.splice(0)) obey(order);
      if (!this.#isOpen()) return false;

      const answer = await settings.onConnect?.(info);
      if (answer === false) return false;
      this.#accepted = info;
      // A date that is not one has expired.
      if (typeof answer === 'object' && answer?.expiresAt !== undefined)
        this.#expiresAt = Number(answer.expiresAt) || 0;
      this.#awaitExpiry();
      return true;
    } catch (error) {
      const { message, extensions } = maskError(error, this.runtime.logger);
      const codes: Record<string, number> = {
        UNAUTHENTICATED: CloseCode.Unauthorized,
        INTERNAL_SERVER_ERROR: CloseCode.InternalServerError,
      };
      this.close(codes[String(extensions.code)] ?? CloseCode.Forbidden, message);
      return false;
    }
  }

  #awaitExpiry(): void {
    if (!this.#isOpen()) return;
    clearTimeout(this.#deadline);
    const wait = this.#expiresAt - Date.now();
    if (wait < Infinity)
      this.#deadline = setTimeout(() => this.#awaitExpiry(), Math.min(wait, LONGEST_TIMER_MS));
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
      this.#control?.stop();
      await Promise.all([this.#operations.close(), this.#connecting]);
      await this.#tellProtocol(code, reason);
      const info = this.#accepted;
      if (info)
        await runHook(this.runtime.logger, 'onDisconnect', () =>
          this.hub.settings.onDisconnect?.(info, { code, reason }),
        );
    };
    return (this.#released ??= release());
  }
}
