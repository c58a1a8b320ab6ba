import {
  WormwoodError,
  type CheckedOperation,
  type ClientRequest,
  type ErrorCode,
  type Host,
  type ResultStream,
  type Runtime,
  type StreamConnection,
} from '@wormwood/core';
import type { GraphQLError } from 'graphql';
import { CloseCode } from 'graphql-ws';
import type { Hub } from '../hub';
import { Admission, CREDENTIALS_EXPIRED } from '../sockets/admission';
import { Operations } from '../sockets/operations';
import { GOING_AWAY, type Closable } from '../sockets/shut-down';

const NORMAL_CLOSURE = 1000;
/** The client has left, or has been dropped for not reading. */
const ABNORMAL_CLOSURE = 1006;

const ERROR_CODES: Record<number, ErrorCode> = {
  [CREDENTIALS_EXPIRED]: 'UNAUTHENTICATED',
  [CloseCode.Forbidden]: 'FORBIDDEN',
  [CloseCode.ConnectionInitialisationTimeout]: 'TIMEOUT',
  [ABNORMAL_CLOSURE]: 'TIMEOUT',
};

/** One subscription in an HTTP response. Hooks see it as a socket that has one operation. */
export class Subscriber implements StreamConnection, Closable {
  readonly finished: Promise<unknown>;
  readonly #admission: Admission;
  readonly #operations: Operations;
  /** Rejects when it is closed before its stream has opened, so that the request gets an error's status. */
  readonly #refused: Promise<never>;
  #refuse!: (error: GraphQLError) => void;
  #finish!: (hooks: Promise<unknown>) => void;
  #context: unknown;
  #accepting?: Promise<boolean>;
  #keepAlive?: NodeJS.Timeout;
  #isOpen = false;
  #isClosed = false;

  /** `enter` is called once the request has proved to be a subscription. It throws to refuse. */
  constructor(
    private readonly hub: Hub,
    runtime: Runtime,
    private readonly host: Host,
    private readonly stream: ResultStream,
    private readonly enter: (subscriber: Subscriber) => void,
  ) {
    this.#admission = new Admission(hub, runtime, (code, reason, error) => this.close(code, reason, error));
    this.#operations = new Operations(host, runtime.logger, 1, runtime.limits);
    this.finished = new Promise((resolve) => (this.#finish = resolve));
    this.#refused = new Promise((_, reject) => (this.#refuse = reject));
    this.#refused.catch(() => undefined);
    void stream.finished.then(() => this.close(ABNORMAL_CLOSURE, 'The client has left'));
  }

  async createContext(): Promise<unknown> {
    // A query may still run once the plugin has closed.
    if (!this.hub.isClosed) await this.#unlessClosed(this.#admission.listen());
    return (this.#context = await this.#unlessClosed(this.host.createContext(this.stream.request)));
  }

  async subscribe(checked: CheckedOperation, request: ClientRequest): Promise<void> {
    const { stream } = this;
    this.enter(this);
    if (!(await this.#unlessClosed((this.#accepting = this.#accept()))))
      throw new WormwoodError('FORBIDDEN', 'Forbidden');
    // The headers wait for the start, so a client that has them misses no event, and a guard can still add to them.
    const args = this.#operations.argumentsOf(checked, request, this.#context);
    const results = await this.#unlessClosed(this.#operations.subscribe(args));
    if (this.#isClosed) return this.#refused;
    stream.open();
    this.#isOpen = true;
    this.#keepAlive = setInterval(() => stream.keepAlive(), this.hub.settings.keepAliveMs);
    try {
      for await (const result of Symbol.asyncIterator in results ? results : [results]) {
        if (!this.#admission.holds()) break;
        await stream.send(result);
      }
      this.close(NORMAL_CLOSURE, 'Complete');
    } catch (error) {
      // Such as a result that cannot be written as JSON.
      this.#admission.refuse(error);
    }
  }

  release(): void {
    this.close(NORMAL_CLOSURE, 'Complete');
  }

  close(code: number, reason: string, cause?: GraphQLError): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearInterval(this.#keepAlive);
    this.#admission.stop();
    const error = (): GraphQLError =>
      cause ?? new WormwoodError(ERROR_CODES[code] ?? 'INTERNAL_SERVER_ERROR', reason);
    if (this.#isOpen) this.#endStream(code, error);
    else this.#refuse(code === GOING_AWAY ? this.stream.refusalAtShutdown() : error());
    const hooks = Promise.all([this.#operations.close(), this.#accepting]).then(() =>
      this.#admission.disconnect(code, reason),
    );
    this.#finish(Promise.all([hooks, this.stream.finished]));
  }

  #endStream(code: number, error: () => GraphQLError): void {
    if (code === NORMAL_CLOSURE) return this.stream.complete();
    // A stream has no close code, so its last result says why it ends.
    if (code !== GOING_AWAY) void this.stream.send({ errors: [this.host.formatError(error())] });
    this.stream.interrupt();
  }

  async #accept(): Promise<boolean> {
    const { request } = this.stream;
    try {
      return await this.#admission.accept({ context: this.#context, request, connectionParams: {} });
    } catch (error) {
      this.#admission.refuse(error);
      return false;
    }
  }

  #unlessClosed<T>(work: T): Promise<Awaited<T>> {
    return Promise.race([this.#refused, work]);
  }
}
