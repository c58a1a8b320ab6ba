import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
  TableInheritance,
} from 'typeorm';
import {
  Authorize,
  cache,
  Connection,
  Expose,
  Field,
  Filter,
  List,
  ObjectType,
  Query,
  rateLimit,
  requireCapability,
  Resolver,
  Use,
  Visible,
  WormwoodError,
} from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, only, type TestDataSource } from '../../../test/support/databases';

const admin = { userId: 9, capabilities: ['admin'] };
const member = { userId: 1 };
const isAdmin = ({ userId }: any) => userId === admin.userId;
const adminsOnly = requireCapability('admin');

only('sqlite')('several classes for one entity on $name', (database) => {
  @Entity()
  class NoteRow {
    @PrimaryColumn('int') id!: number;
    @Column('text') text!: string;
    @Column('int') ownerId!: number;
    @ManyToOne(() => Board, (board) => board.notes) board!: any;
    @ManyToOne(() => Board, (board) => board.pinned) pinnedTo!: any;
    @ManyToOne(() => Board, (board) => board.audited) auditedOn!: any;
  }
  @ObjectType({ model: NoteRow })
  class AnyNote {
    @Field() text!: string;
  }
  @ObjectType({ model: NoteRow })
  @Authorize<any, any>({ rows: ({ userId }) => ({ ownerId: { _eq: userId } }) })
  class OwnNote {
    @Field() text!: string;
  }
  const texts = (notes: NoteRow[]) => notes.map(({ text }) => text);
  @Entity()
  @ObjectType()
  class Board {
    @PrimaryColumn('int') @Field() id!: number;
    @OneToMany(() => NoteRow, (note) => note.board) @Field(() => [OwnNote]) notes!: NoteRow[];
    @OneToMany(() => NoteRow, (note) => note.pinnedTo) pinned!: NoteRow[];
    @OneToMany(() => NoteRow, (note) => note.auditedOn) @Field(() => [AnyNote]) audited!: NoteRow[];
    @RelationId((board: Board) => board.notes) @Field() noteIds!: number[];
    @Field(() => [[String]], { needs: ['notes', 'pinned', 'audited'] }) texts() {
      return [this.notes, this.pinned, this.audited].map(texts);
    }
    @Filter(() => String) static mentions(word: string) {
      return { _or: [{ notes: { text: { _eq: word } } }, { pinned: { text: { _eq: word } } }] };
    }
  }
  @Resolver()
  class Boards {
    @List(() => Board) boards!: Board[];
  }

  it.each([
    [AnyNote, OwnNote],
    [OwnNote, AnyNote],
  ])("obey the type of the relation's field, or else every class (%p first)", async (first, second) => {
    const dataSource = await database.open([NoteRow, Board]);
    const board = { id: 1 };
    const links = { board, pinnedTo: board, auditedOn: board };
    await dataSource.manager.insert(Board, board);
    await dataSource.manager.insert(NoteRow, [
      { id: 1, text: 'mine', ownerId: 1, ...links },
      { id: 2, text: 'theirs', ownerId: 2, ...links },
    ]);
    const api = await buildApi({ dataSource, types: [first, second], resolvers: [Boards] });
    const query = `{ boards { noteIds texts } mine: boards(where: { mentions: "mine" }) { id }
      theirs: boards(where: { mentions: "theirs" }) { id } }`;
    expect(await api.data(query, {}, member).finally(() => dataSource.close())).toEqual({
      boards: [{ noteIds: [1], texts: [['mine'], ['mine'], ['mine', 'theirs']] }],
      mine: [board],
      theirs: [],
    });
  });
});

