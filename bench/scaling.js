// Single requests, one at a time, on tables of its own. Run with --expose-gc, and DATABASE_URL naming an empty database.
const { getHeapStatistics } = require('node:v8');
const wormwood = require('../dist');
const { define } = require('./define');
const { median } = require('./measure');
const { printTable } = require('./report');

// The checkout's own copy, not that of the peers.
const {
  Column,
  DataSource,
  Entity,
  Index,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} = require('../node_modules/typeorm');

const { buildSchema, Connection, cql, Field, List, ObjectType, relay, Resolver, serve, typeorm } = wormwood;

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function medianMs(work, runs) {
  const times = [];
  for (let run = 0; run < runs * 2; run++) times.push(await timed(work));
  return median(times.slice(runs));
}

async function open(entities, rootFields, options) {
  const dataSource = await new DataSource({
    type: 'postgres',
    url: process.env.DATABASE_URL,
    entities,
    synchronize: true,
  }).initialize();
  const resolvers = [define('Queries', [Resolver()], rootFields)];
  let schema;
  const buildMs = await timed(
    async () =>
      (schema = await buildSchema({ resolvers, plugins: [typeorm(dataSource), cql(), relay()], ...options })),
  );
  const server = await serve({ schema, port: 0 });
  const send = (query, variables) =>
    fetch(server.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query, variables }),
    });
  const ask = async (query, variables) => {
    const { data, errors } = await (await send(query, variables)).json();
    if (errors) throw new Error(JSON.stringify(errors));
    return data;
  };
  return { dataSource, ask, buildMs, close: () => server.close().then(() => dataSource.destroy()) };
}

async function wideSchema() {
  const entities = [];
  const at = (index) => entities[(index + 200) % 200];
  for (let index = 0; index < 200; index++) {
    const columns = ['text', 'text', 'int', 'int', 'boolean', 'timestamptz', 'numeric'].map((type, place) => [
      `c${place}`,
      [Column(type), Field()],
    ]);
    entities.push(
      define(`Thing${index}`, [Entity(), ObjectType()], {
        id: [PrimaryColumn('int'), Field()],
        ...Object.fromEntries(columns),
        parent: [ManyToOne(() => at(index - 1), 'children'), Field()],
        cousin: [ManyToOne(() => at(index + 17)), Field()],
        children: [
          OneToMany(() => at(index + 1), 'parent'),
          Field(),
          Connection({ name: 'childrenConnection' }),
        ],
      }),
    );
  }
  const { ask, buildMs, close } = await open(
    entities,
    Object.fromEntries(entities.map((entity, index) => [`things${index}`, [List(() => entity)]])),
  );
  const query = 'query($where: CqlFilterThing0Input) { things0(where: $where) { c0 children { c1 } } }';
  const firstMs = await timed(() => ask(query, { where: { parent: { c2: { _gt: 1 } } } }));
  await close();
  return [
    ['Building a schema of 200 related entities', `${buildMs.toFixed(0)} ms`],
    ['Its first query with a `where` variable', `${firstMs.toFixed(0)} ms`],
  ];
}

async function longTable() {
  const Reading = define('Reading', [Entity(), Index(['value', 'id']), ObjectType()], {
    id: [PrimaryColumn('int'), Field()],
    value: [Column('int'), Field()],
    label: [Column('text'), Field()],
  });
  const rootFields = { readings: [List(() => Reading)], pages: [Connection(() => Reading)] };
  const { dataSource, ask, close } = await open([Reading], rootFields, { limits: { maxPageSize: 10_000 } });
  await dataSource.query(
    'INSERT INTO reading SELECT n, n * 7919::bigint % 100000, md5(n::text) FROM generate_series(1, 1000000) n',
  );
  await dataSource.query('VACUUM ANALYZE reading');

  const rows = [];
  for (const limit of [100, 1000, 10_000]) {
    const list = () => ask('query($limit: Int) { readings(limit: $limit) { id value label } }', { limit });
    const time = await medianMs(list, 50);
    const allocated = [];
    for (let run = 0; run < 5; run++) {
      global.gc();
      const before = getHeapStatistics().used_heap_size;
      await list();
      allocated.push(getHeapStatistics().used_heap_size - before);
    }
    rows.push([
      `A list of ${limit.toLocaleString('en')} rows`,
      `${time.toFixed(2)} ms, ${(median(allocated) / 2 ** 20).toFixed(2)} MiB`,
    ]);
  }

  const { pages } = await ask('{ pages(orderBy: { value: ASC }, last: 51) { pageInfo { startCursor } } }');
  const page = (after) =>
    ask(
      'query($after: String) { pages(orderBy: { value: ASC }, first: 50, after: $after) { nodes { label } pageInfo { hasNextPage endCursor } } }',
      { after },
    );
  for (const [name, after] of [
    ['first', null],
    ['last', pages.pageInfo.startCursor],
  ]) {
    rows.push([
      `The ${name} page of a million rows`,
      `${(await medianMs(() => page(after), 500)).toFixed(2)} ms`,
    ]);
  }
  await close();
  return rows;
}

async function main() {
  printTable('Scaling', ['Case', 'Result'], [...(await wideSchema()), ...(await longTable())]);
}

void main();
