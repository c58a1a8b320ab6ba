import {
  Column,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import {
  Authorize,
  buildSchema,
  cql,
  everyone,
  Field,
  List,
  ObjectType,
  requireAuthenticated,
  requireCapability,
  Resolver,
  typeorm,
  Use,
} from 'wormwood';
import { only } from '../../../test/support/databases';
import { examine } from '../src/doctor/examine';
import { scratchProject, tsx } from './scratch-project';

@Entity('author')
@ObjectType()
@Authorize({ rows: everyone, fields: { email: (ctx: any) => ctx.admin } } as never)
class Author {
  @PrimaryGeneratedColumn() @Field() id: number;
  @Column('varchar', { length: 80 }) @Field() @Use(requireCapability('mail')) email: string;
  @Column('int') team: number;
  @OneToMany(() => Post, (post) => post.author) @Field() posts: Post[];
}

@Entity('label')
@ObjectType()
@Authorize<Label, any>({ rows: (ctx) => ctx.role === 'editor' && { owner: { _eq: ctx.name } } })
class Label {
  @PrimaryGeneratedColumn() @Field() id: number;
  @Column('text') owner: string;
}

@Entity('post')
@ObjectType()
@Authorize<Post, any>({
  rows: ({ user }) =>
    user.roles.includes('admin') || {
      _or: [
        { draft: { _eq: false } },
        { reviewer: { _eq: user.id } },
        { author: { team: { _in: [...user.teams] } } },
      ],
    },
  delete: () => false,
})
@Authorize<Post, any>({ rows: (ctx) => ({ tenant: { _eq: ctx.tenant }, shelf: { _eq: ctx.shelf } }) })
@Index(['tenant', 'shelf'])
class Post {
  @PrimaryGeneratedColumn() @Field() id: number;
  @Column('boolean') draft: boolean;
  @Column('int') reviewer: number;
  @Column('int') tenant: number;
  @Column('int') shelf: number;
  @ManyToOne(() => Author, (author) => author.posts, { createForeignKeyConstraints: false })
  @Field()
  author: Author;
  @ManyToMany(() => Label) @JoinTable() @Field() labels: Label[];
}

@Entity('note', { synchronize: false })
@ObjectType()
class Note {
  @PrimaryGeneratedColumn() @Field() id: number;
  @Column('text') @Field() body: string;
  @Column('int') @Field() stars: number;
  @Column('text') @Field() title: string;
}

@Resolver()
class Blog {
  @List(() => Post) @Use(requireAuthenticated) posts: Post[];
  @List(() => Note) notes: Note[];
}

only(
  'sqlite',
  'postgres',
  'mysql',
)('doctor on $name', (database) => {
  let dataSource, schema;
  const report = (...contexts: object[]) => examine(schema, { contexts });
  beforeAll(async () => {
    dataSource = await database.open([Author, Label, Post, Note], { replication: undefined });
    const logger = { warn() {}, error() {} };
    schema = await buildSchema({ resolvers: [Blog], plugins: [typeorm(dataSource), cql()], logger });
  });
  afterAll(() => dataSource.close());

  it('says which types have which rules and guards', async () => {
    const none = { rows: [], fields: [], writes: [], guards: [] };
    expect((await report()).protection).toEqual([
      {
        ...none,
        type: 'Author',
        rows: ['everyone'],
        fields: ['email'],
        guards: ['requireCapability on email'],
      },
      { ...none, type: 'Label', rows: ['rule'] },
      { ...none, type: 'Note', rows: ['OPEN'] },
      { ...none, type: 'Post', rows: ['rule'], writes: ['delete'] },
      { ...none, type: 'Query', guards: ['requireAuthenticated on posts'] },
    ]);
  });

  it('finds entities that differ from their tables, whether or not TypeORM synchronizes them', async () => {
    expect((await report()).differences).toEqual([
      { entity: 'Note (note)', sentences: ['The database has no table note.'], statements: [] },
    ]);
    await dataSource.query(
      'CREATE TABLE note (id int NOT NULL PRIMARY KEY, body text, stars text NOT NULL, day date NOT NULL)',
    );
    await dataSource.query('ALTER TABLE label ADD colour int');
    const [label, note] = (await report()).differences;
    expect([...label.statements, ...label.sentences].join()).toMatch(/DROP COLUMN .colour|would rebuild/);
    expect(note.sentences).toEqual([
      'The column body may hold NULL, but body is not nullable.',
      expect.stringMatching(/^The column stars is text, but stars is declared as an integer/i),
      'The table has no column title, so queries for title fail.',
      'The entity lacks the required column day, so inserts fail.',
    ]);
  });

  it('gives the indexes that relations and rules lack, and is content once they are made', async () => {
    expect((await report()).notes).toContainEqual(expect.stringContaining('rule of Label gave no filter'));
    const editor = { role: 'editor', name: 'Ada' };
    const { missingIndexes } = await report(editor);
    const shown = missingIndexes.map(
      ({ users, statement }) => `${users}: ${statement.replace(/.* ON |["`]|\(191\)/g, '')}`,
    );
    expect(shown.sort()).toEqual([
      'the relation Author.posts: post (authorId)',
      'the rule of Label: label (owner)',
      'the rule of Post: author (team)',
      'the rule of Post: post (reviewer)',
    ]);
    expect(missingIndexes.map(({ declaration }) => declaration)).toContainEqual({
      entity: 'Post',
      decorator: "@Index('post_authorId_idx', ['author'])",
    });
    for (const { statement } of missingIndexes) await dataSource.query(statement);
    expect((await report(editor)).missingIndexes).toEqual([]);
  });
});

only('sqlite')('the doctor command on $name', () => {
  it('loads what introspect wrote, and exits with 1 for a missing index', async () => {
    const project = scratchProject({}, ['graphql', 'typeorm', 'tsx']);
    const Sqlite = jest.requireActual<any>('better-sqlite3');
    new Sqlite(`${project.cwd}/shop.db`)
      .exec(
        'CREATE TABLE shelf (id integer PRIMARY KEY); CREATE TABLE book (id integer PRIMARY KEY, shelf_id int REFERENCES shelf)',
      )
      .close();
    await project.wormwood('introspect', 'shop.db');
    const { code, out } = await project.node('--import', tsx, require.resolve('../src/bin.ts'), 'doctor');
    expect(out).toContain('CREATE INDEX "book_shelf_id_idx" ON "book" ("shelf_id");');
    expect(out).toMatch(/Book +OPEN[^]*Found 1 problem\.\n$/);
    expect(code).toBe(1);
  });

  it('keeps TypeORM from altering a database, unless that is in memory', async () => {
    const module = `
      import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
      import { buildSchema, cql, Field, List, ObjectType, Resolver, typeorm } from 'wormwood';
      @Entity() @ObjectType() class Book { @PrimaryColumn('int') @Field() id: number; }
      @Resolver() class Shop { @List(() => Book) books: Book[]; }
      class Purge1700000000000 { up(runner) { return runner.query('DELETE FROM book'); } }
      const options = { type: 'better-sqlite3', entities: [Book], dropSchema: true, synchronize: true };
      export async function schema() {
        const scratch = await new DataSource({ ...options, database: ':memory:' }).initialize();
        await scratch.manager.insert(Book, { id: 1 });
        const db = new DataSource({ ...options, database: 'shop.db', migrations: [Purge1700000000000], migrationsRun: true });
        return buildSchema({ resolvers: [Shop], plugins: [typeorm(db), cql()] });
      }`;
    const project = scratchProject({ 'src/schema.ts': module }, ['graphql', 'typeorm', 'tsx']);
    const db = new (jest.requireActual<any>('better-sqlite3'))(`${project.cwd}/shop.db`);
    db.exec("CREATE TABLE book (id int PRIMARY KEY, title text); INSERT INTO book VALUES (1, 'Emma')");
    const { code, out, error } = await project.node(
      '--import',
      tsx,
      require.resolve('../src/bin.ts'),
      'doctor',
    );
    expect(db.prepare('SELECT * FROM book').all()).toEqual([{ id: 1, title: 'Emma' }]);
    db.close();
    expect(error).toContain('TypeORM did not synchronize');
    expect([code, out]).toEqual([1, expect.stringContaining('TypeORM would rebuild the table')]);
  });
});
