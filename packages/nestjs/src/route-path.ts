import type { ApplicationConfig } from '@nestjs/core';
import type { Logger } from '@wormwood/core';
import type { WormwoodModuleOptions } from './options';

/** Where the API is served. It warns where a global prefix leaves that outside the application's middleware. */
export function routePath(
  { path = '/graphql', useGlobalPrefix }: Pick<WormwoodModuleOptions, 'path' | 'useGlobalPrefix'>,
  config: ApplicationConfig,
  logger: Logger,
): string {
  const prefix = config.getGlobalPrefix().replace(/^\/+|\/+$/g, '');
  const own = path.startsWith('/') ? path : `/${path}`;
  if (!prefix) return own;
  const prefixed = `/${prefix}${own === '/' ? '' : own}`;
  if (useGlobalPrefix) return prefixed;

  // Nest mounts middleware for '*' under the prefix, and on the routes that the prefix excludes.
  const { exclude = [] } = config.getGlobalPrefixOptions();
  const isCovered =
    `${own}/`.startsWith(`/${prefix}/`) || exclude.some(({ pathRegex }) => pathRegex.test(own));
  if (useGlobalPrefix === undefined && !isCovered) {
    logger.warn(
      `The API is at ${own}, outside the global prefix, so middleware for '*' does not run for it. ` +
        `Set useGlobalPrefix: true to serve it at ${prefixed}, or useGlobalPrefix: false to leave it there`,
    );
  }
  return own;
}
