import type { FormattedExecutionResult, GraphQLFormattedError } from 'graphql';

/** The other service answered with errors, or did not answer. */
export class ServiceError extends Error {
  override readonly name = 'ServiceError';
  /** The errors of its answer. It is empty where there was no answer. */
  readonly errors: readonly GraphQLFormattedError[];
  /** Set where it closed the socket, such as 4401 for a bad token. */
  readonly closeCode?: number;

  constructor(
    message: string,
    {
      errors = [],
      closeCode,
      ...options
    }: ErrorOptions & Partial<Pick<ServiceError, 'errors' | 'closeCode'>> = {},
  ) {
    super(message, options);
    this.errors = errors;
    this.closeCode = closeCode;
  }
}

export function answeredWith(errors: readonly GraphQLFormattedError[]): ServiceError {
  return new ServiceError(errors[0]?.message ?? 'The result has no data', { errors });
}

/** A result with any error is refused whole, because a null in it may stand for a value that exists. */
export function dataOf({ data, errors = [] }: FormattedExecutionResult<unknown, unknown>): unknown {
  if (errors.length > 0 || !data) throw answeredWith(errors);
  return data;
}
