import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'graphql';
import { useServer } from 'graphql-ws/use/ws';
import { WebSocketServer } from 'ws';
import {
  Arg,
  Ctx,
  Int,
  Mutation,
  Query,
  Resolver,
  serve,
  Subscription,
  subscriptions,
  WormwoodError,
  type RunningServer,
} from 'wormwood';
import { serviceClient, type ServiceClientOptions } from 'wormwood/client';
import { buildApi } from '../../../test/support/api';

let stored: number[];
let duringRead: (() => Promise<unknown>) | undefined;
let calls: number;

@Resolver()
class Numbers {
  @Query(() => [Int])
  async numbers(@Arg('after', () => Int, { defaultValue: 0 }) after: number) {
    const page = stored.filter((number) => number > after).slice(0, 2);
    const work = duringRead;
    duringRead = undefined;
    await work?.();
    return page;
  }

  @Query(() => String)
  whoAmI(@Ctx() { token }: { token: string }) {
    return token;
  }

  @Mutation(() => Int)
  slow() {
    calls++;
    return sleep(100, 1);
  }

  @Subscription(() => Int, { topic: 'all' }) added() {}
  @Subscription(() => Int, { topic: 'all' }) removed() {}
  @Subscription(() => Int, { initial: () => [7, 8] }) level() {}
}

async function until(condition: () => unknown) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 2000) throw new Error(`Never true: ${condition}`);
    await sleep(5);
  }
}

let events: ReturnType<typeof subscriptions>;
let server: RunningServer;
let errors: any[];
const cleanups: (() => unknown)[] = [];

beforeEach(async () => {
  [stored, errors, calls] = [[1, 2, 3], [], 0];
  events = subscriptions({ maxQueuedEvents: 5, maxMessagesPerSecond: 100, maxOperationsPerSocket: 5 });
  const { schema } = await buildApi({ resolvers: [Numbers], plugins: [events] });
  server = await serve({
    schema,
    port: 0,
    context({ headers: { authorization: token = 'guest' } }) {
      if (token === 'expired') throw new WormwoodError('UNAUTHENTICATED', 'The token has expired');
      return { token, userId: 1 };
    },
  });
});
afterEach(async () => {
  for (const cleanup of cleanups.splice(0)) await cleanup();
  await server.close();
});

function open(options: Partial<ServiceClientOptions> = {}) {
  const client = serviceClient({
    url: server.url,
    retryMs: 5,
    onError: (error) => errors.push(error),
    ...options,
  });
  cleanups.push(() => client.close());
  return client;
}

/** Follows the numbers, and keeps a copy of them and a log of all that it is told. */
function follow(client = open(), onEvent: (number: number) => unknown = () => {}) {
  const copy = new Set<number>();
  const log: string[] = [];
  const following = client.follow({
    subscription: ['subscription { added }', parse('subscription { removed }')],
    query: 'query ($after: Int! = 0) { numbers(after: $after) }',
    nextPage: ({ numbers }: any) => numbers.length === 2 && { after: numbers[1] },
    onState({ numbers }: any, { isFirst, isLast }) {
      if (isFirst) copy.clear();
      for (const number of numbers) copy.add(number);
      log.push(`${isFirst ? '[' : ''}${numbers}${isLast ? ']' : ''}`);
    },
    async onEvent({ added, removed }: any) {
      await onEvent(added);
      if (added) copy.add(added);
      else copy.delete(removed);
      log.push(added ? `+${added}` : `-${removed}`);
    },
  });
  const isCurrent = () => String([...copy].sort()) === String(stored.toSorted());
  return { ...following, log, isCurrent };
}

const add = (number: number) => (stored.push(number), events.publish('added', 'all', number));

it('reads the state in pages, and then handles what happened meanwhile and afterwards', async () => {
  duringRead = () => ((stored = [2, 3]), events.publish('removed', 'all', 1));
  const { ready, log, stop } = follow();
  await ready;
  await add(4);
  await until(() => log.length === 4);
  expect(log).toEqual(['[1,2', '3]', '-1', '+4']);
  await stop();
  await add(5);
  await sleep(20);
  expect([log.length, errors]).toEqual([4, []]);
});

it('reads the state again after EVENTS_LOST, with no failure', async () => {
  const { ready, log, isCurrent } = follow();
  await ready;
  await Promise.all(Array.from({ length: 30 }, (_, index) => add(index + 4)));
  await until(isCurrent);
  expect(log.filter((entry) => entry.startsWith('['))).toHaveLength(2);
  expect(errors).toEqual([]);
});

it('drops the events that a slow handler cannot keep up with, and reads the state instead', async () => {
  let release!: () => void;
  const blocked = new Promise<void>((resolve) => (release = resolve));
  const client = open({ maxQueuedEvents: 2 });
  const { ready, log, isCurrent } = follow(client, () => blocked);
  await ready;
  for (const number of [4, 5, 6, 7]) await add(number).then(() => client.request('{ whoAmI }'));
  release();
  await until(isCurrent);
  expect(log).toEqual(['[1,2', '3]', '+4', '[1,2', '3,4', '5,6', '7]']);
});

it('starts again after a handler has thrown', async () => {
  const { ready, isCurrent } = follow(open(), () => Promise.reject(new Error('The disk is full')));
  await ready;
  await add(4);
  await until(isCurrent);
  expect(errors.map(({ message }) => message)).toEqual(['The disk is full']);
});

