import { GraphQLError } from 'graphql';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, type Relation } from 'typeorm';
import {
  Authorize,
  Connection,
  cql,
  Crud,
  Field,
  Int,
  List,
  ObjectType,
  Query,
  relay,
  Resolver,
  serve,
  Subscribable,
  subscriptions,
  typeorm,
} from 'wormwood';
import { RawSocket } from '../packages/subscriptions/test/support';
import { buildApi } from './support/api';
import { databases, type TestDataSource } from './support/databases';

const anyone = () => true;
const SIZE = 4096;

@Entity()
@ObjectType()
@Crud({ only: ['delete'] })
@Authorize({ delete: anyone })
class Shelf {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text') @Field() notes!: string;
  @OneToMany(() => Paper, (paper) => paper.shelf, { cascade: ['remove'] })
  @Field(() => [Paper])
  papers!: Relation<Paper>[];
}

@Entity()
@ObjectType()
@Crud({ only: ['updateMany'] })
@Subscribable()
@Authorize({ update: anyone, delete: anyone, fields: { secret: () => ({ id: { _lt: 0 } }) } })
class Paper {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text') @Field() body!: string;
  @Column('text') @Field({ onUnauthorized: 'null' }) secret!: string;
  @Column('date') @Field() due!: string;
  @ManyToOne(() => Shelf, (shelf) => shelf.papers) @Field(() => Shelf) shelf!: Relation<Shelf>;
}

@Resolver()
class Papers {
  @List(() => Paper) papers!: Paper[];
  @Connection(() => Paper) page!: unknown;
}

const papersApi = (dataSource, limits, resolvers = []) =>
  buildApi({
    resolvers: [Papers, ...resolvers],
    plugins: [typeorm(dataSource), cql(), relay(), subscriptions()],
    limits,
  });

const times = (count, field) => Array.from({ length: count }, (_, index) => `a${index}: ${field}`).join(' ');

describe.each(databases)('budgets on $name', (database) => {
  let dataSource: TestDataSource;
  const open = (limits) => papersApi(dataSource, limits);
  const limitOf = async (limits, query, variables?) => {
    const error = await (await open(limits)).error(query, variables);
    expect(error.code).toBe('LIMIT_EXCEEDED');
    return error.limit;
  };

  beforeAll(async () => {
    dataSource = await database.open([Shelf, Paper]);
    await dataSource.manager.insert(Shelf, { id: 1, notes: 'n'.repeat(SIZE * 8) });
    const papers = Array.from({ length: 50 }, (_, index) => ({
      id: index + 1,
      body: 'b'.repeat(SIZE),
      secret: 's'.repeat(SIZE),
      due: index === 0 ? '2020-04-09' : '2020-01-01',
      shelf: { id: 1 },
    }));
    await dataSource.manager.insert(Paper, papers);
  });
  afterAll(() => dataSource.close());

  it('sends no more statements once siblings have loaded too much', async () => {
    const api = await open({ maxLoadedBytes: SIZE * 120 });
    expect((await api.data(`{ ${times(2, 'papers { body }')} }`)).a1).toHaveLength(50);
    const { statements } = await dataSource.record(async () =>
      expect(await api.error(`{ ${times(60, 'papers { body }')} }`)).toMatchObject({
        limit: 'maxLoadedBytes',
      }),
    );
    expect(statements.length).toBeLessThan(30);
  });

  if (database.name !== 'mssql' && (database.name !== 'sqlite' || !process.env.WORMWOOD_TYPEORM))
    it('stops one statement that repeats a large parent, and can go on', async () => {
      const api = await open({ maxLoadedBytes: SIZE * 20 });
      expect(await api.error('{ papers { shelf { notes } } }')).toMatchObject({ limit: 'maxLoadedBytes' });
      expect((await api.data('{ papers { id } }')).papers).toHaveLength(50);
    });

  it('does not count the values that a rule hides', async () => {
    const api = await open({ maxLoadedBytes: SIZE * 200, maxResponseBytes: SIZE * 50 });
    const query = `{ papers(limit: 5) { ${times(60, 'secret')} shelf { ${times(3, 'papers { secret }')} } } }`;
    expect((await api.data(query)).papers[0].a0).toBeNull();
    const tight = await open({ maxLoadedBytes: SIZE * 40 });
    expect((await tight.data('{ papers { secret } }')).papers).toHaveLength(50);
    expect(await tight.error('{ papers { body } }')).toMatchObject({ limit: 'maxLoadedBytes' });
  });

  it.each([
    ['maxResponseBytes', SIZE * 100, `{ papers(limit: 1) { ${times(101, 'body')} } }`],
    ['maxResponseBytes', SIZE * 100, '{ papers { shelf { notes } } }'],
    ['maxResponseBytes', SIZE * 100, `{ papers { ${'a'.repeat(SIZE * 3)}: id } }`],
    ['maxResponseFields', 500, `{ papers { ${times(11, '__typename')} } }`],
    ['maxResponseFields', 500, `{ page { ${times(11, 'nodes { id }')} } }`],
    ['maxArgumentValues', 100, '{ papers(where: { due: { _current_period: { unit: WEEK } } }) { id } }'],
    ['maxArgumentValues', 500, '{ page { groups(by: { due: DAY }) { count } } }'],
  ])('refuses a response by %s before any host builds it (%#)', async (limit, value, query) => {
    expect(await limitOf({ [limit]: value }, query)).toBe(limit);
  });

  it('counts a variable wherever it is used, before any statement', async () => {
    const api = await open({ maxArgumentValues: 1000 });
    const variables = { ids: Array.from({ length: 100 }, (_, index) => index) };
    const query = (uses) => `query ($ids: [Int!]) { ${times(uses, 'papers(limit: 1) { ...F }')} }
      fragment F on Paper { shelf { papers(where: { id: { _in: $ids } }) { id } } }`;
    expect((await api.data(query(5), variables)).a4[0].shelf.papers).toHaveLength(50);
    const { statements } = await dataSource.record(async () =>
      expect(await api.error(query(10), variables)).toMatchObject({ limit: 'maxArgumentValues' }),
    );
    expect(statements).toEqual([]);
  });

  const update = (patch) => `updatePapers(input: { where: { id: { _gt: 1 } }, patch: ${patch} }) { count }`;

  it('counts the rows of all mutations together, and undoes the one that passes', async () => {
    const api = await open({ maxWrittenRows: 60 });
    const { data, errors } = await api.reply(
      `mutation { a: ${update('{ due: "2020-01-02" }')} b: ${update('{ due: "2020-01-03" }')} }`,
    );
    expect(data).toEqual({ a: { count: 49 }, b: null });
    expect(errors).toMatchObject([{ extensions: { limit: 'maxWrittenRows' } }]);
    expect(await api.data('{ papers(offset: 49) { due } }')).toEqual({ papers: [{ due: '2020-01-02' }] });
  });

  it('counts the rows of a cascade', async () => {
    const mutation = 'mutation { deleteShelf(input: { id: 1 }) { deletedId } }';
    expect(await limitOf({ maxWrittenRows: 50 }, mutation)).toBe('maxWrittenRows');
    expect(await dataSource.manager.count(Paper)).toBe(50);
  });

  it('counts a patch for each row', async () => {
    const mutation = `mutation { ${update(`{ body: "${'x'.repeat(100)}" }`)} }`;
    expect(await limitOf({ maxWrittenBytes: 4000 }, mutation)).toBe('maxWrittenBytes');
  });
});

