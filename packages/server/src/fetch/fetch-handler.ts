import type { IncomingMessage } from 'node:http';
import type { HttpResponse } from '../http/response';
import { FetchMessage } from './fetch-message';
import { FetchResponse } from './fetch-response';

/** Serves the Fetch API with the listener that serves node:http. */
export function fetchHandler(
  handle: (request: IncomingMessage, response: HttpResponse) => void,
): (request: Request) => Promise<Response> {
  return async (request) => {
    if (typeof request?.headers?.get !== 'function')
      throw new TypeError('handler.fetch takes a Request of the Fetch API. Under Hono, that is c.req.raw');
    if (request.bodyUsed)
      throw new TypeError('The body of the request has been read. Let middleware read request.clone()');
    const { signal } = request;
    signal.throwIfAborted();

    const message = new FetchMessage(request);
    const response = new FetchResponse(request.method === 'HEAD');
    let isAnswered = false;
    const hangUp = (): void => {
      message.hangUp();
      if (isAnswered) response.destroy();
    };
    signal.addEventListener('abort', hangUp);
    response.once('close', () => signal.removeEventListener('abort', hangUp));
    handle(message, response);

    const answer = await response.response;
    isAnswered = true;
    message.stopReading();
    if (signal.aborted && !response.writableEnded) response.destroy();
    return answer;
  };
}