it('asks for its credentials before each connection, and misses nothing in between', async () => {
  const tokens = ['first', 'expired', 'bad\nvalue', 'second'];
  const client = open({ headers: async () => ({ authorization: tokens.shift()! }) });
  const { ready, isCurrent } = follow(client);
  await ready;
  stored.push(4);
  await events.closeSockets(1, 'Signed out');
  await until(isCurrent);
  expect(errors.map((error) => error.closeCode ?? error.code)).toEqual([4403, 4401, 'ERR_INVALID_CHAR']);
  expect(await client.request('{ whoAmI }')).toEqual({ whoAmI: 'second' });
  expect(await open({ connectionParams: { authorization: 'third' } }).request('{ whoAmI }')).toEqual({
    whoAmI: 'third',
  });
});

it('notices a connection that has gone silent', async () => {
  const sockets: Socket[] = [];
  const proxy = createServer((near) => {
    const far = connect(Number(new URL(server.url).port), new URL(server.url).hostname);
    for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const url = `ws://127.0.0.1:${(proxy.address() as AddressInfo).port}/graphql`;
  const { ready, isCurrent } = follow(open({ url, keepAliveMs: 50 }));
  cleanups.push(() => (sockets.forEach((socket) => socket.destroy()), proxy.close()));
  await ready;
  for (const socket of sockets) socket.unpipe();
  await add(4);
  await until(isCurrent);
  expect(errors[0].message).toBe('The service did not answer a ping');
});

it('stays within the server’s rate of messages over many pages', async () => {
  stored = Array.from({ length: 280 }, (_, index) => index + 1);
  const { ready, isCurrent } = follow(open({ maxOperationsPerSecond: 90 }));
  await ready;
  expect([isCurrent(), errors]).toEqual([true, []]);
});

it('reports a document that the service refuses, and is never ready', async () => {
  const client = open();
  const { ready } = client.follow({
    subscription: 'subscription { nothing }',
    query: '{ numbers }',
    onState() {},
    onEvent() {},
  });
  await until(() => errors.length > 1);
  expect(errors[0].errors[0].message).toContain('Cannot query field "nothing"');
  await client.close();
  await expect(ready).rejects.toThrow('stopped');
  await expect(client.request('{ whoAmI }')).rejects.toThrow('The client is closed');
});

it('never sends a request twice, and says so where a server gives no notice of being live', async () => {
  const sockets = new WebSocketServer({ port: 0, host: '127.0.0.1' });
  await once(sockets, 'listening');
  const { schema } = await buildApi({ resolvers: [Numbers], plugins: [(events = subscriptions())] });
  const host = useServer({ schema }, sockets);
  const url = `ws://127.0.0.1:${(sockets.address() as AddressInfo).port}`;
  const client = open({ url, timeoutMs: 300 });
  cleanups.push(
    () => host.dispose(),
    () => events.close(),
  );

  const sent = client.request('mutation { slow }');
  await until(() => calls > 0);
  for (const socket of sockets.clients) socket.close(1000);
  await expect(sent).rejects.toMatchObject({ name: 'ServiceError', closeCode: 1000 });

  const { log } = follow(client);
  await until(() => errors.length > 0);
  expect([calls, log, errors[0].message]).toEqual([1, [], expect.stringContaining('no answer')]);
});

const LEVEL = { subscription: 'subscription { level }', query: '{ numbers }', onState() {}, onEvent() {} };

it('hands on the initial payloads of a subscription, after the state', async () => {
  const log: unknown[] = [];
  const keep = (data: unknown) => log.push(data);
  open().follow({ ...LEVEL, nextPage: async () => false as const, onState: keep, onEvent: keep });
  await until(() => log.length === 3);
  expect(log).toEqual([{ numbers: [1, 2] }, { level: 7 }, { level: 8 }]);
});

it('waits longer each time that an event fails again, though the state was read in between', async () => {
  const times: number[] = [];
  const onEvent = ({ level }: any) => {
    if (level === 8) throw new Error(`Failure ${times.push(performance.now())}`);
  };
  open({ maxOperationsPerSecond: 90 }).follow({ ...LEVEL, onEvent });
  await until(() => times.length === 7);
  expect(times[6]! - times[5]!).toBeGreaterThan(75);
});

it('sends no operation of the wrong kind, and no variables that JSON cannot hold', async () => {
  const client = open();
  expect(() => client.follow({ ...LEVEL, subscription: 'mutation { slow }' })).toThrow('one subscription');
  expect(() => client.follow({ ...LEVEL, query: parse('mutation { slow }') })).toThrow('one query');
  expect(() => client.follow({ ...LEVEL, variables: { after: 1n } })).toThrow('BigInt');
  await expect(client.request(LEVEL.subscription)).rejects.toThrow('one query or mutation');
  await expect(client.request('{ numbers }', { after: 1n })).rejects.toMatchObject({ name: 'TypeError' });
});

it('sends the variables as they were at the call', async () => {
  const variables = { after: 2 };
  const answer = open().request('query ($after: Int!) { numbers(after: $after) }', variables);
  variables.after = 0;
  expect(await answer).toEqual({ numbers: [3] });
});

it('refuses a request whose turn would come too late, and says that it was not sent', async () => {
  const client = open({ maxOperationsPerSecond: 0.1, timeoutMs: 5000 });
  await expect(client.request('mutation { slow }')).rejects.toThrow('It was not sent');
});

it('refuses bad options at once', () => {
  expect(() => serviceClient({ url: 'localhost:4000' })).toThrow('url');
  expect(() => serviceClient({ url: server.url, retryMs: NaN })).toThrow('retryMs');
});
