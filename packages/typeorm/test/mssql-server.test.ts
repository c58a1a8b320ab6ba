import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { BeforeInsert, Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Authorize, Crud, Field, GlobalId, List, NaiveDateTime, ObjectType, Resolver } from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { pluck, useEntities, walk } from './entity-api';
import { hasParser, syntaxFault } from './mssql/parser';

// These need a server at MSSQL_URL.

const open = { create: () => true, update: () => true, delete: () => true };
const nullable = true;

/** Babelfish takes some statements that Microsoft's own parser would not. */
function expectValidWrites({ statements }: TestDataSource) {
  const writes = new Set(
    statements.map(({ sql }) => sql).filter((sql) => /@@ROWCOUNT|@made|UPDLOCK/.test(sql)),
  );
  expect(writes.size).toBeGreaterThan(0);
  if (hasParser) expect(syntaxFault([...writes])).toBeUndefined();
}

only('mssql')('values written to $name', (database) => {
  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(open)
  class Cell {
    @PrimaryColumn('int') @Field() id: number;
    @Column('decimal', { precision: 19, scale: 4, nullable }) @Field() amount: string;
    @Column('decimal', { precision: 38, scale: 18, nullable }) @Field() wide: string;
    @Column('decimal', { nullable }) @Field() whole: string;
    @Column('money', { nullable }) @Field() fee: string;
    @Column('smallmoney', { nullable }) @Field() tip: string;
    @Column('tinyint', { nullable }) @Field() tiny: number;
    @Column('bigint', { nullable }) @Field() big: string;
    @Column('real', { nullable }) @Field() single: number;
    @Column('float', { nullable }) @Field() ratio: number;
    @Column('bit', { nullable }) @Field() flag: boolean;
    @Column('time', { nullable }) @Field() clock: string;
    @Column('time', { precision: 0, nullable }) @Field() bell: string;
    @Column('date', { nullable }) @Field() day: string;
    @Column('datetime', { nullable }) @Field() legacy: Date;
    @Column('smalldatetime', { nullable }) @Field() coarse: Date;
    @Column('datetime2', { nullable }) @Field() fine: Date;
    @Column('datetime2', { nullable }) @Field(() => NaiveDateTime) wall: Date;
    @Column('datetimeoffset', { precision: 2, nullable }) @Field() zoned: Date;
    @Column('nvarchar', { length: 3, nullable }) @Field() short: string;
    @Column('varchar', { length: 5, nullable }) @Field() narrow: string;
    @Column('varchar', { collation: 'Greek_CI_AS', nullable }) @Field() greek: string;
    @Column('nvarchar', { length: 'MAX', nullable }) @Field() essay: string;
    @Column('ntext', { nullable }) @Field() notes: string;
    @Column('uniqueidentifier', { nullable }) @Field() guid: string;
    @Column('binary', { length: 2, nullable }) @Field() pair: Buffer;
    @Column('varbinary', { length: 4, nullable }) @Field() bytes: Buffer;
    @Column('image', { nullable }) @Field() picture: Buffer;
    @Column('xml', { nullable }) @Field() spec: string;
    @Column('sql_variant', { nullable }) @Field() any: string;
    @Column('simple-json', { nullable }) @Field() facts: unknown;
    @Column('simple-array', { nullable }) @Field() words: string[];
  }

  @Resolver()
  class Cells {
    @List(() => Cell) cells: Cell[];
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Cell]);
    api = await buildApi({ dataSource, resolvers: [Cells] });
  });
  afterAll(() => dataSource.close());
  afterEach(() => dataSource.query('DELETE FROM cell'));

  const create = (field: string) =>
    `mutation ($input: CreateCellInput!) { createCell(input: $input) { cell { ${field} } } }`;

  const STORABLE: [field: string, value: unknown, shown?: unknown][] = [
    ['amount', '1234567890123.4567'],
    ['wide', '19', '19.000000000000000000'],
    ['wide', '-12345678901234567890.123456789012345678'],
    ['whole', '9007199254740993'],
    ['fee', '922337203685477.5807'],
    ['tip', '-214748.3648'],
    ['tiny', 255],
    ['big', '-9007199254740993'],
    ['single', 0.1],
    ['ratio', 0.1 + 0.2],
    ['flag', false],
    ['clock', '09:30:00'],
    ['clock', '09:30:00.123456'],
    ['day', '0001-01-01'],
    ['legacy', '2024-03-01T10:00:00.120Z'],
    ['legacy', '1753-06-01T10:00:00.007Z'],
    ['coarse', '2024-03-01T10:01:00.000Z'],
    ['fine', '0050-03-01T10:00:00.121Z'],
    ['wall', '2024-03-01T10:00:00.123456'],
    ['zoned', '2024-03-01T19:00:00.12+09:00', '2024-03-01T10:00:00.120Z'],
    ['short', '日本語'],
    ['short', 'a😀'],
    ['narrow', 'café€'],
    ['essay', 'é'.repeat(5000)],
    ['notes', '日本'],
    ['guid', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
    ['pair', 'AQA='],
    ['bytes', 'AP8A'],
    ['picture', 'AP8A'],
    ['spec', '<a>é</a>'],
    ['any', 'text'],
  ];

  it.each(STORABLE.map(([field, value, shown = value]) => ({ field, value, shown })))(
    'creates, finds and updates $field with $value',
    async ({ field, value, shown }) => {
      const { createCell } = await api.data(create(field), { input: { id: 1, [field]: value } });
      expect(createCell.cell).toEqual({ [field]: shown });
      await dataSource.query('INSERT INTO cell (id) VALUES (2), (3)');
      await api.data(
        'mutation ($patch: CellPatch!) { updateCell(input: { id: 2, patch: $patch }) { clientMutationId } }',
        {
          patch: { [field]: value },
        },
      );
      const found = await api.data(
        `query ($where: CqlFilterCellInput) { cells(where: $where) { id ${field} } }`,
        {
          where: { [field]: { _eq: shown } },
        },
      );
      expect(found.cells).toEqual([1, 2].map((id) => ({ id, [field]: shown })));
    },
  );

  it('writes rows of unlike values, and of none, in one mutation', async () => {
    const rows = [
      ...STORABLE,
      ['facts', { a: ['日本', null] }],
      ['facts', 'text'],
      ['words', ['a', 'é']],
    ] as typeof STORABLE;
    const fields = [...new Set(rows.map(([field]) => field))];
    const blank = Object.fromEntries(fields.map((field) => [field, null]));
    await api.data('mutation ($input: CreateCellsInput!) { createCells(input: $input) { count } }', {
      input: { cells: rows.map(([field, value], id) => ({ id, [field]: value })) },
    });
    expect((await api.data(`{ cells { ${fields} } }`)).cells).toEqual(
      rows.map(([field, value, shown = value]) => ({ ...blank, [field]: shown })),
    );
    expectValidWrites(dataSource);
  });

  it.each([
    ['amount', '1234567890123456'],
    ['amount', '0.00001'],
    ['whole', '1.5'],
    ['fee', '922337203685477.5808'],
    ['tip', '214748.3648'],
    ['tiny', 256],
    ['tiny', -1],
    ['single', 0.123456789],
    ['bell', '09:30:00.5'],
    ['legacy', '1700-01-01T00:00:00Z'],
    ['legacy', '2024-03-01T10:00:00.121Z'],
    ['coarse', '2024-03-01T10:00:30Z'],
    ['coarse', '2080-01-01T00:00:00Z'],
    ['zoned', '2024-03-01T10:00:00.123Z'],
    ['short', '😀😀'],
    ['narrow', '日本'],
    ['narrow', 'Ā'],
    ['narrow', 'abcde '],
    ['greek', 'é'],
    ['pair', 'AQ=='],
    ['bytes', 'AQIDBAU='],
  ])('refuses %s of %j, and stores nothing', async (field, value) => {
    const error = await api.error(create(field), { input: { id: 1, [field]: value } });
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', inputPath: ['input', field] });
    expect(await dataSource.query('SELECT id FROM cell')).toHaveLength(0);
  });

  it("takes what the column's own code page has", async () => {
    await api.data(create('id'), { input: { id: 1, greek: 'αβγ' } });
    expect((await api.data('{ cells(where: { greek: { _in: ["αβγ"] } }) { greek } }')).cells).toEqual([
      { greek: 'αβγ' },
    ]);
  });

  it('tells bytes from the same bytes and a zero', async () => {
    await dataSource.query('INSERT INTO cell (id, bytes) VALUES (1, 0x01), (2, 0x0100)');
    expect((await api.data('{ cells(where: { bytes: { _eq: "AQA=" } }) { id } }')).cells).toEqual([
      { id: 2 },
    ]);
  });
});

