import { maskError, type Runtime } from '@wormwood/core';
import type { GraphQLError } from 'graphql';
import { CloseCode } from 'graphql-ws';
import { runHook } from '../hooks';
import type { Hub } from '../hub';
import type { Listening } from '../messages/bus';
import { CONTROL_CHANNEL, type Message } from '../messages/message';
import { LONGEST_TIMER_MS, type SocketInfo } from '../options';

type CloseOrder = Extract<Message, { kind: 'close' }>;

/** The graphql-ws client reconnects after this code, and asks for its `connectionParams` again. */
export const CREDENTIALS_EXPIRED = 4440;

const CODES_OF_ERRORS: Record<string, number> = {
  UNAUTHENTICATED: CloseCode.Unauthorized,
  INTERNAL_SERVER_ERROR: CloseCode.InternalServerError,
};

/** The right of a socket or an event stream to stay open: its hooks, its expiry and the orders of `closeSockets`. */
export class Admission {
  accepted?: SocketInfo;
  readonly #orders: CloseOrder[] = [];
  #obey = (order: CloseOrder): unknown => this.#orders.push(order);
  #control?: Listening;
  #expiresAt = Infinity;
  #isStopped = false;
  /** First the time to connect, then the expiry. */
  #deadline: NodeJS.Timeout;

  constructor(
    private readonly hub: Hub,
    private readonly runtime: Runtime,
    private readonly close: (code: number, reason: string, error?: GraphQLError) => void,
  ) {
    this.#deadline = setTimeout(
      () => close(CloseCode.ConnectionInitialisationTimeout, 'Connection initialisation timeout'),
      hub.settings.connectTimeoutMs,
    );
  }

  /** Await it before the context is made, so that an order to close cannot slip by while the caller is being checked. */
  async listen(): Promise<void> {
    if (this.#isStopped) return;
    this.#control = this.hub.bus.listen(CONTROL_CHANNEL, {
      onMessage: (message) => message.kind === 'close' && this.#obey(message),
    });
    await this.#control.ready;
  }

  /** Asks `onConnect`. */
  async accept(info: SocketInfo): Promise<boolean> {
    const caller = this.runtime.callerOf(info.context);
    const own = this.runtime.tenantOf(info.context);
    this.#obey = ({ user, tenant = own, reason }): unknown =>
      user === caller && tenant === own && this.close(CloseCode.Forbidden, reason);
    for (const order of this.#orders.splice(0)) this.#obey(order);
    if (!this.holds()) return false;

    const answer = await this.hub.settings.onConnect?.(info);
    if (answer === false) return false;
    this.accepted = info;
    // A date that is not one has expired.
    if (typeof answer === 'object' && answer?.expiresAt !== undefined)
      this.#expiresAt = Number(answer.expiresAt) || 0;
    this.#awaitExpiry();
    return true;
  }

  /** Closes because `context` or `onConnect` threw. */
  refuse(thrown: unknown): void {
    const error = maskError(thrown, this.runtime.logger);
    this.close(CODES_OF_ERRORS[String(error.extensions.code)] ?? CloseCode.Forbidden, error.message, error);
  }

  /** Whether anything may still be sent. */
  holds(): boolean {
    // A timer may be late.
    if (Date.now() >= this.#expiresAt) this.close(CREDENTIALS_EXPIRED, 'Credentials expired');
    return !this.#isStopped;
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#deadline);
    this.#control?.stop();
  }

  /** Runs `onDisconnect`, if `onConnect` had accepted. */
  async disconnect(code: number, reason: string): Promise<void> {
    const info = this.accepted;
    if (!info) return;
    await runHook(this.runtime.logger, 'onDisconnect', () =>
      this.hub.settings.onDisconnect?.(info, { code, reason }),
    );
  }

  #awaitExpiry(): void {
    if (!this.holds()) return;
    clearTimeout(this.#deadline);
    const wait = this.#expiresAt - Date.now();
    if (wait < Infinity)
      this.#deadline = setTimeout(() => this.#awaitExpiry(), Math.min(wait, LONGEST_TIMER_MS));
  }
}
