/** A value, or a function that is asked for it before each connection. */
type Renewable<Value> = Value | (() => Value | Promise<Value>);

export interface ServiceClientOptions {
  /** The other service's GraphQL URL, with `http`, `https`, `ws` or `wss`. */
  readonly url: string;
  /** Sent with the request that opens the socket. */
  readonly headers?: Renewable<Readonly<Record<string, string>>>;
  /** Sent as the socket's first message. */
  readonly connectionParams?: Renewable<Readonly<Record<string, unknown>>>;
  /** Is told of each failure after which `follow` tries again. The default is `console.error`. */
  readonly onError?: (error: unknown) => void;
  /** How long to wait for any answer. The default is 60,000. */
  readonly timeoutMs?: number;
  /** Between pings. A socket that has not answered by the next is dropped. The default is 15,000. */
  readonly keepAliveMs?: number;
  /** The wait after a failure. It doubles with each further one. The default is 500. */
  readonly retryMs?: number;
  /** The longest that wait becomes. The default is 30,000. */
  readonly maxRetryMs?: number;
  /** Events that may wait for one `onEvent`. Beyond it they are dropped, and the state is read. The default is 1,000. */
  readonly maxQueuedEvents?: number;
  /** Keep it below the server's `maxMessagesPerSecond`. The default is 50. */
  readonly maxOperationsPerSecond?: number;
}

const DEFAULTS = {
  timeoutMs: 60_000,
  keepAliveMs: 15_000,
  retryMs: 500,
  maxRetryMs: 30_000,
  maxQueuedEvents: 1000,
  maxOperationsPerSecond: 50,
};
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export type Settings = ServiceClientOptions & typeof DEFAULTS & { onError(error: unknown): void };

export function settingsOf(options: ServiceClientOptions): Settings {
  const url = options.url.replace(/^http/, 'ws');
  if (!/^wss?:/.test(url) || !URL.canParse(url) || url.includes('#'))
    throw new TypeError('The url of serviceClient() must be one such as http://localhost:4000/graphql');
  const numbers = { ...DEFAULTS };
  for (const name of Object.keys(DEFAULTS) as (keyof typeof DEFAULTS)[]) {
    const value = options[name] ?? DEFAULTS[name];
    if (!(value > 0)) throw new TypeError(`The ${name} of serviceClient() must be a positive number`);
    numbers[name] = Math.min(value, LONGEST_TIMER_MS);
  }
  const onError = (error: unknown): void => console.error('Following a service failed. Trying again.', error);
  return { ...options, ...numbers, url, onError: options.onError ?? onError };
}
