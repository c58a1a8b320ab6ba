// nest-12.test.ts runs this file under node:test too, so it uses nothing of Jest's but `expect`.
import { Module, type MiddlewareConsumer } from '@nestjs/common';
import { Arg, Ctx, Query, Resolver } from 'wormwood';
import { WormwoodService } from 'wormwood/nestjs';
import { testClient } from 'wormwood/testing';
import { application, platforms } from './application';

@Resolver()
class Api {
  @Query(() => String)
  me(@Ctx() { user }: any) {
    return user?.id ?? 'nobody';
  }

  @Query(() => String)
  echo(@Arg('text', () => String) text: string) {
    return text;
  }
}

@Module({ providers: [Api] })
class Sessions {
  configure(consumer: MiddlewareConsumer) {
    const signIn = (request: any, _response: unknown, next: () => void) => {
      request.user = { id: request.headers.authorization };
      next();
    };
    consumer.apply(signIn).forRoutes('*');
  }
}

for (const [platform, adapter] of Object.entries(platforms)) {
  describe(`the route on ${platform}`, () => {
    async function underPrefix(options: object, exclude?: string[]) {
      const { app, logged } = await application({
        adapter: adapter(),
        imports: [Sessions],
        options,
        prepare: (made) => made.setGlobalPrefix('api', { exclude }),
      });
      const { data } = await testClient({ app, headers: { authorization: 'ann' } }).query('{ me }');
      const { path } = app.get(WormwoodService);
      await app.close();
      return [path, data?.me, ...logged];
    }

    it("follows the global prefix when told to, where middleware for '*' covers it", async () => {
      expect(await underPrefix({ useGlobalPrefix: true })).toEqual(['/api/graphql', 'ann']);
    });

    it('warns only where it is left outside that middleware by default', async () => {
      expect(await underPrefix({})).toEqual([
        '/graphql',
        'nobody',
        expect.stringContaining('useGlobalPrefix: true'),
      ]);
      expect(await underPrefix({ useGlobalPrefix: false })).toEqual(['/graphql', 'nobody']);
      expect(await underPrefix({ path: '/api/v2' })).toEqual(['/api/v2', 'ann']);
      expect(await underPrefix({}, ['graphql'])).toEqual(['/graphql', 'ann']);
    });

    it('refuses a body that is not UTF-8, as serve does', async () => {
      const { app } = await application({ adapter: adapter(), providers: [Api] });
      await app.listen(0, '127.0.0.1');
      const url = `${await app.getUrl()}/graphql`;
      const send = async (text: string, encoding: BufferEncoding) => {
        const body = Buffer.from(JSON.stringify({ query: `{ echo(text: "${text}") }` }), encoding);
        const response = await fetch(url, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body,
        });
        const { data, errors }: any = await response.json();
        return [response.status, data?.echo ?? errors[0].message];
      };
      // Long enough for a character to be split between two chunks.
      const long = '€\uFFFD'.repeat(15_000);
      const replies = [await send('café', 'latin1'), await send('cafe', 'utf16le'), await send(long, 'utf8')];
      await app.close();
      expect(replies).toEqual([
        [400, 'The body is not UTF-8'],
        [400, 'The body is not UTF-8'],
        [200, long],
      ]);
    });
  });
}
