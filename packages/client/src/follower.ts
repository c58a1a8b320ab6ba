import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Connection, Result } from './connection';
import { copyOf, textOf, type AnyDocument, type DataOf, type Variables, type VariablesOf } from './documents';
import { EventQueue, GAP } from './event-queue';
import type { Settings } from './options';
import { answeredWith, dataOf, ServiceError } from './service-error';

export interface StatePage {
  readonly isFirst: boolean;
  readonly isLast: boolean;
}

type NextPage<Query> = Partial<VariablesOf<Query>> | false | null | undefined;

export interface FollowOptions<Subscription = AnyDocument, Query = AnyDocument> {
  /** One subscription, or several. The state is read once all of them are live. */
  readonly subscription: Subscription | readonly Subscription[];
  /** Reads the current state. */
  readonly query: Query;
  /** Given to the subscriptions and to the query. */
  readonly variables?: Partial<VariablesOf<Subscription> | VariablesOf<Query>>;
  /** The variables that change for the next page of the state, or nothing after the last. */
  readonly nextPage?: (data: DataOf<Query>) => NextPage<Query> | Promise<NextPage<Query>>;
  /** Is given each page of the state: at the start, and again whenever events may have been missed. */
  readonly onState: (data: DataOf<Query>, page: StatePage) => unknown;
  /** Is given each event. It may tell of a change that the state already held. */
  readonly onEvent: (data: DataOf<Subscription>) => unknown;
}

export interface Following {
  /** Resolves once the whole state has been handled for the first time. It rejects if it is stopped before that. */
  readonly ready: Promise<void>;
  /** Resolves once no handler is running, and none will be called again. So a handler must not await it. */
  stop(): Promise<void>;
}

const NOT_LIVE =
  'The service did not say when the subscription was live: it must run on the server of Wormwood';

/** Keeps one `follow` going. Each attempt subscribes, reads the state, and handles events until something fails. */
export class Follower implements Following {
  readonly ready: Promise<void>;
  readonly #subscriptions: readonly string[];
  readonly #query: string;
  readonly #variables: Variables;
  readonly #running: Promise<void>;
  #onReady!: () => void;
  #attempt = new AbortController();
  #isStopped = false;
  #failures = 0;
  /** When this attempt first had the whole state. */
  #currentSince = Infinity;

  constructor(
    private readonly options: FollowOptions,
    private readonly settings: Settings,
    private readonly connect: () => Connection,
    onStopped: () => void,
  ) {
    this.#subscriptions = [options.subscription]
      .flat()
      .map((each) => textOf(each, 'Each subscription of follow', ['subscription']));
    if (this.#subscriptions.length === 0) throw new TypeError('follow needs a subscription');
    this.#query = textOf(options.query, 'The query of follow', ['query']);
    this.#variables = copyOf(options.variables);
    const hasState = new Promise<void>((resolve) => (this.#onReady = resolve));
    this.#running = this.#run().finally(onStopped);
    this.ready = Promise.race([
      hasState,
      this.#running.then(() => Promise.reject(new ServiceError('It was stopped before the state was read'))),
    ]);
    // Nobody has to wait for it.
    this.ready.catch(() => undefined);
  }

  readonly stop = (): Promise<void> => {
    this.#isStopped = true;
    this.#attempt.abort();
    return this.#running;
  };

  async #run(): Promise<void> {
    while (!this.#isStopped) {
      await this.#follow().catch((error: unknown) => this.#isStopped || this.#report(error));
      // An event that fails may do so after each reading, so then it is not enough to have read the state.
      const enoughMs = this.#attempt.signal.aborted ? 0 : this.settings.maxRetryMs;
      if (performance.now() - this.#currentSince >= enoughMs) this.#failures = 0;
      this.#currentSince = Infinity;
      this.#attempt.abort();
      if (this.#isStopped) return;
      const { signal } = (this.#attempt = new AbortController());
      const { retryMs, maxRetryMs } = this.settings;
      // At random within its upper half, so that followers do not all come back at once.
      const wait = Math.min(retryMs * 2 ** this.#failures++, maxRetryMs) * (0.5 + Math.random() / 2);
      await sleep(wait, undefined, { signal }).catch(() => undefined);
    }
  }

  #report(error: unknown): void {
    const handled = (async (): Promise<void> => this.settings.onError(error))();
    handled.catch((failure: unknown) => console.error('The onError of serviceClient() threw', failure));
  }

  async #follow(): Promise<never> {
    const { signal } = this.#attempt;
    setMaxListeners(0, signal);
    const connection = this.connect();
    const queue = new EventQueue(this.settings.maxQueuedEvents, signal);
    let waiting = this.#subscriptions.length;
    // Reading only then leaves no gap between the state and the events. The very next message is one to keep.
    const onLive = (): void => void (--waiting === 0 && queue.markGap());
    await Promise.all(this.#subscriptions.map((each) => this.#subscribe(connection, each, queue, onLive)));
    for (;;) {
      const item = await queue.take();
      if (item === GAP) {
        await this.#readState(connection, signal);
        this.#currentSince = Math.min(this.#currentSince, performance.now());
        this.#onReady();
      } else await this.options.onEvent(dataOf(item));
    }
  }

  /** Resolves once the server is listening. */
  #subscribe(connection: Connection, query: string, queue: EventQueue, onLive: () => void): Promise<void> {
    const attempt = this.#attempt;
    const payload = { query, variables: this.#variables, extensions: { notifyLive: true } };
    return new Promise((resolve, reject) => {
      let isLive = false;
      const onResult = (result: Result): void => {
        const { errors, extensions } = result;
        if (extensions?.live === true) {
          isLive = true;
          onLive();
          resolve();
        } else if (!isLive) attempt.abort(errors ? answeredWith(errors) : new ServiceError(NOT_LIVE));
        else if (errors?.some((error) => error.extensions?.code === 'EVENTS_LOST')) queue.markGap();
        else queue.push(result);
      };
      const onEnd = (error: unknown): void => {
        attempt.abort(error);
        reject(attempt.signal.reason as Error);
      };
      connection.run(payload, { onResult, onEnd }, attempt.signal);
    });
  }

  async #readState(connection: Connection, signal: AbortSignal): Promise<void> {
    const { nextPage, onState } = this.options;
    const query = this.#query;
    let variables = this.#variables;
    for (let isFirst = true; ; isFirst = false) {
      const data = dataOf(await connection.request({ query, variables }, signal));
      const changed = await nextPage?.(data);
      const next = changed && copyOf({ ...variables, ...changed });
      if (isDeepStrictEqual(next, variables)) throw new TypeError('nextPage gave the same page again');
      signal.throwIfAborted();
      await onState(data, { isFirst, isLast: !next });
      if (!next) return;
      variables = next;
    }
  }
}
