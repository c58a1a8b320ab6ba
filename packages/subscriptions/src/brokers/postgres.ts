import { createHash } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Broker } from './broker';
import { loadPg } from './optional-peer';
import {
  DEFAULT_PREFIX,
  DEFAULT_TIMEOUT_MS,
  ReconnectingConnection,
  type Dial,
  type RemoteBrokerOptions,
} from './reconnecting';

export interface PostgresBrokerOptions extends RemoteBrokerOptions {
  /** More options for pg's `Client`, such as `ssl`. */
  readonly client?: Readonly<Record<string, unknown>>;
}

// A payload must be under 8,000 bytes.
const PART_SIZE = 7900;
const PART = /^1:(\d+)\/(\d+):(.*)$/;

/** Each part is `1:<number>/<count>:<base64>`. Base64 passes through a database of any encoding. */
function partsOf(message: string): string[] {
  const text = Buffer.from(message).toString('base64');
  const count = Math.max(1, Math.ceil(text.length / PART_SIZE));
  return Array.from(
    { length: count },
    (_, index) => `1:${index + 1}/${count}:${text.slice(index * PART_SIZE, (index + 1) * PART_SIZE)}`,
  );
}

/** The parts of a message are sent in one transaction, so they arrive together and in order. */
function joiner(): (part: string) => string | undefined {
  let text = '';
  return (part) => {
    const [, number, count, piece] = PART.exec(part) ?? [];
    // Passed on as it is, to be reported as a message that cannot be read.
    if (piece === undefined) return part;
    text = number === '1' ? piece : text + piece;
    return number === count ? Buffer.from(text, 'base64').toString() : undefined;
  };
}

/** Carries events over LISTEN and NOTIFY, on one connection of its own. It needs the package `pg`. */
export function postgresBroker(url: string, options: PostgresBrokerOptions = {}): Broker {
  const { Client } = loadPg();
  const { prefix = DEFAULT_PREFIX, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  // A channel's name is an identifier of at most 63 bytes, which LISTEN cannot take as a parameter.
  const nameOf = (channel: string): string =>
    `wormwood_${createHash('sha256').update(`${prefix}:${channel}`).digest('hex').slice(0, 48)}`;

  const dial: Dial = async ({ onMessage, onFailure }) => {
    const client = new Client({
      connectionString: url,
      connectionTimeoutMillis: timeoutMs,
      ...options.client,
    });
    const socket = (): Socket => client.connection.stream as Socket;
    const channels = new Map<string, string>();
    const join = joiner();
    client.on('error', onFailure);
    client.on('end', () => onFailure(new Error('PostgreSQL closed the connection')));
    client.on('notification', ({ channel: name, payload = '' }) => {
      const [channel, message] = [channels.get(name), join(payload)];
      if (channel !== undefined && message !== undefined) onMessage(channel, message);
    });
    try {
      await client.connect();
    } catch (error) {
      socket().destroy();
      throw error;
    }

    let turn: Promise<unknown> = Promise.resolve();
    const send = (text: string, values?: unknown[]): Promise<unknown> => {
      const sent = turn.then(() => client.query(text, values));
      turn = sent.catch(() => undefined);
      return sent;
    };
    return {
      publish: (channel, message) =>
        send('SELECT pg_notify($1, part) FROM unnest($2::text[]) AS part', [
          nameOf(channel),
          partsOf(message),
        ]),
      listen(wanted) {
        for (const channel of wanted) channels.set(nameOf(channel), channel);
        return send(wanted.map((channel) => `LISTEN ${nameOf(channel)}`).join('; '));
      },
      unlisten(channel) {
        channels.delete(nameOf(channel));
        return send(`UNLISTEN ${nameOf(channel)}`);
      },
      ping: () => send('SELECT 1'),
      hold: (held) => void (held ? socket().ref() : socket().unref()),
      destroy() {
        client.end().catch(() => undefined);
        socket().destroy();
      },
    };
  };
  return { connect: (listener) => new ReconnectingConnection(dial, listener, timeoutMs) };
}
