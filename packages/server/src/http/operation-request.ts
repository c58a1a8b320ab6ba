import type { IncomingMessage } from 'node:http';
import { andThen, isRecord, type Limits, type MaybePromise, type ClientRequest } from '@wormwood/core';
import { namesDocument } from '../documents/document-name';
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
export function requestFromUrl(request: IncomingMessage, query?: unknown): ClientRequest {
  const search = searchOf(request);
  const json = (name: string): unknown => parseJson(search.get(name) || 'null', `"${name}"`);
  return checkRequestBody({
    query: query ?? search.get('query'),
    documentId: search.get('documentId'),
    operationName: search.get('operationName'),
    variables: json('variables'),
    extensions: json('extensions'),
  });
}

/** Gives an array for a batch. */
export function requestFromBody(
  request: IncomingMessage,
  limits: Limits,
  maxBatchSize: number,
): MaybePromise<ClientRequest | ClientRequest[]> {
  const format = bodyFormatOf(request.headers['content-type']);
  return andThen(readBody(request, limits), (read) => {
    const body = Buffer.isBuffer(read) ? decodeBody(read) : read;
    if (body === '' || body === undefined) throw new HttpError(400, 'The body is empty');
    if (format === 'graphql') return requestFromUrl(request, body);
    const json = typeof body === 'string' ? parseJson(body, 'The body') : body;
    return Array.isArray(json) ? checkBatch(json, maxBatchSize) : checkRequestBody(json);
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

function checkBatch(bodies: readonly unknown[], value: number): ClientRequest[] {
  if (value === 0) throw new HttpError(400, 'Batches are turned off: send one operation a request');
  if (bodies.length === 0) throw new HttpError(400, 'The batch is empty');
  if (bodies.length > value) {
    throw new HttpError(400, `The batch has too many operations (maxOperations is ${value})`, {
      code: 'LIMIT_EXCEEDED',
      extensions: { limit: 'maxOperations', value },
    });
  }
  if (!bodies.every(isRecord)) throw new HttpError(400, 'Each operation of a batch must be a JSON object');
  return bodies.map(checkRequestBody);
}

function checkRequestBody(body: unknown): ClientRequest {
  if (!isRecord(body)) throw new HttpError(400, 'The body must be a JSON object');
  const { documentId, operationName = null, variables = null, extensions = null } = body;
  const query = body.query ?? (namesDocument(body) ? '' : undefined);
  if (typeof query !== 'string') throw new HttpError(400, '"query" must be given, as a string');
  if (operationName !== null && typeof operationName !== 'string') {
    throw new HttpError(400, '"operationName" must be a string');
  }
  if (variables !== null && !isRecord(variables)) throw new HttpError(400, '"variables" must be an object');
  if (extensions !== null && !isRecord(extensions))
    throw new HttpError(400, '"extensions" must be an object');
  return { query, documentId, operationName, variables, extensions };
}
