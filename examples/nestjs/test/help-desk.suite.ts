import { ApolloDriver } from '@nestjs/apollo';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule } from '@nestjs/graphql';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { createClient } from 'graphql-ws';
import { WebSocket } from 'ws';
import { AppModule } from '../src/app.module';
import { HelpDeskModule } from '../src/help-desk.module';

@Module({
  imports: [
    HelpDeskModule,
    GraphQLModule.forRoot({
      driver: ApolloDriver,
      autoSchemaFile: true,
      subscriptions: { 'graphql-ws': true },
      includeStacktraceInErrorResponses: false,
    }),
  ],
})
class BeforeModule {}

async function withService(module, adapter, use) {
  const app = await NestFactory.create(module, adapter, { logger: false, abortOnError: false });
  try {
    await app.listen(0, '127.0.0.1');
    const url = `${await app.getUrl()}/graphql`;
    const send = async (query, authorization = '') => {
      const headers = { 'content-type': 'application/json', authorization };
      const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query }) });
      return { status: response.status, ...((await response.json()) as any) };
    };
    const tokens = {};
    for (const name of ['ann', 'bob', 'cy'])
      tokens[name] =
        `Bearer ${(await send(`mutation { signIn(name: "${name}") { token } }`)).data.signIn.token}`;
    return await use({ url, tokens, as: (name, query) => send(query, tokens[name]) });
  } finally {
    await app.close();
  }
}

/** What the service's clients did before Wormwood, with every answer. */
async function oldAnswers({ url, tokens, as }) {
  const socket = createClient({
    url: url.replace('http', 'ws'),
    webSocketImpl: WebSocket,
    connectionParams: { authorization: tokens.ann },
    retryAttempts: 0,
  });
  const event = socket.iterate({ query: 'subscription { ticketClosed { reference open } }' }).next();
  // The log gains an entry once the subscription has started.
  let log: string[] = [];
  while (!log.includes('ticketClosed by 1')) log = (await as('cy', '{ auditLog }')).data.auditLog;

  const answers = {
    signIn: await as('nobody', 'mutation { signIn(name: "ann") { user { id name role } } }'),
    stranger: await as('nobody', 'mutation { signIn(name: "zed") { token } }'),
    noToken: await as('nobody', '{ me { name } }'),
    me: await as('bob', '{ me { id name role __typename } }'),
    mine: await as('ann', '{ myTickets { id subject open createdAt reference } }'),
    invalid: await as('ann', 'mutation { openTicket(input: { subject: "Hm" }) { id } }'),
    opened: await as('bob', 'mutation { openTicket(input: { subject: "No power" }) { id open reference } }'),
    notAgent: await as('ann', 'mutation { closeTicket(id: 1) { open } }'),
    missing: await as('cy', 'mutation { closeTicket(id: 9) { open } }'),
    closed: await as('cy', 'mutation { closeTicket(id: 1) { open } }'),
    closedTwice: await as('cy', 'mutation { closeTicket(id: 1) { open } }'),
    event: (await event).value,
    overSocket: (await socket.iterate({ query: '{ me { name } }' }).next()).value,
    log: (await as('cy', '{ auditLog }')).data.auditLog.filter((entry) => !entry.startsWith('auditLog')),
  };
  await socket.dispose();
  return answers;
}

for (const [platform, Adapter] of [
  ['Express', ExpressAdapter],
  ['Fastify', FastifyAdapter],
] as const) {
  describe(`on ${platform}`, () => {
    it('gives the same answers to old queries before and after', async () => {
      const before = await withService(BeforeModule, new Adapter(), oldAnswers);
      expect(await withService(AppModule, new Adapter(), oldAnswers)).toEqual(before);
      expect(before.me.data.me).toEqual({ id: '2', name: 'bob', role: 'CUSTOMER', __typename: 'User' });
      expect(before.invalid.errors[0].extensions.originalError.message).toHaveLength(1);
      expect(before.event).toEqual({ data: { ticketClosed: { reference: 'C1-T1', open: false } } });
    });

    it('gains filters, totals and relations, behind the same guard', () =>
      withService(AppModule, new Adapter(), async ({ as }) => {
        const search = `{
          tickets(where: { subject: { _starts_with: "No" } }, orderBy: [{ createdAt: DESC }]) {
            totalCount nodes { reference customer { name } }
          }
        }`;
        const [anns, bobs] = [
          { reference: 'C1-T1', customer: { name: 'ann' } },
          { reference: 'C2-T2', customer: { name: 'bob' } },
        ];
        expect((await as('cy', search)).data.tickets).toEqual({ totalCount: 2, nodes: [bobs, anns] });
        expect((await as('ann', search)).data.tickets).toEqual({ totalCount: 1, nodes: [anns] });
        expect((await as('nobody', search)).errors[0].extensions.code).toBe('UNAUTHENTICATED');
        expect((await as('bob', '{ myTickets { reference customer { name } } }')).data.myTickets).toEqual([
          bobs,
        ]);
      }));
  });
}
