import type { IncomingMessage, ServerResponse } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import { AbstractGraphQLDriver } from '@nestjs/graphql';
import { BuildError, type BuildProblem } from '@wormwood/core';
import type { HandlerOptions } from '@wormwood/server';
import { printSchema, type GraphQLSchema } from 'graphql';
import { Lifecycle } from '../lifecycle';
import { exchangeOf } from '../mount';
import { graphqlModules, IS_WORMWOOD_DRIVER, isServedByWormwood } from '../path-clash';
import { Providers } from '../providers';
import { routePath } from '../route-path';
import { configProblems, nestContext, type WormwoodDriverConfig } from './config';
import { ClientErrors } from './errors';
import { generateNestSchema, type TypeDefinitions } from './generate';
import { convertStream } from './merging/events';
import { mergeNestSchema } from './merging/plugin';
import { providerProblems } from './provider-problems';
import { writeSchemaFile } from './schema-file';
import { socketPlugins } from './sockets';

type Subscribe = (root: unknown, args: unknown, context: unknown, info: unknown) => unknown;

/** As Apollo does, since a shared cache could give one caller's answer to another. A resolver may still allow it. */
function forbidCaching(res: unknown): void {
  const response = ((res as { raw?: unknown } | undefined)?.raw ?? res) as ServerResponse | undefined;
  if (response && !response.headersSent && !response.hasHeader('cache-control'))
    response.setHeader('cache-control', 'no-store');
}

/**
 * A driver for `GraphQLModule` that serves its resolvers and Wormwood's as one schema.
 *
 * @example
 * imports: [GraphQLModule.forRoot({ driver: WormwoodDriver, autoSchemaFile: true }), WormwoodModule.forRoot()]
 */
@Injectable()
export class WormwoodDriver extends AbstractGraphQLDriver<WormwoodDriverConfig> {
  readonly #modules: ModulesContainer;
  readonly #providers: Providers;
  #errors?: ClientErrors;

  constructor(@Inject(ModulesContainer) modules: ModulesContainer, @Inject(ModuleRef) moduleRef: ModuleRef) {
    super();
    this.#modules = modules;
    this.#providers = new Providers(modules, moduleRef);
    Object.defineProperty(this, IS_WORMWOOD_DRIVER, { value: true });
  }

  override async mergeDefaultOptions(given: WormwoodDriverConfig): Promise<WormwoodDriverConfig> {
    const { options, logger } = this.#lifecycle;
    const route = {
      path: given.path ?? options.path,
      useGlobalPrefix: given.useGlobalPrefix ?? options.useGlobalPrefix,
    };
    for (const name of ['path', 'useGlobalPrefix'] as const) {
      if (options[name] !== undefined && options[name] !== route[name])
        throw new TypeError(
          `GraphQLModule and WormwoodModule differ in \`${name}\`. Give it to GraphQLModule alone`,
        );
    }
    return { fieldResolverEnhancers: [], ...given, path: routePath(route, this.applicationConfig!, logger) };
  }

  override async generateSchema(config: WormwoodDriverConfig): Promise<GraphQLSchema> {
    const problems = [...configProblems(config), ...this.#applicationProblems(config)];
    if (problems.length > 0) throw new BuildError(problems);
    const lifecycle = this.#lifecycle;
    const errors = (this.#errors = new ClientErrors(config, (error) => lifecycle.options.mapError?.(error)));
    const definitions = this.#instanceOf<TypeDefinitions>('TypeDefinitionsStorage');
    if (!definitions) throw new TypeError('WormwoodDriver does not know this version of @nestjs/graphql');

    const schema = await lifecycle.build(async (types) => {
      const classes = types.filter((type) => typeof type === 'function');
      const nest = await generateNestSchema(this.graphQlFactory, definitions, config, classes);
      const options = { sortSchema: config.sortSchema === true, toClientError: errors.toClientError };
      return { ...mergeNestSchema(nest, options), requires: socketPlugins(config, lifecycle) };
    });
    if (config.transformSchema) {
      lifecycle.logger.warn(
        "transformSchema is given Nest's types and fields alone. If it guards them, guard Wormwood's with rules or middleware",
      );
    }
    await writeSchemaFile(schema, config);
    return schema;
  }

  async start(config: WormwoodDriverConfig): Promise<void> {
    const lifecycle = this.#lifecycle;
    const schema = config.schema as GraphQLSchema;
    if (config.definitions?.path) await this.graphQlFactory.generateDefinitions(printSchema(schema), config);
    const isFastify = this.httpAdapterHost.httpAdapter.getType() === 'fastify';

    lifecycle.serve({
      ...this.#serverOptions(config),
      schema,
      path: config.path as string,
      context(request: IncomingMessage) {
        const exchange = exchangeOf(request);
        forbidCaching(exchange.res);
        // These are the arguments that ApolloDriver gives on each platform.
        const args = isFastify ? [exchange.req, exchange.res] : [{ ...exchange }];
        return lifecycle.contextOf(exchange, () => nestContext(config, ...args));
      },
    });
  }

  /** WormwoodModule closes the sockets and the broker, in step with the application. */
  stop(): Promise<void> {
    return Promise.resolve();
  }

  override subscriptionWithFilter(
    instance: unknown,
    filter: (payload: unknown, variables: unknown, context: unknown) => boolean | Promise<boolean>,
    createSubscribe: () => Subscribe,
  ): Subscribe {
    return async (root, args, context, info) => {
      const stream = await createSubscribe()(root, args, context, info);
      if (stream instanceof Error) return stream;
      const passes = async (payload: unknown): Promise<boolean> =>
        filter.call(instance, payload, args, context);
      return convertStream(stream, async (payload) =>
        (await passes(payload).catch(() => false)) === true ? payload : undefined,
      );
    };
  }

  get #lifecycle(): Lifecycle {
    const lifecycle = this.#providers.all().find(({ token }) => token === Lifecycle)?.instance as unknown;
    if (lifecycle) return lifecycle as Lifecycle;
    throw new TypeError('WormwoodDriver needs WormwoodModule.forRoot() among the imports of the root module');
  }

  #instanceOf<Instance>(className: string): Instance | undefined {
    return this.#providers.all().find(({ name }) => name === className)?.instance as Instance | undefined;
  }

  #applicationProblems(config: WormwoodDriverConfig): BuildProblem[] {
    const problems = providerProblems(this.#modules, config);
    // Early versions have no such hooks.
    if (this.resolverDecoratorHost?.hasRequestHooks?.()) {
      const cause = 'WormwoodDriver does not call its request hooks.';
      problems.push({ at: 'ResolverDecoratorHost', cause, remedy: 'Observe requests with opentelemetry().' });
    }
    if (graphqlModules(this.#providers).filter(isServedByWormwood).length > 1) {
      const remedy = 'Give it to one GraphQLModule, and let the others keep their driver.';
      problems.push({
        at: 'WormwoodDriver',
        cause: 'It serves one schema, but several modules use it.',
        remedy,
      });
    }
    return problems;
  }

  #serverOptions(config: WormwoodDriverConfig): Partial<HandlerOptions> {
    const { graphiql, playground, validationRules } = config;
    return {
      graphiql: graphiql || (playground === undefined ? graphiql : playground !== false),
      validationRules,
      batching: config.allowBatchedHttpRequests,
      persistedQueries: config.persistedQueries ?? true,
      formatError: config.formatError && this.#errors?.format,
      introspection: config.introspection ?? process.env.NODE_ENV !== 'production',
    };
  }
}
