import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { remember } from '@wormwood/core';
import { acceptsHtml } from '../http/media-types';
import { searchOf } from '../http/operation-request';
import { HttpError, type HttpResponse } from '../http/response';
import type { GraphiqlOptions } from '../options';
import { browserFiles, textOf } from './browser-files';
import { fileParameter, renderPage, startScript } from './page';

/** Returns true when it has answered the request. */
type Route = (request: IncomingMessage, response: HttpResponse) => boolean;

interface File {
  readonly type: string;
  readonly body: Buffer;
  readonly etag: string;
}

const contentSecurityPolicy =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; font-src data:; img-src 'self' data:; base-uri 'none'; frame-ancestors 'self'";

export function graphiqlRoute(options: GraphiqlOptions): Route {
  const page = toFile('text/html', Buffer.from(renderPage(options)));
  const files = new Map<string, File>();

  return (request, response) => {
    if (request.method !== 'GET' && request.method !== 'HEAD') return false;
    const search = searchOf(request);
    const name = search.get(fileParameter);
    const isOperation = search.has('query') || search.has('documentId') || search.has('extensions');
    if (!name && (isOperation || !acceptsHtml(request.headers.accept))) return false;
    const { type, body, etag } = name ? remember(files, name, () => load(name)) : page;
    const unchanged = request.headers['if-none-match'] === etag;
    response.writeHead(unchanged ? 304 : 200, {
      'content-type': `${type}; charset=utf-8`,
      'content-length': body.length,
      'cache-control': 'no-cache',
      'content-security-policy': contentSecurityPolicy,
      'x-content-type-options': 'nosniff',
      etag,
    });
    response.end(unchanged ? undefined : body);
    return true;
  };
}

function load(name: string): File {
  if (name === 'start.js') return toFile('text/javascript', Buffer.from(startScript));
  const known = browserFiles.find(([candidate]) => candidate === name);
  if (!known) throw new HttpError(404, 'GraphiQL has no such file', { code: 'NOT_FOUND' });
  return toFile(name.endsWith('.css') ? 'text/css' : 'text/javascript', Buffer.from(textOf(known)));
}

function toFile(type: string, body: Buffer): File {
  return { type, body, etag: `"${createHash('sha256').update(body).digest('base64url')}"` };
}
