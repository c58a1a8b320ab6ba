// Many subscribers on one server process: its memory for each socket, and the time until the last has an event.
const { fork } = require('node:child_process');
const { once } = require('node:events');
const { join } = require('node:path');
const { parseArgs } = require('node:util');
const ws = require('../node_modules/ws');
const { beforeExit, main } = require('../scripts/lifetime');
const { createDatabase } = require('../scripts/servers/fresh-database');

const USAGE = `Usage: npm run build && node bench/sockets.js [options]
  --sockets N  From 1 to 20,000. The default is 10,000.
  --events N   Of each kind, from 1 to 20. The default is 3.
The database is a new one at POSTGRES_URL, or else SQLite in memory.`;
const CONNECTING_AT_ONCE = 200;
const TIME_LIMIT_MS = 180_000;
const SUBSCRIPTION = 'subscription { noticeCreated { id text } }';

function readOptions() {
  const { values } = parseArgs({
    options: { sockets: { type: 'string', default: '10000' }, events: { type: 'string', default: '3' } },
  });
  const [sockets, events] = [Number(values.sockets), Number(values.events)];
  const isWithin = (count, most) => Number.isInteger(count) && count >= 1 && count <= most;
  if (!isWithin(sockets, 20_000) || !isWithin(events, 20)) throw new Error(USAGE);
  return { sockets, events };
}

/** Gives its URL, and a function that has it do one thing and answer. */
async function startServer(databaseUrl) {
  const env = { ...process.env, NODE_ENV: 'production', DATABASE_URL: databaseUrl ?? '' };
  const child = fork(join(__dirname, 'sockets-server.js'), {
    env,
    execArgv: [...process.execArgv, '--expose-gc'],
  });
  const exited = once(child, 'exit');
  beforeExit(() => (child.connected && child.disconnect(), exited));
  const reply = () =>
    Promise.race([
      once(child, 'message'),
      exited.then(() => Promise.reject(new Error('The server has stopped'))),
    ]);
  const [{ url }] = await reply();
  return { url, ask: async (message) => (child.send(message), (await reply())[0]) };
}

/** Resolves once the server is listening for the user. */
function subscribe(url, userId, onEvent, onFailure) {
  return new Promise((resolve) => {
    const socket = new ws.WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws');
    const send = (message) => socket.send(JSON.stringify(message));
    socket.on('error', onFailure);
    socket.on('close', (code) => onFailure(new Error(`A socket was closed with ${code}`)));
    socket.on('open', () => send({ type: 'connection_init', payload: { authorization: String(userId) } }));
    socket.on('message', (text) => {
      const { type, payload } = JSON.parse(text);
      if (type === 'connection_ack')
        send({
          id: '1',
          type: 'subscribe',
          payload: { query: SUBSCRIPTION, extensions: { notifyLive: true } },
        });
      else if (payload?.extensions?.live) resolve();
      else if (payload?.data) onEvent(userId, payload.data.noticeCreated);
      else onFailure(new Error(`Unexpected message: ${text}`));
    });
  });
}

async function measure({ sockets, events }, fail) {
  const database = process.env.POSTGRES_URL && (await createDatabase('postgres', process.env.POSTGRES_URL));
  if (database) beforeExit(() => database.drop());
  const server = await startServer(database?.url);
  let listener;
  let opened = 0;
  const openUpTo = (count) =>
    Promise.all(
      Array.from({ length: CONNECTING_AT_ONCE }, async () => {
        while (opened < count) await subscribe(server.url, ++opened, (...event) => listener(...event), fail);
      }),
    );

  const before = await server.ask({ measure: true });
  await openUpTo(sockets);
  const after = await server.ask({ measure: true });
  const each = (name) => `${((after[name] - before[name]) / sockets / 1024).toFixed(1)} KB`;
  console.log(`${sockets} sockets, each under a rule of its own, on ${database ? 'PostgreSQL' : 'SQLite'}`);
  console.log(`Memory for each: ${each('heapUsed')} of heap, ${each('rss')} resident`);

  // The last subscriber to connect is the last to be judged.
  for (const [name, userId] of Object.entries({ everyone: 0, 'one user': sockets })) {
    const runs = [];
    // The first run warms up.
    for (let run = 0; run <= events; run++) {
      const text = `For ${name}, ${run}`;
      const waiting = new Set(userId ? [userId] : Array.from({ length: sockets }, (_, index) => index + 1));
      const first = await server.ask({});
      const start = performance.now();
      const heard = new Promise((resolve) => {
        listener = (hearer, notice) => {
          if (notice.text !== text || !waiting.delete(hearer))
            fail(new Error(`User ${hearer} heard "${notice.text}"`));
          if (waiting.size === 0) resolve();
        };
      });
      await Promise.all([server.ask({ save: { userId, text } }), heard]);
      const ms = performance.now() - start;
      const last = await server.ask({});
      if (run > 0) runs.push({ ms, cpuMs: last.cpuMs - first.cpuMs, reads: last.reads - first.reads });
    }
    const median = (figure) => Math.round(runs.map((run) => run[figure]).sort((a, b) => a - b)[events >> 1]);
    console.log(
      `An event for ${name}: ${median('ms')} ms until the last has it, ${median('cpuMs')} ms of the server's CPU, ${median('reads')} reads`,
    );
  }
  return 0;
}

main(
  () =>
    new Promise((resolve, reject) => {
      setTimeout(() => reject(new Error(`No result within ${TIME_LIMIT_MS} ms`)), TIME_LIMIT_MS).unref();
      measure(readOptions(), reject).then(resolve, reject);
    }),
);
