import { type Api, buildApi } from '../../../test/support/api';
import { databases, only, type TestDataSource } from '../../../test/support/databases';
import { declareTickets, MIXED_INDEX, type Rules } from './support/tickets';

// Every column here has an index, so each page is read in ranges and branches. The answers are worked out in memory.

const owners = Array.from({ length: 9 }, (_, n) => ({
  id: n + 1,
  name: `n${(n * 5) % 4}`,
  unindexed: `u${n % 5}`,
  team: n % 3,
  floor: n % 4 === 0 ? null : n % 3,
  deletedAt: n === 4 ? new Date('2020-01-01T00:00:00Z') : null,
}));
const tickets = Array.from({ length: 23 }, (_, n) => ({
  id: n + 1,
  title: `t${n}`,
  author: n % 4,
  priority: n % 3,
  opened: (n * 7) % 4,
  due: n % 5 < 2 ? null : (n * 3) % 4,
  unindexed: null,
  data: [{ a: { b: 1 } }, { a: { b: '1' } }, { a: [{ b: 1 }] }, { a: { b: [1] } }, { a: { b: 2 } }, {}, null][
    n % 7
  ],
  ownerId: ((n * n) % 7) + 1,
  reviewerId: n % 3 === 1 ? null : ((n * 2) % 9) + 1,
}));

type Ticket = (typeof tickets)[number];
type Owner = (typeof owners)[number];
type Value = string | number | null;

interface Caller {
  rules: Rules;
  owner?(owner: Owner): boolean;
  ticket?(ticket: Ticket): boolean;
  due?(ticket: Ticket): boolean;
}

const living = (id: number | null) => owners.find((owner) => owner.id === id && !owner.deletedAt);

const callers: Record<string, Caller> = {
  'no rules': { rules: {} },
  'rules on the parent and a field': {
    rules: { owner: { floor: { _lt: 2 } }, due: { author: { _gt: 0 } } },
    owner: ({ floor }) => floor !== null && floor < 2,
    due: ({ author }) => author > 0,
  },
  'a rule of a column or a relation': {
    rules: {
      ticket: {
        _or: [
          { author: { _eq: 1 } },
          { owner: { team: { _in: [0, 1] } } },
          { reviewer: { floor: { _eq: 2 } } },
        ],
      },
    },
    ticket: ({ author, ownerId, reviewerId }) =>
      author === 1 || (living(ownerId)?.team ?? 2) < 2 || living(reviewerId)?.floor === 2,
  },
};

function viewOf(caller: Caller) {
  const seenOwners = owners.filter((owner) => !owner.deletedAt && (caller.owner?.(owner) ?? true));
  const seenTickets = tickets.filter((ticket) => caller.ticket?.(ticket) ?? true);
  const valueOf = (row: any, [name, ...rest]: string[]): Value => {
    if (!row) return null;
    if (name === 'due' && caller.due?.(row) === false) return null;
    if (name === 'tickets') return seenTickets.filter(({ ownerId }) => ownerId === row.id).length;
    if (rest.length === 0) return row[name as string];
    return valueOf(
      seenOwners.find(({ id }) => id === row[`${name}Id`]),
      rest,
    );
  };
  return { rows: { owners: seenOwners, tickets: seenTickets }, valueOf };
}

const keysOf = (order: string) =>
  order.split(', ').map((item) => ({ path: item.split(' ')[0]!.split('.'), direction: item.split(' ')[1]! }));

const orderByOf = (order: string) =>
  `[${keysOf(order).map(({ path, direction }) => path.reduceRight((inner, name) => `{ ${name}: ${inner} }`, direction))}]`;

function sortedIds(caller: Caller, field: 'owners' | 'tickets', order: string): number[] {
  const { rows, valueOf } = viewOf(caller);
  const keys = keysOf(order);
  keys.push({ path: ['id'], direction: keys.at(-1)!.direction });
  const compare = (left: object, right: object) => {
    for (const { path, direction } of keys) {
      const [a, b] = [valueOf(left, path), valueOf(right, path)];
      if (a === b) continue;
      const nullsFirst = direction === 'DESC' || direction.endsWith('FIRST');
      if (a === null || b === null) return (a === null) === nullsFirst ? -1 : 1;
      return a < b === direction.startsWith('ASC') ? -1 : 1;
    }
    return 0;
  };
  return [...rows[field]].sort(compare).map(({ id }) => id);
}

