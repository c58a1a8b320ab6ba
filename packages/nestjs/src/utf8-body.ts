import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';

type Request = IncomingMessage & { body?: unknown };
type Next = (error?: unknown) => void;

/** The part of Express that is used. */
interface Express {
  readonly router: { readonly stack: unknown[] };
  post(path: string, step: (request: Request, response: ServerResponse, next: Next) => void): void;
  use(
    path: string,
    step: (error: unknown, request: Request, response: ServerResponse, next: Next) => void,
  ): void;
}

// The real bytes are not kept, so the handler is given these to refuse.
const NOT_UTF8 = Buffer.of(0xff);

/** Calls back if the bytes that another reader takes are not UTF-8. A listener would set them flowing too soon. */
function watchBytes(request: Request, onInvalid: () => void): void {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const emit = request.emit.bind(request);
  let offset = 0;
  request.emit = (event: string, ...values: unknown[]): boolean => {
    const [chunk] = values;
    try {
      if (event === 'end') decoder.decode();
      if (event === 'data' && Buffer.isBuffer(chunk)) {
        // UTF-16 with no byte-order mark can be valid UTF-8, but has a zero byte in its first character.
        if (offset < 2 && chunk.subarray(0, 2 - offset).includes(0)) onInvalid();
        offset += chunk.length;
        decoder.decode(chunk, { stream: true });
      }
    } catch {
      onInvalid();
    }
    return emit(event, ...values);
  };
}

/**
 * Has the handler refuse a JSON body that is not UTF-8. Express's parser reads the body first, and would put U+FFFD
 * in place of each bad byte, which a mutation would then store. Call it before the route is added.
 */
export function refuseOtherEncodings(
  adapter: AbstractHttpAdapter,
  path: string,
  handle: RequestListener,
): void {
  const express = adapter.getInstance<Express>();
  const invalid = new WeakSet<Request>();
  express.post(path, (request, _response, next) => {
    const { 'content-encoding': encoding = 'identity', 'content-type': type = '' } = request.headers;
    if (encoding.toLowerCase() === 'identity' && /^application\/(json|graphql)\b/i.test(type))
      watchBytes(request, () => invalid.add(request));
    next();
  });
  // Nest has added its parser by now, and offers no way to go before it.
  const { stack } = express.router;
  stack.unshift(stack.pop());

  express.post(path, (request, _response, next) => {
    if (invalid.has(request)) request.body = NOT_UTF8;
    next();
  });
  express.use(path, (error, request, response, next) => {
    if (!invalid.has(request) || (error as { type?: unknown }).type !== 'entity.parse.failed')
      return next(error);
    request.body = NOT_UTF8;
    handle(request, response);
  });
}
