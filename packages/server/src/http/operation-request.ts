import type { IncomingMessage } from 'node:http';
import { andThen, isRecord, type Limits, type MaybePromise, type OperationRequest } from '@wormwood/core';
import { decodeBody, readBody } from './body';
import { bodyFormatOf } from './media-types';
import { HttpError } from './response';
import { markRoundedNumbers } from './rounded-numbers';

export function searchOf(request: IncomingMessage): URLSearchParams {
  const url = request.url ?? '';
  const start = url.indexOf('?');
  return new URLSearchParams(start < 0 ? '' : url.slice(start));
}

/** Reads a GET, or a POST whose body is the bare `query`. */
export function requestFromUrl(request: IncomingMessage, query?: unknown): OperationRequest {
  const search = searchOf(request);
  const json = (name: string): unknown => parseJson(search.get(name) || 'null', `"${name}"`);
  return checkRequestBody({
    query: query ?? search.get('query'),
    operationName: search.get('operationName'),
    variables: json('variables'),
    extensions: json('extensions'),
  });
}

export function requestFromBody(request: IncomingMessage, limits: Limits): MaybePromise<OperationRequest> {
  const format = bodyFormatOf(request.headers['content-type']);
  return andThen(readBody(request, limits), (read) => {
    const body = Buffer.isBuffer(read) ? decodeBody(read) : read;
    if (body === '' || body === undefined) throw new HttpError(400, 'The body is empty');
    if (format === 'graphql') return requestFromUrl(request, body);
    return checkRequestBody(typeof body === 'string' ? parseJson(body, 'The body') : body);
  });
}

function parseJson(text: string, what: string): unknown {
  try {
    const json = text.startsWith('\uFEFF') ? text.slice(1) : text;
    const parsed: unknown = JSON.parse(json);
    markRoundedNumbers(json, parsed);
    return parsed;
  } catch (error) {
    throw new HttpError(400, `${what} is not JSON: ${(error as Error).message}`);
  }
}

function checkRequestBody(body: unknown): OperationRequest {
  if (Array.isArray(body))
    throw new HttpError(400, 'Batches are not supported: send one operation a request');
  if (!isRecord(body)) throw new HttpError(400, 'The body must be a JSON object');
  const { query, operationName = null, variables = null, extensions = null } = body;
  if (typeof query !== 'string') throw new HttpError(400, '"query" must be given, as a string');
  if (operationName !== null && typeof operationName !== 'string') {
    throw new HttpError(400, '"operationName" must be a string');
  }
  if (variables !== null && !isRecord(variables)) throw new HttpError(400, '"variables" must be an object');
  if (extensions !== null && !isRecord(extensions))
    throw new HttpError(400, '"extensions" must be an object');
  return { query, operationName, variables };
}
