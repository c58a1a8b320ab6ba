import type { Logger } from '@wormwood/core';
import { GraphQLError } from 'graphql';
import type { HandlerOptions } from '../options';
import { formatError } from './format-error';
import { withoutStack } from './stackless';

/** Makes errors ready for a client: masked, with a code, and last of all as the application wants them. */
export class ErrorFormatter {
  constructor(
    private readonly logger: Logger,
    private readonly ownFormat: HandlerOptions['formatError'],
  ) {}

  readonly withSuggestions = (error: GraphQLError): GraphQLError =>
    this.inOwnFormat(formatError(error, this.logger, true), error);

  readonly withoutSuggestions = (error: GraphQLError): GraphQLError =>
    this.inOwnFormat(formatError(error, this.logger, false), error);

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
