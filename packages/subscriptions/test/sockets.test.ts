import { createHook } from 'node:async_hooks';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { createHandler, serve, WormwoodError, type ServeOptions, type SubscriptionsOptions } from 'wormwood';
import { buildChat, line, type Context } from './chat';
import { eventually, gate, RawSocket, watchedBroker } from './support';

const TICKS = 'subscription { ticks }';
const closers: (() => Promise<unknown>)[] = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

async function start(options: SubscriptionsOptions<Context> = {}, serveOptions: Partial<ServeOptions> = {}) {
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
  const server = await serve({
    schema: chat.schema,
    port: 0,
    context({ headers }) {
      if (headers.authorization === 'forged') throw new WormwoodError('UNAUTHENTICATED', 'é'.repeat(100));
      if (headers.authorization === 'crash') throw new Error('A secret detail');
      return { userId: headers['x-user'] ?? headers.authorization };
    },
    ...serveOptions,
  });
  closers.push(server.close);
  return { ...chat, broker, hooks, server, url: server.url };
}

async function ask(socket: RawSocket, query: string) {
  socket.start('ask', query);
  const { type, payload } = await socket.next();
  if (type === 'next') expect(await socket.next()).toEqual({ id: 'ask', type: 'complete' });
  return type === 'error' ? { errors: payload } : payload;
}

async function refusal(url: string, payload?: object) {
  const socket = await RawSocket.open(url);
  socket.send({ type: 'connection_init', payload });
  return socket.closed;
}

