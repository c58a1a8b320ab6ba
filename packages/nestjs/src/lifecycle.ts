import type { IncomingMessage, Server } from 'node:http';
import {
  Logger as NestLogger,
  type BeforeApplicationShutdown,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import type { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import type { Logger } from '@wormwood/core';
import { buildSchema } from '@wormwood/schema';
import { createHandler } from '@wormwood/server';
import { subscriptionsOf } from '@wormwood/subscriptions';
import type { GraphQLSchema } from 'graphql';
import { contextOf, type NestContext } from './context';
import { closeGuardedFields, runGuards } from './guards/plugins';
import { fromHttpException } from './http-exceptions';
import { exchangeOf, mount } from './mount';
import type { WormwoodModuleOptions } from './options';
import { checkProviders } from './provider-check';
import type { Providers } from './providers';
import { routePath } from './route-path';
import { schemaParts } from './schema-parts';

const IDLE_SWEEP_MS = 20;

function nestLogger(): Logger {
  const logger = new NestLogger('Wormwood');
  const withCause = (message: string, error: unknown): string =>
    error === undefined ? message : `${message}: ${(error as Error | null)?.stack ?? String(error)}`;
  return {
    error: (message, error) => logger.error(withCause(message, error)),
    warn: (message, error) => logger.warn(withCause(message, error)),
  };
}

/** Builds and mounts the API when the application starts, and ends it in step with the application. */
export class Lifecycle implements OnModuleInit, BeforeApplicationShutdown, OnApplicationShutdown {
  schema?: GraphQLSchema;
  path?: string;
  #sockets?: { close(): Promise<void> };
  #sweep?: NodeJS.Timeout;

  constructor(
    private readonly options: WormwoodModuleOptions<unknown>,
    private readonly providers: Providers,
    private readonly config: ApplicationConfig,
    private readonly adapterHost: HttpAdapterHost,
  ) {}

  async onModuleInit(): Promise<void> {
    const { options, providers } = this;
    const { logger = nestLogger() } = options;
    const { plugins, ...parts } = schemaParts(providers, options);
    const schema = await buildSchema({
      ...options,
      ...parts,
      plugins: [closeGuardedFields, ...plugins, runGuards(providers, this.config), checkProviders(providers)],
      container: providers,
      logger,
      mapError: (error) => options.mapError?.(error) ?? fromHttpException(error),
    });
    this.schema = schema;

    // A standalone application has no server.
    const adapter = this.adapterHost.httpAdapter;
    if (!adapter) return;
    const { graphiql, cors, compile } = options;
    const path = (this.path = routePath(options, this.config, logger));
    const context = (request: IncomingMessage): Promise<NestContext> => this.#contextOf(request);
    this.#sockets = mount(adapter, path, createHandler({ schema, path, graphiql, cors, compile, context }));
  }

  async beforeApplicationShutdown(): Promise<void> {
    // Node keeps a connection alive when its request ends after close().
    const server = this.adapterHost.httpAdapter?.getHttpServer() as Partial<Server> | undefined;
    const sweep = (): unknown => server?.listening || server?.closeIdleConnections?.();
    this.#sweep ??= setInterval(sweep, IDLE_SWEEP_MS).unref();
    await this.#sockets?.close();
  }

  // By now the last request has been answered, and has published its events.
  async onApplicationShutdown(): Promise<void> {
    clearInterval(this.#sweep);
    if (this.schema) await subscriptionsOf(this.schema).close();
  }

  async #contextOf(request: IncomingMessage): Promise<NestContext> {
    const exchange = exchangeOf(request);
    try {
      return contextOf(exchange, await this.options.context?.(exchange.req));
    } catch (error) {
      throw this.options.mapError?.(error) ?? fromHttpException(error) ?? error;
    }
  }
}
