import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';
import type { MaybePromise, Plugin } from '@wormwood/core';
import type { BuildSchemaOptions } from '@wormwood/schema';
import type { HandlerOptions, ProtocolOptions } from '@wormwood/server';
import type { NestContext, NestRequest } from './context';

/** The options of `buildSchema` and `createHandler`, with what Nest changes of them. */
export interface WormwoodModuleOptions<Context = NestContext>
  extends
    Omit<BuildSchemaOptions<Context>, 'container'>,
    ProtocolOptions<Context>,
    Pick<HandlerOptions, 'path' | 'graphiql' | 'cors' | 'compile'> {
  /** Added to `typeorm`, `cql`, `relay` and `subscriptions`. A plugin of one of those names takes its place. */
  readonly plugins?: readonly Plugin[];
  /** The DataSources to serve, by name. The default is `'default'` and any other that has an `@ObjectType` entity. */
  readonly dataSources?: readonly string[];
  /** Puts `path` under the prefix of `setGlobalPrefix`, where middleware for `'*'` covers it. */
  readonly useGlobalPrefix?: boolean;
  /** Runs the application's global pipes, interceptors and exception filters, or the kinds that are listed. */
  readonly globalEnhancers?: boolean | readonly ('pipes' | 'interceptors' | 'filters')[];
  /** Gives properties to add to the context. It runs before any guard, and a throw refuses the request. */
  context?(request: NestRequest): MaybePromise<object | undefined>;
}

/** The options of `WormwoodModule.forRootAsync`. */
export interface WormwoodAsyncOptions<Context = NestContext> {
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: (...injected: never[]) => MaybePromise<WormwoodModuleOptions<Context>>;
}

// As a record, it fails to compile when an option is left out.
const PROTOCOL_OPTIONS: Record<keyof ProtocolOptions, true> = {
  persistedQueries: true,
  trustedDocuments: true,
  batching: true,
  introspection: true,
  validationRules: true,
  sse: true,
  formatError: true,
};

/** Those of the module's options that say what clients may send, where they are set. */
export function protocolOptionsOf(options: WormwoodModuleOptions<unknown>): ProtocolOptions {
  return Object.fromEntries(
    Object.entries(options).filter(([name, value]) => name in PROTOCOL_OPTIONS && value !== undefined),
  );
}
