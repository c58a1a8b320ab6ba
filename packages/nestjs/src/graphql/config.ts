import type { GqlModuleOptions, GraphQLWsSubscriptionsConfig } from '@nestjs/graphql';
import { isRecord, type BuildProblem } from '@wormwood/core';
import type { GraphiqlOptions } from '@wormwood/server';
import type { GraphQLFormattedError, ValidationRule } from 'graphql';

export type SocketConfig = Pick<
  GraphQLWsSubscriptionsConfig,
  'path' | 'onConnect' | 'onDisconnect' | 'onClose'
>;

/** The options of `GraphQLModule` under `WormwoodDriver`. Those of `ApolloDriver` that are here mean the same. */
export interface WormwoodDriverConfig extends GqlModuleOptions {
  readonly subscriptions?: { readonly 'graphql-ws'?: boolean | SocketConfig };
  readonly graphiql?: boolean | GraphiqlOptions;
  /** Turns GraphiQL on or off, since there is no Playground. */
  readonly playground?: boolean | object;
  /** Changes each error of a response. `error.originalError` is what the resolver threw. */
  formatError?(formatted: GraphQLFormattedError, error: unknown): GraphQLFormattedError;
  readonly validationRules?: readonly ValidationRule[];
  /** `false` leaves an `HttpException` without a code of its own and without its body. */
  readonly autoTransformHttpErrors?: boolean;
  /** Masks the unexpected errors of Nest's resolvers, as those of Wormwood's are. */
  readonly maskErrors?: boolean;
  readonly allowBatchedHttpRequests?: boolean;
  /** `false` turns automatic persisted queries off. */
  readonly persistedQueries?: false;
  /** A request that a browser sends with no preflight never runs a mutation, whatever this is. */
  readonly csrfPrevention?: boolean;
}

/** What the `context` option gives, which is a function or an object. */
export function nestContext({ context }: WormwoodDriverConfig, ...args: unknown[]): unknown {
  return typeof context === 'function' ? (context as (...args: unknown[]) => unknown)(...args) : context;
}

const HONOURED = new Set([
  ...['driver', 'path', 'useGlobalPrefix', 'context', 'include', 'metadata', 'stopOnApplicationShutdown'],
  ...['autoSchemaFile', 'sortSchema', 'buildSchemaOptions', 'fieldResolverEnhancers'],
  ...['transformSchema', 'transformAutoSchemaFile', 'transformResolvers', 'inheritResolversFromInterfaces'],
  ...['schema', 'typeDefs', 'typePaths', 'definitions', 'resolvers', 'resolverValidationOptions'],
  ...[
    'subscriptions',
    'graphiql',
    'playground',
    'introspection',
    'validationRules',
    'allowBatchedHttpRequests',
  ],
  ...['formatError', 'autoTransformHttpErrors', 'maskErrors'],
  // ApolloDriver gives it no meaning either.
  'debug',
]);

/** Options of Apollo's, with the values that ask for what Wormwood's server does anyway. */
const HARMLESS: Readonly<Record<string, readonly unknown[]>> = {
  csrfPrevention: [true, false],
  cache: ['bounded'],
  persistedQueries: [false],
  installSubscriptionHandlers: [false],
  includeStacktraceInErrorResponses: [false],
  stopOnTerminationSignals: [false],
  preserveHttpStatusForExecutionErrors: [true],
};

const OLD_PROTOCOL = "Move its clients to graphql-ws, and write subscriptions: { 'graphql-ws': true }.";
export const PLUGIN_REMEDY =
  'Remove it. GraphiQL is built in, complexity() limits costs, and opentelemetry() or `middleware` of WormwoodModule observes requests.';

const REMEDIES: Readonly<Record<string, string>> = {
  plugins: PLUGIN_REMEDY,
  installSubscriptionHandlers: OLD_PROTOCOL,
  'subscriptions.subscriptions-transport-ws': OLD_PROTOCOL,
  'subscriptions.graphql-ws.connectionInitWaitTimeout':
    'Put subscriptions({ connectTimeoutMs }) in `plugins` of WormwoodModule.',
  'subscriptions.graphql-ws.onSubscribe': 'Move the check to `onConnect`, or to a guard.',
  'autoSchemaFile.federation': 'Keep ApolloFederationDriver, and give WormwoodModule another `path`.',
  cors: 'Call app.enableCors(), or give `cors` to WormwoodModule.',
  logger: 'Give `logger` to WormwoodModule.',
  directiveResolvers: 'Apply the directives in `transformSchema`.',
  includeStacktraceInErrorResponses: "Remove it. Nest's logger gets each stack.",
};
const KEEP_APOLLO = 'Remove it, or keep your driver and give WormwoodModule another `path`.';

function keysOf(value: unknown, prefix: string, isKnown: (key: string, value: unknown) => boolean): string[] {
  const given = Object.entries(isRecord(value) ? value : {}).filter(([, each]) => each !== undefined);
  return given.filter(([key, each]) => !isKnown(key, each)).map(([key]) => prefix + key);
}

/** Each option that would have no effect. */
export function configProblems(config: WormwoodDriverConfig): BuildProblem[] {
  const isEmptyList = (value: unknown): boolean => Array.isArray(value) && value.length === 0;
  const unsupported = [
    ...keysOf(
      config,
      '',
      (key, value) => HONOURED.has(key) || HARMLESS[key]?.includes(value) || isEmptyList(value),
    ),
    ...keysOf(config.autoSchemaFile, 'autoSchemaFile.', (key) => key === 'path'),
    ...keysOf(
      config.subscriptions,
      'subscriptions.',
      (key, value) => key === 'graphql-ws' || value === false,
    ),
    ...keysOf(config.subscriptions?.['graphql-ws'], 'subscriptions.graphql-ws.', (key) =>
      ['path', 'onConnect', 'onDisconnect', 'onClose'].includes(key),
    ),
  ];
  const problems = unsupported.map((key) => ({
    at: `GraphQLModule's \`${key}\``,
    cause: 'WormwoodDriver does not support it.',
    remedy: REMEDIES[key] ?? KEEP_APOLLO,
  }));
  if (config.autoSchemaFile || config.schema || config.typeDefs?.length) return problems;
  return [
    ...problems,
    { at: 'GraphQLModule', cause: 'It has no schema.', remedy: 'Set `autoSchemaFile: true`.' },
  ];
}
