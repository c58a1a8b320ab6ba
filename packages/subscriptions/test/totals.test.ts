import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { cql, Expose, Field, ObjectType, Subscribable, subscriptions, typeorm, Authorize } from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { databases } from '../../../test/support/databases';

describe.each(databases)("a subscription's filter by totals on $name", (database) => {
  @Entity()
  @ObjectType()
  @Subscribable()
  class Poll {
    @PrimaryColumn('int') @Field() @Expose() id!: number;
    @Column('int') @Field() round!: number;
    @OneToMany(() => Vote, (vote) => vote.poll) @Field() votes!: Vote[];
  }

  @Entity()
  @ObjectType()
  @Authorize<Vote, any>({ rows: ({ admin }) => admin === true || { id: { _neq: 1 } } })
  class Vote {
    @PrimaryColumn('int') @Field() id!: number;
    @ManyToOne(() => Poll, (poll) => poll.votes, { onDelete: 'CASCADE' }) poll!: Poll;
  }

  it('counts what each subscriber sees, and takes nothing for granted of a deleted row', async () => {
    const dataSource = await database.open([Poll, Vote]);
    const { manager } = dataSource;
    await manager.insert(
      Poll,
      [1, 2, 3].map((id) => ({ id, round: 1 })),
    );
    await manager.insert(
      Vote,
      [1, 1, 2, 2].map((poll, index) => ({ id: index + 1, poll: { id: poll } })),
    );
    const { schema } = await buildApi({
      types: [Poll],
      plugins: [typeorm(dataSource), cql(), subscriptions()],
    });
    const client = testClient({ schema, context: {} });
    try {
      const popular =
        'subscription { poll: pollUpdated(where: { votesAggregate: { count: { _gte: 2 } } }) { id } }';
      const feeds = await Promise.all([
        client.as({ admin: true }).subscribe(popular),
        client.subscribe(popular),
        client.subscribe(`subscription { poll: pollDeleted(where: {
          _or: [{ votesAggregate: { count: { _eq: 0 } } }, { id: { _eq: 3 } }] }) { id } }`),
      ]);
      const next = async (index: number) => ((await feeds[index]!.next()) as any).data.poll.id;
      for (const id of [3, 1, 2]) await manager.save(Poll, { id, round: 2 });
      expect([await next(0), await next(0), await next(1)]).toEqual([1, 2, 2]);
      // Its votes go with it, so finding none does not show that it had none.
      for (const id of [2, 3]) await manager.remove(await manager.findOneByOrFail(Poll, { id }));
      expect(await next(2)).toBe(3);
    } finally {
      await client.close();
      await dataSource.close();
    }
  });
});

describe('the delete of a row whose rule reads its siblings', () => {
  @Entity()
  class Team {
    @PrimaryColumn('int') id!: number;
    @OneToMany(() => Player, (player) => player.team) players!: Player[];
    @OneToMany(() => Ban, (ban) => ban.team) bans!: Ban[];
  }

  @Entity()
  class Ban {
    @PrimaryColumn('int') id!: number;
    @ManyToOne(() => Team, (team) => team.bans) team!: Team;
  }

  @Entity()
  @ObjectType()
  @Subscribable()
  @Authorize<Player, any>({ rows: ({ rule }) => ({ _or: [rule, { id: { _eq: 3 } }] }) })
  class Player {
    @PrimaryColumn('int') @Field() @Expose() id!: number;
    @ManyToOne(() => Team, (team) => team.players) team!: Team;
  }

  it('is not sent if the delete itself may have made the rule true', async () => {
    const dataSource = await databases[0]!.open([Team, Ban, Player]);
    const { manager } = dataSource;
    await manager.insert(Team, { id: 1 });
    await manager.insert(
      Player,
      [1, 2, 3].map((id) => ({ id, team: { id: 1 } })),
    );
    const { schema } = await buildApi({
      types: [Player],
      plugins: [typeorm(dataSource), cql(), subscriptions()],
    });
    const client = testClient({ schema, context: {} });
    const firstHeardUnder = [
      [3, { team: { playersAggregate: { count: { _lt: 3 } } } }],
      [3, { _not: { team: { playersAggregate: { min: { id: { _eq: 1 } } } } } }],
      [3, { _not: { team: { players: { id: { _eq: 1 } } } } }],
      [3, { team: { _not: { players: { id: { _eq: 1 } } } } }],
      [1, { team: { players: { id: { _eq: 2 } } } }],
      [1, { team: { _not: { bans: {} }, bansAggregate: { count: { _eq: 0 } } } }],
    ] as const;
    try {
      const feeds = await Promise.all(
        firstHeardUnder.map(([, rule]) =>
          client.as({ rule }).subscribe('subscription { playerDeleted { id } }'),
        ),
      );
      for (const id of [1, 3]) await manager.remove(await manager.findOneByOrFail(Player, { id }));
      const heard = await Promise.all(
        feeds.map(async (feed) => ((await feed.next()) as any).data.playerDeleted.id),
      );
      expect(heard).toEqual(firstHeardUnder.map(([id]) => id));
    } finally {
      await client.close();
      await dataSource.close();
    }
  });
});