describe.each(databases)('guards of subtypes, types and embedded classes on $name', (database) => {
  const text = { ...columnTypes(database).text, nullable: true };
  const ownersOnly = ({ parent, context }, next) => {
    if (parent.ownerId !== context.userId) throw new WormwoodError('FORBIDDEN', 'Not yours');
    return next();
  };
  const harmless = async (_, next) => await next();

  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind', length: 20 } })
  @ObjectType()
  class Doc {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(text) @Field() @Expose() title!: string;
    @Column('int') ownerId!: number;
    @ManyToOne(() => Desk, (desk) => desk.docs) desk!: any;
  }
  @ChildEntity()
  @ObjectType()
  @Use(adminsOnly)
  class Contract extends Doc {}
  @ChildEntity()
  class Diary extends Doc {
    @Use(ownersOnly) title!: string;
  }
  @ChildEntity()
  @ObjectType()
  class Draft extends Doc {
    @Visible(isAdmin) title!: string;
  }
  @ChildEntity()
  @ObjectType()
  @Use(harmless, cache({ ttl: 60_000 }), rateLimit({ limit: 1000, window: 60_000 }))
  class Memo extends Doc {}

  @ObjectType()
  @Use(adminsOnly)
  class Lock {
    @Column(text) @Field() code!: string;
  }
  @ObjectType({ onUnauthorized: 'null' })
  @Authorize<any, any>({ fields: { serial: isAdmin } })
  @Authorize<any>((label) => (label.serial === 'secret' ? 'none' : 'all'))
  class Label {
    @Column(text) @Field() serial!: string;
    @Column(text) @Field() colour!: string;
    @Field(() => String, { nullable: true }) shout() {
      return this.serial?.toUpperCase();
    }
  }
  @Authorize<any, any>({ rows: isAdmin })
  class Price {
    @Column('int') cents!: number;
  }
  @Entity()
  @ObjectType()
  class Desk {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(() => Lock) @Field() lock!: Lock;
    @Column(() => Label) @Field() label!: Label;
    @Column(() => Price) price!: Price;
    @OneToMany(() => Doc, (doc) => doc.desk) docs!: Doc[];
    @OneToMany(() => Bill, (bill) => bill.desk) @Field() bills!: Bill[];
    @Field(() => String, { needs: ['label', 'price', 'docs', 'bills'] }) summary() {
      return [this.label.serial, this.price.cents, this.docs.length, this.bills.length].join();
    }
    @Filter(() => String) static costs(cents: string) {
      return { price: { cents: { _eq: Number(cents) } } };
    }
  }
  @Entity()
  @ObjectType()
  @Use(adminsOnly)
  class Bill {
    @PrimaryColumn('int') @Field() id!: number;
    @ManyToOne(() => Desk, (desk) => desk.bills) desk!: any;
  }

  let dataSource: TestDataSource;
  let api: Api;
  @Resolver()
  class Office {
    @List(() => Doc) docs!: Doc[];
    @List(() => Desk) desks!: Desk[];
    @Connection(() => Doc) docPage!: unknown;
    @Connection(() => Bill) billPage!: unknown;
    @Query(() => [Doc]) stubs() {
      return [1, 2, 3].map((id) => ({ id }));
    }
    @Connection(() => Desk) bySerial() {
      return dataSource.getRepository(Desk).createQueryBuilder('desk').orderBy('desk.label.serial', 'DESC');
    }
  }

  beforeAll(async () => {
    dataSource = await database.open([Doc, Contract, Diary, Draft, Memo, Desk, Bill]);
    const desk = (id: number, serial: string) => ({
      id,
      lock: { code: '7' },
      label: { serial, colour: 'red' },
      price: { cents: 5 },
    });
    await dataSource.manager.insert(Desk, [desk(1, 'plain'), desk(2, 'secret')]);
    await dataSource.manager.insert(Bill, { id: 1, desk: { id: 1 } });
    for (const [index, type] of [Doc, Contract, Diary, Draft, Memo].entries())
      await dataSource.manager.insert(type, { id: index + 1, title: type.name, ownerId: 9, desk: { id: 1 } });
    api = await buildApi({ dataSource, resolvers: [Office] });
  });
  afterAll(() => dataSource.close());

  const column = async (query: string, context: object, name = 'id') =>
    Object.values<any[]>((await api.reply(query, {}, context)).data)[0].map((row) => row[name]);

  it('hold where the base type is read', async () => {
    expect(await column('{ docs { title } }', member, 'title')).toEqual(['Doc', null, null, 'Memo']);
    expect(await column('{ stubs { title } }', member, 'title')).toEqual(['Doc', null]);
    expect(await column('{ docs { title } }', admin, 'title')).toEqual([
      'Doc',
      'Contract',
      'Diary',
      'Draft',
      'Memo',
    ]);
    expect(await api.data('{ docPage { totalCount } }', {}, member)).toEqual({ docPage: { totalCount: 4 } });
  });

  it('hold where the base type is searched', async () => {
    const search = '{ docs(where: { title: { _is_null: false } }) { id } }';
    expect(await column(search, member)).toEqual([1, 5]);
    expect(await column(search, admin)).toEqual([1, 2, 4, 5]);
    expect(await column('{ docs(orderBy: { title: ASC }) { id } }', member)).toEqual([1, 5, 3, 4]);
    expect(await api.error('{ docByTitle(title: "Diary") { id } }', {}, member)).toMatchObject({
      code: 'NOT_FOUND',
    });
  });

  it.each([
    '{ billPage { totalCount } }',
    '{ billPage { aggregate { sum { id } } } }',
    '{ desks(where: { bills: { id: { _eq: 1 } } }) { id } }',
    '{ desks(where: { lock: { code: { _eq: "7" } } }) { id } }',
    '{ desks(orderBy: { lock: { code: ASC } }) { id } }',
  ])("refuse %s to a caller whom a class's guard refuses", async (query) => {
    expect(await api.error(query, {}, member)).toMatchObject({ code: 'FORBIDDEN' });
    await api.data(query, {}, admin);
  });

  it('hold for methods and @Filter', async () => {
    const query =
      '{ desks(limit: 1) { summary label { shout } } priced: desks(where: { costs: "5" }) { id } billed: desks(where: { bills: {} }) { id } }';
    expect(await api.data(query, {}, member)).toEqual({
      desks: [{ summary: ',,4,0', label: { shout: null } }],
      priced: [],
      billed: [],
    });
    expect(await api.data(query, {}, admin)).toEqual({
      desks: [{ summary: 'plain,5,5,1', label: { shout: 'PLAIN' } }],
      priced: [{ id: 1 }, { id: 2 }],
      billed: [{ id: 1 }],
    });
  });

  it("show an embedded class's function what its declarative rule hides", async () => {
    expect(await column('{ desks { label { colour } } }', member, 'label')).toEqual([
      { colour: 'red' },
      null,
    ]);
  });

  it("keep a hidden embedded value out of a method's order and its cursors", async () => {
    const { edges } = (await api.data('{ bySerial { edges { cursor } } }', {}, member)).bySerial;
    expect(edges.map(({ cursor }) => Buffer.from(cursor, 'base64url').toString()).join()).not.toMatch(
      /plain|secret/,
    );
  });
});

only('sqlite')('a key inside an embedded class on $name', (database) => {
  it('cannot be hidden', async () => {
    @ObjectType()
    @Authorize<any>({ fields: { number: () => false } })
    class Passport {
      @PrimaryColumn('int') @Field() number!: number;
    }
    @Entity()
    @ObjectType()
    class Traveller {
      @Column(() => Passport) @Field() passport!: Passport;
    }
    const dataSource = await database.open([Traveller]);
    await expect(
      buildApi({ dataSource, types: [Traveller] }).finally(() => dataSource.close()),
    ).rejects.toThrow(/Traveller\.passport\.number.*A primary key cannot be hidden/s);
  });
});