describe('budgets under our own server', () => {
  @ObjectType()
  class Branch {
    @Field(() => String) text = '\u0001'.repeat(100);
    @Field(() => [Branch]) branches: Branch[] = new Array(10).fill(this);
    @Field(() => Int, { nullable: true })
    failing(): number {
      throw new GraphQLError('No');
    }
  }
  @Resolver()
  class Branches {
    @Query(() => Branch)
    root(): Branch {
      return new Branch();
    }
  }
  const nested = (depth, leaf) => `{ root { ${'branches { '.repeat(depth)} ${leaf} ${'}'.repeat(depth)} } }`;

  async function ask(query, limits, compile = true) {
    const { schema } = await buildApi({ resolvers: [Branches], limits });
    const server = await serve({ schema, port: 0, compile });
    try {
      const headers = { 'content-type': 'application/json' };
      const reply = await fetch(server.url, { method: 'POST', headers, body: JSON.stringify({ query }) });
      return await reply.text();
    } finally {
      await server.close();
    }
  }

  it.each([true, false])('holds a response to the byte, with compile: %s', async (compile) => {
    const query = nested(2, 'text');
    const whole = await ask(query, {}, compile);
    expect(await ask(query, { maxResponseBytes: whole.length }, compile)).toBe(whole);
    expect(JSON.parse(await ask(query, { maxResponseBytes: whole.length - 1 }, compile))).toMatchObject({
      data: null,
      errors: [{ extensions: { code: 'LIMIT_EXCEEDED', limit: 'maxResponseBytes' } }],
    });
  });

  it.each([nested(15, '__typename'), nested(2, 'failing')])('stops building %s', async (query) => {
    expect(JSON.parse(await ask(query, { maxResponseFields: 2000 }))).toMatchObject({
      data: null,
      errors: [{ extensions: { limit: 'maxResponseFields' } }],
    });
  });

  it('raises a default with the limit that it follows', async () => {
    const query = `query ($ids: [Int!]) { ${times(30, 'papers(limit: 0, where: { id: { _in: $ids } }) { id }')} }`;
    const variables = { ids: new Array(9000).fill(1) };
    const dataSource = await databases[0].open([Shelf, Paper]);
    const open = (limits) => papersApi(dataSource, limits);
    try {
      expect(await (await open({})).error(query, variables)).toMatchObject({ value: 250_000 });
      expect((await (await open({ maxInValues: 20_000 })).data(query, variables)).a0).toEqual([]);
    } finally {
      await dataSource.close();
    }
  });

  it("shares one budget among a socket's operations, until they end", async () => {
    const dataSource = await databases[0].open([Shelf, Paper]);
    const { schema } = await papersApi(dataSource, { maxArgumentValues: 100, maxResponseBytes: 2000 }, [
      Branches,
    ]);
    const server = await serve({ schema, port: 0 });
    try {
      const socket = await RawSocket.connect(server.url);
      const where = `where: { id: { _in: [${new Array(60).fill(1).join()}] } }`;
      const ask = async (id, query) => {
        socket.start(id, query);
        const { payload } = await socket.next();
        expect(await socket.next()).toEqual({ id, type: 'complete' });
        return payload.errors?.[0].extensions.limit;
      };
      await socket.subscribe('1', `subscription { paperCreated(${where}) { id } }`);
      expect(await ask('2', `subscription { paperCreated(${where}) { id } }`)).toBe('maxArgumentValues');
      socket.send({ id: '1', type: 'complete' });
      expect(await ask('3', nested(1, 'text'))).toBe('maxResponseBytes');
      for (const id of ['4', '5']) expect(await ask(id, `{ papers(${where}) { id } }`)).toBeUndefined();
    } finally {
      await server.close();
      await dataSource.close();
    }
  });
});
