import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Endpoint } from './endpoint';
import { fetchHandler } from './fetch/fetch-handler';
import { ServerHost } from './host';
import { type FastifyPlugin, fastifyPlugin } from './http/fastify';
import type { HttpResponse } from './http/response';
import type { HandlerOptions } from './options';

/** A request listener for node:http and Express. It answers whatever path it is mounted on. */
export interface Handler {
  (request: IncomingMessage, response: ServerResponse): void;
  /** Serves the schema's other transports, such as WebSockets, on `server` at `path`. `close` ends all subscriptions. */
  attach(server: Server): { close(): Promise<void> };
  /** For `fastify.register`: mounts the handler and the transports at `path`. */
  readonly fastify: FastifyPlugin;
  /** For hosts of the Fetch API, such as Next.js and Hono. */
  readonly fetch: (request: Request) => Promise<Response>;
  /** Ends the subscriptions over server-sent events, and refuses new ones. Call it at shutdown if nothing is attached. */
  close(): Promise<void>;
}

/** Makes a handler to mount in your own server. */
export function createHandler<Context = unknown>(given: HandlerOptions<Context>): Handler {
  const options = given as HandlerOptions;
  const host = new ServerHost(options);
  const endpoint = new Endpoint(host, options);
  const attachments = new Set<object>();

  function handle(request: IncomingMessage, response: HttpResponse): void {
    endpoint.answer(request, response).catch(() => response.destroy());
  }

  function attach(server: Server): { close(): Promise<void> } {
    const attached = (host.runtime?.transports ?? []).map((transport) => transport.attach(server, host));
    attachments.add(attached);
    endpoint.takesSubscriptions = true;
    return {
      async close() {
        attachments.delete(attached);
        endpoint.takesSubscriptions &&= attachments.size > 0;
        await Promise.all([endpoint.endSubscriptions(), ...attached.map((each) => each.close())]);
      },
    };
  }

  function close(): Promise<void> {
    endpoint.takesSubscriptions = false;
    return endpoint.endSubscriptions();
  }

  const fastify = fastifyPlugin(host.path, handle, attach);
  return Object.assign(handle, { attach, close, fastify, fetch: fetchHandler(handle) });
}
