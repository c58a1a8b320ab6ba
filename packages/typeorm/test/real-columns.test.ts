import { BeforeInsert, Column, Entity, PrimaryColumn } from 'typeorm';
import { Authorize, Connection, Crud, Field, List, ObjectType, Resolver, serve } from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { pluck, useEntities, walk } from './entity-api';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const ANYONE = { create: () => true, update: () => true, delete: () => true };

only('postgres', 'sqlite')('the columns that $name really has', (database) => {
  const open = useEntities(database);

  it('are warned of where they are missing', async () => {
    @Entity('lacking')
    @ObjectType()
    class Lacking {
      @PrimaryColumn('int') @Field() id: number;
      @Column('text') @Field() note: string;
    }
    @Entity('gone')
    @ObjectType()
    class Gone {
      @PrimaryColumn('int') @Field() id: number;
    }
    const { api, dataSource } = await open([Lacking, Gone]);
    expect(api.logged).toEqual([]);
    await dataSource.query('ALTER TABLE lacking DROP COLUMN note');
    await dataSource.query('DROP TABLE gone');
    @Resolver()
    class Lists {
      @List(() => Lacking) lacking;
      @List(() => Gone) gone;
    }
    expect(pluck((await buildApi({ dataSource, resolvers: [Lists] })).logged, 'message').sort()).toEqual([
      expect.stringMatching(/^Gone: .*no table "gone"/),
      expect.stringMatching(/^Lacking: .*no column "note"/),
    ]);
  });

  it('take from a listener whatever `save` takes', async () => {
    @Entity('made')
    @ObjectType()
    @Crud()
    @Authorize(ANYONE)
    class Made {
      @PrimaryColumn('int') @Field() id: number;
      @Column('date', { nullable: true }) @Field() day: any;
      @Column('time', { nullable: true }) @Field() time: any;
      @Column({ type: Date, nullable: true }) @Field() at: any;
      @Column('decimal', { precision: 6, scale: 2, nullable: true }) @Field() price: any;
      @Column('bigint', { nullable: true }) @Field() large: any;
      @Column('int', { nullable: true }) @Field() sum: any;
      @Column('simple-array', { nullable: true }) @Field() words: any;

      @BeforeInsert() fill() {
        const local = new Date(2024, 2, 1, 9, 5, 7);
        Object.assign(this, {
          day: local,
          time: local,
          at: '2024-03-01 09:05:07',
          large: 2n ** 62n,
          words: [1, 2],
        });
        Object.assign(this, { price: { toString: () => '1.005' }, sum: () => '1 + 2' });
      }
    }
    const { api } = await open([Made]);
    const { createMade } = await api.data(
      'mutation { createMade(input: { id: 1 }) { made { day time at price large sum words } } }',
    );
    expect(createMade.made).toEqual({
      day: '2024-03-01',
      time: '09:05:07',
      at: new Date(2024, 2, 1, 9, 5, 7).toISOString(),
      price: '1.01',
      large: String(2n ** 62n),
      sum: 3,
      words: ['1', '2'],
    });
  });

  it('get no JSON number that would be rounded', async () => {
    @Entity('doc')
    @ObjectType()
    class Doc {
      @PrimaryColumn('int') @Field() id: number;
      @Column('json') @Field() body: unknown;
    }
    const { api } = await open([Doc]);
    const server = await serve({ schema: api.schema, port: 0 });
    const codesFor = async (number: string) => {
      const query = JSON.stringify('query($d: JSON) { docs(where: { body: { _eq: $d } }) { id } }');
      const body = `{"query":${query},"variables":{"d":{"n":[${number}],"s":"1.00000000000000000001"}}}`;
      const response = await fetch(server.url, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body,
      });
      const literal = await api.reply(`{ docs(where: { body: { _eq: { n: [${number}] } } }) { id } }`);
      return [(await response.json()) as any, literal].map(({ errors }) => errors?.[0].extensions.code);
    };
    try {
      for (const number of [
        '9007199254740993',
        '10000000000000000001',
        '0.12345678901234567891',
        '1e999',
        '1e-999',
      ])
        expect([number, ...(await codesFor(number))]).toEqual([number, 'BAD_USER_INPUT', 'BAD_USER_INPUT']);
      for (const number of ['9007199254740991', '0.30000000000000004', '1.50', '1e300', '-0.0'])
        expect([number, ...(await codesFor(number))]).toEqual([number, undefined, undefined]);
    } finally {
      await server.close();
    }
  });
});

