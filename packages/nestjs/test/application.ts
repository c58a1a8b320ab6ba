import { Module, type INestApplication, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { TypeOrmModule } from '@nestjs/typeorm';
import { WormwoodModule, type WormwoodModuleOptions } from 'wormwood/nestjs';

export const platforms = { Express: () => new ExpressAdapter(), Fastify: () => new FastifyAdapter() };

export interface Setting extends ModuleMetadata {
  adapter?: any;
  entities?: any[];
  options?: WormwoodModuleOptions;
  prepare?(app: INestApplication): void;
}

/** An initialized application that does not listen yet, and all that Wormwood has logged in it. */
export async function application({ adapter, entities, options, prepare, imports = [], ...rest }: Setting) {
  const logged: string[] = [];
  const keep = (message: string, error?: unknown) => void logged.push(error ? String(error) : message);
  const wormwood = WormwoodModule.forRoot({
    requireRules: false,
    logger: { error: keep, warn: keep },
    ...options,
  });
  const database = entities
    ? [TypeOrmModule.forRoot({ type: 'better-sqlite3', database: ':memory:', synchronize: true, entities })]
    : [];
  @Module({ ...rest, imports: [...database, wormwood, ...imports] })
  class AppModule {}
  const quiet = { logger: false, abortOnError: false } as const;
  const app: INestApplication = await NestFactory.create(AppModule, adapter ?? platforms.Express(), quiet);
  prepare?.(app);
  await app.init().catch(async (error) => {
    await app.close().catch(() => undefined);
    throw error;
  });
  return { app, logged };
}

export const codesOf = ({ errors = [] }: any) => errors.map((error: any) => error.extensions.code);