only('mssql')('keys and tables on $name', (database) => {
  const openApi = useEntities(database);

  it.each([
    ['decimal', { precision: 18, scale: 0 }, undefined, ['9007199254740992', '9007199254740993']],
    ['datetime', {}, undefined, ['2024-03-01T10:00:00.003', '2024-03-01T10:00:00.007']],
    ['datetime2', {}, undefined, ['2024-03-01T10:00:00.120', '2024-03-01T10:00:00.121']],
    ['datetime2', {}, undefined, ['2024-03-01T10:00:00.121', '2024-03-01T10:00:00.121001']],
    ['datetime2', {}, NaiveDateTime, ['2024-03-01T10:00:00.121', '2024-03-01T10:00:00.121001']],
    ['datetimeoffset', {}, undefined, ['2024-03-01T10:00:00.121Z', '2024-03-01T19:00:00.121001+09:00']],
    ['time', {}, undefined, ['10:00:00.121', '10:00:00.121001']],
  ] as const)(
    'changes only the row that a %s %j %p key names, of %j',
    async (type, options, scalar, keys) => {
      @Entity()
      @ObjectType()
      @Crud()
      @Authorize(open)
      class Slot {
        @PrimaryColumn(type, options) @GlobalId() id: string;
        @Column('int') @Field() rank: number;
        @OneToMany(() => Guest, (guest) => guest.slot) @Field() guests: Guest[];
      }
      if (scalar) Field(() => scalar, { name: 'key' })(Slot.prototype, 'id');
      @Entity()
      @ObjectType()
      class Guest {
        @PrimaryColumn('int') @Field() id: number;
        @ManyToOne(() => Slot, (slot) => slot.guests, { onDelete: 'CASCADE' }) slot: unknown;
      }
      const { api, dataSource } = await openApi([Slot, Guest], { lists: [Slot] });
      for (const [rank, key] of keys.entries())
        await dataSource.query(
          `INSERT INTO slot VALUES ('${key}', ${rank}); INSERT INTO guest VALUES (${rank}, '${key}')`,
        );

      const { slots } = await api.data('{ slots { id guests { id } } }');
      expect(pluck(slots, 'guests')).toEqual([[{ id: 0 }], [{ id: 1 }]]);
      expect(await walk(api, 'slotsConnection')).toEqual(pluck(slots));
      const { id } = slots[1];
      const update =
        'mutation ($id: ID!) { updateSlot(input: { id: $id, patch: { rank: 7 } }) { slot { id rank } } }';
      expect((await api.data(update, { id })).updateSlot.slot).toEqual({ id, rank: 7 });
      const { deleteSlot } = await api.data(
        'mutation ($id: ID!) { deleteSlot(input: { id: $id }) { deletedId } }',
        { id },
      );
      expect(deleteSlot.deletedId).toBe(id);
      expect(pluck(await dataSource.query('SELECT rank FROM slot'), 'rank')).toEqual([0]);
    },
  );

  it('creates, soft-deletes and restores a row of a table that has a trigger', async () => {
    @Entity()
    @ObjectType()
    @Crud()
    @Authorize(open)
    class Note {
      @PrimaryColumn('int', { generated: 'increment' }) @Field() id: number;
      @Column('nvarchar') @Field() text: string;
      @DeleteDateColumn() deletedAt: Date;
    }
    const { api, dataSource } = await openApi([Note]);
    await dataSource.query('CREATE TABLE audit (id int IDENTITY(100, 1), note int)');
    await dataSource.query(
      'CREATE TRIGGER audited ON note AFTER INSERT, UPDATE AS INSERT INTO audit (note) SELECT id FROM inserted; SELECT 99 AS stray',
    );
    const { statements } = await dataSource.record(async () => {
      const { createNote } = await api.data('mutation { createNote(input: { text: "a" }) { note { id } } }');
      expect(createNote.note).toEqual({ id: 1 });
      await api.data('mutation { deleteNote(input: { id: 1 }) { deletedId } }');
      expect(await api.data('{ notes { id } }')).toEqual({ notes: [] });
      await api.data('mutation { restoreNote(input: { id: 1 }) { clientMutationId } }');
    });
    expect(await api.data('{ notes { id } }')).toEqual({ notes: [{ id: 1 }] });
    expect(await dataSource.query('SELECT note FROM audit')).toHaveLength(3);
    expectValidWrites(dataSource);
    // Babelfish would allow it.
    expect(pluck(statements, 'sql').filter((sql) => /\bOUTPUT\b(?!.*\bINTO\b)/s.test(sql))).toEqual([]);
  });

  it('inserts rows of which only some are given their IDENTITY key', async () => {
    @Entity()
    @ObjectType()
    @Crud()
    @Authorize(open)
    class Ticket {
      @PrimaryColumn('int', { generated: 'increment' }) @Field() id: number;
      @Column('nvarchar') @Field() seat: string;
      @BeforeInsert() reserve() {
        if (this.seat === 'box') this.id = 50;
      }
    }
    const { api, dataSource } = await openApi([Ticket]);
    const create = (seats: string[]) =>
      api.data(
        'mutation ($input: CreateTicketsInput!) { createTickets(input: $input) { tickets { id seat } } }',
        {
          input: { tickets: seats.map((seat) => ({ seat })) },
        },
      );
    const tickets = [
      ...(await create(['a', 'box', 'b'])).createTickets.tickets,
      ...(await create(['c'])).createTickets.tickets,
    ];
    expect(pluck(tickets, 'seat')).toEqual(['a', 'box', 'b', 'c']);
    expect(tickets[1].id).toBe(50);
    expectValidWrites(dataSource);
    expect((await api.data('{ tickets { id seat } }')).tickets).toEqual(tickets.sort((a, b) => a.id - b.id));
  });

  it('tells the client to try again when the pool has no connection to give', async () => {
    @Entity()
    @ObjectType()
    class Item {
      @PrimaryColumn('int') @Field() id: number;
    }
    const pool = { max: 1, acquireTimeoutMillis: 3000 };
    const { api, dataSource } = await openApi([Item], { dataSource: { pool } });
    const error = await dataSource.transaction(() => api.error('{ items { id } }'));
    expect(error).toMatchObject({ code: 'INTERNAL_SERVER_ERROR', retryable: true });
  });

  it('leaves a rowversion to the database', async () => {
    @Entity()
    @ObjectType()
    @Crud()
    @Authorize(open)
    class Page {
      @PrimaryColumn('int') @Field() id: number;
      @Column('int') @Field() code: number;
      @Column('rowversion') @Field() stamp: Buffer;
    }
    const dataSource = await database.open([Page], { synchronize: false });
    try {
      await dataSource.query(`
        IF @@VERSION LIKE 'Babelfish%' EXEC sp_babelfish_configure 'escape_hatch_rowversion', 'ignore';
        EXEC ('CREATE TABLE page (id int PRIMARY KEY, code int, stamp rowversion)')`);
      @Resolver()
      class Pages {
        @List(() => Page) pages: Page[];
      }
      const api = await buildApi({ dataSource, resolvers: [Pages] });
      const { createPage } = await api.data(
        'mutation { createPage(input: { id: 1, code: 1 }) { page { stamp } } }',
      );
      const { updatePage } = await api.data(
        'mutation { updatePage(input: { id: 1, patch: { code: 2 } }) { page { stamp } } }',
      );
      expect(updatePage.page.stamp).not.toBe(createPage.page.stamp);
      expect(await api.data('{ pages { code stamp } }')).toEqual({
        pages: [{ code: 2, ...updatePage.page }],
      });
    } finally {
      await dataSource.close();
    }
  });

  it('follows the types that a table really has, and warns of a column that it lacks', async () => {
    @Entity()
    @ObjectType()
    @Crud()
    @Authorize(open)
    class Legacy {
      @PrimaryColumn('int') @Field() id: number;
      @Column({ type: String }) @Field() guid: string;
      @Column({ type: String }) @Field() code: string;
      @Column({ type: Date }) @Field() at: Date;
      @Column({ type: Date }) @Field() since: Date;
      @Column('date') @Field() day: string;
      @Column({ type: Boolean }) @Field() flag: boolean;
      @Column('int', { nullable, select: false }) gone: number;
    }
    const { dataSource } = await openApi([Legacy], {
      dataSource: { synchronize: false, options: { useUTC: true, trustServerCertificate: true } },
    });
    await dataSource.query(`
      CREATE TABLE legacy (id int PRIMARY KEY, guid uniqueidentifier, code varchar(3) COLLATE Greek_CI_AS,
        at datetimeoffset, since date, day datetime2, flag tinyint)`);
    const guid = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
    await dataSource.query(
      `INSERT INTO legacy VALUES (1, '${guid}', 'a', '2024-03-01T19:00:00.121+09:00', '2024-03-01', '2024-03-01T10:00:00', 2)`,
    );
    @Resolver()
    class Legacies {
      @List(() => Legacy) rows: Legacy[];
    }
    const api = await buildApi({ dataSource, resolvers: [Legacies] });
    expect(pluck(api.logged, 'message')).toEqual([expect.stringMatching(/^Legacy: .* no column "gone"/)]);

    const row = {
      guid,
      code: 'a',
      at: '2024-03-01T10:00:00.121Z',
      since: '2024-03-01T00:00:00.000Z',
      day: '2024-03-01',
      flag: true,
    };
    const find = `query ($where: CqlFilterLegacyInput) { rows(where: $where) { ${Object.keys(row)} } }`;
    for (const [field, value] of Object.entries(row)) {
      const where = { [field]: field === 'flag' ? { _eq: value } : { _eq: value, _in: [value] } };
      expect({ field, ...(await api.data(find, { where })) }).toEqual({ field, rows: [row] });
    }
    expect(await api.data(find, { where: { guid: { _starts_with: 'a0ee' } } })).toEqual({ rows: [row] });
    expect(await api.error(find, { where: { guid: { _eq: 'nope' } } })).toMatchObject({
      code: 'BAD_USER_INPUT',
    });
    const update =
      'mutation ($patch: LegacyPatch!) { updateLegacy(input: { id: 1, patch: $patch }) { clientMutationId } }';
    for (const patch of [{ code: 'abcd' }, { code: 'é' }, { since: '2024-03-01T10:00:00Z' }])
      expect(await api.error(update, { patch })).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it.each([
    ['Asia/Tokyo', true, '2024-11-03 09:30'],
    ['America/Los_Angeles', false, 'BAD_USER_INPUT'],
  ])('writes days and times from a process in %s, with useUTC %s', async (TZ, useUtc, repeatedHour) => {
    const env = {
      ...process.env,
      TZ,
      WORMWOOD_TYPEORM: '',
      TSX_TSCONFIG_PATH: `${__dirname}/processes/tsconfig.json`,
    };
    const script = `${__dirname}/processes/mssql-time-zone.ts`;
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--import', 'tsx', script, String(useUtc)],
      { env },
    );
    expect(JSON.parse(stdout)).toEqual({
      shown: {
        day: '2024-03-01',
        clock: '00:30:00',
        wall: '2024-03-01T00:30:00.000',
        at: '2024-03-01T01:02:03.004Z',
      },
      stored: {
        day: '2024-03-01',
        clock: '00:30',
        wall: '2024-03-01 00:30',
        at: useUtc ? '2024-03-01 01:02' : '2024-02-29 17:02',
      },
      repeatedHour,
    });
  });
});
