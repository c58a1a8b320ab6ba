import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { eventually } from '../../packages/subscriptions/test/support';
import { readPage } from '../support/manual';
import { codesOf, Library, openLibrary, post, posting, ways } from './library';

function load(code: string) {
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const exports: any = {};
  new Function('exports', 'require', ts.transpile(code, compilerOptions))(exports, require);
  return exports;
}

it('serves safely with the options of "Going to production"', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'wormwood-production-'));
  const DOCUMENTS = join(folder, 'documents.json');
  const books = 'query ($limit: Int) { books(limit: $limit) { id } }';
  writeFileSync(DOCUMENTS, JSON.stringify({ books, news: 'subscription { news }' }));
  jest.replaceProperty(process, 'env', { ...process.env, HOST: '127.0.0.1', PORT: '0', DOCUMENTS });
  const signals = jest.spyOn(process, 'once').mockReturnThis();
  const authenticate = async ({ headers: { authorization } }) => ({
    admin: false,
    user: authorization && {
      id: 1,
      isDeveloper: authorization === 'developer',
      tokenExpiresAt: new Date(Date.now() + 60_000),
    },
  });
  const dataSource = await openLibrary();
  const { start } = load(readPage('docs/production.md').blocks[0].code);
  const server = await start(dataSource, [Library], authenticate);
  const { url } = server;
  const [, terminate] = signals.mock.calls.find(([name]) => name === 'SIGTERM')!;
  jest.restoreAllMocks();
  try {
    const schema = { query: '{ __schema { description } }' };
    expect((await post(url, { documentId: 'books' })).data.books).toHaveLength(3);
    expect(codesOf(await post(url, { documentId: 'books', variables: { limit: 201 } }))).toEqual([
      'LIMIT_EXCEEDED',
    ]);
    expect(codesOf(await post(url, schema, { authorization: 'ann' }))).toEqual(['FORBIDDEN']);
    expect(codesOf(await post(url, schema, { authorization: 'developer' }))).toEqual([]);
    expect((await fetch(url, { headers: { accept: 'text/html' } })).status).toBe(406);

    const news = { documentId: 'news' };
    expect((await fetch(url, posting(news, { accept: 'text/event-stream' }))).status).toBe(403);
    for (const way of [ways.SSE, ways['a WebSocket']])
      expect(await way(server, news, { authorization: 'ann' })).toEqual({ data: { news: 'Welcome' } });
  } finally {
    terminate();
    rmSync(folder, { recursive: true });
  }
  await eventually(() => expect([server.server.listening, dataSource.isInitialized]).toEqual([false, false]));
});
