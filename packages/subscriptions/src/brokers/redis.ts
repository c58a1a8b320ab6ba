import type * as IoRedis from 'ioredis';
import type { Broker } from './broker';
import { loadIoRedis } from './optional-peer';
import {
  DEFAULT_PREFIX,
  DEFAULT_TIMEOUT_MS,
  ReconnectingConnection,
  type Dial,
  type RemoteBrokerOptions,
} from './reconnecting';

export interface RedisBrokerOptions extends RemoteBrokerOptions {
  /** More options for ioredis, such as `tls` or `sentinels`. */
  readonly client?: Readonly<Record<string, unknown>>;
}

const CHANNELS_A_COMMAND = 1000;

/** Carries events over Redis Pub/Sub, on two connections. It needs the package `ioredis`. */
export function redisBroker(url: string, options: RedisBrokerOptions = {}): Broker {
  const { Redis } = loadIoRedis();
  const { timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  const prefix = `${options.prefix ?? DEFAULT_PREFIX}:`;

  const dial: Dial = async ({ onMessage, onFailure }) => {
    // ioredis's own reconnection could repeat a message, and would hide a gap.
    const settings = {
      lazyConnect: true,
      retryStrategy: null,
      enableOfflineQueue: false,
      disconnectTimeout: 0,
    };
    const open = (): IoRedis.Redis => new Redis(url, { ...options.client, ...settings });
    const clients = [open(), open()] as const;
    const [sender, receiver] = clients;
    const destroy = (): void => clients.forEach((client) => client.status !== 'end' && client.disconnect());
    let cause: unknown;
    for (const client of clients) {
      client.on('error', (error) => (cause = error));
      client.on('end', () => onFailure(cause ?? new Error('Redis closed the connection')));
    }
    receiver.on('message', (channel: string, text: string) => onMessage(channel.slice(prefix.length), text));

    const limit = setTimeout(destroy, timeoutMs);
    try {
      await Promise.all(clients.map((client) => client.connect()));
    } catch (error) {
      destroy();
      throw cause ?? error;
    } finally {
      clearTimeout(limit);
    }
    return {
      publish: (channel, message) => sender.publish(prefix + channel, message),
      async listen(channels) {
        for (let start = 0; start < channels.length; start += CHANNELS_A_COMMAND) {
          const some = channels.slice(start, start + CHANNELS_A_COMMAND);
          await receiver.subscribe(...some.map((channel) => prefix + channel));
        }
      },
      unlisten: (channel) => receiver.unsubscribe(prefix + channel),
      ping: () => Promise.all(clients.map((client) => client.ping())),
      hold: (held) => clients.forEach(({ stream }) => (held ? stream.ref() : stream.unref())),
      destroy,
    };
  };
  return { connect: (listener) => new ReconnectingConnection(dial, listener, timeoutMs) };
}
