import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn, type EntityManager } from 'typeorm';
import {
  applyCql,
  Arg,
  Authorize,
  cache,
  Crud,
  Ctx,
  Expose,
  Field,
  Info,
  Int,
  List,
  Manager,
  Mutation,
  ObjectType,
  Parent,
  Presence,
  Query,
  rateLimit,
  Resolver,
  Subscribable,
  Subscription,
  subscriptionsOf,
  Use,
  type PresenceChange,
} from 'wormwood';
import type { TestClient, TestSubscription } from 'wormwood/testing';

export interface Context {
  org: string;
  userId: number;
  manager?: EntityManager;
}

@Entity()
@ObjectType()
export class Label {
  @PrimaryGeneratedColumn() @Field() id!: number;
  @Column('varchar', { length: 50 }) @Field() name!: string;
}

/** Its rules tell no tenant from another: that is left to each set-up. */
@Entity()
@ObjectType()
@Subscribable()
@Crud<Ticket, Context>({ presets: { org: ({ org }) => org } })
@Authorize({ create: () => true, update: () => true, delete: () => true })
export class Ticket {
  @PrimaryGeneratedColumn() @Field() @Expose() id!: number;
  @Column('varchar', { length: 50, select: false }) org!: string;
  @Column('varchar', { length: 50 }) @Field() title!: string;
  @ManyToMany(() => Label) @JoinTable() @Field() labels!: Label[];

  @Field(() => Int, { needs: [] })
  total(@Manager() manager: EntityManager) {
    return manager.getRepository(Ticket).count();
  }
}

const titlesOf = (tickets: Ticket[]) => tickets.map(({ title }) => title).sort();

@Resolver()
export class Desk {
  static computed = 0;

  @List(() => Ticket) tickets!: Ticket[];

  @List(() => Ticket)
  built(@Manager() manager: EntityManager) {
    return manager.createQueryBuilder(Ticket, 'ticket');
  }

  @Query(() => [String])
  async labelled(@Manager() manager: EntityManager, @Ctx() context: Context) {
    const query = manager.createQueryBuilder(Ticket, 'ticket');
    return titlesOf(await applyCql(query, { where: { labels: {} } }, context).getMany());
  }

  @Query(() => [String])
  @Use(cache({ ttl: 60_000 }))
  async titles(@Manager() manager: EntityManager) {
    Desk.computed++;
    return titlesOf(await manager.find(Ticket));
  }

  @Query(() => Boolean)
  @Use(rateLimit({ limit: 1, window: 60_000 }))
  once() {
    return true;
  }

  @Query(() => [String])
  async here(@Info() { schema }) {
    return (await subscriptionsOf(schema).members<string>('lobby')).map(({ data }) => data);
  }

  @Mutation(() => Ticket)
  raise(
    @Arg('title', () => String) title: string,
    @Ctx() { org }: Context,
    @Manager() manager: EntityManager,
  ) {
    return manager.save(manager.create(Ticket, { title, org }));
  }

  @Mutation(() => Boolean)
  shout(@Arg('text', () => String) text: string, @Info() { schema }) {
    return subscriptionsOf(schema).publish('shouted', null, text);
  }

  @Subscription(() => Ticket, { triggers: [{ mutation: 'raise' }] }) raised!: Ticket;
  @Subscription(() => String) shouted!: string;

  @Presence(() => String, { topic: 'lobby', join: (_, { org }) => org })
  lobby(@Parent() { kind, topic, member }: PresenceChange) {
    return `${member.data} ${kind} ${topic}`;
  }
}

/** The value of each of the next results, or the code of its error. */
export async function heard(subscription: TestSubscription, count: number): Promise<unknown[]> {
  return (await subscription.take(count)).map(({ data, errors }) => {
    const [value]: any[] = Object.values(data ?? {});
    return errors?.[0].extensions?.code ?? value.title ?? value;
  });
}

export async function dataOf(client: TestClient<any>, document: string): Promise<any> {
  const { data, errors } = await client.query(document);
  expect(errors).toBeUndefined();
  return data;
}

/**
 * All tenants create, update and delete at once, twice over, through `writers`. Each must read and hear its own only:
 * the second round shows that nothing came after the first.
 */
export async function expectTenantsApart(
  readers: Record<string, TestClient<any>>,
  writers = readers,
  fields = ['ticketCreated', 'raised', 'ticketUpdated', 'ticketDeleted'],
) {
  const orgs = Object.keys(readers);
  const streams = await Promise.all(
    orgs.map((org) =>
      Promise.all(fields.map((field) => readers[org].subscribe(`subscription { ${field} { title } }`))),
    ),
  );
  for (const round of [1, 2]) {
    const work = async (org: string, [created, raised, updated, deleted]: TestSubscription[]) => {
      const [first, second] = [`${org} ${round}`, `${org} ${round} renamed`];
      const write = (text: string) => dataOf(writers[org], `mutation { ${text} }`);
      const { id } = (await write(`createTicket(input: { title: "${first}" }) { ticket { id } }`))
        .createTicket.ticket;
      expect(await heard(created, 1)).toEqual([first]);
      const own = (await write(`raise(title: "${org} raised") { id total }`)).raise;
      expect([own.total, await heard(created, 1), await heard(raised, 1)]).toEqual([
        2,
        [`${org} raised`],
        [`${org} raised`],
      ]);
      await write(`updateTicket(input: { id: ${id}, patch: { title: "${second}" } }) { ticket { id } }`);
      expect(await heard(updated, 1)).toEqual([second]);

      const rows = [{ title: second }, { title: `${org} raised` }];
      expect(
        await dataOf(readers[org], `{ tickets { title } built { title } ticket(id: ${id}) { title } }`),
      ).toEqual({
        tickets: rows,
        built: rows,
        ticket: rows[0],
      });
      for (const each of [id, own.id]) await write(`deleteTicket(input: { id: ${each} }) { deletedId }`);
      expect(await heard(deleted, 2)).toEqual([second, `${org} raised`]);
    };
    await Promise.all(orgs.map((org, index) => work(org, streams[index])));
  }
  await Promise.all(streams.flat().map((stream) => stream.close()));
}
