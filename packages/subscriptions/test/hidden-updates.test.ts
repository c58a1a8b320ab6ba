import { Column, Entity, ManyToOne, PrimaryColumn, UpdateDateColumn, VersionColumn } from 'typeorm';
import {
  Authorize,
  cql,
  Field,
  List,
  ObjectType,
  requireCapability,
  Resolver,
  Subscribable,
  subscriptions,
  typeorm,
  Use,
  Visible,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi, type Api } from '../../../test/support/api';
import { databases, type TestDataSource } from '../../../test/support/databases';

interface Context {
  userId: number;
  capabilities: string[];
}

const isAdmin = ({ capabilities }: Context) => capabilities.includes('admin');
/** It looks at the row, and keeps nobody from it. */
const audit = ({ parent }, next) => (void parent?.id, next());
const Count = () => Column('int', { default: 0 });

@ObjectType()
@Authorize<Address, Context>((_, context) => (isAdmin(context) ? 'all' : ['floor']))
class Address {
  @Count() @Field() floor!: number;
  @Count() @Field() doorCode!: number;
  @Count() internal!: number;
}

@Entity()
@ObjectType()
@Subscribable({ events: ['updated'] })
@Use(audit)
class Team {
  @PrimaryColumn('int') @Field() id!: number;
  @Count() @Field() size!: number;
}

@Entity()
@ObjectType()
@Subscribable({ events: ['updated'] })
@Authorize<Worker, Context>({
  rows: (context) =>
    isAdmin(context) || { _or: [{ bossId: { _eq: context.userId } }, { listed: { _eq: 1 } }] },
  fields: { salary: (context) => isAdmin(context) || { bossId: { _eq: context.userId } } },
})
@Authorize<Worker, Context>((worker, context) =>
  worker.id > 0 && isAdmin(context)
    ? 'all'
    : ['id', 'rank', 'salary', 'flagged', 'guarded', 'doubled', 'address', 'team'],
)
class Worker {
  @PrimaryColumn('int') @Field() id!: number;
  @Count() @Field() rank!: number;
  @Count() @Field() salary!: number;
  @Count() @Field() rating!: number;
  @Count() @Field() @Visible(isAdmin) flagged!: number;
  @Count() @Field({ nullable: true }) @Use(requireCapability('admin')) guarded!: number;
  @Count() bossId!: number;
  @Count() listed!: number;
  @Count() logins!: number;
  @Count() half!: number;
  @Column(() => Address) @Field(() => Address) address!: Address;
  @ManyToOne(() => Team) @Field() team?: Team;
  @ManyToOne(() => Team) watchedBy?: Team;
  @UpdateDateColumn() @Field() updatedAt!: Date;
  @VersionColumn() @Field() version!: number;

  @Field(() => Number, { needs: ['half'] })
  doubled() {
    return this.half * 2;
  }
}

@Entity()
@ObjectType()
@Subscribable({ events: ['updated'] })
@Authorize<Essay, Context>((essay, context) => {
  if (isAdmin(context) || essay.ownerId === context.userId) return 'all';
  if (essay.draft) return 'none';
  return essay.graded ? ['id', 'words', 'grade'] : ['id', 'words'];
})
class Essay {
  @PrimaryColumn('int') @Field() id!: number;
  @Count() @Field() words!: number;
  @Count() @Field() notes!: number;
  @Count() @Field() @Visible(isAdmin) grade!: number;
  @Column({ type: Boolean, default: false }) draft!: boolean;
  @Count() ownerId!: number;
  @Count() graded!: number;
  @Count() views!: number;
}

@Resolver()
class Staff {
  @List(() => Worker) workers!: Worker[];
}

const CALLERS = {
  admin: { userId: 1, capabilities: ['admin'] },
  boss: { userId: 2, capabilities: [] },
  other: { userId: 3, capabilities: [] },
};
const ALL = Object.keys(CALLERS);

