import { isGraphQLError, type Logger, maskError } from '@wormwood/core';
import { GraphQLError } from 'graphql';
import { withoutSuggestions } from './introspection';
import { locationsOf } from './locations';
import { withoutStack } from './stackless';

/** The most validation or variable errors in a response. Each can cost as much as reading the request. */
export const maxRequestErrors = 10;
const maxRequestMessage = 1000;

// graphql-js gives its own errors no class or code, so they can be told apart only by their words.
const badResult =
  /^(\w+|Enum "\w+") cannot represent|^Expected (Iterable|value of type|`)|^Abstract type "|^Runtime Object type "|^Cannot return null/;
const badArgument = /^(Argument|Variable) "/;

/** The error as a client may see it: masked if unexpected, and with a code. */
export function formatError(error: GraphQLError, logger: Logger, maySuggest: boolean): GraphQLError {
  const cause = unexpectedCause(error);
  const { message, extensions } = cause ? maskError(cause, logger) : error;
  const code = !error.path || badArgument.test(message) ? 'BAD_USER_INPUT' : 'INTERNAL_SERVER_ERROR';
  // An error with a path is a resolver's, and the application has chosen its words.
  // Suggestions go before the message is shortened, since one that has been cut could not be found.
  const shown = error.path ? message : shorten(maySuggest ? message : withoutSuggestions(message));
  const formatted = withoutStack(
    () =>
      new GraphQLError(shown, {
        path: error.path,
        extensions: { ...extensions, code: extensions.code ?? code },
      }),
  );
  return Object.assign(formatted, { locations: locationsOf(error) });
}

/** What went wrong inside the server, unless the error is meant for the client. */
function unexpectedCause(error: GraphQLError): Error | undefined {
  let cause: Error = error;
  // A wrapper with words of its own was written for the client, as for a scalar that refuses input.
  while (isGraphQLError(cause) && cause.originalError?.message === cause.message) {
    cause = cause.originalError;
  }
  if (!isGraphQLError(cause)) return cause;
  if (!error.path || error.extensions.code) return undefined;
  return badResult.test(error.message)
    ? new Error(`${error.path.join('.')}: ${error.message}`, { cause })
    : undefined;
}

/** Messages about bad input quote it, and it can be as large as the request. */
function shorten(message: string): string {
  if (message.length <= maxRequestMessage) return message;
  return `${message.slice(0, maxRequestMessage / 2)} … ${message.slice(-maxRequestMessage / 2)}`;
}