describe.each(databases)('pages read through indexes on $name', (database) => {
  let dataSource: TestDataSource;
  let api: Api;

  beforeAll(async () => {
    const { entities, resolvers } = declareTickets(database, { softDeletes: true });
    dataSource = await database.open(entities);
    await dataSource.query(MIXED_INDEX);
    // TypeORM writes into the objects that it inserts.
    await dataSource.manager.insert(
      'Owner',
      owners.map((owner) => ({ ...owner })),
    );
    await dataSource.manager.insert(
      'Ticket',
      tickets.map((ticket): object => ({ ...ticket })),
    );
    api = await buildApi({ resolvers, dataSource });
  });
  afterAll(() => dataSource.close());

  describe.each(Object.entries(callers))('under %s', (_, caller) => {
    it.each<['owners' | 'tickets', string]>([
      ['tickets', 'id DESC'],
      ['tickets', 'due ASC'],
      ['tickets', 'due ASC_NULLS_FIRST, id DESC'],
      ['tickets', 'priority DESC, opened ASC'],
      ['tickets', 'priority ASC, due ASC, opened DESC'],
      ['tickets', 'owner.name ASC'],
      ['tickets', 'reviewer.floor DESC, owner.name ASC, due DESC_NULLS_LAST'],
      ['tickets', 'owner.unindexed ASC'],
      ['tickets', 'reviewer.tickets._count ASC'],
      ['owners', 'tickets._count DESC'],
    ])('walks %s by %s', async (field, order) => {
      const expected = sortedIds(caller, field, order);
      const page = async (paging: string) => {
        const { rows } = await api.data(
          `{ rows: ${field}(orderBy: ${orderByOf(order)}, ${paging}) { totalCount edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage } } }`,
          {},
          caller.rules,
        );
        expect(rows.totalCount).toBe(expected.length);
        return { ids: rows.edges.map(({ node }: any) => node.id), edges: rows.edges, ...rows.pageInfo };
      };
      const whole = await page('first: 50');
      expect(whole.ids).toEqual(expected);
      expect((await page('last: 4')).ids).toEqual(expected.slice(-4));
      const cursorAt = (place: number) => JSON.stringify(whole.edges[place].cursor);

      for (let place = (expected.length - 1) % 4; place < expected.length; place += 4) {
        expect(await page(`first: 5, after: ${cursorAt(place)}`)).toMatchObject({
          edges: whole.edges.slice(place + 1, place + 6),
          hasNextPage: place + 6 < expected.length,
          hasPreviousPage: true,
        });
        expect(await page(`last: 5, before: ${cursorAt(place)}`)).toMatchObject({
          edges: whole.edges.slice(Math.max(place - 5, 0), place),
          hasNextPage: true,
          hasPreviousPage: place > 5,
        });
        const end = Math.min(place + 7, expected.length - 1);
        const between = await page(`first: 9, after: ${cursorAt(place)}, before: ${cursorAt(end)}`);
        expect(between.ids).toEqual(expected.slice(place + 1, end));
      }
      if (field === 'owners') return;
      const { ticketList } = await api.data(
        `{ ticketList(orderBy: ${orderByOf(order)}, offset: 9, limit: 6) { id } }`,
        {},
        caller.rules,
      );
      expect(ticketList.map(({ id }: Ticket) => id)).toEqual(expected.slice(9, 15));
    });

    it('pages the children of one parent', async () => {
      const { owners: found } = await api.data(
        '{ owners(where: { id: { _eq: 2 } }) { nodes { tickets(orderBy: { due: ASC_NULLS_FIRST }, first: 4) { nodes { id owner { id } } } } } }',
        {},
        caller.rules,
      );
      const ids = sortedIds(caller, 'tickets', 'due ASC_NULLS_FIRST').filter(
        (id) => tickets[id - 1]!.ownerId === 2,
      );
      expect(found.nodes[0].tickets.nodes).toEqual(ids.slice(0, 4).map((id) => ({ id, owner: { id: 2 } })));
    });
  });

  it('keeps a missing JSON path unknown, so that neither a test nor its negation matches', async () => {
    const kinds = async (where: object) => {
      const { ticketList } = await api.data(
        'query ($where: CqlFilterTicketInput) { ticketList(where: $where, limit: 50) { id } }',
        { where },
        {},
      );
      return [...new Set(ticketList.map(({ id }: Ticket) => (id - 1) % 7))];
    };
    const isOne = { data: { _path: { path: ['a', 'b'], _eq: 1 } } };
    expect(await kinds(isOne)).toEqual([0]);
    expect(await kinds({ _not: isOne })).toEqual([1, 3, 4]);
    expect(await kinds({ _not: { _or: [{ _not: isOne }, { id: { _lt: 0 } }] } })).toEqual([0]);
  });
});

only(
  'sqlite',
  'postgres',
  'mysql',
)('a sort by a required parent on $name', (database) => {
  const breakKeys = {
    sqlite: 'PRAGMA foreign_keys = OFF',
    mysql: 'SET foreign_key_checks = 0',
  }[database.name as string];

  it('keeps a row whose key names no parent', async () => {
    const { entities, resolvers } = declareTickets(database);
    const dataSource = await database.open(entities);
    const runner = dataSource.createQueryRunner();
    try {
      if (breakKeys) await runner.query(breakKeys);
      else await runner.dropForeignKeys('ticket', (await runner.getTable('ticket'))!.foreignKeys);
      await runner.manager.insert('Owner', { id: 1, name: 'a', unindexed: 'a', team: 1 });
      for (const id of [1, 2])
        await runner.manager.insert('Ticket', {
          id,
          title: '',
          author: 1,
          priority: 1,
          opened: 1,
          ownerId: 3 - id,
        });
      const api = await buildApi({ resolvers, dataSource });
      const sorted = (direction: string) =>
        `ticketList(orderBy: { owner: { name: ${direction} } }, limit: 5) { id }`;
      expect(await api.data(`{ up: ${sorted('ASC')} down: ${sorted('DESC')} }`, {}, {})).toEqual({
        up: [{ id: 2 }, { id: 1 }],
        down: [{ id: 1 }, { id: 2 }],
      });
    } finally {
      await runner.release();
      await dataSource.close();
    }
  });
});
