// Pages that PostgreSQL reads for 20 rows, beside hand-written SQL. Run with DATABASE_URL naming an empty database.
const wormwood = require('../dist');
const { define } = require('./define');
const { printTable } = require('./report');

// The checkout's own copy, not that of the peers.
const {
  Column,
  DataSource,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} = require('../node_modules/typeorm');

const { Authorize, buildSchema, Connection, cql, Field, Int, ObjectType, relay, Resolver, typeorm } =
  wormwood;
const { graphql } = require('../node_modules/graphql');

const TICKETS = 400_000;
const OWNERS = 10_000;

const ruled = (name) => [Entity(), ObjectType(), Authorize({ rows: (rules) => rules[name] ?? true })];
const integer = () => [Column('int'), Field(() => Int)];
const text = () => [Column('text'), Field(() => String)];

const Owner = define('Owner', ruled('owner'), {
  id: [PrimaryColumn('int'), Field(() => Int)],
  name: text(),
  team: integer(),
  tickets: [OneToMany(() => Ticket, 'owner'), Connection(() => Ticket)],
});
const Ticket = define('Ticket', ruled('ticket'), {
  id: [PrimaryColumn('int'), Field(() => Int)],
  title: text(),
  author: integer(),
  priority: integer(),
  opened: integer(),
  due: [Column('int', { nullable: true }), Field(() => Int, { nullable: true })],
  data: [Column('jsonb'), Field()],
  owner: [ManyToOne(() => Owner, { nullable: false }), Field(() => Owner)],
  reviewer: [ManyToOne(() => Owner), Field(() => Owner, { nullable: true })],
});
const Queries = define('Queries', [Resolver()], {
  tickets: [Connection(() => Ticket)],
  owners: [Connection(() => Owner)],
});

// Each owner has 40 tickets, spread over the table, and so has each author. Each team has two owners.
const SETUP = [
  `INSERT INTO owner SELECT n, 'Owner ' || 100000 + n * 397 % ${OWNERS}, n % ${OWNERS / 2} FROM generate_series(1, ${OWNERS}) n`,
  `INSERT INTO ticket (id, title, author, priority, opened, due, data, "ownerId", "reviewerId")
   SELECT n, 'Ticket ' || n, n * 3779 % ${OWNERS + 1}, n % 4, n, CASE WHEN n % 5 > 0 THEN n * 379 % 100001 END,
     jsonb_build_object('site', jsonb_build_object('code', 's' || n % ${OWNERS}), 'open', n % 2 = 0),
     n * 4021 % ${OWNERS} + 1, CASE WHEN n % 3 > 0 THEN n * 11 % ${OWNERS} + 1 END
   FROM generate_series(1, ${TICKETS}) n`,
  ...['name', 'team'].map((columns) => `CREATE INDEX ON owner (${columns})`),
  ...['"ownerId"', '"reviewerId"', 'author', 'due, id', 'priority DESC, opened, id'].map(
    (columns) => `CREATE INDEX ON ticket (${columns})`,
  ),
  'CREATE INDEX ON ticket USING gin (data)',
  'VACUUM ANALYZE',
];

const T = 'SELECT t.id, t.title FROM ticket t';
const first = (select, order) => `(${select} ORDER BY ${order} LIMIT 21)`;
const inTurn = (...selects) => `${selects.join(' UNION ALL ')} LIMIT 21`;
const byParent = (link, direction, where = 'true') =>
  first(`${T} JOIN owner o ON o.id = t."${link}" WHERE ${where}`, `o.name ${direction}, t.id ${direction}`);
const either = (author, team) => ({ _or: [{ author }, { owner: { team } }] });
const plainOr = (author, team) =>
  first(`${T} WHERE author ${author} OR "ownerId" IN (SELECT id FROM owner WHERE team ${team})`, 'id');
const branchedOr = (author, team) =>
  first(
    `${first(`${T} WHERE author ${author}`, 'id')} UNION ${first(`${T} JOIN owner o ON o.id = t."ownerId" WHERE team ${team}`, 't.id')}`,
    'id',
  );
const countOnce = first(
  'SELECT o.id FROM owner o LEFT JOIN (SELECT "ownerId", COUNT(*) AS n FROM ticket GROUP BY 1) c ON c."ownerId" = o.id',
  'COALESCE(n, 0) DESC, o.id DESC',
);
const mixed = [{ priority: 'DESC' }, { opened: 'ASC' }];

