import type { Server } from 'node:http';
import {
  Logger as NestLogger,
  type BeforeApplicationShutdown,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import type { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import {
  isObject,
  warnOfMissingResolvers,
  type Class,
  type DefinedType,
  type Logger,
  type Plugin,
} from '@wormwood/core';
import { buildSchema } from '@wormwood/schema';
import { createHandler, type HandlerOptions } from '@wormwood/server';
import { subscriptionsOf } from '@wormwood/subscriptions';
import type { GraphQLSchema } from 'graphql';
import { contextFrom, contextOf, type Exchange, type NestContext } from './context';
import { runEnhancers } from './enhancers/plugin';
import { closeGuardedFields } from './guards/plugins';
import { fromHttpException } from './http-exceptions';
import { exchangeOf, mount } from './mount';
import { protocolOptionsOf, type WormwoodModuleOptions } from './options';
import { graphqlModules, isServedByWormwood, refusePathClash } from './path-clash';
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
  readonly logger: Logger;
  schema?: GraphQLSchema;
  path?: string;
  #sockets?: { close(): Promise<void> };
  #sweep?: NodeJS.Timeout;

  constructor(
    readonly options: WormwoodModuleOptions<unknown>,
    private readonly providers: Providers,
    private readonly config: ApplicationConfig,
    private readonly adapterHost: HttpAdapterHost,
  ) {
    this.logger = options.logger ?? nestLogger();
  }

  async onModuleInit(): Promise<void> {
    // WormwoodDriver takes both steps, once Nest has made its own schema.
    if (graphqlModules(this.providers).some(isServedByWormwood)) return;
    const schema = await this.build();
    // A standalone application has no server.
    if (!this.adapterHost.httpAdapter) return;
    const path = routePath(this.options, this.config, this.logger);
    this.serve({ schema, path, context: (request) => this.contextOf(exchangeOf(request)) });
  }

  /** `merge` is told the listed types, and gives a plugin that comes before all others. */
  async build(merge?: (types: readonly (Class | DefinedType)[]) => Promise<Plugin>): Promise<GraphQLSchema> {
    const { options, providers, logger } = this;
    const { plugins, ...parts } = schemaParts(providers, options);
    warnOfMissingResolvers([...providers.all().map(({ token }) => token), ...parts.resolvers], logger);
    const merging = merge ? [await merge(parts.types)] : [];
    return (this.schema = await buildSchema({
      ...options,
      ...parts,
      plugins: [
        ...merging,
        closeGuardedFields,
        ...plugins,
        runEnhancers(providers, this.config, options),
        checkProviders(providers),
      ],
      container: providers,
      logger,
      mapError: (error) => options.mapError?.(error) ?? fromHttpException(error),
    }));
  }

  /** Mounts the API. The module's own options win over those that are given. */
  serve(given: HandlerOptions & { readonly path: string }): void {
    const { path } = given;
    refusePathClash(this.providers, path, this.config.getGlobalPrefix());
    const { graphiql = given.graphiql, cors, compile } = this.options;
    this.path = path;
    this.#sockets = mount(
      this.adapterHost.httpAdapter,
      path,
      createHandler({ ...given, ...protocolOptionsOf(this.options), graphiql, cors, compile }),
    );
  }

  /** `base` makes an object that the context starts as a copy of. */
  async contextOf(exchange: Exchange, base?: () => unknown): Promise<NestContext> {
    try {
      const start: unknown = base && (await base());
      const added = await this.options.context?.(exchange.req);
      return isObject(start) ? contextFrom(start, exchange, added) : contextOf(exchange, added);
    } catch (error) {
      throw this.options.mapError?.(error) ?? fromHttpException(error) ?? error;
    }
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
}
