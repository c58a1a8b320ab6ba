import fc from 'fast-check';
import {
  Column,
  type ColumnOptions,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import {
  Authorize,
  CalendarDate,
  Connection,
  Coordinates,
  cql,
  DateTime,
  Decimal,
  enumType,
  Field,
  Float,
  Int,
  List,
  memory,
  ObjectType,
  type Plugin,
  relay,
  Resolver,
  Time,
  typeorm,
} from 'wormwood';
import { opensearch } from 'wormwood/opensearch';
import { type Api, buildApi } from './support/api';
import { columnTypes } from './support/column-types';
import { databases, type TestDatabase } from './support/databases';
import { describeOpenSearch, TestCluster } from './support/opensearch';
import { leafFilters, nestedFilter, randomOrder, totalsFilter, totalsOrder } from './support/random-queries';

// A longer or different run: FILTER_RUNS=2000 FILTER_SEED=7.
const seed = Number(process.env.FILTER_SEED ?? 1);
const numRuns = Number(process.env.FILTER_RUNS ?? 100);

const State = enumType({ name: 'State', values: ['NEW', 'WORN', 'LOST'] });

// prettier-ignore
const pools = {
  id: [1, 2, 17, 40, 41],
  text: ['', ' ', 'a', 'A', 'a ', 'ab', 'aab', 'a_b', 'a%b', 'a\\', 'a\nb', 'a*', '?', '[a]', 'é', 'É', 'e', 'e\u0301', 'ß', 'Σ',
    'ς', 'İ', 'K', '😀', 'a😀b', '\uFF21', `'"`, '10', '9'],
  whole: [-2147483648, -1, 0, 1, 9, 10, 2147483647],
  big: ['-9223372036854775807', '-1', '0', '9', '10', '9007199254740992', '9007199254740993', '9223372036854775806'],
  price: ['-0.01', '0.00', '0.10', '0.20', '0.30', '9.99', '10.00', '99999999.99'],
  real: [-1e100, -2.5, 0, 0.1, 0.30000000000000004, 0.3, 1, 1e100],
  flag: [true, false],
  state: ['NEW', 'WORN', 'LOST'],
  instant: ['1969-12-31T23:59:59.999Z', '2024-02-26T00:00:00.000Z', '2024-02-29T23:59:59.999Z', '2024-03-01T00:00:00.000Z',
    '2024-03-01T00:00:00.001Z', '2024-03-01T15:00:00.000Z', '2025-03-01T00:30:00.000Z'],
  day: ['1969-12-31', '2024-02-26', '2024-02-29', '2024-03-01', '2024-03-02', '2024-12-31'],
  time: ['00:00:00', '09:05:00', '12:00:00', '23:59:59'],
  tags: [[], ['a'], ['A'], ['a', 'b'], ['b', 'a'], ['a', 'a', 'é'], ['a"\\', '1'], ['a ', '']],
  marks: [[], [1], [1, 2], [2, 1], [2, 2, 10], [-1]],
  facts: [{}, { a: 1 }, { a: '1' }, { a: 1, b: 'x' }, { b: 'X', n: null }, { a: { b: 2.5 } }, { a: [1, 2] }, { a: [1] },
    { 'a.b': true, 'é"': 'x' }, { a: true, 0: 1 }, [], [1, 'a'], [[1]], [{ a: 1 }]],
  place: [{ lat: 0, lng: 0 }, { lat: 48.85, lng: 2.35 }, { lat: 51.5, lng: -0.12 }, { lat: -17, lng: 179.9 }, { lat: -16.5, lng: -179.9 }],
};
// Operands that no row holds, or that the column could not.
const operands = {
  ...pools,
  price: [...pools.price, '0.1', '0.105', '9.994', '1000000000000'],
  big: [...pools.big, '9007199254740994'],
};

type Row = Record<string, any>;

const orNull = (values: readonly unknown[]) => fc.option(fc.constantFrom(...values), { freq: 5 });
const ids = Array.from({ length: 40 }, (_, index) => index + 1);
const shape = Object.fromEntries(Object.entries(pools).map(([name, values]) => [name, orNull(values)]));
const items: Row[] = fc
  .sample(fc.record({ ...shape, parentId: orNull([1, 2, 3, 4, 5, 6]) }), {
    seed,
    numRuns: ids.length,
    unbiased: true,
  })
  .map((row: Row, index) => ({
    ...row,
    id: index + 1,
    text: pools.text[index] ?? row.text,
    instant: row.instant && new Date(row.instant),
    parentId: index < 6 ? null : row.parentId,
  }));
const links = ids.flatMap((from) =>
  ids.filter((to) => (from * 7 + to * to) % 23 === 0).map((to) => ({ from, to })),
);

/** A new class with a field of each kind, which is also an entity where there is a database. */
function defineItem(database?: TestDatabase) {
  @Entity()
  @ObjectType({ onUnauthorized: 'null' })
  @Authorize<any, { ruled: boolean }>({
    rows: ({ ruled }) => !ruled || { _not: { id: { _in: [2, 20] } } },
    fields: {
      text: ({ ruled }) => !ruled || { flag: { _eq: true } },
      big: ({ ruled }) => !ruled || { flag: { _eq: true } },
      price: ({ ruled }) => !ruled || { whole: { _gte: 0 } },
      state: ({ ruled }) => !ruled || { whole: { _neq: 1 } },
      tags: ({ ruled }) => !ruled || { id: { _lt: 30 } },
      facts: ({ ruled }) => !ruled || { id: { _gt: 9 } },
      instant: ({ ruled }) => !ruled,
    },
  })
  class Item {
    @PrimaryColumn('int') @Field(() => Int) id!: number;
    @Column('int', { nullable: true }) parentId!: number;
    @ManyToOne(() => Item) @Field() parent!: Item;
    @OneToMany(() => Item, (item) => item.parent)
    @Field()
    @Connection({ name: 'childPage' })
    children!: Item[];
    // SQL Server refuses two cascades from one table to another.
    @ManyToMany(() => Item, { onDelete: 'NO ACTION', onUpdate: 'NO ACTION' })
    @JoinTable({ name: 'link', joinColumn: { name: 'from' }, inverseJoinColumn: { name: 'to' } })
    @Field()
    linked!: Item[];
  }

  const types = columnTypes(database ?? { name: 'sqlite' });
  const kinds: Record<string, [unknown, ColumnOptions?]> = {
    text: [String, types.text],
    whole: [Int, { type: 'int' }],
    big: [BigInt, { type: 'bigint' }],
    price: [Decimal, { type: 'decimal', precision: 10, scale: 2 }],
    real: [Float, types.double],
    flag: [Boolean, types.boolean],
    state: [State, { ...types.enum, enum: pools.state }],
    instant: [DateTime, types.instant],
    day: [CalendarDate, { type: 'date' }],
    time: [Time, { type: 'time' }],
    tags: [[String], database?.name === 'postgres' ? { type: 'text', array: true } : types.json],
    marks: [[Int], types.json],
    facts: [JSON, types.json],
    // Spatial columns need extensions, and have tests of their own.
    ...(!database && { place: [Coordinates] }),
  };
  for (const [name, [type, column]] of Object.entries(kinds)) {
    if (column) Column({ ...column, nullable: true })(Item.prototype, name);
    Field(() => type as never, { nullable: true })(Item.prototype, name);
  }

  @Resolver()
  class Items {
    @List(() => Item) items!: Item[];
    @Connection(() => Item) page!: unknown;
  }

  const clock = () => new Date('2024-03-01T00:30:00Z');
  const build = (store: Plugin) =>
    buildApi({ resolvers: [Items], plugins: [store, cql({ clock }), relay()] });
  const inMemory = (rows: Row[]) =>
    build(
      memory([
        {
          type: Item,
          rows,
          columns: { price: { type: Decimal, scale: 2 } },
          relations: {
            parent: { one: Item, from: 'parentId' },
            children: { many: Item, to: 'parentId' },
            linked: { many: Item, through: { rows: links, from: 'from', to: 'to' } },
          },
        },
      ]),
    );
  return { Item, build, inMemory, selection: `id ${Object.keys(kinds).join(' ')}` };
}

interface Pair {
  store: Api;
  memory: Api;
  selection: string;
  close(): Promise<void>;
}

const ARGUMENTS = '$where: CqlFilterItemInput, $orderBy: [CqlOrderItemInput!]';
const LIST = `query (${ARGUMENTS}, $limit: Int, $offset: Int) {
  items(where: $where, orderBy: $orderBy, limit: $limit, offset: $offset) { id } }`;
const PAGE = `query (${ARGUMENTS}, $first: Int, $after: String, $last: Int, $before: String) {
  page(where: $where, orderBy: $orderBy, first: $first, after: $after, last: $last, before: $before) {
    nodes { id } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`;
const TOTALS = `query ($where: CqlFilterItemInput) { page(where: $where) { totalCount exists
  aggregate { sum { whole price } min { whole big price real instant day } max { whole big price real instant day } } } }`;

async function walk(api: Api, variables: object, backward: boolean, context: object) {
  const pages = [];
  for (let cursor, more = true; more && pages.length < 10;) {
    const paging: object = backward ? { last: 11, before: cursor } : { first: 11, after: cursor };
    const { nodes, pageInfo } = (await api.data(PAGE, { ...variables, ...paging }, context)).page;
    pages.push([nodes, pageInfo.hasPreviousPage, pageInfo.hasNextPage]);
    cursor = backward ? pageInfo.startCursor : pageInfo.endCursor;
    more = backward ? pageInfo.hasPreviousPage : pageInfo.hasNextPage;
  }
  return pages;
}

function agreesWithMemory(open: () => Promise<Pair>) {
  let pair: Pair;
  beforeAll(async () => void (pair = await open()));
  afterAll(() => pair?.close());

  const same = async (ask: (api: Api) => Promise<unknown>) =>
    expect(await ask(pair.store)).toEqual(await ask(pair.memory));
  const contexts = fc.record({ ruled: fc.boolean() });
  const filters = () => nestedFilter(pair.store.schema, 'CqlFilterItemInput', operands);
  const orders = () => randomOrder(pair.store.schema, 'CqlOrderItemInput');
  const holds = <T>(cases: fc.Arbitrary<T>, runs: number, check: (each: T) => Promise<void>) =>
    fc.assert(fc.asyncProperty(cases, check), {
      seed,
      numRuns: Math.ceil(runs),
      unbiased: true,
      includeErrorInReport: true,
    });

  it.each([false, true])('gives the same values, with rules: %s', (ruled) =>
    same((api) => api.data(`{ items { ${pair.selection} } }`, {}, { ruled })),
  );

  it('agrees on every operator that it shows, and on its negation', async () => {
    const leaves = leafFilters(pair.store.schema, 'CqlFilterItemInput', operands);
    expect(leaves.length).toBeGreaterThan(100);
    const both =
      'query ($where: CqlFilterItemInput!) { yes: items(where: $where) { id } no: items(where: { _not: $where }) { id } }';
    const differing = [];
    for (const [index, leaf] of leaves.entries()) {
      for (const where of fc.sample(leaf, {
        seed: seed + index,
        numRuns: Math.ceil(numRuns / 100),
        unbiased: true,
      })) {
        const [given, wanted] = await Promise.all(
          [pair.store, pair.memory].map(async (api) =>
            JSON.stringify(await api.reply(both, { where }, { ruled: false })),
          ),
        );
        if (given !== wanted || wanted!.includes('"errors"'))
          differing.push({ where: JSON.stringify(where), given, wanted });
      }
    }
    expect(differing).toEqual([]);
  });

  it('agrees on nested filters, orders and pages', () => {
    const size = fc.option(fc.integer({ min: 0, max: 12 }), { nil: undefined, freq: 2 });
    const variables = fc.record({ where: filters(), orderBy: orders(), limit: size, offset: size });
    return holds(fc.tuple(variables, contexts), numRuns, ([given, context]) =>
      same((api) => api.data(LIST, given, context)),
    );
  });

  it('agrees on walks through a connection', () =>
    holds(fc.tuple(orders(), fc.boolean(), contexts), numRuns / 5, ([orderBy, backward, context]) =>
      same((api) => walk(api, { orderBy }, backward, context)),
    ));

  it('agrees on groups that are filtered, sorted and limited', () => {
    const { schema } = pair.store;
    const distinct = schema.getType('ItemAggregateDistinctCount')
      ? 'distinctCount { text state flag price }'
      : '';
    const groups = (
      by: string,
    ) => `groups(by: { ${by}: true }, having: $having, orderBy: $orderBy, limit: $limit) {
      key { ${by} } count sum { price } ${distinct} }`;
    const nested = (by: string) =>
      schema.getType('ItemAggregateDistinctCount') ? `nodes { childPage { ${groups(by)} } }` : '';
    const having = totalsFilter(schema, 'CqlGroupFilterItemInput', operands);
    const variables = fc.record({
      having: fc.oneof(
        fc.constant({}),
        having,
        having.map((_not) => ({ _not })),
      ),
      orderBy: fc.array(totalsOrder(schema, 'CqlGroupOrderItemInput'), { maxLength: 2 }),
      limit: fc.option(fc.integer({ min: 0, max: 4 })),
    });
    const keys = fc.constantFrom('state', 'flag', 'whole', 'text', 'price');
    return holds(fc.tuple(variables, keys, contexts), numRuns / 5, ([given, by, context]) => {
      const source = `query ($having: CqlGroupFilterItemInput, $orderBy: [CqlGroupOrderItemInput!], $limit: Int) {
        page(first: 6) { ${groups(by)} ${nested(by)} } }`;
      return same((api) => api.data(source, given, context));
    });
  });

  it('agrees on counts and aggregates', () =>
    holds(fc.tuple(filters(), contexts), numRuns / 5, ([where, context]) =>
      same((api) => api.data(TOTALS, { where }, context)),
    ));
}

describe.each(databases)('$name, beside memory()', (database) =>
  agreesWithMemory(async () => {
    const { Item, build, inMemory, selection } = defineItem(database);
    const dataSource = await database.open([Item]);
    // SQL Server takes 2,100 parameters in a statement.
    await dataSource.manager.save(
      Item,
      items.map((row) => ({ ...row })),
      { chunk: 20, reload: false },
    );
    await dataSource.createQueryBuilder().insert().into('link').values(links).updateEntity(false).execute();
    return {
      store: await build(typeorm(dataSource)),
      memory: await inMemory(items),
      selection,
      close: dataSource.close,
    };
  }),
);

describeOpenSearch('OpenSearch, beside memory()', () =>
  agreesWithMemory(async () => {
    const { Item, build, inMemory, selection } = defineItem();
    const cluster = new TestCluster();
    // prettier-ignore
    const types = { id: 'integer', text: 'keyword', whole: 'integer', big: 'long', price: 'double', real: 'double', flag: 'boolean',
      state: 'keyword', instant: 'date', day: 'date', time: 'keyword', tags: 'keyword', marks: 'integer', place: 'geo_point' };
    const index = await cluster.index(
      Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type }])),
      items.map(({ place, ...row }) => ({ ...row, place: place && { lat: place.lat, lon: place.lng } })),
      { number_of_shards: 3 },
    );
    const columns = { price: { type: Decimal, scale: 2 } };
    const store = opensearch(cluster.client, [
      { type: Item, index, columns, omit: ['parent', 'children', 'linked'] },
    ]);
    // An index has no NULL list.
    const rows = items.map((row) => ({ ...row, tags: row.tags ?? [], marks: row.marks ?? [] }));
    return {
      store: await build(store),
      memory: await inMemory(rows),
      selection,
      close: () => cluster.close(),
    };
  }),
);