// `from` picks the row that a late page follows, or that a backward one precedes.
const SHAPES = [
  {
    name: 'A sort by a parent',
    orderBy: { owner: { name: 'ASC' } },
    byHand: () => byParent('ownerId', 'ASC'),
  },
  {
    name: 'The same, descending',
    orderBy: { owner: { name: 'DESC' } },
    byHand: () => byParent('ownerId', 'DESC'),
  },
  {
    name: 'The same, where a rule hides half the parents',
    orderBy: { owner: { name: 'ASC' } },
    rules: { owner: { team: { _gte: 2500 } } },
    byHand: () => byParent('ownerId', 'ASC', 'team >= 2500'),
  },
  {
    name: 'A sort by an optional parent',
    orderBy: { reviewer: { name: 'ASC' } },
    byHand: () => byParent('reviewerId', 'ASC'),
  },
  {
    name: 'A late page by a nullable column',
    orderBy: { due: 'ASC' },
    from: 'due >= 90000 ORDER BY due, id',
    byHand: ({ due, id }) =>
      inTurn(
        first(`${T} WHERE (due, id) > (${due}, ${id})`, 'due, id'),
        first(`${T} WHERE due IS NULL`, 'due, id'),
      ),
  },
  {
    name: 'The same, backwards',
    orderBy: { due: 'ASC' },
    from: 'due >= 10000 ORDER BY due, id',
    backward: true,
    byHand: ({ due, id }) => first(`${T} WHERE (due, id) < (${due}, ${id})`, 'due DESC, id DESC'),
  },
  {
    name: 'A late page by mixed directions',
    orderBy: mixed,
    from: 'priority = 0 AND opened >= 300000 ORDER BY opened',
    byHand: ({ opened, id }) =>
      inTurn(
        first(`${T} WHERE priority = 0 AND (opened, id) > (${opened}, ${id})`, 'opened, id'),
        first(`${T} WHERE priority < 0`, 'priority DESC, opened, id'),
      ),
  },
  {
    name: 'The same, backwards',
    orderBy: mixed,
    from: 'priority = 3 AND opened >= 100000 ORDER BY opened',
    backward: true,
    byHand: ({ opened, id }) =>
      inTurn(
        first(`${T} WHERE priority = 3 AND (opened, id) < (${opened}, ${id})`, 'opened DESC, id DESC'),
        first(`${T} WHERE priority > 3`, 'priority, opened DESC, id DESC'),
      ),
  },
  {
    name: 'Owners by their number of tickets',
    field: 'owners',
    orderBy: { tickets: { _count: 'DESC' } },
    byHand: () => countOnce,
  },
  {
    name: 'An `_or` of a column and a relation that 120 rows match',
    where: either({ _eq: 7 }, { _eq: 9 }),
    byHand: () => branchedOr('= 7', '= 9'),
  },
  {
    name: 'The same as a rule',
    rules: { ticket: either({ _eq: 7 }, { _eq: 9 }) },
    byHand: () => branchedOr('= 7', '= 9'),
  },
  {
    name: 'That rule, where a thousand rows match',
    rules: { ticket: either({ _eq: 7 }, { _lt: 12 }) },
    byHand: () => plainOr('= 7', '< 12'),
  },
  {
    name: 'That rule, where a hundredth match by the relation',
    rules: { ticket: either({ _eq: 7 }, { _lt: 50 }) },
    byHand: () => plainOr('= 7', '< 50'),
  },
  {
    name: 'That rule, where half match by the relation',
    rules: { ticket: either({ _eq: 7 }, { _lt: 2500 }) },
    byHand: () => plainOr('= 7', '< 2500'),
  },
  {
    name: 'A JSON `_path` with `_eq` that 40 rows match',
    where: { data: { _path: { path: ['site', 'code'], _eq: 's7' } } },
    byHand: () => first(`${T} WHERE data @> '{"site": {"code": "s7"}}'`, 'id'),
  },
  {
    name: 'The same, where half match',
    where: { data: { _path: { path: ['open'], _eq: true } } },
    byHand: () => first(`${T} WHERE data @> '{"open": true}'`, 'id'),
  },
];

async function main() {
  let lastSent;
  const ignore = () => undefined;
  const logger = {
    logQuery: (sql, parameters) => (lastSent = [sql, parameters]),
    ...Object.fromEntries(
      ['logQueryError', 'logQuerySlow', 'logSchemaBuild', 'log'].map((name) => [name, ignore]),
    ),
  };
  const dataSource = await new DataSource({
    type: 'postgres',
    url: process.env.DATABASE_URL,
    entities: [Owner, Ticket],
    synchronize: true,
    logger,
  }).initialize();
  for (const statement of SETUP) await dataSource.query(statement);
  const schema = await buildSchema({ resolvers: [Queries], plugins: [typeorm(dataSource), cql(), relay()] });

  const pagesOf = async (sql, parameters) => {
    const [row] = await dataSource.query(
      `EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) ${sql}`,
      parameters,
    );
    const [{ Plan }] = row['QUERY PLAN'];
    return Plan['Shared Hit Blocks'] + Plan['Shared Read Blocks'];
  };
  const page = async ({ field = 'tickets', where, orderBy, rules = {}, backward }, cursor) => {
    const type = field === 'tickets' ? 'Ticket' : 'Owner';
    const { data, errors } = await graphql({
      schema,
      source: `query ($where: CqlFilter${type}Input, $orderBy: [CqlOrder${type}Input!], $cursor: String) {
        page: ${field}(where: $where, orderBy: $orderBy, ${backward ? 'last: 20, before' : 'first: 20, after'}: $cursor) {
          nodes { id ${field === 'tickets' ? 'title' : ''} } pageInfo { endCursor ${backward ? 'hasPreviousPage' : 'hasNextPage'} } } }`,
      variableValues: { where, orderBy, cursor },
      contextValue: rules,
    });
    if (errors) throw errors[0];
    return data.page;
  };

  const rows = [];
  for (const shape of SHAPES) {
    const [row] = shape.from
      ? await dataSource.query(`SELECT * FROM ticket WHERE ${shape.from} LIMIT 1`)
      : [];
    const cursor = row && (await page({ ...shape, where: { id: { _eq: row.id } } })).pageInfo.endCursor;
    const ids = (await page(shape, cursor)).nodes.map(({ id }) => id);
    const ours = await pagesOf(...lastSent);
    const expected = (await dataSource.query(shape.byHand(row))).slice(0, 20).map(({ id }) => id);
    if (String(ids) !== String(shape.backward ? expected.reverse() : expected))
      throw new Error(`${shape.name}: the hand-written SQL gives other rows`);
    rows.push([
      shape.name,
      ...[ours, await pagesOf(shape.byHand(row))].map((count) => count.toLocaleString('en')),
    ]);
  }
  printTable('Pages read', ['Query', 'Wormwood', 'By hand'], rows);
  await dataSource.destroy();
}

void main();
