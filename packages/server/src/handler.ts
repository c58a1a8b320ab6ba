import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isPromise, type MaybePromise, runtimeOf, TRACER } from '@wormwood/core';
import { type ExecutionResult, OperationTypeNode } from 'graphql';
import { Executor } from './execution/executor';
import { graphiqlRoute } from './graphiql/route';
import { ServerHost } from './host';
import { corsPolicy } from './http/cors';
import { type FastifyPlugin, fastifyPlugin } from './http/fastify';
import { hangUpSignal } from './http/hang-up';
import { jsonType, responseTypeFor } from './http/media-types';
import { requestFromBody, requestFromUrl } from './http/operation-request';
import { HttpError, sendError, sendJson } from './http/response';
import type { HandlerOptions } from './options';

const longDocument = 20_000;

/** A request listener for node:http and Express. It answers whatever path it is mounted on. */
export interface Handler {
  (request: IncomingMessage, response: ServerResponse): void;
  /** Serves the schema's other transports, such as WebSockets, on `server` at `path`. */
  attach(server: Server): { close(): Promise<void> };
  /** For `fastify.register`: mounts the handler and the transports at `path`. */
  readonly fastify: FastifyPlugin;
}

/** Makes a handler to mount in your own server. */
export function createHandler(options: HandlerOptions): Handler {
  const host = new ServerHost(options);
  const executor = new Executor(options.compile ?? true, host.limits);
  const tracer = runtimeOf(options.schema)?.service(TRACER);
  const cors = options.cors && corsPolicy(options.cors);
  const { graphiql = process.env.NODE_ENV !== 'production' } = options;
  const page = graphiql ? graphiqlRoute(graphiql === true ? {} : graphiql) : undefined;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    let type: string | undefined;
    try {
      if (cors?.(request, response) || page?.(request, response)) return;
      const { method } = request;
      if (method !== 'POST' && method !== 'GET') {
        throw new HttpError(405, 'Use GET or POST', { headers: { allow: 'GET, POST' } });
      }
      type = responseTypeFor(request.headers.accept);
      const asked = method === 'GET' ? requestFromUrl(request) : await requestFromBody(request, host.limits);
      let context = host.createContext(request);
      if (isPromise(context)) context = await context;

      const checked = host.check(asked, context);
      let result: ExecutionResult;
      if ('errors' in checked) {
        result = checked;
      } else {
        const kind = checked.operation.operation;
        if (kind === OperationTypeNode.MUTATION && method === 'GET') {
          throw new HttpError(405, 'Send a mutation by POST', { headers: { allow: 'POST' } });
        }
        if (kind === OperationTypeNode.SUBSCRIPTION) {
          throw new HttpError(400, 'Send a subscription over a WebSocket');
        }
        // To check a long document has taken a turn's worth of time.
        if (asked.query.length > longDocument) await nextTurn();
        const run = (): MaybePromise<ExecutionResult> =>
          executor.execute(checked, asked.variables, context, hangUpSignal(request));
        result = await (tracer ? tracer.operation(checked.operation, run) : run());
        if (result.errors) result = { ...result, errors: result.errors.map(host.formatError) };
      }
      // Clients that ask for plain JSON read errors only from a 200.
      sendJson(response, result.data === undefined && type !== jsonType ? 400 : 200, result, type);
    } catch (error) {
      sendError(response, host.formatThrown(error), type);
    }
  }

  function handle(request: IncomingMessage, response: ServerResponse): void {
    answer(request, response).catch(() => response.destroy());
  }

  function attach(server: Server): { close(): Promise<void> } {
    const transports = runtimeOf(options.schema)?.transports ?? [];
    const attached = transports.map((transport) => transport.attach(server, host));
    return { close: async () => void (await Promise.all(attached.map((each) => each.close()))) };
  }

  return Object.assign(handle, { attach, fastify: fastifyPlugin(host.path, handle, attach) });
}
