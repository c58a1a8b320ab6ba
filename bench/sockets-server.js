// The server of bench/sockets.js, which it answers over IPC. It ends when that channel closes.
const wormwood = require('../dist');
// The checkout's own copy, not that of the peers.
const { Column, DataSource, Entity, PrimaryGeneratedColumn } = require('../node_modules/typeorm');

const { Authorize, buildSchema, cql, Field, List, ObjectType, Resolver } = wormwood;
const { serve, Subscribable, subscriptions, typeorm } = wormwood;

class Notice {}
for (const decorate of [PrimaryGeneratedColumn(), Field()]) decorate(Notice.prototype, 'id');
for (const decorate of [Column('text'), Field()]) decorate(Notice.prototype, 'text');
Column('int')(Notice.prototype, 'userId');
const rows = ({ userId }) => ({ _or: [{ userId: { _eq: userId } }, { userId: { _eq: 0 } }] });
for (const decorate of [Entity(), ObjectType(), Subscribable(), Authorize({ rows })]) decorate(Notice);

class Queries {}
List(() => Notice)(Queries.prototype, 'notices');
Resolver()(Queries);

async function start() {
  const url = process.env.DATABASE_URL;
  const database = url ? { type: 'postgres', url } : { type: 'better-sqlite3', database: ':memory:' };
  const dataSource = await new DataSource({
    ...database,
    entities: [Notice],
    synchronize: true,
  }).initialize();
  let reads = 0;
  dataSource.logger.logQuery = (text) => (reads += Number(text.startsWith('SELECT')));
  const schema = await buildSchema({
    resolvers: [Queries],
    plugins: [typeorm(dataSource), cql(), subscriptions()],
  });
  const context = ({ headers }) => ({ userId: Number(headers.authorization) });
  const server = await serve({ schema, host: '127.0.0.1', port: 0, context });

  process.on('message', async ({ save, measure }) => {
    if (save) await dataSource.manager.insert(Notice, save);
    if (measure) globalThis.gc();
    const { user, system } = process.cpuUsage();
    process.send({ ...process.memoryUsage(), cpuMs: (user + system) / 1000, reads });
  });
  process.send({ url: server.url });
}

process.on('disconnect', () => process.exit());
void start();
