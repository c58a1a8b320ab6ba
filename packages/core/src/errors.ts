import { GraphQLError } from 'graphql';

/** The values of `extensions.code`. */
export type ErrorCode =
  | 'BAD_USER_INPUT'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'NOT_FOUND'
  | 'CONFLICT'
  | 'LIMIT_EXCEEDED'
  | 'QUERY_TOO_COMPLEX'
  | 'TIMEOUT'
  | 'EVENTS_LOST'
  | 'INTERNAL_SERVER_ERROR';

/** Where a value sits in a field's arguments, such as `['where', 'name', '_eq']`. */
export type InputPath = readonly (string | number)[];

/** Receives what clients must not see. The default is `console`. */
export interface Logger {
  error(message: string, error?: unknown): void;
  warn(message: string, error?: unknown): void;
}

/** An error meant for the client. Any error that is not a `GraphQLError` is logged and masked. */
export class WormwoodError extends GraphQLError {
  constructor(code: ErrorCode, message: string, extensions: Record<string, unknown> = {}) {
    super(message, { extensions: { code, ...extensions } });
  }
}

/** True for an error of any copy of graphql. Vitest, for one, gives an application another copy than its packages get. */
export function isGraphQLError(error: unknown): error is GraphQLError {
  return error instanceof GraphQLError || Object.prototype.toString.call(error) === '[object GraphQLError]';
}

function inOwnCopy(error: GraphQLError): GraphQLError {
  const { message, nodes, source, positions, path, originalError, extensions } = error;
  if (error instanceof GraphQLError) return error;
  return new GraphQLError(message, { nodes, source, positions, path, originalError, extensions });
}

/** A `BAD_USER_INPUT` error that names the bad value. */
export function badInput(message: string, path: InputPath = []): WormwoodError {
  if (path.length === 0) return new WormwoodError('BAD_USER_INPUT', message);
  return new WormwoodError('BAD_USER_INPUT', `${path.join('.')}: ${message}`, { inputPath: path });
}

/** Runs `check`, and gives any `BAD_USER_INPUT` error it throws the path of the value. */
export function atInputPath<T>(path: InputPath, check: () => T): T {
  try {
    return check();
  } catch (error) {
    const unlocated =
      isGraphQLError(error) && error.extensions.code === 'BAD_USER_INPUT' && !error.extensions.inputPath;
    throw unlocated ? badInput(error.message, path) : error;
  }
}

/** The error that a client may see in place of `error`. */
export function maskError(error: unknown, logger: Logger): GraphQLError {
  if (isGraphQLError(error)) return inOwnCopy(error);
  logger.error('Unexpected error in a GraphQL request', error);
  return new WormwoodError('INTERNAL_SERVER_ERROR', 'Internal server error');
}

/** One fault in a schema's definition. */
export interface BuildProblem {
  /** The class and property, such as `User.email`. */
  readonly at: string;
  readonly cause: string;
  readonly remedy: string;
}

/** Thrown by `buildSchema`, with every problem that it found. */
export class BuildError extends Error {
  override readonly name = 'BuildError';

  constructor(readonly problems: readonly BuildProblem[]) {
    const lines = problems.map(({ at, cause, remedy }) => `- ${at}: ${cause} ${remedy}`);
    super(`The schema cannot be built:\n${lines.join('\n')}`);
  }
}
