import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  Connection,
  cql,
  Field,
  List,
  ObjectType,
  relay,
  Resolver,
  Subscribable,
  Subscription,
  subscriptions,
  typeorm,
} from 'wormwood';
import { countStatements, testClient, type TestClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';
import { gate } from './support';

interface Context {
  userId: number;
  org?: string;
  rows?: any;
  waitsFor?: (id: number) => unknown;
}

const range = (length: number) => Array.from({ length }, (_, index) => index + 1);

describe.each(databases)('many subscribers on $name', (database) => {
  const types = columnTypes(database);

  @Entity()
  @ObjectType()
  @Authorize<Person, Context>({
    rows: ({ userId }) => ({ id: { _lte: userId } }),
    fields: { name: ({ userId }) => ({ id: { _neq: userId - 1 } }) },
  })
  class Person {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(types.text) @Field({ onUnauthorized: 'null' }) name!: string;
  }

  @Entity()
  @ObjectType()
  @Subscribable()
  @Authorize<Topic, Context>({
    rows: ({ userId, rows }) =>
      rows ?? {
        _or: [{ level: { _lt: userId } }, { owner: { id: { _eq: userId } } }],
        _not: { barred: { _eq: userId } },
      },
    fields: { notes: ({ userId }) => ({ owner: { id: { _gte: userId } } }) },
  })
  class Topic {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') level!: number;
    @Column('int', { nullable: true }) barred!: number | null;
    @Column(types.text) @Field() title!: string;
    @Column(types.text) @Field({ onUnauthorized: 'null' }) notes!: string;
    @ManyToOne(() => Person) @Field() owner!: Person;
    @ManyToMany(() => Person) @JoinTable() @Field() readers!: Person[];
    @OneToMany(() => Reply, (reply) => reply.topic, { cascade: true })
    @Connection(() => Reply)
    replies!: Reply[];
  }

  @Entity()
  @ObjectType()
  @Authorize<Reply, Context>({
    rows: ({ userId }) => ({ _or: [{ toId: { _eq: userId } }, { toId: { _eq: 0 } }] }),
  })
  class Reply {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') toId!: number;
    @ManyToOne(() => Topic, (topic) => topic.replies, { onDelete: 'CASCADE' }) topic!: Topic;
    @ManyToMany(() => Person) @JoinTable() @Field() fans!: Person[];
  }

  @Entity()
  @ObjectType()
  @Subscribable()
  @Authorize<Alert, Context>(async ({ id }, { waitsFor }) => (await waitsFor?.(id), 'all' as const), {
    queryable: ['id'],
  })
  class Alert {
    @PrimaryColumn('int') @Field() id!: number;
  }

  @Resolver()
  class Forum {
    @List(() => Topic) topics!: Topic[];
    @Subscription(() => Topic, { where: true }) featured!: Topic;
  }

  const events = subscriptions();
  let dataSource: TestDataSource;
  let client: TestClient<Context>;
  let nextId = 0;
  const people = (...ids: number[]) => ids.map((id) => ({ id }));
  const topic = (values: object = {}) =>
    dataSource.manager.create(Topic, {
      id: ++nextId,
      level: 4,
      barred: 7,
      title: 'Hello',
      notes: 'Private',
      owner: { id: 2 },
      ...values,
    });
  const save = (values?: object) => dataSource.manager.save(topic(values));
  const watch = (selection: string, context: Context) =>
    client.as(context).subscribe(`subscription { ${selection} }`);
  const valueOf = async (stream: Awaited<ReturnType<typeof watch>>) => {
    const { data, errors } = await stream.next();
    return errors?.[0]?.extensions?.code ?? (Object.values(data!)[0] as any);
  };
  async function reads<T>(work: () => Promise<T>) {
    const { statements, result } = await countStatements(dataSource, work);
    return { result, count: statements.filter((text) => /^(SELECT|WITH).* AS [cm]0/s.test(text)).length };
  }

  beforeAll(async () => {
    dataSource = await database.open([Person, Topic, Reply, Alert]);
    const { schema } = await buildApi({
      types: [Alert],
      resolvers: [Forum],
      plugins: [typeorm(dataSource), cql(), relay(), events],
      tenant: (context: any) => context.org,
    });
    client = testClient({ schema, timeoutMs: 20_000 });
    await dataSource.manager.save(
      Person,
      range(9).map((id) => ({ id, name: `Person ${id}` })),
    );
  });
  afterEach(() => client.close());
  afterAll(async () => {
    await events.close();
    await dataSource.close();
  });

  it('are each sent what a query shows them, for every kind of event', async () => {
    const selectionOf = (userId: number) => `{
      id ${userId % 2 ? 'title' : ''} notes owner { name } readers(limit: 2, offset: ${userId % 3}) { id name }
      replies(first: 2, orderBy: { id: DESC }) { totalCount edges { cursor node { id fans { name } } } }
    }`;
    const whereOf = (userId: number) => `{ title: { _neq: "${userId === 9 ? 'Hello' : userId}" } }`;
    const users = range(24);
    const hearers = users.filter((userId) => userId === 2 || (userId > 4 && userId !== 7 && userId !== 9));
    const replies = range(12).map((id) => ({
      id,
      toId: id % 10,
      fans: people(1 + (id % 9), 1 + ((id + 4) % 9)),
    }));
    const row = topic({ readers: people(1, 3, 5, 6, 8), replies });
    const query = async (userId: number, selection: string) => {
      const { data, errors } = await client
        .as({ userId })
        .query(`{ topics(where: { id: { _eq: ${row.id} } }) ${selection} }`);
      expect(errors).toBeUndefined();
      return (data as any).topics[0];
    };
    const actions = {
      topicCreated: () => dataSource.manager.save(row),
      topicUpdated: () =>
        dataSource.manager.save(Topic, { id: row.id, level: 4, title: 'Hello', owner: { id: 5 } }),
      featured: () => events.broadcast('featured', null, Object.assign(new Topic(), { id: row.id })),
      topicDeleted: () => dataSource.manager.remove(Object.assign(new Topic(), { id: row.id })),
    };
    for (const [field, action] of Object.entries(actions)) {
      const isDeleted = field === 'topicDeleted';
      const selection = isDeleted ? () => '{ id title notes owner { name } }' : selectionOf;
      const streams = await Promise.all(
        users.map((userId) => watch(`${field}(where: ${whereOf(userId)}) ${selection(userId)}`, { userId })),
      );
      const audience = field === 'topicCreated' ? hearers : hearers.slice(1);
      const shown = () => Promise.all(audience.map((userId) => query(userId, selection(userId))));
      const before = isDeleted ? await shown() : undefined;
      const heard = new Map<number, unknown>();
      const waits = streams.map((stream, index) =>
        valueOf(stream).then(
          (value) => void heard.set(index + 1, value),
          () => {},
        ),
      );
      const { count } = await reads(async () => {
        await action();
        await Promise.all(audience.map((userId) => waits[userId - 1]));
      });
      const expected = before ?? (await shown());
      expect([field, heard]).toEqual([
        field,
        new Map(audience.map((userId, index) => [userId, expected[index]])),
      ]);
      expect(count).toBeLessThanOrEqual(10);
      await client.close();
    }
  });

  it('number 1,000 in a few statements', async () => {
    const streams = await Promise.all(
      range(1000).map((id) => watch('topicCreated { notes owner { name } }', { userId: id + 7 })),
    );
    const { count, result } = await reads(async () => {
      await save({ owner: { id: 9 } });
      return Promise.all(streams.map(valueOf));
    });
    expect(result).toEqual([
      { notes: 'Private', owner: null },
      { notes: 'Private', owner: { name: 'Person 9' } },
      { notes: null, owner: { name: null } },
      ...range(997).map(() => ({ notes: null, owner: { name: 'Person 9' } })),
    ]);
    expect(count).toBeLessThanOrEqual(10);
  });

  it.each([300, 2100])('find their own among %i related rows', async (length) => {
    const row = await save();
    const first = row.id * 10_000;
    const replies = range(length).map((n) => ({
      id: first + n,
      toId: length - n + 10,
      topic: { id: row.id },
    }));
    for (let start = 0; start < length; start += 300)
      await dataSource.manager.insert(Reply, replies.slice(start, start + 300));
    const users = [10, 11, length + 9, length + 10];
    const streams = await Promise.all(
      users.map((userId) =>
        watch('featured { replies(first: 1) { totalCount edges { node { id } } } }', { userId }),
      ),
    );
    await events.broadcast('featured', null, row);
    expect(await Promise.all(streams.map(valueOf))).toEqual(
      [[length], [length - 1], [1], []].map((places) => ({
        replies: { totalCount: places.length, edges: places.map((n) => ({ node: { id: first + n } })) },
      })),
    );
  });

  it('are held up by nobody whose rule is slow or who leaves', async () => {
    const { open, opened } = gate();
    const [late, leaving, ...others] = await Promise.all(
      range(5).map((userId) =>
        watch(`alertCreated(where: { id: { _gt: ${userId} } }) { id }`, {
          userId,
          waitsFor: (id) => id === 9 && userId === 1 && opened,
        }),
      ),
    );
    await dataSource.manager.save(Alert, { id: 9 });
    await leaving!.close();
    expect(await Promise.all(others.map(valueOf))).toEqual(others.map(() => ({ id: 9 })));
    open();
    expect(await valueOf(late!)).toEqual({ id: 9 });
  });

  it('share a statement only within their tenant', async () => {
    const streams = await Promise.all(
      range(9).map((id) => watch('topicCreated { title }', { userId: id + 10, org: `org ${id % 3}` })),
    );
    const values = Promise.all(streams.map(valueOf));
    const { count } = await reads(() => save().then(() => values));
    expect(count).toBe(3);
  });

  // It comes last, since Babelfish breaks the foreign keys of a table that it renames.
  it('are not failed by a rule that the database refuses', async () => {
    const streams = await Promise.all(
      range(40).map((id) =>
        watch('topicCreated { title }', {
          userId: id + 10,
          rows: id === 20 ? { id: { _gt: 0 }, readers: { id: { _gt: 0 } } } : undefined,
        }),
      ),
    );
    const [junction] = dataSource.getMetadata(Topic).manyToManyRelations.map((each) => each.joinTableName);
    const runner = dataSource.createQueryRunner();
    const rename = (from: string, to: string) =>
      runner.query(
        database.name === 'mssql'
          ? `EXEC sp_rename '${from}', '${to}', 'OBJECT'`
          : `ALTER TABLE ${from} RENAME TO ${to}`,
      );
    await rename(junction!, 'elsewhere');
    try {
      const { count, result } = await reads(async () => {
        await dataSource.manager.insert(Topic, topic());
        return Promise.all(streams.map(valueOf));
      });
      expect(result).toEqual(range(40).map((id) => (id === 20 ? 'EVENTS_LOST' : { title: 'Hello' })));
      expect(count).toBeLessThan(20);
    } finally {
      await rename('elsewhere', junction!);
      await runner.release();
    }
  });
});
