import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Authorize, Connection, Crud, Field, List, ObjectType, Resolver } from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { pluck, walk } from './entity-api';

const ALL = 'postgres mysql sqlite';
const [LOW, HIGH] = ['0a000000-0000-1000-8000-00000000000b', 'B0000000-0000-1000-8000-00000000000A'];
const LONG = ['10', '9007199254740992', '9007199254740993'];
const quoted = (...texts: string[]) => texts.map((text) => `'${text}'`);
const at = (...times: string[]) => times.map((time) => `2020-01-01T${time}:00.000Z`);
const DECIMAL = { type: 'decimal', precision: 10, scale: 2 };

// Databases, declared type, real type, stored values in ascending order, and how they are shown.
const SERVED: [string, any, string, unknown[], unknown[]][] = [
  [ALL, 'int', 'varchar(10)', quoted('-1', '007', '9', '10'), [-1, 7, 9, 10]],
  [ALL, 'bigint', 'varchar(30)', quoted(...LONG), LONG],
  [ALL, 'varchar', 'bigint', LONG, LONG],
  [ALL, 'boolean', 'char(1)', quoted('0', '1'), [false, true]],
  ['postgres mysql', DECIMAL, 'varchar(20)', quoted('1.5', '9.99', '10.00'), ['1.50', '9.99', '10.00']],
  ['postgres', 'int', 'boolean', [false, true], [0, 1]],
  ['postgres', 'int', 'oid', [9, 10], [9, 10]],
  ['postgres', 'timestamp', 'text', quoted('2020-01-01T12:30+05', '2020-01-01 09:00Z'), at('07:30', '09:00')],
  ['mysql', 'int', "enum('3','1','2')", quoted('1', '2', '3'), [1, 2, 3]],
  ['mysql', 'boolean', "enum('1','0')", quoted('0', '1'), [false, true]],
  ['mysql', 'boolean', 'bit(1)', [0, 1], [false, true]],
  ['mysql', 'int', 'bit(8)', [1, 20], [1, 20]],
  ['mysql', 'varchar', 'date', quoted('2020-01-01', '2020-02-01'), ['2020-01-01', '2020-02-01']],
  ['mysql', 'varchar', 'datetime', quoted('2020-01-01 10:00:00'), ['2020-01-01 10:00:00']],
  ['mysql', 'varchar', 'varbinary(9)', quoted('B', 'a'), ['B', 'a']],
  ['mysql', 'varchar', 'json', quoted('"x"', '{"a": 1}'), ['"x"', '{"a": 1}']],
  [
    'sqlite',
    'datetime',
    'datetime',
    [
      "'2020-01-01'",
      ...quoted('2020-01-01T12:30:00+05:00', '2020-01-01T10:00:00.000Z', '2020-01-01 11:00:00'),
      1577880000000,
    ],
    at('00:00', '07:30', '10:00', '11:00', '12:00'),
  ],
  ['sqlite', 'date', 'datetime', quoted('2020-01-01 10:00:00', '2020-01-02'), ['2020-01-01', '2020-01-02']],
  ['sqlite', 'time', 'text', quoted('09:30', '10:00:00'), ['09:30:00', '10:00:00']],
  ['sqlite', DECIMAL, 'decimal(12,4)', [1.1234, 9.99], ['1.12', '9.99']],
];

// Databases, declared type, real type, a stored value, and an operand.
const REFUSED: [string, any, string, string, unknown][] = [
  ['postgres', 'simple-array', 'text[]', "'{a}'", ['a']],
  ['postgres', { type: 'text', array: true }, 'jsonb', `'["a"]'`, ['a']],
  ['postgres', 'varchar', 'bytea', "'a'", 'a'],
  ['postgres mysql', 'simple-array', 'json', `'["a"]'`, ['a']],
  ['mysql', 'boolean', "enum('N','Y')", "'N'", true],
  ['mysql', 'time', 'varchar(9)', "'09:30'", '09:30:00'],
  ['sqlite', DECIMAL, 'text', "'1.5'", '1.50'],
];

