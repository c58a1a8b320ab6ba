import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { versionInfo, type GraphQLSchema } from 'graphql';
import { createClient } from 'graphql-sse';
import { useServer } from 'graphql-ws/use/ws';
import { createYoga } from 'graphql-yoga';
import { serve } from 'wormwood';
import { WebSocketServer } from 'ws';
import { contextOf, overSocket, subscriptionSuite } from './support/subscription-hosts';

// Mercurius is in hosts.suite.ts. `npm run test:newest-node` runs this file on graphql 17 too.

async function listen(server: Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
}

function shut(server: Server) {
  server.closeAllConnections();
  return once(server.close(), 'close');
}

const yogaOf = (schema: GraphQLSchema) =>
  createYoga<{ authorization?: unknown }>({
    schema,
    logging: false,
    context: ({ request, authorization }) =>
      contextOf(authorization ?? request?.headers.get('authorization')),
  });

describe('subscriptions under serve', () =>
  subscriptionSuite(async (schema) => {
    const server = await serve({
      schema,
      port: 0,
      context: ({ headers }) => contextOf(headers.authorization),
    });
    return { subscribe: overSocket(server.url), close: () => server.close() };
  }));

describe('subscriptions under graphql-ws alone', () =>
  subscriptionSuite(async (schema) => {
    const server = createServer();
    const sockets = useServer(
      { schema, context: ({ connectionParams }) => contextOf(connectionParams?.authorization) },
      new WebSocketServer({ server }),
    );
    return {
      subscribe: overSocket(await listen(server)),
      close: () => Promise.all([sockets.dispose(), shut(server)]),
    };
  }));

describe('subscriptions under Yoga, as server-sent events', () =>
  subscriptionSuite(async (schema) => {
    const server = createServer(yogaOf(schema));
    const url = await listen(server);
    return {
      subscribe: (payload, authorization = '') =>
        createClient({ url, headers: { authorization }, retryAttempts: 0 }).iterate(payload),
      close: () => shut(server),
    };
  }));

describe('subscriptions under Yoga, over a socket', () =>
  subscriptionSuite(async (schema) => {
    const yoga = yogaOf(schema);
    const server = createServer(yoga);
    // As Yoga's manual has it: its own executor runs the operation, and travels in the root value.
    const sockets = useServer(
      {
        execute: (args: any) => args.rootValue.execute(args),
        subscribe: (args: any) => args.rootValue.subscribe(args),
        async onSubscribe({ connectionParams }, _id, params) {
          const { execute, subscribe, contextFactory, parse, validate } = yoga.getEnveloped({
            ...connectionParams,
            params,
          });
          const document = parse(params.query);
          const errors = validate(schema, document);
          if (errors.length > 0) return errors;
          const contextValue = await contextFactory();
          return {
            schema,
            document,
            variableValues: params.variables,
            contextValue,
            rootValue: { execute, subscribe },
          };
        },
      },
      new WebSocketServer({ server }),
    );
    return {
      subscribe: overSocket(await listen(server)),
      close: () => Promise.all([sockets.dispose(), shut(server)]),
    };
  }));

// Apollo Server 5 takes only graphql 16.
(versionInfo.major === 16 ? describe : describe.skip)('subscriptions under Apollo Server', () =>
  subscriptionSuite(async (schema) => {
    const { ApolloServer } = await import('@apollo/server');
    const { ApolloServerPluginDrainHttpServer } = await import('@apollo/server/plugin/drainHttpServer');
    const { ApolloServerPluginUsageReportingDisabled } = await import('@apollo/server/plugin/disabled');
    const { expressMiddleware } = await import('@as-integrations/express5');
    const { default: express } = await import('express');
    const app = express();
    const httpServer = createServer(app);
    const sockets = useServer(
      { schema, context: ({ connectionParams }) => contextOf(connectionParams?.authorization) },
      new WebSocketServer({ server: httpServer, path: '/graphql' }),
    );
    const apollo = new ApolloServer({
      schema,
      stopOnTerminationSignals: false,
      plugins: [
        ApolloServerPluginUsageReportingDisabled(),
        ApolloServerPluginDrainHttpServer({ httpServer }),
        { serverWillStart: async () => ({ drainServer: async () => sockets.dispose() }) },
      ],
    });
    await apollo.start();
    app.use('/graphql', express.json(), expressMiddleware(apollo));
    const url = await listen(httpServer);
    // Apollo Server wraps the schema's resolvers when it first runs an operation.
    const body = JSON.stringify({ query: '{ notes { id } }' });
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    });
    expect(await response.json()).toEqual({ data: { notes: [] } });
    return { subscribe: overSocket(url), close: () => apollo.stop() };
  }),
);
