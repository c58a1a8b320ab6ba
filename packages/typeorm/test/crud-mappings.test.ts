import { MaxLength } from 'class-validator';
import {
  Check,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import {
  Authorize,
  complexity,
  Connection,
  Coordinates,
  cql,
  relay,
  typeorm,
  Crud,
  encodeGlobalId,
  Expose,
  Field,
  GlobalId,
  NaiveDateTime,
  ObjectType,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, only, type TestDataSource } from '../../../test/support/databases';

describe.each(databases)('generated mutations of other mappings on $name, with a pool of one', (database) => {
  const types = columnTypes(database);
  const open = { create: () => true, update: () => true, delete: () => true };
  const nullable = true;
  const naive = { postgres: 'timestamp', mssql: 'datetime2' }[database.name as string] ?? 'datetime';

  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(open)
  class Club {
    @PrimaryGeneratedColumn('uuid') @GlobalId() @Expose() id!: string;
    @Column(types.text) @Field() name!: string;
    @OneToMany(() => Player, (player) => player.club, { lazy: true, cascade: true })
    @Field()
    players!: Promise<Player[]>;
    @OneToMany(() => Rivalry, (rivalry) => rivalry.club)
    @Connection({ name: 'rivals', through: 'rival' })
    rivalries!: Rivalry[];
  }

  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(open)
  class Rivalry {
    @PrimaryColumn('uuid') clubId!: string;
    @PrimaryColumn('uuid') rivalId!: string;
    @Column('int') @Field() since!: number;
    @ManyToOne(() => Club, (club) => club.rivalries) @Field() club!: Club;
    @ManyToOne(() => Club) @Field() rival!: Club;
  }

  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(open)
  class Player {
    @PrimaryColumn('bigint') @GlobalId() id!: string;
    @Column(types.text) @Field() name!: string;
    @ManyToOne(() => Club, (club) => club.players, { lazy: true }) @Field() club!: Promise<Club>;
  }

  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(open)
  @Check('seats > 0')
  class Ticket {
    @PrimaryColumn('int') @Field() season!: number;
    @PrimaryColumn({ type: 'varchar', length: 36 }) @Field() code!: string;
    @GlobalId() id!: string;
    @Column('int', { default: 1 }) @Field() seats!: number;
    @ManyToOne(() => Club, { eager: true, cascade: true }) @Field() club!: Club;
    @ManyToOne(() => Club, { lazy: true }) @Field() rival!: Promise<Club>;
    @ManyToMany(() => Club, { eager: true, cascade: true }) @JoinTable() @Field() sponsors!: Club[];
  }

  @Entity()
  class SampleRow {
    @PrimaryGeneratedColumn() id!: number;
    @Column({ ...types.text, nullable }) @MaxLength(5) short!: string;
  }

  @ObjectType({ model: () => SampleRow })
  @Crud()
  @Authorize(open)
  class Memo {
    @Field() id!: number;
    @Field() short!: string;
  }

  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(open)
  class Sample {
    @PrimaryGeneratedColumn() @Field() id!: number;
    @Column({ ...types.enum, enum: ['small', 'large'], nullable }) @Field() size!: string;
    @Column({ ...types.json, nullable }) @Field() json!: object;
    @Column('simple-array', { nullable }) @Field() words!: string[];
    @Column('date', { nullable }) @Field() day!: string;
    @Column('time', { nullable }) @Field() time!: string;
    @Column({ ...types.instant, nullable }) @Field() at!: Date;
    @Column(naive as 'datetime', { nullable }) @Field(() => NaiveDateTime) local!: Date;
    @Column('bigint', { nullable }) @Field() big!: string;
    @Column({ ...types.double, nullable }) @Field() ratio!: number;
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    const pool = database.name === 'mssql' ? { pool: { max: 1 } } : { poolSize: 1 };
    dataSource = await database.open([Club, Rivalry, Player, Ticket, SampleRow, Sample], pool);
    // TypeORM leaves out a @Check on MySQL.
    if (database.name === 'mysql') await dataSource.query('ALTER TABLE ticket ADD CHECK (seats > 0)');
    api = await buildApi({
      types: [Memo, Ticket, Sample],
      plugins: [typeorm(dataSource), cql(), relay(), complexity()],
    });
  });
  afterAll(() => dataSource.close());

  const write = async (call: string) => (await api.data(`mutation { result: ${call} }`)).result;
  const newClub = async (name: string) =>
    (await write(`createClub(input: { name: "${name}" }) { club { id } }`)).club.id;

  it('reads back each kind of value as it was written', async () => {
    const first = {
      size: 'SMALL',
      json: { a: [1, null], b: null },
      words: ['a', 'b'],
      day: '2024-03-01',
      time: '01:02:03',
      at: '2024-03-10T10:30:00.123Z',
      local: '2024-03-10T01:30:00.000',
      big: '9007199254740993',
      ratio: 0.1,
    };
    const second = {
      size: 'LARGE',
      json: [false],
      words: [],
      day: '2024-02-29',
      time: '23:00:00',
      at: '2024-11-03T11:30:00.000Z',
      local: '2024-11-03T01:30:00.000',
      big: '9007199254740992',
      ratio: 0,
    };
    const fields = Object.keys(first);
    const selection = `{ sample { id ${fields.join(' ')} } }`;
    const { sample } = (
      await api.data(`mutation ($input: CreateSampleInput!) { createSample(input: $input) ${selection} }`, {
        input: first,
      })
    ).createSample;
    expect(sample).toEqual({ id: 1, ...first });
    const cleared = Object.fromEntries(fields.map((name) => [name, null]));
    for (const patch of [second, first, { ...first, json: 'text' }, { ...first, json: 0 }, cleared]) {
      const reply = await api.data(
        `mutation ($patch: SamplePatch!) { updateSample(input: { id: 1, patch: $patch }) ${selection} }`,
        { patch },
      );
      expect(reply.updateSample.sample).toEqual({ id: 1, ...patch });
    }
  });

  it('never shifts a time that clocks skip, whatever the zone', async () => {
    const { data, errors } = await api.reply(
      'mutation { createSample(input: { local: "2024-03-10T02:30:00" }) { sample { local } } }',
    );
    expect(['2024-03-10T02:30:00.000', 'BAD_USER_INPUT']).toContain(
      errors?.[0].extensions?.code ?? data.createSample.sample.local,
    );
  });

  it('upserts a junction entity that is also an edge, under `serve`', async () => {
    const [club, rival] = [await newClub('North'), await newClub('South')];
    const client = testClient({ schema: api.schema, context: {}, network: true });
    const upsert = (since: number) =>
      `upsertRivalry(input: { by: CLUB_RIVAL, rivalry: { since: ${since}, club: { connect: "${club}" }, rival: { connect: "${rival}" } } }) { created rivalry { club { rivals(first: 5) { edges { since node { name } } } } } }`;
    const result = (created: boolean, since: number) => ({
      created,
      rivalry: { club: { rivals: { edges: [{ since, node: { name: 'South' } }] } } },
    });
    try {
      expect(await client.mutate(`mutation { a: ${upsert(1990)} b: ${upsert(2000)} }`)).toEqual({
        data: { a: result(true, 1990), b: result(false, 2000) },
      });
      const widened = await client.mutate(
        'mutation ($year: Int) { deleteRivalries(input: { where: { since: { _gt: 0, _eq: $year } } }) { count } }',
      );
      expect(widened.errors).toMatchObject([{ message: 'input.where: The variable $year is missing' }]);
    } finally {
      await client.close();
    }
  });

  it('links through lazy relations, and keeps bigint keys apart', async () => {
    const [red, blue] = [await newClub('Red'), await newClub('Blue')];
    const keys = ['9007199254740992', '9007199254740993'];
    await dataSource.query(`INSERT INTO player (id, name) VALUES (${keys[0]}, 'even'), (${keys[1]}, 'odd')`);
    const [even, odd] = keys.map((key) => encodeGlobalId('Player', key));
    expect(
      await write(
        `updatePlayer(input: { id: "${odd}", patch: { name: "Odd", club: { connect: "${red}" } } }) { player { id name club { name } } }`,
      ),
    ).toEqual({ player: { id: odd, name: 'Odd', club: { name: 'Red' } } });
    const players = async (patch: string) =>
      (
        await write(
          `updateClub(input: { id: "${blue}", patch: { players: ${patch} } }) { club { players { name } } }`,
        )
      ).club.players;
    expect(await players(`{ connect: ["${even}", "${odd}"] }`)).toEqual([{ name: 'even' }, { name: 'Odd' }]);
    expect(await players(`{ disconnect: ["${odd}"] }`)).toEqual([{ name: 'even' }]);
    await write(`deletePlayer(input: { id: "${odd}" }) { deletedId }`);
    expect(await dataSource.query('SELECT name FROM player')).toEqual([{ name: 'even' }]);
  });

  it('writes a row with a composite key, and eager relations that cascade', async () => {
    const club = await newClub('Green');
    const selection = '{ ticket { id seats club { name } rival { name } sponsors { name } } }';
    const { ticket } = await write(
      `createTicket(input: { season: 1, code: "a", club: { connect: "${club}" }, rival: { connect: "${club}" }, sponsors: { connect: ["${club}"] } }) ${selection}`,
    );
    const green = { name: 'Green' };
    expect(ticket).toMatchObject({ club: green, rival: green, sponsors: [green] });
    expect(
      await write(
        `updateTicket(input: { id: "${ticket.id}", patch: { seats: 2, club: { create: { name: "New" } }, rival: { disconnect: true } } }) ${selection}`,
      ),
    ).toMatchObject({ ticket: { seats: 2, club: { name: 'New' }, rival: null, sponsors: [green] } });
    expect(
      await api.error(
        `mutation { updateTicket(input: { id: "${ticket.id}", patch: { seats: 0 } }) { clientMutationId } }`,
      ),
    ).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('writes a type whose model is another class, under the validators of that class', async () => {
    expect(await write('createMemo(input: { short: "ok" }) { memo { short } }')).toEqual({
      memo: { short: 'ok' },
    });
    expect(
      await api.error('mutation { createMemo(input: { short: "too long" }) { clientMutationId } }'),
    ).toMatchObject({ inputPath: ['input', 'short'] });
  });
});

only('postgres', 'mysql')('generated mutations of native columns on $name', (database) => {
  (database.lacksPostgis ? it.skip : it)('reads back arrays, and points', async () => {
    const isPostgres = database.name === 'postgres';
    @Entity()
    @ObjectType()
    @Crud({ only: ['create', 'update'] })
    @Authorize({ create: () => true, update: () => true })
    class Place {
      @PrimaryGeneratedColumn() @Field() @Expose() id!: number;
      @Column(isPostgres ? { type: 'geography', spatialFeatureType: 'Point', srid: 4326 } : { type: 'point' })
      @Field(() => Coordinates)
      at!: object;
      @Column(isPostgres ? { type: 'text', array: true } : { type: 'simple-json' })
      @Field(() => [String])
      names!: string[];
    }
    const dataSource = await database.open([Place]);
    try {
      const api = await buildApi({ dataSource, types: [Place] });
      const first = { at: { lat: 10.5, lng: 120 }, names: ['a,b', '"{', 'NULL'] };
      const second = { at: { lat: -1, lng: 2 }, names: [] };
      const create =
        'mutation ($input: CreatePlaceInput!) { result: createPlace(input: $input) { place { at names } } }';
      const update =
        'mutation ($patch: PlacePatch!) { result: updatePlace(input: { id: 1, patch: $patch }) { place { at names } } }';
      expect((await api.data(create, { input: first })).result.place).toEqual(first);
      expect((await api.data(update, { patch: second })).result.place).toEqual(second);
    } finally {
      await dataSource.close();
    }
  });
});