describe('connecting', () => {
  it('reads the caller from connectionParams in any case, or from headers', async () => {
    const { url } = await start();
    for (const socket of [
      await RawSocket.connect(url, { Authorization: 'ann' }),
      await RawSocket.connect(url, { headers: { AUTHORIZATION: 'ann' } }),
      await RawSocket.connect(url, {}, { headers: { authorization: 'ann' } }),
    ])
      expect(await ask(socket, '{ me }')).toEqual({ data: { me: 'ann' } });
  });

  it('takes from connectionParams only the headers that are listed', async () => {
    const params = { 'X-User': 'admin' };
    const closed = await RawSocket.connect((await start()).url, params);
    const open = await RawSocket.connect((await start({ headerParams: ['x-user'] })).url, params);
    expect(await ask(closed, '{ me }')).toEqual({ data: { me: null } });
    expect(await ask(open, '{ me }')).toEqual({ data: { me: 'admin' } });
  });

  it('is refused with a code that says why, and runs no onDisconnect', async () => {
    const { url, hooks, broker } = await start({ onConnect: ({ context }) => context.userId === 'ann' });
    expect(await refusal(url, { authorization: 'forged' })).toEqual({ code: 4401, reason: 'é'.repeat(61) });
    expect(await refusal(url, { authorization: 'crash' })).toEqual({
      code: 4500,
      reason: 'Internal server error',
    });
    expect(await refusal(url, { authorization: 'bob' })).toEqual({ code: 4403, reason: 'Forbidden' });
    expect([hooks, broker.channels.size]).toEqual([[], 0]);
  });

  it('is open to the server’s own pages and listed origins only', async () => {
    const { url } = await start({ origins: ['https://app.example.com'] });
    for (const origin of [new URL(url).origin, 'https://app.example.com'])
      await RawSocket.connect(url, {}, { origin });
    for (const origin of ['https://other.example.com', 'null', 'http://127.0.0.1:1'])
      await expect(RawSocket.open(url, { origin })).rejects.toThrow('403');
    await expect(RawSocket.open(`${url}-else`)).rejects.toThrow('404');
  });

  it('must happen in time, and before any operation', async () => {
    const { url } = await start({ connectTimeoutMs: 200 });
    expect((await (await RawSocket.open(url)).closed).code).toBe(4408);
    const early = await RawSocket.open((await start()).url);
    early.start('1', '{ me }');
    expect((await early.closed).code).toBe(4401);
  });

  it('works on any node:http server, and leaves no listener on it', async () => {
    const { schema } = await buildChat();
    const handler = createHandler({ schema, path: '/api' });
    const server = createServer(handler).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const sockets = handler.attach(server);
    const socket = await RawSocket.connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}/api`);
    await sockets.close();
    expect((await socket.closed).code).toBe(1001);
    expect(server.listenerCount('upgrade')).toBe(0);
    await once(server.close(), 'close');
  });

  it('leaves to HTTP a request that offers another upgrade', async () => {
    const { url } = await start();
    const headers = {
      connection: 'Upgrade',
      upgrade: 'h2c',
      'content-type': 'application/json',
      'x-user': 'ann',
    };
    const [response] = await once(
      request(url, { method: 'POST', headers }).end('{"query":"{ me }"}'),
      'response',
    );
    expect(JSON.parse(await text(response))).toEqual({ data: { me: 'ann' } });
  });
});

describe('a socket', () => {
  it('runs mutations, and masks their errors', async () => {
    const socket = await RawSocket.connect((await start()).url);
    expect(await ask(socket, 'mutation { say(room: "a", text: "boom") { text shouted } }')).toMatchObject({
      data: { say: { text: 'boom', shouted: null } },
      errors: [{ message: 'Internal server error', locations: [{ line: 1 }] }],
    });
  });

  it('goes on with both subscriptions when one throws', async () => {
    const { url, events } = await start();
    const socket = await RawSocket.connect(url);
    await socket.subscribe('1', TICKS);
    await socket.subscribe('2', 'subscription { texts }');
    await events.publish('ticks', null, -1);
    expect(await socket.next()).toMatchObject({
      id: '1',
      type: 'next',
      payload: {
        errors: [{ message: 'Internal server error', extensions: { code: 'INTERNAL_SERVER_ERROR' } }],
      },
    });
    await events.publish('texts', null, 'on');
    expect((await socket.next()).payload).toEqual({ data: { texts: 'on' } });
    await events.publish('ticks', null, 1);
    expect((await socket.next()).payload).toEqual({ data: { ticks: 1 } });
  });

  it('gets no more data once its token has expired, and a code that says why', async () => {
    const expiresAt = new Date(Date.now() + 1500);
    const { url, events, hooks } = await start({ onConnect: () => ({ expiresAt }) });
    const socket = await RawSocket.connect(url);
    await socket.subscribe('1', TICKS);
    // A client that does not read never answers the close.
    socket.socket.pause();
    await eventually(() => expect(hooks).toEqual(['subscribe', 'unsubscribe', 'disconnect 4440']));
    await events.publish('ticks', null, 1);
    socket.socket.resume();
    expect(await socket.closed).toEqual({ code: 4440, reason: 'Credentials expired' });
    expect(socket.messages).toEqual([]);
  });

  it('outlives a timer’s longest wait, but not an expiry that is no date', async () => {
    const { url } = await start({
      onConnect: ({ connectionParams }) => ({ expiresAt: new Date(connectionParams.until as string) }),
    });
    expect(await ask(await RawSocket.connect(url, { until: '2999-01-01' }), '{ me }')).toEqual({
      data: { me: null },
    });
    expect((await refusal(url, { until: 'soon' })).code).toBe(4440);
  });

  it('is closed by its user’s ID', async () => {
    const { url, events } = await start();
    const [ann, bob] = await Promise.all(
      ['ann', 'bob'].map((authorization) => RawSocket.connect(url, { authorization })),
    );
    await events.closeSockets('ann', 'Signed out');
    expect(await ann.closed).toEqual({ code: 4403, reason: 'Signed out' });
    expect(await ask(bob, '{ me }')).toEqual({ data: { me: 'bob' } });
  });

  it('is dropped when it stops answering pings', async () => {
    const { url, hooks } = await start({ keepAliveMs: 300 });
    const alive = await RawSocket.connect(url);
    const dead = await RawSocket.connect(url, {}, { autoPong: false });
    await dead.subscribe('1', TICKS);
    await eventually(() => expect(hooks.slice(2)).toEqual(['subscribe', 'unsubscribe', 'disconnect 1006']));
    expect(await ask(alive, '{ me }')).toEqual({ data: { me: null } });
  });
});

describe('limits', () => {
  it('hold for the operations of a socket, whose places come free again', async () => {
    const { url, hooks } = await start({ maxOperationsPerSocket: 2 });
    const socket = await RawSocket.connect(url);
    for (const id of ['1', '2']) await socket.subscribe(id, TICKS);
    expect((await ask(socket, TICKS)).errors).toMatchObject([
      { extensions: { limit: 'maxOperationsPerSocket' } },
    ]);
    socket.send({ id: '1', type: 'complete' });
    await eventually(() => expect(hooks).toContain('unsubscribe'));
    await socket.subscribe('3', TICKS);
  });

  it('hold for the rate and size of messages, and for the depth of a selection', async () => {
    const limits = { maxBodyBytes: 500, maxSelectionDepth: 1 };
    const { url, hooks } = await start({ maxMessagesPerSecond: 5, maxOperationsPerSocket: 5 }, { limits });
    const [deep, large, fast] = await Promise.all([1, 2, 3].map(() => RawSocket.connect(url)));
    expect((await ask(deep, 'subscription { said(rooms: "a") { text } }')).errors).toMatchObject([
      { extensions: { limit: 'maxSelectionDepth' } },
    ]);
    large.start('1', `{ me }${' '.repeat(500)}`);
    expect((await large.closed).code).toBe(1009);
    for (let count = 0; count < 100; count++) fast.send({ type: 'ping' });
    expect(await fast.closed).toMatchObject({ code: 1008 });
    await eventually(() => expect(hooks.filter((hook) => hook.startsWith('disconnect'))).toHaveLength(2));
  });

  it('hold for a reader that stalls while 100,000 events are published', async () => {
    const { schema, events } = await buildChat({ keepAliveMs: 600_000 });
    const server = await serve({ schema, port: 0 });
    closers.push(server.close);
    const accepted = once(server.server, 'connection');
    const socket = await RawSocket.connect(server.url);
    const [stream] = await accepted;
    await socket.subscribe('1', 'subscription { texts }');
    socket.socket.pause();
    const padding = 'x'.repeat(1000);
    for (let count = 0; count < 100_000; count++) {
      await events.publish('texts', null, count < 99_999 ? padding : 'last');
      if (count % 500 === 0) await new Promise(setImmediate);
    }
    expect(stream.writableLength).toBeLessThan(5000);
    socket.socket.resume();
    await eventually(() => expect(socket.messages.at(-1)?.payload).toEqual({ data: { texts: 'last' } }));
    // The system's own buffers hold some, and after the error come only those that the queue kept.
    const loss = socket.messages.findLastIndex(
      ({ payload }) => payload.errors?.[0].extensions.code === 'EVENTS_LOST',
    );
    expect(loss).toBeGreaterThan(0);
    expect(socket.messages.length - loss - 1).toBe(1000);
  });
});

describe('nothing is left', () => {
  it('when a socket closes while a subscription is being set up', async () => {
    const [reached, proceed] = [gate(), gate()];
    const { url, broker, hooks, events } = await start({
      onSubscribe: () => (reached.open(), proceed.opened),
    });
    const socket = await RawSocket.connect(url, { authorization: 'ann' });
    socket.start('1', 'subscription { said(rooms: "red") { text } }');
    await reached.opened;
    socket.socket.terminate();
    await eventually(() => expect(broker.channels.size).toBe(0));
    proceed.open();
    await eventually(() => expect(hooks).toEqual(['connect', 'unsubscribe', 'disconnect 1006']));
    expect(broker.channels.size).toBe(0);
    expect(await events.members('red')).toEqual([]);
  });

  it('when a socket closes while it is being accepted', async () => {
    const [reached, proceed] = [gate(), gate()];
    const { url, hooks, broker } = await start({ onConnect: () => (reached.open(), proceed.opened) });
    const socket = await RawSocket.open(url);
    socket.send({ type: 'connection_init' });
    await reached.opened;
    socket.socket.terminate();
    await eventually(() => expect(broker.channels.size).toBe(0));
    proceed.open();
    await eventually(() => expect(hooks).toEqual(['disconnect 1006']));
  });

  it('when an ID is completed and used again while it is being set up', async () => {
    const proceed = gate();
    let waiting = 0;
    const { url, broker, hooks } = await start({ onSubscribe: () => (waiting++, proceed.opened) });
    const socket = await RawSocket.connect(url);
    socket.start('1', TICKS);
    socket.send({ id: '1', type: 'complete' });
    socket.start('1', TICKS);
    await eventually(() => expect(waiting).toBe(2));
    proceed.open();
    socket.socket.close(1000);
    await eventually(() =>
      expect(hooks).toEqual(['connect', 'unsubscribe', 'unsubscribe', 'disconnect 1000']),
    );
    expect(broker.channels.size).toBe(0);
  });

  it('after 1,000 sockets connect and drop', async () => {
    const { url, broker, hooks, events } = await start({
      onConnect: () => ({ expiresAt: new Date(Date.now() + 1e7) }),
    });
    const timers = new Set<number>();
    const watch = createHook({
      init: (id, type) => type === 'Timeout' && timers.add(id),
      destroy: (id) => timers.delete(id),
    }).enable();
    closers.push(async () => watch.disable());
    const sockets: RawSocket[] = [];
    while (sockets.length < 1000) {
      const batch = Array.from({ length: 100 }, async (_, index) => {
        const socket = await RawSocket.connect(url, { authorization: `user${index}` });
        await socket.subscribe('1', 'subscription { said(rooms: "red") { text } }');
        return socket;
      });
      sockets.push(...(await Promise.all(batch)));
    }
    await events.publish('said', 'red', line({ text: 'all' }));
    for (const socket of sockets)
      expect((await socket.next()).payload).toEqual({ data: { said: { text: 'all' } } });
    expect(timers.size).toBeGreaterThanOrEqual(2000);
    expect(broker.sent.filter(([, message]) => message.includes('"join"'))).toHaveLength(100);

    sockets.forEach(({ socket }, index) => (index % 2 ? socket.terminate() : socket.close()));
    await eventually(() => expect(hooks).toHaveLength(3000));
    expect(hooks.filter((hook) => hook === 'unsubscribe')).toHaveLength(1000);
    expect(broker.channels.size).toBe(0);
    await eventually(async () => {
      await new Promise(setImmediate);
      expect(timers.size).toBe(0);
    }, 1500);
    expect(await events.members('red')).toEqual([]);
  });
});

describe("an operation's ID", () => {
  it.each([
    ['while its subscription is being set up', false],
    ['once its subscription is live', true],
  ])('can be used again straight after `complete`, %s', async (_, isLive) => {
    const { url, events, hooks } = await start();
    const live = () => hooks.filter((hook) => hook === 'subscribe').length * 2 + 1 - hooks.length;
    const socket = await RawSocket.connect(url);
    const id = 'a"b';
    if (isLive) await socket.subscribe(id, TICKS);
    else socket.start(id, TICKS);
    socket.send({ id, type: 'complete' });
    await socket.subscribe(id, TICKS);
    await eventually(() => expect(live()).toBe(1));

    await events.publish('ticks', null, 1);
    expect(await socket.next()).toEqual({ id, type: 'next', payload: { data: { ticks: 1 } } });
    socket.send({ id, type: 'complete' });
    await eventually(() => expect(live()).toBe(0));
    await events.publish('ticks', null, 2);
    expect(await ask(socket, '{ me }')).toEqual({ data: { me: null } });
  });

  it('never gets the answer of the query that had it before', async () => {
    const socket = await RawSocket.connect((await start()).url);
    (socket.socket as any)._socket.cork();
    socket.start('ask', '{ old: me }');
    socket.send({ id: 'ask', type: 'complete' });
    const answer = ask(socket, '{ me }');
    (socket.socket as any)._socket.uncork();
    expect(await answer).toEqual({ data: { me: null } });
  });

  it('closes the socket if it is still in use', async () => {
    const socket = await RawSocket.connect((await start()).url);
    await socket.subscribe('x', TICKS);
    socket.start('x', TICKS);
    expect(await socket.closed).toEqual({ code: 4409, reason: 'Subscriber for x already exists' });
  });
});
