import { HttpException } from '@nestjs/common';
import { isGraphQLError, isRecord } from '@wormwood/core';
import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import type { WormwoodDriverConfig } from './config';

const INTERNAL = 'INTERNAL_SERVER_ERROR';

/** The codes that the service's clients know from ApolloDriver. */
const codeByStatus: Readonly<Record<number, string>> = {
  400: 'BAD_REQUEST',
  401: 'UNAUTHENTICATED',
  403: 'FORBIDDEN',
  422: 'BAD_USER_INPUT',
};

function httpExtensions(exception: HttpException): object {
  const [status, body] = [exception.getStatus(), exception.getResponse()];
  if (!isRecord(body) || !body.statusCode) return {};
  const code = codeByStatus[status];
  return { ...(code ? { code } : { code: INTERNAL, status }), originalError: body };
}

/** Gives the errors of Nest's resolvers the form that they had under ApolloDriver, on which clients depend. */
export class ClientErrors {
  readonly #causes = new WeakMap<object, Error>();

  constructor(
    private readonly config: WormwoodDriverConfig,
    private readonly mapError: (error: unknown) => GraphQLError | undefined,
  ) {}

  readonly toClientError = (thrown: unknown): GraphQLError => {
    if (thrown instanceof GraphQLError && this.#causes.has(thrown)) return thrown;
    const cause =
      thrown instanceof Error ? thrown : new Error(String(isRecord(thrown) ? thrown.message : thrown));
    const error = this.mapError(thrown) ?? this.#describe(cause);
    this.#causes.set(error, cause);
    return error;
  };

  /** The team's `formatError`, whose second argument leads to what was thrown. */
  readonly format = (formatted: GraphQLFormattedError, error: GraphQLError): GraphQLFormattedError => {
    const originalError = error.originalError && this.#causes.get(error.originalError);
    const { nodes, path } = error;
    const located = originalError
      ? new GraphQLError(originalError.message, { nodes, path, originalError })
      : error;
    return this.config.formatError?.(formatted, located) ?? formatted;
  };

  #describe(cause: Error): GraphQLError {
    const { autoTransformHttpErrors = true, maskErrors = false } = this.config;
    const isHttp = cause instanceof HttpException;
    // Nest's own exception handler has logged it.
    if (maskErrors && !(isHttp ? cause.getStatus() < 500 : isGraphQLError(cause)))
      return new GraphQLError('Internal server error', { extensions: { code: INTERNAL } });
    const { extensions } = cause as { extensions?: unknown };
    // `http` is an order to Apollo's server, which no client saw.
    const { http: _http, ...own } = isRecord(extensions) ? extensions : {};
    return new GraphQLError(cause.message, {
      extensions: { code: INTERNAL, ...own, ...(isHttp && autoTransformHttpErrors && httpExtensions(cause)) },
    });
  }
}
