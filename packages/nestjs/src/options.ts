import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';
import type { MaybePromise, Plugin } from '@wormwood/core';
import type { BuildSchemaOptions } from '@wormwood/schema';
import type { HandlerOptions } from '@wormwood/server';
import type { NestContext, NestRequest } from './context';

/** The options of `buildSchema` and `createHandler`, with what Nest changes of them. */
export interface WormwoodModuleOptions<Context = NestContext>
  extends
    Omit<BuildSchemaOptions<Context>, 'container'>,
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
