import { getDataSourceToken } from '@nestjs/typeorm';
import { GraphQLError } from 'graphql';
import { application, platforms } from '../../packages/nestjs/test/application';
import { asAdmin, Book, codesOf, context, hashed, Library, posting, sha256, ways } from './library';

const { Fetch: _, ...overNetwork } = ways;
const noTicks = (validation) => ({
  Field: ({ name }) => void (name.value === 'ticks' && validation.reportError(new GraphQLError('No ticks'))),
});

describe.each(Object.keys(platforms))('the Nest module on %s', (platform) => {
  async function start() {
    const isAdmin = ({ admin }: any) => admin;
    const documents = {
      titles: '{ books { title } }',
      schema: '{ __schema { description } }',
      ticks: '{ ticks(count: 1) { number } }',
      created: 'subscription { bookCreated { title } }',
    };
    const { app } = await application({
      adapter: platforms[platform](),
      entities: [Book],
      providers: [Library],
      options: {
        context,
        batching: true,
        persistedQueries: true,
        introspection: isAdmin,
        validationRules: [noTicks],
        trustedDocuments: { documents, bypass: isAdmin },
      },
    });
    await app.listen(0, '127.0.0.1');
    return { app, url: `${await app.getUrl()}/graphql` };
  }

  it('holds its options on every transport', async () => {
    const server = await start();
    try {
      for (const [name, way] of Object.entries(overNetwork)) {
        const query = `{ motto } # By ${name}`;
        expect(await way(server, { documentId: 'titles' })).toEqual({ data: { books: [] } });
        expect(codesOf(await way(server, { query }))).toEqual(['FORBIDDEN']);
        expect(codesOf(await way(server, { documentId: 'schema' }))).toEqual(['FORBIDDEN']);
        expect(codesOf(await way(server, { documentId: 'schema' }, asAdmin))).toEqual([]);
        expect((await way(server, { documentId: 'ticks' })).errors[0].message).toBe('No ticks');
        await way(server, { query, ...hashed(sha256(query)) }, asAdmin);
        expect(await way(server, hashed(sha256(query)), asAdmin)).toEqual({ data: { motto: 'Read on' } });
      }
    } finally {
      await server.app.close();
    }
  });

  it('sends events, and ends their stream when the application closes', async () => {
    const { app, url } = await start();
    const { body } = await fetch(url, posting({ documentId: 'created' }, { accept: 'text/event-stream' }));
    await app.get(getDataSourceToken()).manager.save(Book, { id: 1, title: 'New' });
    let [text, closed] = ['', undefined];
    for await (const chunk of body!) {
      text += Buffer.from(chunk).toString();
      if (text.includes('New')) closed ??= app.close();
    }
    await closed;
    expect(text).toBe(':\n\nevent: next\ndata: {"data":{"bookCreated":{"title":"New"}}}\n\n:\n\n');
  });
});
