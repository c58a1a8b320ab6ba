import type { IncomingMessage } from 'node:http';
import type { Class, MaybePromise } from '@wormwood/core';
import type { Broker } from './brokers/broker';

/** A WebSocket, or a stream of server-sent events, whose context has been made. Each hook is given the same object. */
export interface SocketInfo<Context = unknown> {
  readonly context: Context;
  /** For a WebSocket it is the upgrade request, with the headers that `connectionParams` supplied. */
  readonly request: IncomingMessage;
  /** Empty for server-sent events. */
  readonly connectionParams: Readonly<Record<string, unknown>>;
}

/** One subscriber's subscription. Each hook is given the same object. */
export interface SubscriptionInfo<Context = unknown> {
  readonly context: Context;
  readonly field: string;
  readonly args: Readonly<Record<string, unknown>>;
  readonly topics: readonly string[];
}

/** `false` refuses a socket. `expiresAt` closes it at that time. */
export type ConnectAnswer = boolean | { readonly expiresAt?: Date } | undefined | void;

export interface SubscriptionLimits {
  /** Subscriptions, queries and mutations running on one socket. The default is 100. */
  readonly maxOperationsPerSocket: number;
  /** From one socket. A burst may be larger by `maxOperationsPerSocket`. The default is 100. */
  readonly maxMessagesPerSecond: number;
  /** Topics of one subscription. The default is 1,000. */
  readonly maxTopics: number;
  /** Events waiting for one subscriber. Beyond it the oldest are lost. The default is 1,000. */
  readonly maxQueuedEvents: number;
  /** The size of a published event. The default is 1 MiB. */
  readonly maxEventBytes: number;
  /** The time between pings. A socket that has not answered by the next one is dropped. The default is 15,000. */
  readonly keepAliveMs: number;
  /** The time that a socket has to be accepted. The default is 10,000. */
  readonly connectTimeoutMs: number;
  /** How long the members of a silent process stay present. The default is 30,000. */
  readonly presenceTtlMs: number;
}

export interface SubscriptionsOptions<Context = unknown> extends Partial<SubscriptionLimits> {
  /** Without one, events stay in this process. */
  readonly broker?: Broker;
  /** Classes that payloads keep beside the schema's own types and entities. */
  readonly classes?: readonly Class[];
  /** Other sites whose pages may open a socket or an event stream, such as `https://app.example.com`, or a test. */
  readonly origins?: readonly string[] | ((origin: string) => boolean);
  /** The headers that `connectionParams` may supply. The default is `['authorization']`. */
  readonly headerParams?: readonly string[];
  /** Runs once the context is made. Throwing refuses the socket too. */
  readonly onConnect?: (socket: SocketInfo<Context>) => MaybePromise<ConnectAnswer>;
  /** Runs once for each socket that was accepted, after its `onUnsubscribe` calls. */
  readonly onDisconnect?: (socket: SocketInfo<Context>, close: { code: number; reason: string }) => unknown;
  /** Runs before a subscription starts. Throwing refuses it. */
  readonly onSubscribe?: (subscription: SubscriptionInfo<Context>) => unknown;
  /** Runs once for each subscription that `onSubscribe` let through. */
  readonly onUnsubscribe?: (subscription: SubscriptionInfo<Context>) => unknown;
}

export type Settings = SubscriptionsOptions & SubscriptionLimits;

export const LONGEST_TIMER_MS = 2 ** 31 - 1;

const defaults: SubscriptionLimits = {
  maxOperationsPerSocket: 100,
  maxMessagesPerSecond: 100,
  maxTopics: 1000,
  maxQueuedEvents: 1000,
  maxEventBytes: 1024 * 1024,
  keepAliveMs: 15_000,
  connectTimeoutMs: 10_000,
  presenceTtlMs: 30_000,
};

export function settingsOf(options: SubscriptionsOptions): Settings {
  const limits = { ...defaults };
  for (const name of Object.keys(defaults) as (keyof SubscriptionLimits)[]) {
    const value = options[name] ?? defaults[name];
    if (!(value >= 1)) throw new TypeError(`subscriptions({ ${name} }) must be at least 1`);
    limits[name] = name.endsWith('Ms') ? Math.min(value, LONGEST_TIMER_MS) : value;
  }
  return { ...options, ...limits };
}
