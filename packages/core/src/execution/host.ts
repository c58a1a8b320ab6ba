import type { IncomingMessage, Server } from 'node:http';
import type { DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode } from 'graphql';
import type { MaybePromise } from '../language';
import type { Limits } from '../limits';

export interface OperationRequest {
  readonly query: string;
  readonly operationName?: string | null;
  readonly variables?: Readonly<Record<string, unknown>> | null;
}

/** An operation that is within the request limits and valid for its caller. */
export interface CheckedOperation {
  /** The schema as this caller sees it. */
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
}

/** What a server lends to a transport, so that every way in has the same context, limits and masking. */
export interface Host {
  readonly path: string;
  readonly limits: Limits;
  createContext(request: IncomingMessage): MaybePromise<unknown>;
  check(
    request: OperationRequest,
    context: unknown,
  ): CheckedOperation | { readonly errors: readonly GraphQLError[] };
  /** Masks an error of a result, and gives it a code. */
  formatError(error: GraphQLError): GraphQLError;
}

/** Another way into a schema that shares its HTTP server, such as WebSockets. */
export interface Transport {
  attach(server: Server, host: Host): { close(): Promise<void> };
}
