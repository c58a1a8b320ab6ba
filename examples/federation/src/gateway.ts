import { ApolloGateway, IntrospectAndCompose, RemoteGraphQLDataSource } from '@apollo/gateway';
import { ApolloServer } from '@apollo/server';
import {
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { startStandaloneServer } from '@apollo/server/standalone';
import type { RunningServer } from 'wormwood';
import { SECRET_HEADER, USER_HEADER } from './caller';

// With this and the plugins below, nothing is sent to Apollo.
process.env.APOLLO_TELEMETRY_DISABLED = 'true';

interface Visitor {
  readonly userId?: string;
}

/** Composes the subgraphs, which are given as URLs by name, and serves them as one API. */
export async function startGateway(
  urls: Record<string, string>,
  port: number,
  secret: string,
): Promise<Pick<RunningServer, 'url' | 'close'>> {
  const subgraphs = Object.entries(urls).map(([name, url]) => ({ name, url }));
  const gateway = new ApolloGateway({
    supergraphSdl: new IntrospectAndCompose({ subgraphs }),
    buildService: ({ url }) =>
      new RemoteGraphQLDataSource<Visitor>({
        url,
        willSendRequest({ request, context }) {
          const { userId } = context as Visitor;
          request.http?.headers.set(SECRET_HEADER, secret);
          if (userId) request.http?.headers.set(USER_HEADER, userId);
        },
      }),
  });
  const server = new ApolloServer<Visitor>({
    gateway,
    stopOnTerminationSignals: false,
    includeStacktraceInErrorResponses: false,
    plugins: [
      ApolloServerPluginLandingPageDisabled(),
      ApolloServerPluginSchemaReportingDisabled(),
      ApolloServerPluginUsageReportingDisabled(),
    ],
  });
  const { url } = await startStandaloneServer(server, {
    listen: { port, host: '127.0.0.1' },
    // A real gateway verifies a token here.
    context: async ({ req }) => ({ userId: /^User (\d+)$/.exec(req.headers.authorization ?? '')?.[1] }),
  });
  return { url, close: () => server.stop() };
}
