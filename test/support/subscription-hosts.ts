import { setTimeout as sleep } from 'node:timers/promises';
import type { GraphQLSchema } from 'graphql';
import { createClient } from 'graphql-ws';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import {
  Arg,
  Authorize,
  complexity,
  cql,
  Field,
  List,
  ObjectType,
  Parent,
  requireAuthenticated,
  Resolver,
  Subscribable,
  Subscription,
  subscriptions,
  typeorm,
  Use,
} from 'wormwood';
import { WebSocket } from 'ws';
import { buildApi } from './api';
import { databases, type TestDataSource } from './databases';

interface Context {
  userId?: number;
}

export const contextOf = (authorization: unknown): Context =>
  authorization ? { userId: Number(authorization) } : {};

type Results = AsyncIterableIterator<any>;

export interface SubscriptionHost {
  subscribe(payload: { query: string; variables?: Record<string, unknown> }, authorization?: string): Results;
  close(): Promise<unknown>;
}

/** Subscribes with the graphql-ws client, on a socket of its own that closes with the subscription. */
export const overSocket =
  (url: string): SubscriptionHost['subscribe'] =>
  (payload, authorization) =>
    createClient({
      url: url.replace(/^http/, 'ws'),
      webSocketImpl: WebSocket,
      connectionParams: { authorization },
      retryAttempts: 0,
    }).iterate(payload);

const isOwner = ({ userId = 0 }: Context) => ({ ownerId: { _eq: userId } });

@Entity()
@ObjectType()
class Folder {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text') @Field() name!: string;
}

@Entity()
@ObjectType()
@Subscribable()
@Authorize<Note, Context>({
  rows: (context) => ({ _or: [{ audience: { _eq: 'all' } }, isOwner(context)] }),
  fields: { draft: isOwner },
})
class Note {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text') @Field() draft!: string;
  @Column('text') audience!: string;
  @Column('int') ownerId!: number;
  @ManyToOne(() => Folder) @Field() folder!: Folder;
}

@Resolver()
class Notes {
  @List(() => Note) notes!: Note[];

  @Subscription(() => String, { topic: ({ room }) => String(room), initial: () => 'welcome' })
  @Use(requireAuthenticated)
  said(@Arg('room', () => String) room: string, @Parent() text: string) {
    if (text === 'break') throw new Error('password=swordfish');
    return text;
  }
}

/** What must hold for subscriptions under any host. It uses only what both Jest and node:test have. */
export function subscriptionSuite(start: (schema: GraphQLSchema) => Promise<SubscriptionHost>): void {
  let dataSource: TestDataSource;
  let host: SubscriptionHost;
  let running = 0;
  const events = subscriptions({
    maxQueuedEvents: 10,
    onSubscribe: () => void running++,
    onUnsubscribe: () => void running--,
  });

  beforeAll(async () => {
    dataSource = await databases[0]!.open([Folder, Note]);
    await dataSource.manager.save(Folder, { id: 1, name: 'Old' });
    const { schema } = await buildApi({
      resolvers: [Notes],
      plugins: [typeorm(dataSource), cql(), complexity(), events],
    });
    host = await start(schema);
  });
  afterAll(async () => {
    await host.close();
    await events.close();
    await dataSource.close();
  });

  async function untilRunning(count: number) {
    for (let tries = 0; tries < 2000 && running !== count; tries++) await sleep(5);
    expect(running).toBe(count);
  }

  /** Runs `work` while the subscriptions are live, and checks that they end when their clients leave. */
  async function listening(
    requests: Parameters<SubscriptionHost['subscribe']>[],
    work: (...next: (() => Promise<any>)[]) => Promise<void>,
  ) {
    const streams = requests.map((request) => host.subscribe(...request));
    const readers = streams.map((stream) => {
      // A client may connect only when it is first read.
      const early = [stream.next()];
      return async () => (await (early.pop() ?? stream.next())).value;
    });
    try {
      await untilRunning(streams.length);
      await work(...readers);
    } finally {
      await Promise.all(streams.map((stream) => stream.return?.()));
    }
    await untilRunning(0);
  }

  const save = (id: number, audience = 'all') =>
    dataSource.manager.save(Note, { id, audience, ownerId: 1, draft: `d${id}`, folder: { id: 1 } });
  const codesOf = ({ errors = [] }: any) => errors.map((error: any) => error.extensions?.code);
  const SAID = { query: 'subscription { said(room: "hall") }' };

  it('sends each subscriber the rows and fields that their rules show', () => {
    const query = 'subscription ($from: Int!) { noteCreated(where: { id: { _gte: $from } }) { id draft } }';
    const payload = { query, variables: { from: 2 } };
    return listening(
      [
        [payload, '1'],
        [payload, '2'],
      ],
      async (owner, other) => {
        for (const [id, audience] of [
          [1, 'all'],
          [2, 'owner'],
          [3, 'all'],
        ] as const)
          await save(id, audience);
        expect([await owner(), await owner()]).toEqual(
          [2, 3].map((id) => ({ data: { noteCreated: { id, draft: `d${id}` } } })),
        );
        const seen = await other();
        expect([seen.data, codesOf(seen)]).toEqual([{ noteCreated: { id: 3, draft: null } }, ['FORBIDDEN']]);
      },
    );
  });

  it('reads anew for each event, and tells of a deleted row', () =>
    listening(
      [
        [{ query: 'subscription { noteCreated { folder { name } } }' }],
        [{ query: 'subscription { noteDeleted { id } }' }],
      ],
      async (created, deleted) => {
        await save(10);
        expect((await created()).data.noteCreated.folder.name).toBe('Old');
        await dataSource.manager.update(Folder, 1, { name: 'New' });
        await save(11);
        expect((await created()).data.noteCreated.folder.name).toBe('New');
        await dataSource.manager.remove(await dataSource.manager.findBy(Note, { id: 10 }));
        expect(await deleted()).toEqual({ data: { noteDeleted: { id: 10 } } });
      },
    ));

  it('starts with the initial value, masks an error, and goes on', () =>
    listening([[SAID, '1']], async (next) => {
      expect(await next()).toEqual({ data: { said: 'welcome' } });
      for (const text of ['break', 'hello']) await events.publish('said', 'hall', text);
      const broken = await next();
      expect(codesOf(broken)).toEqual(['INTERNAL_SERVER_ERROR']);
      expect(JSON.stringify(broken)).not.toContain('swordfish');
      expect(await next()).toEqual({ data: { said: 'hello' } });
    }));

  it('says that events were lost, and goes on', () =>
    listening([[SAID, '1']], async (next) => {
      await next();
      await Promise.all(
        Array.from({ length: 100 }, (_, index) => events.publish('said', 'hall', String(index))),
      );
      const codes = [];
      for (let result; result?.data?.said !== '99'; codes.push(...codesOf(result))) result = await next();
      expect(codes).toContain('EVENTS_LOST');
    }));

  it('refuses a caller whom a guard refuses', async () => {
    const stream = host.subscribe(SAID);
    // Hosts send this as a result, or as the end of the operation.
    const refusal = await stream.next().then(
      ({ value }) => value,
      (errors) => ({ errors }),
    );
    await stream.return?.();
    expect([codesOf(refusal), running]).toEqual([['UNAUTHENTICATED'], 0]);
  });
}
