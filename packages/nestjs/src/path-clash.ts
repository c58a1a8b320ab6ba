import { isRecord } from '@wormwood/core';
import type { Providers } from './providers';

/** Marks `WormwoodDriver`, which this folder cannot import: @nestjs/graphql may not be installed. */
export const IS_WORMWOOD_DRIVER = Symbol('WormwoodDriver');

/** One `GraphQLModule` of the application. */
export interface GraphqlModule {
  readonly options: { readonly path?: string; readonly useGlobalPrefix?: boolean };
  readonly driver: object;
}

export function graphqlModules(providers: Providers): GraphqlModule[] {
  return providers
    .all()
    .filter(({ token }) => token === 'GqlModuleOptions')
    .flatMap(({ instance, host }) => {
      const siblings = [...(host?.providers.values() ?? [])].map((each): unknown => each.instance);
      const driver = siblings.find(
        (each) => isRecord(each) && typeof each.mergeDefaultOptions === 'function',
      );
      return driver ? [{ options: instance as GraphqlModule['options'], driver }] : [];
    });
}

export function isServedByWormwood({ driver }: GraphqlModule): boolean {
  return IS_WORMWOOD_DRIVER in driver;
}

// Express ignores case, and a slash at the end.
function routeOf(...parts: readonly string[]): string {
  return parts.join('/').toLowerCase().split('/').filter(Boolean).join('/');
}

/** Throws if another GraphQL server is at `path`, since one of the two APIs would be gone without a word. */
export function refusePathClash(providers: Providers, path: string, prefix: string): void {
  const rival = graphqlModules(providers)
    .filter((each) => !isServedByWormwood(each))
    .find(
      ({ options }) =>
        routeOf(options.useGlobalPrefix ? prefix : '', options.path ?? '/graphql') === routeOf(path),
    );
  if (!rival) return;
  throw new TypeError(
    `WormwoodModule and GraphQLModule (${rival.driver.constructor.name}) are both at ${path}. ` +
      "To serve one schema, give GraphQLModule `driver: WormwoodDriver`, from 'wormwood/nestjs/graphql'. " +
      'To serve two, give WormwoodModule another `path`',
  );
}
