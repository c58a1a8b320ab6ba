import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, fetchExchange } from '@urql/core';
import { createClient } from 'graphql-sse';
import { createHandler, serve, WormwoodError } from 'wormwood';
import { buildChat } from '../../packages/subscriptions/test/chat';
import { eventually, gate, watchedBroker } from '../../packages/subscriptions/test/support';
import { codesOf, posting, urlOf } from './library';

const TICKS = { query: 'subscription { ticks }' };
const EVENTS = { accept: 'text/event-stream' };
const closers: (() => unknown)[] = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

const hosts = {
  async 'node:http'(options) {
    const { url, close } = await serve({ ...options, port: 0 });
    return { url, close, fetchFn: (target, init) => fetch(target, init) };
  },
  async Fetch(options) {
    const { fetch, close } = createHandler(options);
    return { url: 'http://localhost/graphql', close, fetchFn: (url, init) => fetch(new Request(url, init)) };
  },
};

async function start(host, options = {}, serveOptions = {}) {
  const broker = watchedBroker();
  const hooks: string[] = [];
  const chat = await buildChat({
    broker,
    onConnect: () => void hooks.push('connect'),
    onSubscribe: () => hooks.push('subscribe'),
    onUnsubscribe: () => hooks.push('unsubscribe'),
    onDisconnect: (_, { code }) => hooks.push(`disconnect ${code}`),
    ...options,
  });
  const context = ({ headers }) => ({ userId: headers.authorization });
  const { url, close, fetchFn } = await hosts[host]({ schema: chat.schema, context, ...serveOptions });
  closers.push(close);
  const open = (request = TICKS, headers = {}): Promise<Response> =>
    fetchFn(url, posting(request, { ...EVENTS, ...headers }));
  return { ...chat, broker, hooks, url, close, fetchFn, open };
}

/** The results of a stream, and `complete` where it has that event. */
const eventsOf = (text: string) =>
  [...text.matchAll(/^event: (\w+)\ndata:(.*)\n\n/gm)].map(([, name, data]) =>
    data ? JSON.parse(data) : name,
  );

async function readUntil(response: Response, end: string) {
  let text = '';
  for await (const chunk of response.body!) {
    text += Buffer.from(chunk).toString();
    if (text.includes(end)) break;
  }
  return text;
}

