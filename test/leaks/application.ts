import { Module } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { graphql, type GraphQLSchema } from 'graphql';
import type { DataSource } from 'typeorm';
import {
  buildSchema,
  cql,
  relay,
  subscriptions,
  transactional,
  typeorm,
  type BuildSchemaOptions,
} from 'wormwood';
import { federation } from 'wormwood/federation';
import { WormwoodModule, WormwoodService } from 'wormwood/nestjs';
import { testClient } from 'wormwood/testing';
import type { Reply } from '../support/api';
import type { Blueprint } from './blueprint';
import { decorate, named, RoleGuard, type Caller, type Family } from './classes';
import { declareResolvers } from './resolvers';
import { byEveryWay } from './ways-in';

// The tests' own account owns the tables, and no policy holds for it. This role exists on every server.
const RESTRICTED_ROLE = 'pg_monitor';

export async function enableRowSecurity(dataSource: DataSource, families: Family[]): Promise<void> {
  await dataSource.query(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${RESTRICTED_ROLE}`);
  for (const { entity } of families) {
    const { tableName } = dataSource.getMetadata(entity);
    await dataSource.query(`ALTER TABLE ${tableName} ENABLE ROW LEVEL SECURITY;
      CREATE POLICY own_tenant ON ${tableName} USING (CAST(tenant AS text) = current_setting('app.tenant', true))`);
  }
}

export interface Application {
  schema: GraphQLSchema;
  logged: unknown[];
  ask(source: string, caller: Caller): Promise<Reply>;
  close(): Promise<void>;
}

async function underNest(options: BuildSchemaOptions<Caller>) {
  const root = named('Root');
  const providers = [{ provide: APP_GUARD, useClass: RoleGuard }];
  decorate(root, Module({ imports: [WormwoodModule.forRoot(options)], providers }));
  const app = await NestFactory.createApplicationContext(root, { logger: false, abortOnError: false });
  return { schema: app.get(WormwoodService).schema, stop: () => app.close() };
}

export async function startApplication(
  blueprint: Blueprint,
  families: Family[],
  dataSource: DataSource,
): Promise<Application> {
  const { tenancy } = blueprint;
  const logged: unknown[] = [];
  const keep = (message: string, error?: unknown) => void logged.push((error as Error)?.stack ?? message);
  const events = subscriptions();
  const settings = ({ tenant }: Caller) => ({ role: RESTRICTED_ROLE, 'app.tenant': tenant });
  const store = typeorm<Caller>(dataSource, tenancy === 'database' ? { manager: ({ db }) => db } : {});
  const options: BuildSchemaOptions<Caller> = {
    types: families.flatMap(({ types }) => types),
    resolvers: declareResolvers(families, blueprint.adminFirst),
    plugins: [store, cql(), relay(), events, federation()],
    middleware: tenancy === 'rowSecurity' ? [transactional<Caller>({ settings })] : [],
    tenant: blueprint.namesTenant ? ({ tenant }) => tenant : undefined,
    // Where one table holds all users, no two have one id.
    identify: ({ tenant, userId }) => (tenancy === 'column' ? `${tenant} ${userId}` : userId),
    hideBothEnds: blueprint.hideBothEnds,
    requireRules: false,
    logger: { error: keep, warn: keep },
  };
  const { schema, stop } = blueprint.underNest
    ? await underNest(options)
    : { schema: await buildSchema(options), stop: () => events.close() };

  const client = testClient<Caller>({ schema });
  return {
    schema,
    logged,
    ask: byEveryWay(schema, async (source, caller) => {
      const reply =
        blueprint.host === 'wormwood'
          ? await client.as(caller).query(source)
          : await graphql({ schema, source, contextValue: caller });
      return JSON.parse(JSON.stringify(reply));
    }),
    async close() {
      await client.close();
      await stop();
    },
  };
}
