import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  cql,
  Field,
  List,
  ObjectType,
  Resolver,
  Subscribable,
  subscriptions,
  typeorm,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { databases } from '../../../test/support/databases';

@Entity()
@ObjectType()
@Authorize<Project>({ rows: () => ({ id: { _lt: 10 } }) })
class Project {
  @PrimaryColumn('int') @Field() id!: number;
}

@Entity()
@ObjectType()
@Subscribable({ events: ['updated'] })
class Task {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int', { default: 0 }) rank!: number;
  @ManyToOne(() => Project) @Field() project!: Project | null;
}

@Resolver()
class Lists {
  @List(() => Task) tasks!: Task[];
}

describe.each(databases)('an update that moves a link on $name', (database) => {
  it('is sent only where the subscriber could see one of its ends', async () => {
    const dataSource = await database.open([Project, Task]);
    const events = subscriptions();
    const { schema } = await buildApi({ resolvers: [Lists], plugins: [typeorm(dataSource), cql(), events] });
    const client = testClient({ schema });
    try {
      const [SHOWN, DELETED, HIDDEN, ALSO_HIDDEN] = [1, 2, 10, 11].map((id) => ({ id }));
      // prettier-ignore
      const moves = [
        [null, null], [null, HIDDEN], [HIDDEN, null], [HIDDEN, ALSO_HIDDEN],
        [null, SHOWN], [SHOWN, null], [SHOWN, HIDDEN], [HIDDEN, SHOWN], [DELETED, null],
      ];
      await dataSource.manager.insert(Project, [SHOWN, DELETED, HIDDEN, ALSO_HIDDEN] as Project[]);
      await dataSource.manager.insert(
        Task,
        moves.map(([project], id) => ({ id, project })),
      );
      const updates = await client.subscribe<any>('subscription { taskUpdated { id } }');
      await dataSource.transaction(async (manager) => {
        for (const [id, [, project]] of moves.entries()) await manager.save(Task, { id, rank: 1, project });
        await manager.delete(Project, DELETED!);
      });
      expect((await updates.take(5)).map(({ data }) => data.taskUpdated.id)).toEqual([4, 5, 6, 7, 8]);
    } finally {
      await client.close();
      await events.close();
      await dataSource.close();
    }
  });
});