describe.each(Object.keys(hosts))('server-sent events under %s', (host) => {
  it('reach graphql-sse, and leave nothing behind when it unsubscribes', async () => {
    const { url, fetchFn, events, hooks, broker } = await start(host);
    const results = createClient({ url, fetchFn }).iterate({ ...TICKS, extensions: { notifyLive: true } });
    const next = async () => (await results.next()).value;
    expect(await next()).toEqual({ extensions: { live: true } });
    for (const tick of [1, -1, 2]) await events.publish('ticks', null, tick);
    expect(await next()).toEqual({ data: { ticks: 1 } });
    expect((await next()).errors[0].message).toBe('Internal server error');
    expect(await next()).toEqual({ data: { ticks: 2 } });

    await results.return!();
    await eventually(() => expect(hooks).toEqual(['connect', 'subscribe', 'unsubscribe', 'disconnect 1006']));
    expect(broker.channels.size).toBe(0);
  });

  it('answer a query, an invalid operation and a refused subscription with one event', async () => {
    const { open, hooks, broker } = await start(host);
    const ask = async (query) => eventsOf(await (await open({ query }, { authorization: 'ann' })).text());
    const refusal = (code) => [{ errors: [expect.objectContaining({ extensions: { code } })] }, 'complete'];
    expect(await ask('{ me }')).toEqual([{ data: { me: 'ann' } }, 'complete']);
    expect(await ask('subscription { tocks }')).toEqual(refusal('BAD_USER_INPUT'));
    expect(hooks).toEqual([]);
    expect(await ask('subscription { said(rooms: ["private"]) { text } }')).toEqual(refusal('FORBIDDEN'));
    await eventually(() => expect(hooks).toEqual(['connect', 'disconnect 1000']));
    expect(broker.channels.size).toBe(0);
  });

  it.each([
    [403, { onConnect: () => false }],
    [401, { onConnect: () => Promise.reject(new WormwoodError('UNAUTHENTICATED', 'Sign in')) }],
    [401, { onConnect: () => ({ expiresAt: new Date(0) }) }],
    [500, { onConnect: () => Promise.reject(new Error('A secret detail')) }],
    [504, { onConnect: () => sleep(100), connectTimeoutMs: 20 }],
  ])('are refused with %i by %o', async (status, options) => {
    const { open, hooks, broker } = await start(host, options);
    const response = await open();
    expect(response.status).toBe(status);
    expect(await response.text()).not.toMatch('secret');
    expect([hooks.includes('subscribe'), broker.channels.size]).toEqual([false, 0]);
  });

  it('end when the credentials expire, and the client comes back with new ones', async () => {
    const onConnect = ({ context }) => context.userId === 'new' || { expiresAt: new Date(Date.now() + 300) };
    const { url, fetchFn, hooks } = await start(host, { onConnect });
    const tokens = ['old', 'new'];
    const client = createClient({
      url,
      fetchFn,
      headers: () => ({ authorization: tokens.shift()! }),
      retry: async () => {},
    });
    const results = client.iterate({ ...TICKS, extensions: { notifyLive: true } });
    const seen: any[] = [];
    for await (const result of results) if (seen.push(result.extensions ?? codesOf(result)) === 3) break;
    expect(seen).toEqual([{ live: true }, ['UNAUTHENTICATED'], { live: true }]);
    expect(hooks).toContain('disconnect 4440');
  });

  it("end by closeSockets, also while the caller's context is being made", async () => {
    const [entered, held] = [gate(), gate()];
    const context = async ({ headers }) => {
      if (headers.slow) await (entered.open(), held.opened);
      return { userId: headers.authorization };
    };
    const { open, events } = await start(host, {}, { context });
    const [ann, bob] = await Promise.all(
      ['ann', 'bob'].map((authorization) => open(TICKS, { authorization })),
    );
    const late = open(TICKS, { authorization: 'ann', slow: 'yes' });
    await entered.opened;
    await events.closeSockets('ann', 'Signed out');
    expect(eventsOf(await ann.text())).toEqual([
      { errors: [{ message: 'Signed out', extensions: { code: 'FORBIDDEN' } }] },
    ]);
    held.open();
    expect((await late).status).toBe(403);
    await events.publish('ticks', null, 1);
    expect(eventsOf(await readUntil(bob, '}}\n\n'))).toEqual([{ data: { ticks: 1 } }]);
  });

  it.each(['the server', 'the plugin'])('end without complete when %s closes', async (what) => {
    const { open, close, events, hooks } = await start(host);
    const response = await open();
    await (what === 'the server' ? close() : events.close());
    expect(hooks).toEqual(['connect', 'subscribe', 'unsubscribe', 'disconnect 1001']);
    expect(eventsOf(await response.text())).toEqual([]);
  });

  it('hold back for a slow reader, who is told that events were lost', async () => {
    const { open, events } = await start(host, { maxQueuedEvents: 5 });
    const response = await open({ query: 'subscription { texts }' });
    // The system's buffers take some megabytes.
    const [count, text] = [host === 'Fetch' ? 20 : 150, 'x'.repeat(200_000)];
    for (let sent = 0; sent < count; sent++) {
      await events.publish('texts', null, text);
      await new Promise(setImmediate);
    }
    await events.publish('texts', null, 'last');
    let [tail, losses, bytes] = ['', 0, 0];
    for await (const chunk of response.body!) {
      bytes += chunk.length;
      tail = tail.slice(-10) + Buffer.from(chunk).toString();
      if (tail.includes('EVENTS_LOST')) losses++;
      if (tail.includes('"last"')) break;
    }
    expect(losses).toBe(1);
    expect(bytes).toBeLessThan(count * text.length * 0.7);
  });

  it('keep a quiet stream alive, and drop a client that does not read', async () => {
    const { open, events, hooks } = await start(host, { keepAliveMs: 20 });
    const stalled = await open({ query: 'subscription { texts }' });
    const quiet = await open();
    await eventually(async () => {
      await events.publish('texts', null, 'x'.repeat(900_000));
      expect(hooks).toContain('disconnect 1006');
    });
    await expect(stalled.text()).rejects.toThrow();
    expect(await readUntil(quiet, ':\n\n:\n\n:\n\n')).toMatch(/^(:\n\n){3,}$/);
  });

  it("are refused to another site's page, unless origins allows it, or cors where there are no origins", async () => {
    const [origin, listed] = ['https://cors.example', 'https://listed.example'];
    const statusesFor = async (origins, cors, requests) => {
      const { url, fetchFn } = await start(host, { origins }, { cors });
      const ask = async (headers) => {
        const response = await fetchFn(urlOf(url, TICKS), { headers: { ...EVENTS, ...headers } });
        await response.body.cancel();
        return response.status;
      };
      expect(await ask({ origin: new URL(url).origin })).toBe(200);
      expect(await ask({ 'sec-fetch-site': 'cross-site' })).toBe(403);
      return Promise.all(requests.map(ask));
    };
    const requests = [{ origin }, { origin, cookie: 'session=1' }, { origin: listed }];
    expect(await statusesFor(undefined, { origin, credentials: true }, requests)).toEqual([200, 200, 403]);
    expect(await statusesFor(undefined, { origin }, requests)).toEqual([200, 403, 403]);
    expect(await statusesFor(undefined, { origin: '*' }, requests)).toEqual([200, 403, 200]);
    expect(await statusesFor([listed], { origin, credentials: true }, requests)).toEqual([403, 403, 200]);
  });

  it('need Accept to name them, and can be turned off', async () => {
    const [on, off] = [await start(host), await start(host, {}, { sse: false })];
    const either = { accept: 'application/json, text/event-stream' };
    expect((await on.open(TICKS, { accept: '*/*' })).status).toBe(400);
    expect(await (await on.open({ query: '{ me }' }, either)).json()).toEqual({ data: { me: null } });
    expect((await on.open(TICKS, either)).headers.get('content-type')).toMatch('text/event-stream');
    expect([(await off.open()).status, (await off.open(TICKS, either)).status]).toEqual([406, 400]);
  });
});

