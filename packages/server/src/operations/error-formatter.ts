import type { Logger } from '@wormwood/core';
import { GraphQLError } from 'graphql';
import type { HandlerOptions } from '../options';
import { formatError } from './format-error';
import { withoutSuggestions } from './introspection';
import { withoutStack } from './stackless';

/** Makes errors ready for a client: masked, with a code, and last of all as the application wants them. */
export class ErrorFormatter {
  constructor(
    private readonly logger: Logger,
    private readonly ownFormat: HandlerOptions['formatError'],
  ) {}

  readonly withSuggestions = (error: GraphQLError): GraphQLError =>
    this.inOwnFormat(formatError(error, this.logger), error);

  readonly withoutSuggestions = (error: GraphQLError): GraphQLError => {
    const formatted = formatError(error, this.logger);
    // An error with a path is a resolver's, and the application has chosen its words.
    if (!formatted.path) formatted.message = withoutSuggestions(formatted.message);
    return this.inOwnFormat(formatted, error);
  };

  inOwnFormat(formatted: GraphQLError, original: GraphQLError): GraphQLError {
    if (!this.ownFormat) return formatted;
    try {
      const shown = this.ownFormat(formatted.toJSON(), original);
      if (typeof shown?.message !== 'string') throw new TypeError('It must return an object with a message');
      const error = withoutStack(() => new GraphQLError(shown.message));
      return Object.assign(error, { toJSON: () => shown });
    } catch (failure) {
      this.logger.error('formatError failed, so the error is sent as it was', failure);
      return formatted;
    }
  }
}
