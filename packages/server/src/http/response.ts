import { type ErrorCode, WormwoodError } from '@wormwood/core';
import type { GraphQLError } from 'graphql';

/** The part of Node's `ServerResponse` that is used, so that the Fetch API can be served too. */
export interface HttpResponse {
  getHeader(name: string): string | number | string[] | undefined;
  setHeader(name: string, value: string): unknown;
  writeHead(status: number, headers?: Record<string, string | number>): this;
  write(text: string): boolean;
  end(content?: string | Buffer): unknown;
  destroy(): unknown;
  on(event: 'close' | 'drain', listener: () => void): unknown;
}

interface HttpErrorDetails {
  readonly code?: ErrorCode;
  readonly extensions?: Record<string, unknown>;
  readonly headers?: Record<string, string>;
}

/** A refusal with a status of its own. */
export class HttpError extends WormwoodError {
  readonly headers: Record<string, string>;

  constructor(
    readonly status: number,
    message: string,
    { code = 'BAD_USER_INPUT', extensions, headers = {} }: HttpErrorDetails = {},
  ) {
    super(code, message, extensions);
    this.headers = headers;
  }
}

const statusByCode: Record<ErrorCode, number> = {
  BAD_USER_INPUT: 400,
  QUERY_TOO_COMPLEX: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 429,
  INTERNAL_SERVER_ERROR: 500,
  TIMEOUT: 504,
  EVENTS_LOST: 500,
};

const LONG_TEXT = 8192;

export function sendJson(response: HttpResponse, status: number, body: unknown, type?: string): void {
  sendText(response, status, JSON.stringify(body), type);
}

export function sendText(
  response: HttpResponse,
  status: number,
  text: string,
  type = 'application/json; charset=utf-8',
): void {
  // A short text goes out in one write with the headers. A long one is encoded once, not measured and then encoded.
  const content = text.length > LONG_TEXT ? Buffer.from(text) : text;
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(content) });
  response.end(content);
}

/** The status follows from `error`, whatever the application has made of it in `shown`. */
export function sendError(response: HttpResponse, error: GraphQLError, type?: string, shown = error): void {
  let status = statusByCode[error.extensions.code as ErrorCode] ?? 400;
  if (error instanceof HttpError) {
    status = error.status;
    for (const [name, value] of Object.entries(error.headers)) response.setHeader(name, value);
  }
  sendJson(response, status, { errors: [shown] }, type);
}
