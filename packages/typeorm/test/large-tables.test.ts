import { type Api, buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { declareTickets, MIXED_INDEX, type Rules } from './support/tickets';
import { workDone } from './support/work-done';

const TICKETS = 40_000;
const OWNERS = TICKETS / 40;

interface Shape {
  field?: 'tickets' | 'owners';
  args: string;
  rules?: Rules;
  /** The page follows a row this far along its order. */
  late?: number;
  /** It is given the row that the page follows. */
  byHand(row: any): string;
  /** Where its planner allows no better than that. The default is all. */
  on?: string[];
  /** Rows that MySQL and SQLite may examine besides, to learn what PostgreSQL's planner knows. */
  probes?: number;
}

const T = 'SELECT t.id, t.title FROM ticket t';
const first = (select: string, order: string) => `SELECT * FROM (${select} ORDER BY ${order} LIMIT 21) p`;
const inTurn = (...selects: string[]) => `${selects.join(' UNION ALL ')} LIMIT 21`;
const byParent = (link: string, direction: string, where = '1 = 1') =>
  first(`${T} JOIN owner o ON o.id = t."${link}" WHERE ${where}`, `o.name ${direction}, t.id ${direction}`);
const either = (author: string, team: string) =>
  `{ _or: [{ author: ${author} }, { owner: { team: ${team} } }] }`;
const unionOfKeys = `${T} JOIN (SELECT id FROM ticket WHERE author = 7 UNION SELECT c.id FROM ticket c JOIN owner o ON o.id = c."ownerId" WHERE o.team = 9) k ON k.id = t.id`;
const rare: Rules = { ticket: { _or: [{ author: { _eq: 7 } }, { owner: { team: { _eq: 9 } } }] } };
const plainOr = (own: string, team: string) =>
  first(
    `${T} WHERE ${own} OR EXISTS (SELECT 1 FROM owner o WHERE o.id = t."ownerId" AND o.team ${team})`,
    't.id',
  );
const countEach = (where: string) =>
  first(
    `SELECT o.id, (SELECT COUNT(*) FROM ticket t WHERE t."ownerId" = o.id) AS n FROM owner o WHERE ${where}`,
    'n DESC, o.id DESC',
  );
const countOnce = (where: string) =>
  first(
    `SELECT o.id, COALESCE(c.n, 0) AS n FROM owner o LEFT JOIN (SELECT "ownerId", COUNT(*) AS n FROM ticket GROUP BY "ownerId") c ON c."ownerId" = o.id WHERE ${where}`,
    'n DESC, o.id DESC',
  );

const totalled = (total: string, where = '1 = 1') =>
  `SELECT o.id, c.n FROM owner o LEFT JOIN (SELECT "ownerId", ${total} AS n FROM ticket GROUP BY "ownerId") c ON c."ownerId" = o.id WHERE ${where}`;

const shapes: Record<string, Shape> = {
  'a sort by a parent': {
    args: 'orderBy: { owner: { name: ASC } }',
    byHand: () => byParent('ownerId', 'ASC'),
  },
  'a sort by a parent, descending': {
    args: 'orderBy: { owner: { name: DESC } }',
    byHand: () => byParent('ownerId', 'DESC'),
    on: ['postgres'],
  },
  'a late page by a parent': {
    args: 'orderBy: { owner: { name: ASC } }',
    late: 0.9,
    byHand: ({ id, name }) =>
      byParent('ownerId', 'ASC', `o.name >= '${name}' AND (o.name > '${name}' OR t.id > ${id})`),
  },
  'a sort by an optional parent': {
    args: 'orderBy: { reviewer: { name: ASC } }',
    byHand: () => byParent('reviewerId', 'ASC'),
  },
  'a sort by an optional parent, NULLs first': {
    args: 'orderBy: { reviewer: { name: DESC } }',
    byHand: () => first(`${T} WHERE t."reviewerId" IS NULL`, 't.id DESC'),
    probes: 3 * OWNERS,
  },
  'a sort by a parent that has a rule': {
    args: 'orderBy: { owner: { name: ASC } }',
    rules: { owner: { team: { _gt: 50 } } },
    byHand: () => byParent('ownerId', 'ASC', 'o.team > 50'),
  },
  'a sort by a parent whose rule hides few, NULLs first': {
    args: 'orderBy: { owner: { name: DESC } }',
    rules: { owner: { team: { _gt: 0 } } },
    byHand: () => first(`${T} JOIN owner o ON o.id = t."ownerId" WHERE o.team <= 0`, 't.id DESC'),
    on: ['postgres'],
  },
  'a sort by a parent, of few rows': {
    args: 'where: { author: { _eq: 7 } }, orderBy: { owner: { name: ASC } }',
    byHand: () => byParent('ownerId', 'ASC', 't.author = 7'),
  },
  'a sort by a parent, with no index': {
    args: 'orderBy: { owner: { unindexed: ASC } }',
    byHand: () => first(`${T} JOIN owner o ON o.id = t."ownerId"`, 'o.unindexed, t.id'),
  },
  'the first page by a nullable column': {
    args: 'orderBy: { due: ASC }',
    byHand: () => first(`${T} WHERE due IS NOT NULL`, 'due, id'),
  },
  'the first page by a nullable column, NULLs first': {
    args: 'orderBy: { due: ASC_NULLS_FIRST }',
    byHand: () => first(`${T} WHERE due IS NULL`, 'due, id'),
  },
  'a late page by a nullable column': {
    args: 'orderBy: { due: ASC }',
    late: 0.7,
    byHand: ({ due, id }) => first(`${T} WHERE due >= ${due} AND (due > ${due} OR id > ${id})`, 'due, id'),
  },
  'a late page among the NULLs': {
    args: 'orderBy: { due: ASC }',
    late: 0.95,
    byHand: ({ id }) => first(`${T} WHERE due IS NULL AND id > ${id}`, 'due, id'),
  },
  'a late page by a nullable column, descending': {
    args: 'orderBy: { due: DESC }',
    late: 0.9,
    byHand: ({ due, id }) =>
      first(`${T} WHERE due <= ${due} AND (due < ${due} OR id < ${id})`, 'due DESC, id DESC'),
  },
  'a page by a column that a rule hides in some rows': {
    args: 'orderBy: { due: ASC }',
    rules: { due: { priority: { _gt: 0 } } },
    byHand: () => first(`${T} WHERE due IS NOT NULL AND priority + 0 > 0`, 'due, id'),
  },
  'a late page by a nullable column with no index': {
    args: 'orderBy: { unindexed: ASC }',
    late: 0.7,
    byHand: ({ due, id }) =>
      first(`${T} WHERE unindexed > ${due} OR unindexed = ${due} AND id > ${id}`, 'unindexed, id'),
  },
  'a late page by mixed directions': {
    args: 'orderBy: [{ priority: DESC }, { opened: ASC }]',
    late: 0.95,
    byHand: ({ priority, opened, id }) =>
      inTurn(
        first(
          `${T} WHERE priority = ${priority} AND opened >= ${opened} AND (opened > ${opened} OR id > ${id})`,
          'opened, id',
        ),
        first(`${T} WHERE priority < ${priority}`, 'priority DESC, opened, id'),
      ),
  },
  'a sort by a count': {
    field: 'owners',
    args: 'orderBy: { tickets: { _count: DESC } }',
    byHand: () => countOnce('1 = 1'),
  },
  'a sort by a count, under a rule that keeps many': {
    field: 'owners',
    args: 'orderBy: { tickets: { _count: DESC } }',
    rules: { owner: { team: { _gt: 50 } } },
    byHand: () => countOnce('o.team > 50'),
  },
  'a sort by a count, of few rows': {
    field: 'owners',
    args: 'where: { team: { _eq: 9 } }, orderBy: { tickets: { _count: DESC } }',
    byHand: () => countEach('o.team = 9'),
  },
  'a sort by a sum': {
    field: 'owners',
    args: 'orderBy: { ticketsAggregate: { sum: { author: DESC } } }',
    byHand: () => first(totalled('SUM(author)'), 'n DESC, o.id DESC'),
  },
  'a sort by a greatest value, of few rows': {
    field: 'owners',
    args: 'where: { team: { _eq: 9 } }, orderBy: { ticketsAggregate: { max: { author: ASC } } }',
    byHand: () =>
      first(
        'SELECT o.id, (SELECT MAX(author) FROM ticket t WHERE t."ownerId" = o.id) AS n FROM owner o WHERE o.team = 9',
        'n, o.id',
      ),
  },
  'a filter by a count and a sum': {
    field: 'owners',
    args: 'where: { ticketsAggregate: { count: { _gte: 3 }, sum: { author: { _between: ["15000", "25000"] } } } }',
    byHand: () =>
      first(
        `SELECT o.id FROM owner o WHERE (SELECT COUNT(*) >= 3 AND SUM(author) BETWEEN 15000 AND 25000 FROM ticket t WHERE t."ownerId" = o.id)`,
        'o.id',
      ),
  },
  'a filter by a sum, sorted with no index': {
    field: 'owners',
    args: 'where: { ticketsAggregate: { sum: { author: { _gt: "20000" } } } }, orderBy: { unindexed: ASC }',
    byHand: () => first(totalled('SUM(author)', 'c.n > 20000'), 'o.unindexed, o.id'),
  },
  'a rare _or of a column and a relation': {
    args: `where: ${either('{ _eq: 7 }', '{ _eq: 9 }')}`,
    byHand: () => first(unionOfKeys, 't.id'),
  },
  'the same as a rule': {
    args: 'orderBy: { id: DESC }',
    rules: rare,
    byHand: () => first(unionOfKeys, 't.id DESC'),
  },
  'a late page by a nullable column under that rule': {
    args: 'orderBy: { due: ASC }',
    rules: rare,
    late: 0.3,
    byHand: ({ due, id }) =>
      first(`${unionOfKeys} WHERE due > ${due} OR due = ${due} AND t.id > ${id}`, 't.due, t.id'),
  },
  'an _or whose column is common': {
    args: `where: ${either('{ _gt: 100 }', '{ _eq: 9 }')}`,
    byHand: () => plainOr('author > 100', '= 9'),
    probes: 4000,
  },
  'an _or whose relation is common': {
    args: `where: ${either('{ _eq: 7 }', '{ _gt: 50 }')}`,
    byHand: () => plainOr('author = 7', '> 50'),
    probes: 4000,
  },
  'an _or whose relation is neither rare nor common': {
    args: `where: ${either('{ _eq: 7 }', '{ _gt: 480 }')}, orderBy: { due: ASC }`,
    byHand: () =>
      plainOr('due IS NOT NULL AND author = 7', '> 480 AND due IS NOT NULL').replace(
        'BY t.id',
        'BY due, t.id',
      ),
    probes: 4000,
  },
  'an _or whose column has no index': {
    args: 'where: { _or: [{ unindexed: { _eq: 7 } }, { owner: { team: { _gt: 50 } } }] }',
    byHand: () => plainOr('t.unindexed = 7', '> 50'),
  },
  'a rare value at a JSON path': {
    args: 'where: { data: { _path: { path: ["site", "code"], _eq: "s7" } } }',
    byHand: () => first(`${T} WHERE data @> '{"site": {"code": "s7"}}'`, 'id'),
    on: ['postgres'],
  },
  'a common value at a JSON path': {
    args: 'where: { data: { _path: { path: ["open"], _eq: true } } }',
    byHand: () => first(`${T} WHERE data ->> 'open' = 'true' OR id < 0`, 'id'),
    on: ['postgres'],
  },
};

const DIGITS = `(${Array.from({ length: 10 }, (_, digit) => `SELECT ${digit} AS d`).join(' UNION ALL ')})`;

function numbers(count: number): string {
  const places = [...String(count - 1)].map((_, place) => place);
  const sum = places.map((place) => `d${place}.d * ${10 ** place}`).join(' + ');
  const from = places.map((place) => `${DIGITS} d${place}`).join(', ');
  return `(SELECT ${sum} + 1 AS n FROM ${from}) numbers WHERE n <= ${count} ORDER BY n`;
}

// The sqlite3 driver of TypeORM 0.3 cannot define the function that counts rows.
const measured =
  process.env.WORMWOOD_TYPEORM === '0.3' ? only('postgres', 'mysql') : only('sqlite', 'postgres', 'mysql');

measured('large tables on $name', (database) => {
  const isPostgres = database.name === 'postgres';
  let dataSource: TestDataSource;
  let api: Api;
  const quoted = (text: string) => (database.name === 'mysql' ? text.replaceAll('"', '`') : text);
  const run = (text: string) => dataSource.query(quoted(text));
  const workOf = (sql: string, parameters: unknown[] = []) =>
    workDone[database.name]!(dataSource, { sql, parameters }, ['ticket', 'owner']);

  beforeAll(async () => {
    const { entities, resolvers } = declareTickets(database);
    dataSource = await database.open(entities);
    const name = `100000 + n * 397 % ${OWNERS}`;
    await run(
      `INSERT INTO owner (id, name, unindexed, team) SELECT n, ${name}, ${name}, n % ${OWNERS / 2} FROM ${numbers(OWNERS)}`,
    );
    const data = isPostgres
      ? `jsonb_build_object('site', jsonb_build_object('code', 's' || n % ${OWNERS}), 'open', n % 2 = 0)`
      : 'NULL';
    const due = `CASE WHEN n % 5 > 0 THEN n * 379 % ${TICKETS / 4 + 1} END`;
    await run(
      `INSERT INTO ticket (id, title, author, priority, opened, due, unindexed, data, "ownerId", "reviewerId")
       SELECT n, 'A ticket', n * 17 % ${OWNERS + 1}, n % 4, n, ${due}, ${due}, ${data}, n * 7 % ${OWNERS} + 1,
         CASE WHEN n % 3 > 0 THEN n * 11 % ${OWNERS} + 1 END FROM ${numbers(TICKETS)}`,
    );
    await run(MIXED_INDEX);
    // MySQL 8 does not seek backwards in an index with a descending column.
    if (database.name === 'mysql')
      await run('CREATE INDEX backwards ON ticket (priority, opened DESC, id DESC)');
    if (isPostgres) await run('CREATE INDEX ON ticket USING gin (data)');
    const analyze = { postgres: 'VACUUM ANALYZE', mysql: 'ANALYZE TABLE owner, ticket' }[
      database.name as string
    ];
    await run(analyze ?? 'ANALYZE');
    api = await buildApi({ resolvers, dataSource });
  }, 120_000);
  afterAll(() => dataSource.close());

  const ask = async (source: string, rules: Rules = {}) => {
    const { result, statements } = await dataSource.record(() => api.data(source, {}, rules));
    const work = [];
    for (const { sql, parameters } of statements) work.push(await workOf(sql, parameters));
    return { rows: result.rows, work };
  };

  async function lateRow({ args, rules = {}, late = 0 }: Shape) {
    const { all } = await api.data(`{ all: tickets { totalCount } }`, {}, rules);
    const { ticketList } = await api.data(
      `{ ticketList(${args}, offset: ${Math.floor(all.totalCount * late)}, limit: 1) { id due priority opened owner { name } } }`,
      {},
      rules,
    );
    const [row] = ticketList;
    const { tickets } = await api.data(
      `{ tickets(${args}, where: { id: { _eq: ${row.id} } }) { pageInfo { endCursor } } }`,
      {},
      rules,
    );
    return { ...row, name: row.owner.name, cursor: tickets.pageInfo.endCursor };
  }

  it.each(Object.entries(shapes).filter(([, { on }]) => on?.includes(database.name) ?? true))(
    'does at most three times the work of hand-written SQL for %s',
    async (_, shape) => {
      const { field = 'tickets', args, rules } = shape;
      const row = shape.late ? await lateRow(shape) : undefined;
      const { rows, work } = await ask(
        `{ rows: ${field}(${args}, first: 20${row ? `, after: "${row.cursor}"` : ''}) {
          nodes { id ${field === 'tickets' ? 'title' : ''} } pageInfo { endCursor hasNextPage hasPreviousPage } } }`,
        rules,
      );
      const byHand = await workOf(quoted(shape.byHand(row)));
      // Where rows are counted, the page's own are met again in each temporary table.
      const besides = isPostgres ? 0 : 3 * 21 + (shape.probes ?? 0);
      const expected = (await run(shape.byHand(row))).slice(0, 20).map(({ id }: { id: number }) => id);
      expect(expected.length).toBeGreaterThan(1);
      expect(rows.nodes.map(({ id }: { id: number }) => id)).toEqual(expected);
      for (const each of work) expect(each).toBeLessThanOrEqual(3 * byHand + besides);
    },
  );

  it.each([
    [
      'owners(where: { ticketsAggregate: { sum: { author: { _gt: "20000" } } } }) { totalCount }',
      'SELECT COUNT(*) AS n FROM (SELECT 1 AS c FROM ticket GROUP BY "ownerId" HAVING SUM(author) > 20000) g',
    ],
    ['tickets { aggregate { distinctCount { due } } }', 'SELECT COUNT(DISTINCT due) AS n FROM ticket'],
    [
      'tickets { groups(by: { due: true }, having: { count: { _lt: 9 } }, orderBy: { sum: { author: DESC } }, limit: 1) { sum { author } } }',
      'SELECT SUM(author) AS n FROM ticket GROUP BY due HAVING COUNT(*) < 9 ORDER BY n DESC LIMIT 1',
    ],
  ])('does at most three times the work of hand-written SQL for %s', async (field, byHand) => {
    const { rows, work } = await ask(`{ rows: ${field} }`);
    const valueIn = (part: any) =>
      typeof part === 'object' ? valueIn(Object.values(part)[0]) : Number(part);
    expect(valueIn(rows)).toBe(Number((await run(byHand))[0].n));
    expect(work.at(-1)).toBeLessThanOrEqual(3 * (await workOf(quoted(byHand))));
  });

  it('counts the rows under a rule of a column or a relation from their indexes', async () => {
    const { rows, work } = await ask('{ rows: tickets { totalCount } }', rare);
    const byHand = `SELECT COUNT(*) AS n FROM (${unionOfKeys}) c`;
    expect(rows.totalCount).toBe(Number((await run(byHand))[0].n));
    expect(work[0]).toBeLessThanOrEqual(3 * (await workOf(quoted(byHand))));
  });
});
