import fc from 'fast-check';
import { Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Authorize, Crud, Field, List, ObjectType, Resolver } from 'wormwood';
import { type Api, buildApi } from '../../../test/support/api';
import { databases, type TestDataSource } from '../../../test/support/databases';

describe.each(databases)('rules over soft-deleted rows on $name', (database) => {
  @Entity()
  @ObjectType()
  class Project {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') secret!: number;
    @OneToMany(() => Membership, (membership) => membership.project) members!: unknown[];
    @DeleteDateColumn() deletedAt!: Date;
  }

  @Entity()
  class Membership {
    @PrimaryColumn('int') id!: number;
    @Column('int') userId!: number;
    @ManyToOne(() => Project, (project) => project.members) project!: Project;
    @DeleteDateColumn() deletedAt!: Date;
  }

  @Entity()
  @ObjectType()
  @Crud({ only: ['update'] })
  @Authorize<unknown, any>({
    rows: (ctx) => ctx.rows ?? true,
    fields: { notes: (ctx) => ctx.notes ?? true },
    update: (ctx) => ctx.update,
  })
  class Task {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') @Field({ onUnauthorized: 'null' }) notes!: number;
    @ManyToOne(() => Project, { nullable: true }) @Field() project!: Project;
  }

  @Resolver()
  class Lists {
    @List(() => Task) tasks!: Task[];
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Project, Membership, Task]);
    const { manager } = dataSource;
    await manager.insert(
      Project,
      [1, 2, 3].map((id) => ({ id, secret: Number(id === 1) })),
    );
    await manager.insert(
      Membership,
      [1, 1, 2].map((project, index) => ({
        id: index + 1,
        userId: 7 + (index % 2),
        project: { id: project },
      })),
    );
    await manager.insert(
      Task,
      [1, 2, 3, 4].map((id) => ({ id, notes: id, project: id < 4 ? { id } : undefined })),
    );
    api = await buildApi({ dataSource, resolvers: [Lists] });
  });
  afterAll(() => dataSource.close());

  const restore = async () => {
    for (const entity of [Project, Membership]) await dataSource.manager.restore(entity, [1, 2, 3]);
  };
  afterEach(restore);

  const ids = async (context: object, where = '{}'): Promise<number[]> =>
    (await api.data(`{ tasks(where: ${where}) { id } }`, {}, context)).tasks.map(({ id }: any) => id);
  const notSecret = { _not: { project: { secret: { _eq: 1 } } } };

  it('keep the tasks of a deleted secret project hidden', async () => {
    await dataSource.manager.softDelete(Project, [1, 2]);
    expect(await ids({ rows: notSecret })).toEqual([2, 3, 4]);
  });

  it('grant nothing for a deleted membership, at any nesting', async () => {
    const isMember = { members: { userId: { _eq: 7 } } };
    const [some, every] = [{ project: isMember }, { _not: { project: { _not: isMember } } }];
    expect([await ids({ rows: some }), await ids({ rows: every })]).toEqual([
      [1, 2],
      [1, 2, 4],
    ]);
    await dataSource.manager.softDelete(Membership, [1]);
    expect([await ids({ rows: some }), await ids({ rows: every })]).toEqual([[2], [2, 4]]);
  });

  it('keep a field hidden, whichever way the client asks about it', async () => {
    await dataSource.manager.softDelete(Project, [1]);
    const context = { notes: notSecret };
    expect((await api.data('{ tasks(limit: 1) { notes } }', {}, context)).tasks).toEqual([{ notes: null }]);
    expect(await ids(context, '{ notes: { _eq: 1 } }')).toEqual([]);
    expect(await ids(context, '{ _not: { notes: { _neq: 1 } } }')).toEqual([]);
  });

  it('keep refusing a write', async () => {
    await dataSource.manager.softDelete(Project, [1]);
    const update = 'mutation { updateTask(input: { id: 1, patch: { notes: 9 } }) { task { id } } }';
    expect(await api.error(update, {}, { update: notSecret })).toMatchObject({ code: 'FORBIDDEN' });
  });

  it('let a delete lift a denial where the rule says so', async () => {
    await dataSource.manager.softDelete(Project, [1]);
    const rows = { _not: { project: { secret: { _eq: 1 }, deletedAt: { _is_null: true } } } };
    expect(await ids({ rows })).toEqual([1, 2, 3, 4]);
  });

  it("leave deleted rows out of the client's own filter", async () => {
    await dataSource.manager.softDelete(Project, [2]);
    expect(await ids({ rows: notSecret }, '{ _not: { project: {} } }')).toEqual([2, 4]);
  });

  it('never show more after a delete, whatever the rule', async () => {
    const among = (name: string, ...values: number[]) =>
      fc.constantFrom(...values).map((_eq) => ({ [name]: { _eq } }));
    const rules = fc.letrec<Record<string, object>>((tie) => {
      const over = (self: string, leaf: fc.Arbitrary<object>, relation: string, target: string) =>
        fc.oneof(
          { maxDepth: 5, depthSize: 'large', depthIdentifier: 'rule' },
          leaf,
          fc.record({ _not: tie(self) }),
          fc.record({ [relation]: tie(target) }),
          fc.record({ _not: fc.record({ [relation]: tie(target) }) }),
          fc.record({ _or: fc.tuple(tie(self), tie(self)) }),
        );
      return {
        task: over('task', among('id', 1, 2), 'project', 'project'),
        project: over('project', among('secret', 0, 1), 'members', 'membership'),
        membership: over('membership', among('userId', 7, 8), 'project', 'project'),
      };
    });
    const sample = fc.sample(rules.task, { seed: 16, numRuns: 40 });
    const shown = () => Promise.all(sample.map((rows) => ids({ rows })));
    const first = await shown();
    let before = first;
    for (const [entity, id] of [
      [Membership, 3],
      [Project, 1],
      [Membership, 1],
      [Project, 3],
    ] as const) {
      await dataSource.manager.softDelete(entity, [id]);
      const after = await shown();
      const widened = sample.filter((_, index) =>
        after[index]!.some((task) => !before[index]!.includes(task)),
      );
      expect(widened).toEqual([]);
      before = after;
    }
    expect(before).not.toEqual(first);
  });
});
