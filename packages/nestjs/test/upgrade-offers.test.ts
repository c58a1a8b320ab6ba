// It uses no database, so that it also runs on the newest Node.
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { Body, Controller, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Arg, Int, Query, Resolver, Subscription } from 'wormwood';
import { WormwoodModule } from 'wormwood/nestjs';
import { testClient } from 'wormwood/testing';

@Resolver()
class Words {
  @Query(() => Int) length(@Arg('text', () => String) text: string) {
    return text.length;
  }
  @Subscription(() => String) said() {}
}

@Controller()
class Echo {
  @Post('echo') echo(@Body() body: unknown) {
    return body;
  }
}

@Module({ imports: [WormwoodModule.forRoot({ resolvers: [Words] })], controllers: [Echo] })
class AppModule {}

// As Java's client sends them.
const headers = {
  connection: 'Upgrade, HTTP2-Settings',
  upgrade: 'h2c',
  'http2-settings': 'AAEAAEAAAAIAAAAB',
  'content-type': 'application/json',
};

it.each([
  ['Express', () => new ExpressAdapter()],
  ['Fastify', () => new FastifyAdapter()],
])('answers requests that offer h2c on %s, beside its sockets', async (_, adapter) => {
  const app = await NestFactory.create(AppModule, adapter(), { logger: false, abortOnError: false });
  await app.listen(0, '127.0.0.1');
  const origin = await app.getUrl();
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  const post = async (path: string, body: object) => {
    const sent = request(origin + path, { method: 'POST', headers, agent });
    sent.flushHeaders();
    const [response] = await once(sent.end(JSON.stringify(body)), 'response');
    return json(response);
  };
  const client = testClient({ url: `${origin}/graphql` });
  try {
    const query = 'query ($text: String!) { length(text: $text) }';
    for (const length of [1, 90_000]) {
      const variables = { text: 'a'.repeat(length) };
      expect(await post('/graphql', { query, variables })).toEqual({ data: { length } });
    }
    expect(await post('/echo', { a: 1 })).toEqual({ a: 1 });
    await expect(client.subscribe('subscription { said }')).resolves.toBeDefined();
  } finally {
    agent.destroy();
    await client.close();
    await app.close();
  }
});
