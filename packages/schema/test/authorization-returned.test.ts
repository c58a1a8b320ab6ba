import { AfterLoad, Column, Entity, ManyToOne, OneToMany, PrimaryColumn, RelationId } from 'typeorm';
import { Authorize, Crud, Field, Int, ObjectType, Query, Resolver } from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';

describe.each(databases)('what a resolver has loaded onto an entity, on $name', (database) => {
  const { text } = columnTypes(database);
  const own = ({ userId, admin }: any) => admin || { id: { _eq: userId } };

  @ObjectType()
  @Authorize<any, any>({ fields: { street: ({ admin }) => admin === true } })
  class Address {
    @Column(text) @Field() street!: string;
    @Field(() => String, { nullable: true }) line?: string;
    @AfterLoad() fill() {
      if (this.street) this.line = `1 ${this.street}`;
    }
  }
  @Entity('person')
  @ObjectType()
  @Authorize<any, any>({ fields: { email: own } })
  class User {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(text) @Field() name!: string;
    @Column(text) @Field() email!: string;
    @Column(() => Address) @Field() address!: Address;
    @OneToMany(() => Note, (note) => note.author, { eager: true }) notes!: Note[];
    @RelationId((user: User) => user.notes) noteIds!: number[];
    @Field(() => [String]) links: string[] = [];
    @Field(() => String, { nullable: true }) mailto?: string;
    @Field(() => Int, { nullable: true }) noteCount?: number;
    @Field(() => Int, { nullable: true }) rank?: number;
    @AfterLoad() fill() {
      this.name += '!';
      this.noteCount = this.notes?.length;
      if (this.email) this.links.push((this.mailto = `mailto:${this.email}`));
    }
    @Field(() => String) get previews() {
      return `${this.notes.map((note) => note.text).sort()} ${this.noteIds.length}`;
    }
  }
  @Entity()
  @ObjectType()
  @Authorize<any, any>({
    rows: ({ admin }) => admin || { secret: { _eq: 0 } },
    fields: { pin: ({ admin }) => admin === true },
  })
  class Note {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(text) @Field() text!: string;
    @Column('int') secret!: number;
    @Column('int') @Field() pin!: number;
    @ManyToOne(() => User, (user) => user.notes) author!: User;
    @Field(() => String, { needs: ['text'] }) byline() {
      return [this.pin, this.author.email, this.author.mailto, this.author.notes.length].join();
    }
  }

  @Entity()
  @ObjectType()
  @Crud({ only: ['create'] })
  @Authorize({ create: () => true })
  class Badge {
    #name = '';
    @PrimaryColumn('int') @Field() id!: number;
    @Column(text) @Field() get name(): string {
      return this.#name;
    }
    set name(value: string) {
      this.#name = value;
    }
    @Column('int') @Field() level: number = 1;
    @Field(() => String) label = 'No. ';
    @AfterLoad() fill() {
      this.label += this.id;
    }
  }

  let dataSource: TestDataSource;
  let api: Api;
  let cached: User;
  @Resolver()
  class Finders {
    @Query(() => User) user() {
      return cached;
    }
    @Query(() => [Badge]) async badges() {
      return [await dataSource.manager.findOneBy(Badge, { id: 1 }), { id: 1 }];
    }
    @Query(() => Note) note() {
      return cached.notes.find(({ id }) => id === 1);
    }
  }

  beforeAll(async () => {
    dataSource = await database.open([User, Note, Badge]);
    const { manager } = dataSource;
    await manager.insert(User, { id: 2, name: 'Bo', email: 'bo@b.test', address: { street: 'Elm' } });
    await manager.insert(Note, [
      { id: 1, text: 'open', secret: 0, pin: 7, author: { id: 2 } },
      { id: 2, text: 'private', secret: 1, pin: 7, author: { id: 2 } },
    ]);
    cached = Object.assign(await manager.findOneByOrFail(User, { id: 2 }), { rank: 3 });
    for (const note of cached.notes) note.author = cached;
    api = await buildApi({ dataSource, resolvers: [Finders] });
  });
  afterAll(() => dataSource.close());

  const query = '{ user { name mailto links noteCount rank previews address { line } } note { byline } }';
  const kept = { name: 'Bo!', rank: 3 };
  const contact = { mailto: 'mailto:bo@b.test', links: ['mailto:bo@b.test'] };
  const withoutSecrets = { ...kept, noteCount: 1, previews: 'open 1', address: { line: null } };

  it('loses hidden rows, hidden columns and what listeners made of them', async () => {
    expect(await api.data(query, {}, { userId: 1 })).toEqual({
      user: { ...withoutSecrets, mailto: null, links: [] },
      note: { byline: ',,,1' },
    });
  });

  it('keeps accessors and private fields working, and lets no initializer pass for a stored value', async () => {
    const stored = { name: 'Gold', level: 3 };
    const create =
      'mutation { createBadge(input: { id: 1, name: "Gold", level: 3 }) { badge { name level label } } }';
    expect((await api.data(create)).createBadge.badge).toEqual({ ...stored, label: 'No. 1' });
    expect(await api.data('{ badges { name level } }')).toEqual({ badges: [stored, stored] });
  });

  it('keeps what the caller may see', async () => {
    expect(await api.data(query, {}, { userId: 2 })).toEqual({
      user: { ...withoutSecrets, ...contact },
      note: { byline: ',bo@b.test,mailto:bo@b.test,1' },
    });
  });

  it("leaves the resolver's objects as they were, and reads nothing where nothing is hidden", async () => {
    const { statements, result } = await dataSource.record(() => api.data(query, {}, { admin: true }));
    expect([statements, result]).toEqual([
      [],
      {
        user: { ...kept, ...contact, noteCount: 2, previews: 'open,private 2', address: { line: '1 Elm' } },
        note: { byline: '7,bo@b.test,mailto:bo@b.test,2' },
      },
    ]);
  });
});
