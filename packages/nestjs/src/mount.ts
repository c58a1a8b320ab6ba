import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { Handler } from '@wormwood/server';
import type { Exchange } from './context';
import { refuseOtherEncodings } from './utf8-body';

interface FastifyReply {
  readonly raw: ServerResponse;
  getHeaders(): Record<string, string | number | string[] | undefined>;
}

/** The part of Fastify that is used, so that Fastify need not be installed. */
interface Fastify {
  register(plugin: (scope: Fastify) => Promise<void>): unknown;
  addHook(
    name: 'preHandler',
    hook: (request: Exchange['req'] & { raw: IncomingMessage }, reply: FastifyReply) => Promise<void>,
  ): void;
}

const exchanges = new WeakMap<IncomingMessage, Exchange>();

/** The platform's own request and response. A WebSocket has only Node's request. */
export function exchangeOf(request: IncomingMessage): Exchange {
  return exchanges.get(request) ?? { req: request };
}

// The handler writes to Node's response, which knows nothing of what a guard or resolver sets on the reply.
function forwardHeaders(reply: FastifyReply): void {
  const { raw } = reply;
  const writeHead = raw.writeHead.bind(raw) as (...args: unknown[]) => ServerResponse;
  raw.writeHead = (...args: unknown[]): ServerResponse => {
    for (const [name, value] of Object.entries(reply.getHeaders())) {
      if (value !== undefined) raw.setHeader(name, value);
    }
    return writeHead(...args);
  };
}

/**
 * Adds the route to the platform itself. As a controller's route it would run global guards once more,
 * and for GraphiQL too. Gives what must be closed before the server can stop.
 */
export function mount(
  adapter: AbstractHttpAdapter,
  path: string,
  handler: Handler,
): { close(): Promise<void> } | undefined {
  if (adapter.getType() === 'fastify') {
    adapter.getInstance<Fastify>().register((scope) => {
      scope.addHook('preHandler', async (req, res) => {
        exchanges.set(req.raw, { req, res });
        forwardHeaders(res);
      });
      return handler.fastify(scope);
    });
    // Fastify closes the plugin's sockets itself.
    return undefined;
  }
  refuseOtherEncodings(adapter, path, handler);
  adapter.all(path, (req: IncomingMessage, res: ServerResponse) => {
    exchanges.set(req, { req, res });
    handler(req, res);
  });
  return handler.attach(adapter.getHttpServer() as Server);
}