describe.each(databases)('an update on $name', (database) => {
  let dataSource: TestDataSource;
  let api: Api;
  let id = 0;
  beforeAll(async () => {
    dataSource = await database.open([Worker, Team, Essay]);
    await dataSource.manager.save(Team, { id: 1 });
    api = await buildApi({
      resolvers: [Staff],
      types: [Essay],
      plugins: [typeorm(dataSource), cql(), subscriptions()],
    });
  });
  afterAll(() => dataSource.close());

  it("is heard although the type's own middleware looks at each row", async () => {
    const client = testClient({ schema: api.schema });
    const updated = await client.subscribe('subscription { teamUpdated { size } }');
    await dataSource.manager.save(Team, { id: 1, size: 5 });
    expect(await updated.next()).toEqual({ data: { teamUpdated: { size: 5 } } });
    await client.close();
  });

  it.each([
    ['brings the row into view', { draft: true }, { draft: false }, ['other']],
    ['hands over a hidden row', { draft: true }, { ownerId: 3 }, ['other']],
    ['shows one more fields, and another fewer', {}, { ownerId: 3 }, ['boss', 'other']],
    ['takes the row out of view', {}, { draft: true }, []],
    ['allows a field that stays hidden', {}, { graded: 1 }, []],
    ['changes no verdict', {}, { views: 1 }, []],
    ['changes a field that the function hides', {}, { notes: 1 }, ['admin', 'boss']],
  ])(
    'that %s is heard where the function answers differently',
    async (_, before, patch, hearers: string[]) => {
      const { manager } = dataSource;
      const [changed, last] = [++id, ++id];
      await manager.save(Essay, [{ id: changed, ownerId: 2, ...before }, { id: last }]);
      const clients = Object.values(CALLERS).map((context) => testClient({ schema: api.schema, context }));
      const streams = await Promise.all(
        clients.map((client) => client.subscribe<any>('subscription { essayUpdated { id } }')),
      );
      await manager.save(Essay, { id: changed, ...patch });
      await manager.save(Essay, { id: last, words: 1 });
      const firsts = await Promise.all(
        streams.map(async (stream) => Number((await stream.next()).data.essayUpdated.id)),
      );
      await Promise.all(clients.map((client) => client.close()));
      expect(firsts).toEqual(ALL.map((caller) => (hearers.includes(caller) ? changed : last)));
    },
  );

  it.each(
    [
      ['a visible column', { rank: 1 }, ALL],
      ['a column that is not in the schema', { logins: 1 }, []],
      ['a column that a field rule hides', { salary: 1 }, ['admin', 'boss']],
      ['a column that a function hides', { rating: 1 }, ['admin']],
      ['two columns, each hidden in its own way', { salary: 1, rating: 1 }, ['admin', 'boss']],
      ['a column under @Visible', { flagged: 1 }, ['admin']],
      ['a column behind a guard', { guarded: 1 }, ['admin']],
      ['a hidden column and a visible one', { logins: 1, rank: 1 }, ALL],
      ['a column that a visible field needs', { half: 1 }, ALL],
      ['an embedded column', { address: { floor: 1 } }, ALL],
      ['an embedded column that is hidden', { address: { doorCode: 1 } }, ['admin']],
      ['an embedded column that is not in the schema', { address: { internal: 1 } }, []],
      ['a relation', { team: { id: 1 } }, ALL],
      ['a relation that is not in the schema', { watchedBy: { id: 1 } }, []],
      ['the hidden owner of a row that all saw already', { bossId: 3 }, []],
      ['the hidden owner of a row, which comes into their view', { bossId: 3 }, ['other'], { listed: 0 }],
    ].map(([name, patch, hearers, before = {}]) => [name, patch, hearers, before] as any[]),
  )('of %s is heard only by those who can see it', async (_, patch, hearers, before) => {
    const { manager } = dataSource;
    const [changed, last] = [++id, ++id];
    await manager.save(Worker, [
      { id: changed, bossId: 2, listed: 1, ...before },
      { id: last, listed: 1 },
    ]);
    const clients = Object.values(CALLERS).map((context) => testClient({ schema: api.schema, context }));
    const streams = await Promise.all(
      clients.map((client) => client.subscribe<any>('subscription { workerUpdated { id } }')),
    );
    await manager.save(Worker, { id: changed, ...patch });
    await manager.save(Worker, { id: last, rank: 1 });
    const firsts = await Promise.all(
      streams.map(async (stream) => Number((await stream.next()).data.workerUpdated.id)),
    );
    await Promise.all(clients.map((client) => client.close()));
    expect(firsts).toEqual(ALL.map((caller) => (hearers.includes(caller) ? changed : last)));
  });
});
