import { HttpException } from '@nestjs/common';
import { isRecord, WormwoodError, type ErrorCode } from '@wormwood/core';

const codeByStatus: Readonly<Record<number, ErrorCode>> = {
  401: 'UNAUTHENTICATED',
  403: 'FORBIDDEN',
  404: 'NOT_FOUND',
  408: 'TIMEOUT',
  409: 'CONFLICT',
  410: 'NOT_FOUND',
  412: 'CONFLICT',
  413: 'LIMIT_EXCEEDED',
  429: 'LIMIT_EXCEEDED',
  504: 'TIMEOUT',
};

/** The client's error for one of Nest's HTTP exceptions. A server's own failure gives undefined, and is masked. */
export function fromHttpException(error: unknown): WormwoodError | undefined {
  if (!(error instanceof HttpException)) return undefined;
  const status = error.getStatus();
  const code = codeByStatus[status] ?? (status >= 400 && status < 500 ? 'BAD_USER_INPUT' : undefined);
  const response = error.getResponse();
  const messages = isRecord(response) && Array.isArray(response.message) ? response.message : [error.message];
  // Clients of @nestjs/apollo read the body under this name.
  const body = status < 500 && isRecord(response) ? { originalError: response } : {};
  return code && new WormwoodError(code, messages.join('; '), { status, ...body });
}
