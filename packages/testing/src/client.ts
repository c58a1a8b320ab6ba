import { randomUUID } from 'node:crypto';
import { checkSchemaOption, WormwoodError } from '@wormwood/core';
import { serve, type RunningServer } from '@wormwood/server';
import { print, type GraphQLSchema } from 'graphql';
import type { Channel, Request } from './channel';
import { inProcess } from './in-process';
import { Inbox, type TestSubscription } from './inbox';
import { toNestApplication, type NestApplication, type NestCaller } from './nest-application';
import { overNetwork } from './over-network';
import type { Document, TestResult, Variables } from './results';

interface Waiting {
  /** How long to wait for a subscription's next result. The default is 5,000. */
  readonly timeoutMs?: number;
}

export interface SchemaClientOptions<Context = unknown> extends Waiting {
  readonly schema: GraphQLSchema;
  /** The default is `{}`. */
  readonly context?: Context;
  /** Serves the schema on a free loopback port, and goes through HTTP and a WebSocket. */
  readonly network?: boolean;
}

export interface UrlClientOptions extends Waiting {
  /** A running Wormwood server, such as `server.url`. */
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface NestClientOptions extends Waiting, NestCaller {
  /** An application that imports `WormwoodModule`. If it is not listening, it is started on a free loopback port. */
  readonly app: NestApplication;
}

/** Asks a schema as one caller, who is given by a context, or for a URL by headers. */
export interface TestClient<Caller = unknown> {
  query<Data = Record<string, unknown>>(document: Document, variables?: Variables): Promise<TestResult<Data>>;
  mutate<Data = Record<string, unknown>>(
    document: Document,
    variables?: Variables,
  ): Promise<TestResult<Data>>;
  /** Resolves once the subscription is live. Rejects with `SubscriptionRefused` or `SocketClosed`. */
  subscribe<Data = Record<string, unknown>>(
    document: Document,
    variables?: Variables,
  ): Promise<TestSubscription<Data>>;
  /** A client for another caller, with a socket of its own. It closes when this one does. */
  as(caller: Caller): TestClient<Caller>;
  /** Ends its subscriptions, and stops the server that it started. */
  close(): Promise<void>;
}

type Connect = (caller: unknown) => Promise<Channel>;

const CALLER_HEADER = 'x-wormwood-test-caller';

function requestOf(document: Document, variables?: Variables): Request {
  return { query: typeof document === 'string' ? document : print(document), variables };
}

function clientOf(
  connect: Connect,
  caller: unknown,
  timeoutMs: number,
  onClose?: () => Promise<void>,
): TestClient {
  const owned = new Set<{ close(): Promise<void> }>();
  let channel: Promise<Channel> | undefined;
  const opened = (): Promise<Channel> => (channel ??= connect(caller));
  const execute = async <Data>(document: Document, variables?: Variables): Promise<TestResult<Data>> =>
    (await (await opened()).execute(requestOf(document, variables))) as TestResult<Data>;
  return {
    query: execute,
    mutate: execute,
    async subscribe<Data>(document: Document, variables?: Variables) {
      const inbox = new Inbox<unknown>(timeoutMs);
      owned.add(inbox);
      await (await opened()).subscribe(requestOf(document, variables), inbox);
      return inbox as TestSubscription<Data>;
    },
    as(other) {
      const client = clientOf(connect, other, timeoutMs);
      owned.add(client);
      return client;
    },
    async close() {
      await Promise.all([...owned].map((each) => each.close()));
      owned.clear();
      await (await channel)?.close();
      channel = undefined;
      await onClose?.();
    },
  };
}

function servedClient(schema: GraphQLSchema, context: unknown, timeoutMs: number): TestClient {
  const contexts = new Map<unknown, unknown>();
  let server: Promise<RunningServer> | undefined;
  const start = (): Promise<RunningServer> =>
    serve({
      schema,
      port: 0,
      graphiql: false,
      context({ headers }) {
        if (!contexts.has(headers[CALLER_HEADER]))
          throw new WormwoodError('UNAUTHENTICATED', 'Not a test client');
        return contexts.get(headers[CALLER_HEADER]);
      },
    });
  const connect: Connect = async (caller) => {
    const token = randomUUID();
    contexts.set(token, caller);
    return overNetwork((await (server ??= start())).url, { [CALLER_HEADER]: token });
  };
  return clientOf(connect, context, timeoutMs, async () => {
    await (await server)?.close();
    server = undefined;
  });
}

/** Makes a client for a schema, a running server or a Nest application. */
export function testClient<Context = unknown>(options: SchemaClientOptions<Context>): TestClient<Context>;
export function testClient(options: UrlClientOptions): TestClient<Readonly<Record<string, string>>>;
export function testClient(options: NestClientOptions): TestClient<NestCaller>;
export function testClient(options: SchemaClientOptions | UrlClientOptions | NestClientOptions): TestClient {
  const { timeoutMs = 5000 } = options;
  if ('app' in options)
    return clientOf((caller) => toNestApplication(options.app, caller as NestCaller), options, timeoutMs);
  if ('url' in options) {
    const connect: Connect = async (headers) => overNetwork(options.url, headers as Record<string, string>);
    return clientOf(connect, options.headers ?? {}, timeoutMs);
  }
  const { schema, context = {}, network } = options;
  checkSchemaOption(schema);
  if (network) return servedClient(schema, context, timeoutMs);
  return clientOf(async (caller) => inProcess(schema, caller), context, timeoutMs);
}
