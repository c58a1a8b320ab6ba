import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { GraphQLSchema } from 'graphql';
import { CommandError } from '../command';

/** The part of @nestjs/core that is used, which is the project's own copy. */
interface NestCore {
  readonly NestFactory: {
    createApplicationContext(module: unknown, options: object): Promise<{ get(token: string): unknown }>;
  };
}

/** Whether a value is a class with `@Module`, or a dynamic module. */
export function isNestModule(value: unknown): boolean {
  // An application that uses Nest has loaded reflect-metadata.
  const { hasMetadata } = Reflect as { hasMetadata?: (key: string, target: object) => boolean };
  if (typeof value === 'function') return ['imports', 'providers'].some((key) => hasMetadata?.(key, value));
  return typeof (value as { module?: unknown } | null | undefined)?.module === 'function';
}

/** Starts the module as an application with no server, since the schema is made of its providers and DataSources. */
export async function schemaOfNestModule(module: unknown, file: string): Promise<GraphQLSchema> {
  const core = pathToFileURL(createRequire(file).resolve('@nestjs/core')).href;
  const { NestFactory } = (await import(core)) as NestCore;
  // Errors are logged because TypeOrmModule tries a database that is down for half a minute.
  const options = { logger: ['error', 'warn'], abortOnError: false };
  const application = await NestFactory.createApplicationContext(module, options);
  let service: unknown;
  try {
    service = application.get('WormwoodService');
  } catch {
    throw new CommandError('Its Nest module does not import WormwoodModule.forRoot(). Name the root module.');
  }
  return (service as { schema: GraphQLSchema }).schema;
}
