import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
  ViewColumn,
  ViewEntity,
  VirtualColumn,
} from 'typeorm';
import {
  Arg,
  Authorize,
  type BuildSchemaOptions,
  everyone,
  Field,
  Implements,
  InputType,
  Int,
  InterfaceType,
  List,
  Mutation,
  ObjectType,
  Query,
  requireAuthenticated,
  Resolver,
  Use,
  Visible,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';

only('sqlite')('failing closed on $name', (database) => {
  const opened: TestDataSource[] = [];
  afterAll(() => Promise.all(opened.map((dataSource) => dataSource.close())));

  async function serve(entities: any[], type: any, options: BuildSchemaOptions = {}) {
    @Resolver()
    class Lists {
      @List(() => type) all!: unknown[];
    }
    const dataSource = await database.open(entities);
    opened.push(dataSource);
    const resolvers = [Lists, ...(options.resolvers ?? [])];
    return Object.assign(await buildApi({ dataSource, ...options, resolvers }), { dataSource });
  }
  const problems = (building: Promise<unknown>): Promise<string[]> =>
    building.then(
      () => [],
      (error) => error.problems.map(({ at, cause }: any) => `${at}: ${cause}`),
    );
  const misplaced: any = Authorize(() => 'none');
  const guard = Use(requireAuthenticated);

  describe('a misplaced guard', () => {
    it('is refused on a field, an operation and an input', async () => {
      @Entity()
      class Payslip {
        @PrimaryColumn('int') id!: number;
        @misplaced @Column('int') amount!: number;
      }
      @Entity()
      @ObjectType()
      class Member {
        @PrimaryColumn('int') @Field() id!: number;
        @misplaced @Column('int') @Field() salary!: number;
        @ManyToOne(() => Payslip) payslip!: Payslip;
      }
      @InputType()
      @guard
      class Raise {
        @misplaced @Field(() => Int) by!: number;
      }
      @Resolver()
      class Payroll {
        @misplaced @Mutation(() => Int) raise(@Arg('input', () => Raise) input: Raise) {
          return input.by;
        }
      }
      expect((await problems(serve([Member, Payslip], Member, { resolvers: [Payroll] }))).sort()).toEqual([
        'Member.salary: @Authorize has no meaning on a member.',
        'Payroll.raise: @Authorize has no meaning on a member.',
        'Payslip.amount: @Authorize has no meaning on a member.',
        'Raise.by: @Authorize has no meaning on a member.',
        'Raise: @Use does not run on an input type.',
      ]);
    });

    it('holds on an entity that another class shows', async () => {
      @Entity()
      class Row {
        @PrimaryColumn('int') id!: number;
        @guard @Column('int') salary!: number;
        @Visible(() => false) @Column('int') bonus!: number;
        @guard @Column('int') repeated!: number;
        @guard @Column('int') unshown!: number;
      }
      @ObjectType({ model: Row })
      class Member {
        @Field() salary!: number;
        @Field() bonus!: number;
        @guard @Field() repeated!: number;
      }
      const api = await serve([Row], Member);
      await api.dataSource.manager.insert(Row, { id: 1, salary: 2, bonus: 3, repeated: 4, unshown: 5 });
      const codes = [
        '{ all { salary } }',
        '{ all { bonus } }',
        '{ all(where: { salary: {} }) { __typename } }',
      ].map(async (query) => (await api.error(query, {}, {})).code);
      expect(await Promise.all(codes)).toEqual(['UNAUTHENTICATED', 'FORBIDDEN', 'UNAUTHENTICATED']);
      expect(await api.data('{ all { salary } }', {}, { userId: 1 })).toEqual({ all: [{ salary: 2 }] });
    });

    it('holds on a subtype that is shown as its base', async () => {
      @Entity()
      @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
      @ObjectType()
      class Page {
        @PrimaryColumn('int') @Field() id!: number;
      }
      @ChildEntity()
      @guard
      class PrivatePage extends Page {}
      const api = await serve([Page, PrivatePage], Page);
      await api.dataSource.manager.insert(PrivatePage, { id: 1 });
      expect(await api.data('{ all { id } }', {}, {})).toEqual({ all: [] });
      expect(await api.data('{ all { id } }', {}, { userId: 1 })).toEqual({ all: [{ id: 1 }] });
    });
  });

  it('refuses a QueryBuilder from a field that would not run it', async () => {
    @Entity()
    @ObjectType()
    class Member {
      @PrimaryColumn('int') @Field() id!: number;
    }
    const builder = () => api.dataSource.createQueryBuilder(Member, 'member');
    @Resolver()
    class Members {
      @Query(() => [Member]) many() {
        return builder();
      }
      @Query(() => Member, { nullable: true }) async one() {
        return builder();
      }
      @Mutation(() => Member, { nullable: true }) purge() {
        return builder().delete();
      }
    }
    const api = await serve([Member], Member, { resolvers: [Members] });
    for (const source of ['{ many { id } }', '{ one { __typename } }', 'mutation { purge { __typename } }']) {
      expect(await api.error(source)).toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
      expect(String(api.logged.pop()?.error)).toMatch(/Members\.\w+ returned a QueryBuilder.*@List/);
    }
  });

  it('refuses a bad selection only in the place of an entity that the caller may see', async () => {
    @Entity()
    @ObjectType()
    @Authorize<Doc>({ rows: () => ({ id: { _neq: 2 } }) })
    class Doc {
      @PrimaryColumn('int') @Field() id!: number;
      @ManyToOne(() => Doc, (doc) => doc.parts) whole!: Doc;
      @OneToMany(() => Doc, (doc) => doc.whole) @Field() parts!: Doc[];
    }
    @Resolver()
    class Docs {
      @Query(() => Doc, { nullable: true }) doc(@Arg('id', () => Int) id: number) {
        return api.dataSource.manager.findOneBy(Doc, { id });
      }
      @Query(() => [Doc], { nullable: 'items' }) docs() {
        return api.dataSource.manager.find(Doc);
      }
    }
    const api = await serve([Doc], Doc, { resolvers: [Docs] });
    await api.dataSource.manager.insert(Doc, [{ id: 1 }, { id: 2 }]);
    const bad = '{ parts(limit: -1) { id } }';
    const { data, errors } = await api.reply(
      `{ shown: doc(id: 1) ${bad} hidden: doc(id: 2) ${bad} missing: doc(id: 3) ${bad} docs ${bad} }`,
    );
    expect(data).toEqual({ shown: null, hidden: null, missing: null, docs: [null] });
    expect(errors!.map(({ path }) => path!.join('.')).sort()).toEqual(['docs.0', 'shown']);
  });

  describe('requireRules', () => {
    @Entity()
    @ObjectType()
    class Team {
      @PrimaryColumn('int') @Field() id!: number;
    }
    @ViewEntity({ expression: 'SELECT id FROM team' })
    @ObjectType()
    class Summary {
      @ViewColumn() @Field(() => Int) id!: number;
    }
    @ObjectType()
    class Tag {
      @Field(() => String) name!: string;
    }
    const counted = VirtualColumn({ type: 'int', query: () => 'SELECT COUNT(*) FROM team' });
    @Entity()
    @ObjectType()
    @Authorize<unknown, any>({ rows: (ctx) => ctx.rows, fields: { ruled: everyone } })
    class Member {
      @PrimaryColumn('int') @Field() id!: number;
      @ManyToOne(() => Team) @Field() team!: Team;
      @counted @Field() open!: number;
      @counted @Field() ruled!: number;
      @List(() => Tag) tags(): Tag[] {
        return [];
      }
    }
    const build = (requireRules?: boolean) =>
      serve([Member, Team, Summary], Member, { types: [Summary], requireRules });

    it('refuses each entity, view and virtual column that has no rule', async () => {
      expect((await problems(build(true))).sort()).toEqual([
        expect.stringMatching(/^Member.open: It is a virtual column/),
        expect.stringMatching(/^Summary: It is a view/),
        expect.stringMatching(/^Team: It has no `rows` rule/),
      ]);
    });

    it('warns of them once where it is left out, and never where it is false', async () => {
      const { logged } = await build(undefined);
      expect(logged.map(({ message }) => message.match(/(?<=^- )[\w.]+/gm)?.sort())).toEqual([
        ['Member.open', 'Summary', 'Team'],
      ]);
      expect((await build(false)).logged).toEqual([]);
    });

    describe('and a rule with no condition', () => {
      @Entity()
      @ObjectType()
      @Authorize({ rows: everyone })
      class Folder {
        @PrimaryColumn('int') @Field() id!: number;
        @OneToMany(() => Note, (note) => note.folder) notes!: Note[];
      }
      @Entity()
      @ObjectType()
      @Authorize<unknown, any>({ rows: (ctx) => ctx.rows ?? true, fields: { folder: () => true } })
      class Note {
        @PrimaryColumn('int') @Field() id!: number;
        @ManyToOne(() => Folder, (folder) => folder.notes, { nullable: false }) folder!: Folder;
        @Field(() => Folder) home(): Folder {
          return { id: 1 };
        }
      }
      const open = async (requireRules?: boolean) => {
        const api = await serve([Note, Folder], Note, { requireRules });
        await api.dataSource.manager.insert(Folder, { id: 1 });
        await api.dataSource.manager.insert(Note, { id: 1, folder: { id: 1 } });
        const count = async (rows: object) => (await api.data('{ all { id } }', {}, { rows })).all.length;
        return { api, count };
      };

      it('denies', async () => {
        const { count } = await open(true);
        const one = { id: { _eq: 1 } };
        for (const rows of [{}, { id: {} }, { _and: [] }, { _or: [one, {}] }, { folder: { id: {} } }])
          expect([rows, await count(rows)]).toEqual([rows, 0]);
        for (const rows of [{ folder: {} }, { id: { _nin: [] } }, { _and: [one, {}] }])
          expect([rows, await count(rows)]).toEqual([rows, 1]);
        const counting = (where: object) =>
          count({ folder: { notesAggregate: { where, count: { _gt: 0 } } } });
        expect([await counting({ id: {} }), await counting({}), await counting(one)]).toEqual([0, 1, 1]);
      });

      it('allows without the option, and warns once', async () => {
        const { api, count } = await open(undefined);
        expect([await count({}), await count({})]).toEqual([1, 1]);
        expect(api.logged.map(({ message }) => message)).toEqual([
          expect.stringMatching(/Note came to \{\}/),
        ]);
      });

      it('leaves a type that is for everyone non-null', async () => {
        const { api } = await open(true);
        expect(String((api.schema.getType('Note') as any).getFields().home.type)).toBe('Folder!');
      });
    });
  });

  it('gives a function rule the path by field names, whatever the aliases and fragments', async () => {
    const seen = new Set<string>();
    @Entity()
    @ObjectType()
    @Authorize<Person>(({ id }, _context, { path, fieldPath }) => {
      seen.add(`${id} ${path.join('.')} ${fieldPath.join('.')}`);
      return 'all';
    })
    class Person {
      @PrimaryColumn('int') @Field() id!: number;
      @ManyToOne(() => Person) @Field() boss!: Person;
    }
    @InterfaceType()
    abstract class Pet {
      @Field(() => Int) legs = 4;
    }
    @ObjectType()
    class Visit {
      @Field(() => Person) person!: Person;
    }
    @ObjectType()
    @Implements(Pet)
    class Cat {
      @Field(() => Visit) owner = { person: { id: 1 } };
    }
    @ObjectType()
    @Implements(Pet)
    class Dog {
      @Field(() => Visit) vet = { person: { id: 2 } };
    }
    @Resolver()
    class Pets {
      @Query(() => [Pet]) pets() {
        return [new Cat(), new Dog()];
      }
    }
    const api = await serve([Person], Person, { resolvers: [Pets], types: [Cat, Dog] });
    await api.dataSource.manager.insert(Person, [{ id: 1 }, { id: 2, boss: { id: 1 } }]);
    await api.data(`{ me: all { self: boss { id } } p: pets { ... on Cat { x: owner { ...F } } ... on Dog { x: vet { ...F } } } }
      fragment F on Visit { y: person { z: boss { id } } }`);
    expect([...seen].sort()).toEqual([
      '1 me all',
      '1 me.self all.boss',
      '1 p.x.y pets.owner.person',
      '1 p.x.y.z pets.vet.person.boss',
      '2 me all',
      '2 p.x.y pets.vet.person',
    ]);
  });
});
