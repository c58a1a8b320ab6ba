import { auditServer } from 'graphql-http';
import { Hono } from 'hono';
import { handle } from 'hono/aws-lambda';
import { createHandler, WormwoodError } from 'wormwood';
import { deferred, echoSchema, schemaOf } from '../../packages/server/test/fixture';
import { codesOf, posting } from './library';

const url = 'http://localhost/graphql';
const hello = { query: '{ echo(text: "Zoë") }' };
const greeted = { data: { echo: 'Zoë' } };

function underHono(options = {}) {
  const handler = createHandler({ schema: echoSchema(), ...options });
  return new Hono().all('/graphql', (c) => handler.fetch(c.req.raw));
}

const streaming = (body: ReadableStream, signal?: AbortSignal) =>
  new Request(url, { ...posting({}), body, signal, duplex: 'half' });

it("passes graphql-http's audits under Hono", async () => {
  const app = underHono();
  const results = await auditServer({ url, fetchFn: (target, init) => app.request(target, init) });
  expect(results.length).toBeGreaterThan(50);
  expect(results.filter(({ status }) => status !== 'ok').map(({ name }) => name)).toEqual([]);
});

it("answers an event of API Gateway through Hono's adapter for Lambda", async () => {
  const { method, headers, body } = posting(hello);
  const requestContext = { domainName: 'localhost', http: { method } };
  const event: any = {
    version: '2.0',
    rawPath: '/graphql',
    rawQueryString: '',
    headers,
    body,
    requestContext,
  };
  const result = await handle(underHono())(event);
  expect([result.statusCode, JSON.parse(result.body)]).toEqual([200, greeted]);
});

it('gives context what node:http gives it, and its refusal a status', async () => {
  const app = underHono({
    context({ method, url, headers }) {
      if (!headers.authorization) throw new WormwoodError('UNAUTHENTICATED', 'Sign in');
      return { user: `${method} ${headers.host}${url} ${headers.authorization}` };
    },
  });
  const response = await app.request(`${url}?a=1`, posting({ query: '{ user }' }, { Authorization: 'ann' }));
  expect(await response.json()).toEqual({ data: { user: 'POST localhost/graphql?a=1 ann' } });
  expect((await app.request(url, posting(hello))).status).toBe(401);
});

it('serves GraphiQL and CORS, and refuses what a form can send', async () => {
  const origin = 'https://app.example.com';
  const app = underHono({ graphiql: true, cors: { origin } });
  const page = await app.request(url, { headers: { accept: 'text/html' } });
  expect(await page.text()).toMatch('<title>GraphiQL');
  const headers = { accept: 'text/html', 'if-none-match': page.headers.get('etag')! };
  expect((await app.request(url, { headers })).status).toBe(304);
  const preflight = await app.request(url, { method: 'OPTIONS', headers: { origin } });
  expect([preflight.status, preflight.headers.get('access-control-allow-origin')]).toEqual([204, origin]);
  expect((await app.request(url, posting(hello, { 'content-type': 'text/plain' }))).status).toBe(415);
  expect((await app.request(`${url}?query=mutation{write}`)).status).toBe(405);
});

describe('a body', () => {
  const { fetch } = createHandler({ schema: echoSchema(), limits: { maxBodyBytes: 2000 } });

  it('may arrive byte by byte, with empty chunks between', async () => {
    const chunks = [...Buffer.from(JSON.stringify(hello))].flatMap((byte) => [[byte], []]);
    const body = new ReadableStream({
      pull: (stream) => (chunks.length ? stream.enqueue(new Uint8Array(chunks.shift()!)) : stream.close()),
    });
    expect(await (await fetch(streaming(body))).json()).toEqual(greeted);
  });

  it('is read no further than its limit needs', async () => {
    let chunks = 0;
    const endless = new ReadableStream({
      pull: (stream) => (chunks++, stream.enqueue(new Uint8Array(1000))),
    });
    const response = await fetch(streaming(endless));
    expect([response.status, codesOf(await response.json())]).toEqual([413, ['LIMIT_EXCEEDED']]);
    await new Promise(setImmediate);
    expect(chunks).toBeLessThan(20);
  });

  it('is given up when it fails, or the request aborts', async () => {
    const failing = new ReadableStream({ pull: (stream) => stream.error(new Error('Reset')) });
    expect((await fetch(streaming(failing))).status).toBe(400);
    const controller = new AbortController();
    const answer = fetch(streaming(new ReadableStream(), controller.signal));
    controller.abort();
    expect((await answer).status).toBe(400);
  });

  it('must not have been read', async () => {
    const request = new Request(url, posting(hello));
    await request.text();
    await expect(fetch(request)).rejects.toThrow('request.clone()');
  });
});

it('aborts the run with the request, and starts no more of a batch', async () => {
  const started = deferred();
  const wait = jest.fn(({ signal }) => {
    started.resolve();
    return new Promise((resolve) => signal.addEventListener('abort', () => resolve('Aborted')));
  });
  const schema = schemaOf('type Query { wait: String }', { Query: { wait } });
  const controller = new AbortController();
  const init = { ...posting([{ query: '{ wait }' }, { query: '{ wait }' }]), signal: controller.signal };
  const answer = createHandler({ schema, batching: true }).fetch(new Request(url, init));
  await started.promise;
  controller.abort();
  const [first, second]: any = await (await answer).json();
  expect([first.data.wait, codesOf(second), wait.mock.calls.length]).toEqual(['Aborted', ['TIMEOUT'], 1]);
});
