import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  buildSchema,
  Computed,
  cql,
  Field,
  Int,
  List,
  ObjectType,
  Resolver,
  sql,
  typeorm,
} from 'wormwood';
import { testClient } from 'wormwood/testing';

@Entity()
@ObjectType()
@Authorize<Post, any>((post, { rule }) => rule?.(post) ?? 'all')
class Post {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int') reports!: number;

  @Computed(() => Int, { needs: ['reports'], sql: ({ reports }) => sql`${reports} * 2` }) risk!: number;
  @Computed(() => Int, { sql: ({ reports }: any) => sql`${reports}` }) noNeeds!: number;
  @Computed(() => Int, { sql: (_, { by }: any) => sql`${by}` }) noArgs!: number;
  @Computed(() => Int, { needs: ['id'], sql: ({ id }: any) => sql`${id * 2}` }) asValue!: number;
  @Computed(() => String, { args: { word: () => String }, sql: (_, { word }: any) => sql`${`%${word}%`}` })
  asText!: string;
}

@Resolver()
class Queries {
  @List(() => Post) posts!: Post[];
}

describe('a mistake in the use of a computed field', () => {
  const dataSource = new DataSource({
    type: 'better-sqlite3',
    database: ':memory:',
    entities: [Post],
    synchronize: true,
  });
  beforeAll(async () => (await dataSource.initialize()).manager.insert(Post, { id: 1, reports: 9 }));
  afterAll(() => dataSource.destroy());

  async function ask(selection: string, context = {}) {
    const logged: unknown[] = [];
    const log = (...parts: unknown[]) => void logged.push(...parts);
    const plugins = [typeorm(dataSource), cql()];
    const schema = await buildSchema({ resolvers: [Queries], plugins, logger: { warn: log, error: log } });
    return {
      ...(await testClient({ schema, context }).query(`{ posts { ${selection} } }`)),
      log: logged.join(),
    };
  }

  it.each([
    ['noNeeds', 'Post.noNeeds reads "reports". Add that to its `needs`'],
    ['noArgs', 'Post.noArgs reads "by". Add that to its `args`'],
    ['asValue', 'is a piece of SQL'],
    ['asText(word: "a")', 'is a piece of SQL'],
  ])('fails %s, and logs why', async (field, reason) => {
    const { errors, log } = await ask(field);
    expect(errors).toHaveLength(1);
    expect(log).toContain(reason);
  });

  it('makes a function rule that reads one deny', async () => {
    const { data, log } = await ask('id', { rule: (post: Post) => (post.risk > 5 ? 'none' : 'all') });
    expect(data).toEqual({ posts: [] });
    expect(log).toContain('A rule cannot read Post.risk');
  });

  it('is not seen in a rule that copies the row', async () => {
    const rule = (post: Post) => (post instanceof Post && { ...post }.reports === 9 ? 'all' : 'none');
    expect((await ask('risk', { rule })).data).toEqual({ posts: [{ risk: 18 }] });
  });
});
