import type { IncomingMessage, Server } from 'node:http';
import type {
  DocumentNode,
  ExecutionResult,
  GraphQLError,
  GraphQLSchema,
  OperationDefinitionNode,
} from 'graphql';
import type { MaybePromise } from '../language';
import type { Limits } from '../limits';

export interface OperationRequest {
  readonly query: string;
  readonly operationName?: string | null;
  readonly variables?: Readonly<Record<string, unknown>> | null;
}

/** An operation as a client sends it. Where it names a stored document, `query` may be empty. */
export interface ClientRequest extends OperationRequest {
  readonly documentId?: unknown;
  readonly extensions?: Readonly<Record<string, unknown>> | null;
}

/** An operation that is within the request limits and valid for its caller. */
export interface CheckedOperation {
  /** The schema as this caller sees it. */
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  /** The host's `formatError`, for this caller. */
  readonly formatError: (error: GraphQLError) => GraphQLError;
}

type Refusal = { readonly errors: readonly GraphQLError[] };

/** What a server lends to a transport, so that every way in has the same context, limits and masking. */
export interface Host {
  readonly path: string;
  readonly limits: Limits;
  createContext(request: IncomingMessage): MaybePromise<unknown>;
  /** Checks a text that a client has sent. It is refused where only trusted documents may run. */
  check(request: OperationRequest, context: unknown): CheckedOperation | Refusal;
  /** As `check`, for a request that may name a stored document. */
  prepare(request: ClientRequest, context: unknown): MaybePromise<CheckedOperation | Refusal>;
  /** Masks an error of a result, and gives it a code. */
  formatError(error: GraphQLError): GraphQLError;
}

/** An HTTP response that stays open, and carries one result after another. */
export interface ResultStream {
  readonly request: IncomingMessage;
  /** Whether CORS lets the page that sent the request read it. */
  readonly isAllowedByCors: boolean;
  /** Resolves when all of it has been sent, or the client has left. */
  readonly finished: Promise<void>;
  /** The error that refuses the request because the server is stopping. */
  refusalAtShutdown(): GraphQLError;
  /** Sends the headers. Until then, a refusal can have a status of its own. */
  open(): void;
  /** Resolves once there is room for more, which is what holds back a stalled reader's subscription. */
  send(result: ExecutionResult): Promise<void>;
  /** Shows that the stream is alive, or drops a client that has read nothing since the last call. */
  keepAlive(): void;
  /** Ends it, and tells the client that there will be no more results. */
  complete(): void;
  /** Ends it in such a way that the client connects again. */
  interrupt(): void;
}

/** One request that may turn out to be a subscription. */
export interface StreamConnection {
  createContext(): Promise<unknown>;
  /** Resolves when the subscription has ended. Rejects only where the stream has not been opened. */
  subscribe(checked: CheckedOperation, request: ClientRequest): Promise<void>;
  /** Call when the request has been answered, in whatever way. */
  release(): void;
}

/** Serves subscriptions in HTTP responses. */
export interface StreamServer {
  connect(stream: ResultStream): StreamConnection;
  /** Ends the subscriptions that are running. */
  close(): Promise<void>;
}

/** Another way into a schema that shares its HTTP server, such as WebSockets. */
export interface Transport {
  attach(server: Server, host: Host): { close(): Promise<void> };
  streamServer?(host: Host): StreamServer;
}