only('sqlite')('a boolean on $name', (database) => {
  const open = useEntities(database);

  it('is true wherever it is not zero', async () => {
    @Entity('flag')
    @ObjectType()
    class Flag {
      @PrimaryColumn('int') @Field() id: number;
      @Column('boolean') @Field() on: boolean;
    }
    const { api, dataSource } = await open([Flag]);
    await dataSource.query('INSERT INTO flag VALUES (1, 2), (2, 0), (3, 1), (4, -1)');
    expect(pluck((await api.data('{ flags(where: { on: { _eq: true } }) { id } }')).flags)).toEqual([
      1, 3, 4,
    ]);
    expect(await walk(api, 'flagsConnection', 'orderBy: { on: ASC }')).toEqual([2, 1, 3, 4]);
    const { flagsConnection } = await api.data('{ flagsConnection { groups(by: { on: true }) { count } } }');
    expect(pluck(flagsConnection.groups, 'count')).toEqual([1, 3]);
  });
});

only('postgres')('tables that migrations made on $name', (database) => {
  let dataSource: TestDataSource;
  afterEach(() => dataSource.close());

  async function open(entity, definition: string) {
    dataSource = await database.open([entity], { synchronize: false });
    await dataSource.query(definition);
    @Resolver()
    class Lists {
      @List(() => entity) rows;
      @Connection(() => entity) page;
    }
    const api = await buildApi({ dataSource, resolvers: [Lists] });
    return {
      api,
      idsWhere: async (where: string) => pluck((await api.data(`{ rows(where: { ${where} }) { id } }`)).rows),
    };
  }

  it('are read, filtered and written by their real types, under the fields of the entity', async () => {
    @Entity('loose')
    @ObjectType()
    @Crud()
    @Authorize(ANYONE)
    class Loose {
      @PrimaryColumn({ type: String }) @Field() id: string;
      @Column({ type: Date }) @Field() at: Date;
      @Column({ type: String }) @Field() owner: string;
      @Column({ type: String }) @Field() mood: string;
      @Column({ type: String }) @Field() ip: string;
      @Column({ type: String }) @Field() code: string;
      @Column({ type: Boolean }) @Field() flag: boolean;
      @Column('date') @Field() day: string;
      @Column('simple-json') @Field() body: unknown;
    }
    const { api, idsWhere } = await open(
      Loose,
      `CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN short AS varchar(2); CREATE DOMAIN code AS short CHECK (VALUE <> 'no');
       CREATE TABLE loose (id bigint PRIMARY KEY, at timestamptz, owner uuid, mood mood, ip inet, code code, flag smallint, day timestamp, body jsonb)`,
    );
    const row = {
      id: '9007199254740993',
      at: '2021-01-01T12:00:00.000Z',
      owner: UUID,
      mood: 'glad',
      ip: '10.0.0.1',
      code: 'ab',
      flag: true,
      day: '2021-01-02',
      body: '1',
    };
    const create = `mutation($input: CreateLooseInput!) { createLoose(input: $input) { loose { ${Object.keys(row)} } } }`;
    expect((await api.data(create, { input: row })).createLoose.loose).toEqual(row);
    for (const [name, value] of Object.entries(row))
      expect(await idsWhere(`${name}: { _eq: ${JSON.stringify(value)} }`)).toEqual([row.id]);
    for (const name of ['id', 'owner', 'mood', 'ip'])
      expect(await idsWhere(`${name}: { _ends_with: "${row[name].slice(-2)}" }`)).toEqual([row.id]);
    for (const bad of [{ code: 'abc' }, { code: 'no' }, { owner: 'x' }, { mood: 'x' }])
      expect(await api.error(create, { input: { ...row, id: '1', ...bad } })).toMatchObject({
        code: 'BAD_USER_INPUT',
      });
  });

  it('may change their types under a running server', async () => {
    @Entity('post')
    @ObjectType()
    class Post {
      @PrimaryColumn('int') @Field() id: number;
      @Column('enum', { enum: ['draft', 'live'] }) @Field() status: string;
      @Column('varchar') @Field() owner: string;
    }
    const { idsWhere } = await open(
      Post,
      `CREATE TYPE status AS ENUM ('draft', 'live', 'old'); CREATE TABLE post (id int PRIMARY KEY, status status, owner varchar);
       INSERT INTO post VALUES (1, 'live', '${UUID}')`,
    );
    const filters = ['status: { _eq: LIVE }', `owner: { _in: ["${UUID}"] }`];
    for (const where of [...filters, ...filters, ...filters]) await idsWhere(where);
    await dataSource.query(`ALTER TYPE status RENAME TO was; CREATE TYPE status AS ENUM ('draft', 'live');
      ALTER TABLE post ALTER status TYPE status USING status::text::status, ALTER owner TYPE uuid USING owner::uuid; DROP TYPE was`);
    for (const where of filters) expect(await idsWhere(where)).toEqual([1]);
  });

  it('may hold values that no scalar has a form for', async () => {
    @Entity('odd')
    @ObjectType()
    class Odd {
      @PrimaryColumn('int') @Field() id: number;
      @Column('timestamptz') @Field() at: Date;
      @Column('date') @Field() day: string;
      @Column('time') @Field() time: string;
      @Column('numeric') @Field() amount: string;
      @Column('float8') @Field() ratio: number;
    }
    const { api } = await open(
      Odd,
      `CREATE TABLE odd (id int PRIMARY KEY, at timestamptz, day date, time time, amount numeric, ratio float8);
       INSERT INTO odd VALUES (1, '-infinity', '-infinity', '00:00', '-Infinity', '-Infinity'),
         (2, '0044-03-15 00:00Z BC', '0044-03-15 BC', '01:00', -1, -1), (3, '2030-06-01Z', '2030-06-01', '02:00', 1, 1),
         (4, '12000-01-01Z', '12000-01-01', '03:00', 'Infinity', 2), (5, 'infinity', 'infinity', '24:00', 'NaN', 'NaN')`,
    );
    const { rows } = await api.data('{ rows { at day time amount ratio } }');
    const days = ['-infinity', '-000043-03-15', '2030-06-01', '+012000-01-01', 'infinity'];
    expect(pluck(rows, 'day')).toEqual(days);
    expect(pluck(rows, 'at')).toEqual(days.map((day) => (day.endsWith('y') ? day : `${day}T00:00:00.000Z`)));
    expect(pluck(rows, 'amount')).toEqual(['-Infinity', '-1', '1', 'Infinity', 'NaN']);
    expect(pluck(rows, 'ratio')).toEqual([-Number.MAX_VALUE, -1, 1, 2, Number.MAX_VALUE]);
    for (const name of Object.keys(rows[0])) {
      expect(await walk(api, 'page', `orderBy: { ${name}: ASC }`)).toEqual([1, 2, 3, 4, 5]);
      const isDated = name === 'at' || name === 'day';
      const { page } = await api.data(
        `{ page { aggregate { max { v: ${name} } avg { ratio amount } } groups(by: { ${name}: ${isDated ? 'YEAR' : true} }) { key { v: ${name} } count } } }`,
      );
      expect(page.aggregate.max.v).toBe(rows[4][name]);
      const keys = isDated ? days.with(2, '2030-01-01') : pluck(rows, name);
      expect(page.groups).toEqual(keys.map((v) => ({ key: { v }, count: 1 })));
    }
    expect(await api.error('{ rows(where: { at: { _eq: "infinity" } }) { id } }')).toMatchObject({
      code: 'BAD_USER_INPUT',
    });
  });
});
