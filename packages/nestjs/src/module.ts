import { Module, type DynamicModule, type ExistingProvider, type FactoryProvider } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModuleRef, ModulesContainer } from '@nestjs/core';
import type { Class, DefinedType } from '@wormwood/core';
import type { NestContext } from './context';
import { Lifecycle } from './lifecycle';
import type { WormwoodAsyncOptions, WormwoodModuleOptions } from './options';
import { Providers } from './providers';
import { Feature } from './schema-parts';
import { WormwoodService } from './service';

const OPTIONS = Symbol('WormwoodModuleOptions');

const lifecycle: FactoryProvider = {
  provide: Lifecycle,
  inject: [OPTIONS, ModulesContainer, ModuleRef, ApplicationConfig, HttpAdapterHost],
  useFactory: (
    options: WormwoodModuleOptions<unknown>,
    modules: ModulesContainer,
    moduleRef: ModuleRef,
    config: ApplicationConfig,
    adapterHost: HttpAdapterHost,
  ) => new Lifecycle(options, new Providers(modules, moduleRef), config, adapterHost),
};

const service: FactoryProvider = {
  provide: WormwoodService,
  inject: [Lifecycle],
  useFactory: (built: Lifecycle) => new WormwoodService(built),
};

// The command line and the test client find the service by this, since they do not depend on Nest.
const serviceByName: ExistingProvider = { provide: 'WormwoodService', useExisting: WormwoodService };

/** Serves the application's entities and `@Resolver` providers as a GraphQL API. */
@Module({})
export class WormwoodModule {
  /** Import this once, in the root module. */
  static forRoot<Context = NestContext>(options: WormwoodModuleOptions<Context> = {}): DynamicModule {
    return WormwoodModule.forRootAsync({ useFactory: () => options });
  }

  /** `forRoot`, with options that depend on other providers. */
  static forRootAsync<Context = NestContext>(options: WormwoodAsyncOptions<Context>): DynamicModule {
    const { imports = [], inject = [] } = options;
    const useFactory = options.useFactory as FactoryProvider['useFactory'];
    return {
      module: WormwoodModule,
      global: true,
      imports,
      providers: [{ provide: OPTIONS, inject, useFactory }, lifecycle, service, serviceByName],
      exports: [WormwoodService],
    };
  }

  /** Adds types that are no entities and that no field leads to, and resolvers that are no providers. */
  static forFeature(parts: readonly (Class | DefinedType)[]): DynamicModule {
    // A class of its own, so that Nest never takes two features for one.
    class WormwoodFeatureModule {}
    return { module: WormwoodFeatureModule, providers: [{ provide: Feature, useValue: new Feature(parts) }] };
  }
}
