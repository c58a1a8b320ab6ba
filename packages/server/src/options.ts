import type { IncomingMessage } from 'node:http';
import type { Limits, Logger, MaybePromise } from '@wormwood/core';
import type { GraphQLError, GraphQLFormattedError, GraphQLSchema, ValidationRule } from 'graphql';

/** The limits that are checked before an operation runs. */
export type RequestLimits = Pick<
  Limits,
  'maxBodyBytes' | 'maxTokens' | 'maxSelectionDepth' | 'maxFields' | 'maxFilterDepth'
>;

/** Which other sites' pages may call the API. */
export interface CorsOptions {
  /** `'*'`, one or more origins such as `https://app.example.com`, or a test. */
  readonly origin: string | readonly string[] | ((origin: string) => boolean);
  /** Lets those pages send cookies. Not allowed with `'*'`. */
  readonly credentials?: boolean;
}

/** A tab that GraphiQL opens on a first visit. Its title is the name of its operation. */
export interface GraphiqlTab {
  readonly query: string;
  readonly variables?: Readonly<Record<string, unknown>>;
  /** Replaces the default headers in this tab. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** What GraphiQL shows. Anyone who can open the page can read all of it. */
export interface GraphiqlOptions {
  readonly title?: string;
  /** Example queries, one a tab. */
  readonly tabs?: readonly (string | GraphiqlTab)[];
  /** The first contents of the headers pane. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** Keeps the texts of persisted queries by their SHA-256 hashes. Any client can add to it, so it must be bounded. */
export interface PersistedQueryStore {
  get(hash: string): MaybePromise<string | null | undefined>;
  set(hash: string, query: string): unknown;
}

/** The file that `@apollo/generate-persisted-query-manifest` writes. */
interface ApolloManifest {
  readonly format: string;
  readonly operations: readonly { readonly id: string; readonly body: string }[];
}

/** Documents by their IDs, as Relay and GraphQL Code Generator write them, Apollo's manifest, or a lookup. */
export type TrustedDocumentSource<Context = unknown> =
  | Readonly<Record<string, string>>
  | ReadonlyMap<string, string>
  | ApolloManifest
  | ((id: string, context: Context) => MaybePromise<string | null | undefined>);

/** Trusted documents, and the callers who may run others. */
export interface TrustedDocumentsOptions<Context = unknown> {
  readonly documents: TrustedDocumentSource<Context>;
  readonly bypass?: (context: Context) => boolean;
}

/** What clients may send, and what they are told. These options hold on every transport. */
export interface ProtocolOptions<Context = unknown> {
  /** Lets a client send the hash of a query that has been sent before. Off by default. */
  readonly persistedQueries?: boolean | { readonly store: PersistedQueryStore };
  /** The only documents that may run. A client sends `documentId`, or the hash. */
  readonly trustedDocuments?: TrustedDocumentSource<Context> | TrustedDocumentsOptions<Context>;
  /** Lets a POST hold an array of operations, 10 at most unless `maxOperations` is given. Off by default. */
  readonly batching?: boolean | { readonly maxOperations?: number };
  /** Who may query the schema itself, and is told "Did you mean". By default, everyone. */
  readonly introspection?: boolean | ((context: Context) => boolean);
  /** Rules that run for each request, after those of graphql-js. */
  readonly validationRules?: readonly ValidationRule[] | ((context: Context) => readonly ValidationRule[]);
  /** `false` refuses `Accept: text/event-stream`, so that subscriptions need a WebSocket. */
  readonly sse?: boolean;
  /** Gives what a client is sent for an error. `formatted` is masked, and `original` may not be. */
  readonly formatError?: (formatted: GraphQLFormattedError, original: GraphQLError) => GraphQLFormattedError;
}

/** The options of `createHandler`. */
export interface HandlerOptions<Context = unknown> extends ProtocolOptions<Awaited<Context>> {
  readonly schema: GraphQLSchema;
  /** Where the API is served. The default is `/graphql`. */
  readonly path?: string;
  /** Makes the context of a request, or a promise of it. A `WormwoodError` refuses the request. */
  readonly context?: (request: IncomingMessage) => Context;
  /** On by default, unless `NODE_ENV` is `production`. */
  readonly graphiql?: boolean | GraphiqlOptions;
  /** Overrides the schema's limits for the checks made before an operation runs. */
  readonly limits?: Partial<RequestLimits>;
  /** Off by default. */
  readonly cors?: CorsOptions;
  /** Receives the errors that are masked. The default is the schema's logger. */
  readonly logger?: Logger;
  /** `false` runs every operation with graphql-js. */
  readonly compile?: boolean;
}

/** The options of `serve`. */
export interface ServeOptions<Context = unknown> extends HandlerOptions<Context> {
  /** The default is 4000. 0 picks a free port. */
  readonly port?: number;
  /** The default is `127.0.0.1`, which other machines cannot reach. */
  readonly host?: string;
  /** How long `close()` waits for requests in flight before it cuts them off. The default is 30,000. */
  readonly closeTimeoutMs?: number;
}
