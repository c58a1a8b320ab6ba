import type { GraphQLSchema } from 'graphql';
import type { DataSource } from 'typeorm';
import { buildSchema, complexity, cql, relay, subscriptions, typeorm } from 'wormwood';
import { Mutations } from './resolvers/mutations';
import { PostFields, Queries } from './resolvers/queries';
import { Subscriptions } from './resolvers/subscriptions';

export function createSchema(dataSource: DataSource): Promise<GraphQLSchema> {
  return buildSchema({
    resolvers: [Queries, PostFields, Mutations, Subscriptions],
    plugins: [typeorm(dataSource), cql(), relay(), complexity(), subscriptions()],
    requireRules: true,
  });
}
