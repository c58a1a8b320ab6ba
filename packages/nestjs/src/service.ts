import { subscriptionsOf, type Subscriptions } from '@wormwood/subscriptions';
import type { GraphQLSchema } from 'graphql';

/** Inject this to reach the schema and its subscribers. Both exist once the modules have been initialized. */
export class WormwoodService {
  constructor(private readonly built: { readonly schema?: GraphQLSchema; readonly path?: string }) {}

  /** The application's schema. */
  get schema(): GraphQLSchema {
    if (this.built.schema) return this.built.schema;
    throw new TypeError('The schema is not built yet. Use it in onApplicationBootstrap or later');
  }

  /** Where the API is served, with any global prefix. An application with no server has none. */
  get path(): string | undefined {
    return this.built.path;
  }

  /** The `subscriptions()` plugin, with `publish`, `members` and `closeSockets`. */
  get subscriptions(): Subscriptions {
    return subscriptionsOf(this.schema);
  }
}