only(
  'postgres',
  'mysql',
  'sqlite',
)('a column of another type than is declared, on $name', (database) => {
  const here = <Case extends [string, ...unknown[]]>(cases: Case[]) =>
    cases.filter(([names]) => names.includes(database.name));
  let dataSource: TestDataSource;
  afterEach(async () => {
    jest.restoreAllMocks();
    await dataSource.close();
  });

  async function serve(
    declared,
    real: string,
    stored: unknown[],
    { name = 'v', setUp = '', ...options }: any = {},
  ) {
    const anyone = () => true;
    @Entity('item')
    @ObjectType()
    @Crud()
    @Authorize({
      rows: (context: any) => context?.rule ?? true,
      create: anyone,
      update: anyone,
      delete: anyone,
    })
    class Item {
      @PrimaryColumn('int') @Field() id: number;
      @Column(declared) @Field({ name }) v: unknown;
    }
    @Resolver()
    class Lists {
      @List(() => Item) items;
      @Connection(() => Item) page;
    }
    dataSource = await database.open([Item], { synchronize: false, ...options });
    await dataSource.query(`CREATE TABLE item (id int PRIMARY KEY, v ${real} NOT NULL)`);
    await dataSource.query(`INSERT INTO item VALUES ${stored.map((value, id) => `(${id}, ${value})`)}`);
    if (setUp) await dataSource.query(setUp);
    const api = await buildApi({ dataSource, resolvers: [Lists] });
    const ids = async (v: object) =>
      pluck(
        (await api.data('query($w: CqlFilterItemInput) { items(where: $w) { id } }', { w: { v } })).items,
      );
    return { api, ids };
  }
  const create = (value: unknown) =>
    `mutation { createItem(input: { id: 99, v: ${JSON.stringify(value)} }) { item { v } } }`;

  it.each(here(SERVED))('%#: works on %s as %j over %s', async (_, declared, real, stored, shown) => {
    const { api, ids } = await serve(declared, real, stored);
    expect(pluck((await api.data('{ items { v } }')).items, 'v')).toEqual(shown);
    for (const [id, value] of shown.entries()) {
      expect(await ids({ _eq: value })).toEqual([id]);
      if (declared !== 'boolean') expect(await ids({ _in: [value] })).toEqual([id]);
    }
    expect(await walk(api, 'page', 'orderBy: { v: ASC }')).toEqual([...shown.keys()]);
    if (declared !== 'boolean' && declared !== 'varchar') {
      expect(await ids({ _gt: shown[0] })).toEqual([...shown.keys()].slice(1));
      const { page } = await api.data('{ page { aggregate { min { v } max { v } } } }');
      expect(page.aggregate).toEqual({ min: { v: shown[0] }, max: { v: shown.at(-1) } });
    }
    expect((await api.data(create(shown.at(-1)))).createItem.item.v).toEqual(shown.at(-1));
  });

  it.each(here(REFUSED))(
    '%#: is warned of and refused on %s as %j over %s',
    async (_, declared, real, stored, operand) => {
      const { api } = await serve(declared, real, [stored]);
      expect(pluck(api.logged, 'message')).toEqual([
        expect.stringMatching(/^Item\.v: .*"v" of "item".*@Column/),
      ]);
      for (const source of [
        `{ items(where: { v: { _eq: ${JSON.stringify(operand)} } }) { id } }`,
        create(operand),
      ])
        expect(await api.error(source)).toMatchObject({ code: 'BAD_USER_INPUT' });
      for (const rule of [{ v: { _eq: operand } }, { _not: { v: { _eq: operand } } }])
        expect(await api.data('{ items { id } }', {}, { rule })).toEqual({ items: [] });
      expect(await api.data('{ items { id } }')).toEqual({ items: [{ id: 0 }] });
    },
  );

  it('warns of numbers in text, and takes no other text for 0', async () => {
    const { api } = await serve('int', 'varchar(9)', quoted('none'));
    expect(pluck(api.logged, 'message')).toEqual([expect.stringMatching(/^Item\.v: .*no index/)]);
    expect((await api.reply('{ items(where: { v: { _eq: 0 } }) { id } }')).data?.items ?? []).toEqual([]);
    expect(await api.error('{ items { v } }')).toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
  });

  it('finds a UUID that is stored in upper case', async () => {
    const { api, ids } = await serve('uuid', 'char(36)', quoted(LOW, HIGH));
    expect(await ids({ _eq: HIGH.toLowerCase() })).toEqual([1]);
    expect(await ids({ _neq: HIGH })).toEqual([0]);
    expect(await walk(api, 'page', 'orderBy: { v: ASC }')).toEqual([0, 1]);
  });

  it('follows a migration that fails no statement', async () => {
    const { api } = await serve('int', 'int', [9, 10]);
    await dataSource.query('DROP TABLE item');
    await dataSource.query('CREATE TABLE item (id int PRIMARY KEY, v varchar(9) NOT NULL)');
    await dataSource.query("INSERT INTO item VALUES (0, '9'), (1, '10')");
    const now = performance.now.bind(performance);
    jest.spyOn(performance, 'now').mockImplementation(() => now() + 180_000);
    expect(pluck((await api.data('{ items(orderBy: { v: ASC }) { v } }')).items, 'v')).toEqual([9, 10]);
  });

  if (database.name === 'postgres') {
    it('refuses binary results at build', async () => {
      await expect(serve('int', 'int', [1], { extra: { binary: true } })).rejects.toThrow(
        'Remove `binary: true`',
      );
    });
  }

  if (database.name === 'mysql') {
    it.each(['autocommit', 'sql_select_limit'])('refuses %s = 0 at build', async (setting) => {
      const options = { poolSize: 1, setUp: `SET ${setting} = 0` };
      await expect(serve('int', 'int', [1], options)).rejects.toThrow(`SET ${setting} = 1`);
    });
  }

  if (database.name === 'sqlite') {
    it('reads numbers under defaultSafeIntegers', async () => {
      const { api } = await serve('int', 'int', [7], {
        prepareDatabase: (db) => db.defaultSafeIntegers(true),
      });
      expect((await api.data(create(8))).createItem.item).toEqual({ v: 8 });
      expect(await walk(api, 'page', 'orderBy: { v: DESC }')).toEqual([99, 0]);
    });

    it('warns of a field that a create cannot set', async () => {
      const { api } = await serve('int', 'int', [1], { name: 'clientMutationId' });
      expect(pluck(api.logged, 'message')).toEqual([
        expect.stringMatching(/^Item\.clientMutationId: .*createItem/),
      ]);
    });

    it('says why an enum has no type', async () => {
      const built = serve({ type: 'simple-enum', enum: ['A+', 'A-'] }, 'text', ["'A+'"]);
      await expect(built).rejects.toThrow(
        'Item.v: The values of its enum do not give distinct GraphQL names',
      );
    });
  }
});
