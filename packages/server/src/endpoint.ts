import type { IncomingMessage } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type ClientRequest, HostRoot, isPromise, SOCKET_HOST, type StreamServer } from '@wormwood/core';
import { type ExecutionResult, OperationTypeNode } from 'graphql';
import { Batch, maxBatchSize } from './batch';
import { Executor } from './execution/executor';
import { graphiqlRoute } from './graphiql/route';
import type { ReadyOperation, ServerHost } from './host';
import { corsPolicy } from './http/cors';
import { EventStream, sendOneEvent } from './http/event-stream';
import { hangUpSignal } from './http/hang-up';
import {
  acceptsEventStream,
  eventStreamType,
  jsonType,
  notAcceptable,
  responseTypeFor,
} from './http/media-types';
import { requestFromBody, requestFromUrl } from './http/operation-request';
import { HttpError, type HttpResponse, sendError, sendJson, sendText } from './http/response';
import type { HandlerOptions } from './options';

const longDocument = 20_000;

function refuseMutationByGet({ method }: IncomingMessage, { operation }: ReadyOperation): void {
  if (operation.operation === OperationTypeNode.MUTATION && method === 'GET')
    throw new HttpError(405, 'Send a mutation by POST', { headers: { allow: 'POST' } });
}

/** Answers HTTP requests: one operation or a batch with JSON, and a subscription with events. */
export class Endpoint {
  /** While it is false, a new subscription is refused, because it would keep the server from stopping. */
  takesSubscriptions = true;
  readonly #executor: Executor;
  readonly #maxBatchSize: number;
  readonly #sendsEvents: boolean;
  readonly #streams: StreamServer | undefined;
  readonly #cors: ReturnType<typeof corsPolicy> | undefined;
  readonly #page: ReturnType<typeof graphiqlRoute> | undefined;

  constructor(
    private readonly host: ServerHost,
    options: HandlerOptions,
  ) {
    const { runtime } = host;
    // A host that admits sockets itself knows nothing of event streams, which would go round its checks.
    const { sse = !runtime?.service(SOCKET_HOST), graphiql = process.env.NODE_ENV !== 'production' } =
      options;
    this.#executor = new Executor(options.compile ?? true, host);
    this.#maxBatchSize = maxBatchSize(options);
    this.#sendsEvents = sse;
    if (sse) this.#streams = runtime?.transports.find((each) => each.streamServer)?.streamServer?.(host);
    this.#cors = options.cors && corsPolicy(options.cors);
    if (graphiql) this.#page = graphiqlRoute(graphiql === true ? {} : graphiql);
  }

  async answer(request: IncomingMessage, response: HttpResponse): Promise<void> {
    const { host } = this;
    let type: string | undefined;
    try {
      if (this.#cors?.(request, response) || this.#page?.(request, response)) return;
      const { method } = request;
      if (method !== 'POST' && method !== 'GET') {
        throw new HttpError(405, 'Use GET or POST', { headers: { allow: 'GET, POST' } });
      }
      type = responseTypeFor(request.headers.accept);
      const asked =
        method === 'GET'
          ? requestFromUrl(request)
          : await requestFromBody(request, host.limits, this.#maxBatchSize);
      if (Array.isArray(asked)) return await this.#answerBatch(request, response, asked, type);
      if (type === eventStreamType) return await this.#answerWithEvents(request, response, asked);
      let context = host.createContext(request);
      if (isPromise(context)) context = await context;

      let prepared = host.prepare(asked, context);
      if (isPromise(prepared)) prepared = await prepared;
      let result: ExecutionResult;
      if ('errors' in prepared) {
        result = prepared;
        // The same URL will succeed once its query is registered.
        if (asked.query === '') response.setHeader('cache-control', 'no-store');
      } else {
        refuseMutationByGet(request, prepared);
        if (prepared.operation.operation === OperationTypeNode.SUBSCRIPTION) {
          if (!this.#streams || !acceptsEventStream(request.headers.accept)) throw this.#noSubscriptions();
          // It starts again, since a subscriber's context must be made after it listens for `closeSockets`.
          return await this.#answerWithEvents(request, response, asked);
        }
        // To check a long document has taken a turn's worth of time.
        if (prepared.document.loc!.end > longDocument) await nextTurn();
        const root = new HostRoot(hangUpSignal(request));
        result = await this.#executor.execute(prepared, asked.variables, context, root);
        if (result.errors) result = { ...result, errors: result.errors.map(prepared.formatError) };
      }
      // Clients that ask for plain JSON read errors only from a 200.
      sendJson(response, result.data === undefined && type !== jsonType ? 400 : 200, result, type);
    } catch (error) {
      const { masked, shown } = host.formatThrown(error);
      sendError(response, masked, type === eventStreamType ? jsonType : type, shown);
    }
  }

  /** Ends the subscriptions that are being sent as events. */
  async endSubscriptions(): Promise<void> {
    await this.#streams?.close();
  }

  async #answerBatch(
    request: IncomingMessage,
    response: HttpResponse,
    asked: readonly ClientRequest[],
    type: string,
  ): Promise<void> {
    if (type === eventStreamType) throw notAcceptable();
    const context: unknown = await this.host.createContext(request);
    const batch = new Batch(this.host, this.#executor, context, hangUpSignal(request));
    sendText(response, 200, await batch.answer(asked), type);
  }

  async #answerWithEvents(
    request: IncomingMessage,
    response: HttpResponse,
    asked: ClientRequest,
  ): Promise<void> {
    if (!this.#sendsEvents) throw notAcceptable();
    const { host } = this;
    const stream = new EventStream(request, response);
    const connection = this.#streams?.connect(stream);
    try {
      const context: unknown = await (connection ? connection.createContext() : host.createContext(request));
      const prepared = await host.prepare(asked, context);
      if ('errors' in prepared) return sendOneEvent(response, prepared);
      refuseMutationByGet(request, prepared);
      if (prepared.operation.operation === OperationTypeNode.SUBSCRIPTION) {
        if (!connection) throw this.#noSubscriptions();
        if (this.takesSubscriptions) return await connection.subscribe(prepared, asked);
        throw stream.refusalAtShutdown();
      }
      connection?.release();
      const root = new HostRoot(hangUpSignal(request));
      const { errors, ...result } = await this.#executor.execute(prepared, asked.variables, context, root);
      sendOneEvent(response, { errors: errors?.map(prepared.formatError), ...result });
    } finally {
      connection?.release();
    }
  }

  #noSubscriptions(): HttpError {
    const orEvents = this.#streams ? ', or with Accept: text/event-stream' : '';
    return new HttpError(400, `Send a subscription over a WebSocket${orEvents}`);
  }
}
