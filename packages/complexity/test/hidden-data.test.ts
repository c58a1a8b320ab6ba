import { ChildEntity, Column, Entity, ManyToOne, OneToMany, PrimaryColumn, TableInheritance } from 'typeorm';
import {
  Authorize,
  complexity,
  type ComplexityOptions,
  Connection,
  cql,
  Field,
  List,
  ObjectType,
  relay,
  Resolver,
  typeorm,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';

const name = Column('varchar', { length: 20, default: '' });

@Entity()
@ObjectType()
@Authorize<Org, any>({ fields: { name: (ctx) => ctx.admin || { id: { _eq: 1 } } } })
class Org {
  @PrimaryColumn('int') @Field() id!: number;
  @name @Field() name!: string;
  @OneToMany(() => Task, (task) => task.org) @Field() tasks!: unknown[];
}

@Entity()
@ObjectType()
@Authorize<Task, any>({ rows: (ctx) => ctx.admin || { id: { _lte: 3 } } })
class Task {
  @PrimaryColumn('int') @Field() id!: number;
  @name @Field() name!: string;
  @ManyToOne(() => Org, (org) => org.tasks) org!: Org;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind', default: 'Draft' } })
class Page {
  @PrimaryColumn('int') @Field() id!: number;
  @name @Field() name!: string;
}

@ChildEntity()
@ObjectType()
class Article extends Page {}

@ChildEntity()
@ObjectType()
@Authorize<Draft, any>({ rows: (ctx) => ctx.admin === true })
class Draft extends Page {}

@Entity()
@ObjectType()
class Ticket {
  @PrimaryColumn('int') @Field() id!: number;
}

@Resolver()
class Lists {
  @List(() => Org) orgs!: Org[];
  @List(() => Task) tasks!: Task[];
  @Connection(() => Task) tasksConnection!: unknown;
  @List(() => Article) articles!: Article[];
  @List(() => Draft) drafts!: Draft[];
  @List(() => Ticket) tickets!: Ticket[];
}

const NAMED = '{ name: { _eq: "initech" } }';
const PROBES = [
  `{ tasks(where: ${NAMED}, orderBy: { name: ASC }) { id } }`,
  `{ tasksConnection(where: ${NAMED}) { totalCount } }`,
  `{ orgs(where: ${NAMED}, orderBy: { name: ASC }) { id } }`,
  `{ orgs(where: { tasks: ${NAMED} }) { id } }`,
  `{ orgs(limit: 1) { tasks(where: ${NAMED}) { id } } }`,
  `{ articles(where: ${NAMED}, orderBy: { name: ASC }) { id } }`,
];

only('postgres', 'mysql')('the cost of a statement over hidden data on $name', (database) => {
  let dataSource: TestDataSource;
  const analyze = () =>
    dataSource.query(`ANALYZE ${database.name === 'mysql' ? 'TABLE' : ''} org, task, page`);
  beforeAll(async () => {
    dataSource = await database.open([Org, Task, Page, Article, Draft, Ticket]);
    const ids = Array.from({ length: 1000 }, (_, index) => `(${index + 1}, 'n${index}')`).join();
    for (const table of ['org', 'task', 'page'])
      await dataSource.query(`INSERT INTO ${table} (id, name) VALUES ${ids}`);
    await analyze();
  });
  afterAll(() => dataSource.close());

  /** What the judge last said of each query. */
  async function verdicts(sources: string[], context: object, options: ComplexityOptions = {}) {
    const guard = complexity({ load: () => 0, maxComplexity: 1e6, ...options });
    const api = await buildApi({ resolvers: [Lists], plugins: [typeorm(dataSource), cql(), relay(), guard] });
    const found = new Map<string, { cost: number; method: string }>();
    for (const source of sources) {
      const stop = guard.on('accepted', ({ cost, method }) => found.set(source, { cost, method }));
      await api.data(source, {}, context);
      stop();
    }
    return found;
  }
  const methods = async (...given: Parameters<typeof verdicts>) =>
    Array.from((await verdicts(...given)).values(), ({ method }) => method);

  it('stays the same when only hidden values and rows change', async () => {
    const [before, unguarded] = [await verdicts(PROBES, {}), await verdicts(PROBES, { admin: true })];
    for (const table of ['org', 'task', 'page'])
      await dataSource.query(`UPDATE ${table} SET name = 'initech' WHERE id > 3`);
    for (const table of ['task', 'page']) await dataSource.query(`DELETE FROM ${table} WHERE id > 600`);
    await analyze();
    const after = await verdicts(PROBES, {});
    // The parents of the nested list are all visible, and their table's pages have grown.
    const nested = PROBES[4]!;
    expect(after.get(nested)).toMatchObject({ method: 'points' });
    for (const each of [before, after]) each.delete(nested);
    expect(after).toEqual(before);
    expect(await verdicts(PROBES, { admin: true })).not.toEqual(unguarded);
  });

  it('comes from EXPLAIN where nothing that it reads is hidden, or on request', async () => {
    const explained = PROBES.map(() => 'explain');
    expect(await methods(PROBES, { admin: true })).toEqual(explained);
    expect(await methods(PROBES, {}, { explainHidden: true })).toEqual(explained);
    expect(await methods(['{ orgs(where: { id: { _gt: 5 } }, limit: 1) { id } }'], {})).toEqual(['explain']);
  });

  if (database.name === 'postgres') {
    it('does not come from EXPLAIN under row-level security', async () => {
      expect(await methods(['{ tickets { id } }'], {})).toEqual(['explain']);
      await dataSource.query('ALTER TABLE ticket ENABLE ROW LEVEL SECURITY');
      expect(await methods(['{ tickets { id } }'], {})).toEqual(['points']);
    });
  }
});