it('reach urql', async () => {
  const { url, events, hooks } = await start('node:http');
  const client = new Client({ url, fetchSubscriptions: true, exchanges: [fetchExchange] });
  const seen: unknown[] = [];
  const { unsubscribe } = client.subscription(TICKS.query, {}).subscribe(({ data }) => void seen.push(data));
  await eventually(() => expect(hooks).toContain('subscribe'));
  await events.publish('ticks', null, 1);
  await eventually(() => expect(seen).toEqual([{ ticks: 1 }]));
  unsubscribe();
});

it.each(['the server', 'the plugin'])('get 503 while %s is closing, and queries go on', async (what) => {
  let resume;
  const held = new Promise((resolve) => (resume = resolve));
  const onConnect = jest.fn().mockReturnValueOnce(held);
  const { open, close, events } = await start('Fetch', { onConnect });
  const connecting = open();
  await eventually(() => expect(onConnect).toHaveBeenCalled());
  const closing = what === 'the server' ? close() : events.close();
  expect([(await connecting).status, (await open()).status]).toEqual([503, 503]);
  resume();
  await closing;
  expect([(await open()).status, (await open({ query: '{ __typename }' })).status]).toEqual([503, 200]);
});

it('are limited on one connection, and all end with it', async () => {
  const { url, hooks, broker } = await start('node:http', { maxOperationsPerSocket: 2 });
  const { port, pathname, search } = new URL(urlOf(url, TICKS));
  const socket = connect(Number(port), '127.0.0.1');
  socket.write(
    `GET ${pathname}${search} HTTP/1.1\r\nHost: here\r\nAccept: text/event-stream\r\n\r\n`.repeat(4),
  );
  await once(socket, 'data');
  socket.destroy();
  await eventually(() => expect(hooks.filter((hook) => hook === 'disconnect 1006')).toHaveLength(2));
  expect([hooks.filter((hook) => hook === 'connect').length, broker.channels.size]).toEqual([2, 0]);
});
