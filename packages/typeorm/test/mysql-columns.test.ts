import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Column, type ColumnOptions, Entity, PrimaryColumn } from 'typeorm';
import { Connection, Field, List, NaiveDateTime, ObjectType, Resolver } from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { explainOnMysql } from '../src/dialects/mysql/explain';
import { pluck, walk } from './entity-api';

interface Table {
  readonly column: ColumnOptions;
  readonly type?: unknown;
  /** The column as a migration made it. */
  readonly actual: string;
  /** SQL expressions, in ascending order. The first gets the highest ID. */
  readonly rows: string[];
  readonly mode?: string;
  readonly options?: object;
}

only('mysql')('columns as $name has them', (database) => {
  let dataSource: TestDataSource | undefined;
  afterEach(async () => {
    await dataSource?.close();
    dataSource = undefined;
  });

  async function serve({ column, type, actual, rows, mode, options }: Table) {
    @Entity()
    @ObjectType()
    class Item {
      @PrimaryColumn('int') @Field() id!: number;
      @Column('int') @Field() place!: number;
      @Column(column) @(type ? Field(() => type as never) : Field()) value!: unknown;
    }
    @Resolver()
    class Lists {
      @List(() => Item) items!: Item[];
      @Connection(() => Item) page!: unknown;
    }
    dataSource = await database.open([Item], { timezone: 'Z', poolSize: 1, synchronize: false, ...options });
    await dataSource.query(`SET SESSION sql_mode = 'ALLOW_INVALID_DATES'`);
    await dataSource.query(`CREATE TABLE item (id int PRIMARY KEY, place int, value ${actual} NOT NULL)`);
    await dataSource.query(
      `INSERT INTO item VALUES ${rows.map((row, place) => `(${rows.length - place}, ${place}, ${row})`)}`,
    );
    await dataSource.query(`SET SESSION sql_mode = ${mode === undefined ? 'DEFAULT' : `'${mode}'`}`);
    const api = await buildApi({ dataSource, resolvers: [Lists] });
    const source =
      'query ($where: CqlFilterItemInput) { items(where: $where, orderBy: { place: ASC }) { place value } }';
    return {
      api,
      values: async () => pluck((await api.data(source)).items, 'value'),
      places: async (value: object) => pluck((await api.data(source, { where: { value } })).items, 'place'),
    };
  }

  async function expectWorking(table: Table, shown: unknown[], findable = shown) {
    const { api, values, places } = await serve(table);
    expect(await values()).toEqual(shown);
    for (const value of findable) {
      expect(await places({ _eq: value })).toEqual([shown.indexOf(value)]);
      if (typeof value !== 'boolean')
        expect(await places({ _in: new Array(200).fill(value) })).toEqual([shown.indexOf(value)]);
    }
    expect(await walk(api, 'page', 'orderBy: { value: ASC }')).toEqual(
      shown.map((_, place) => shown.length - place),
    );
  }

  const asBytes = {
    to: (flag: boolean) => Buffer.from([Number(flag)]),
    from: (bytes: Buffer) => bytes[0] === 1,
  };
  const ownCast = (field, next) =>
    /^(TINY|BIT|LONG|VAR_STRING|DOUBLE)$/.test(field.type) && /^c\d/.test(field.name)
      ? `<${next()}>`
      : next();
  const instants = ['2024-03-01T00:00:00.000Z', '2024-03-02T00:00:00.000Z'];

  // prettier-ignore
  it.each<[string, Table, unknown[], unknown[]?]>([
    ['a string over an enum', { column: { type: String }, actual: "enum('b', 'a')", rows: ["'a'", "'b'"] }, ['a', 'b']],
    ['a string over a number', { column: { type: String }, actual: 'bigint', rows: ['9', '9007199254740992', '9007199254740993'] }, ['9', '9007199254740992', '9007199254740993']],
    ['a double over a float', { column: { type: 'double' }, actual: 'float', rows: ['0.1', '0.2'] }, [0.1, 0.2]],
    ['a bigint over an unsigned one', { column: { type: 'bigint' }, actual: 'bigint unsigned', rows: ['1', '18446744073709551615'] }, ['1', '18446744073709551615']],
    ['a number filled with zeros', { column: { type: 'bigint' }, actual: 'bigint(5) zerofill', rows: ['7', '12'] }, ['7', '12']],
    ['a time over a date', { column: { type: Date }, actual: 'date', rows: ["'2024-03-01'", "'2024-03-02'"] }, instants],
    ['a date over a time', { column: { type: 'date' }, actual: 'datetime', rows: ["'2024-03-01 10:00'", "'2024-03-02 09:00'"] }, ['2024-03-01', '2024-03-02']],
    ['a boolean over a bit', { column: { type: Boolean }, actual: 'bit', rows: ['0', '1'] }, [false, true]],
    ['a boolean field over a number', { column: { type: 'tinyint' }, type: Boolean, actual: 'tinyint', rows: ['0', '2'] }, [false, true]],
    ['a bit with a transformer', { column: { type: 'bit', transformer: asBytes }, type: Boolean, actual: 'bit', rows: ['0', '1'] }, [false, true]],
    ['bits', { column: { type: 'bit', precision: 9 }, actual: 'bit(9)', rows: ['2', '256'] }, ['000000010', '100000000']],
    ['text that the SQL mode pads', { column: { type: 'char' }, actual: 'char(3)', rows: ["'a'", "'ab'"], mode: 'PAD_CHAR_TO_FULL_LENGTH' }, ['a', 'ab']],
    ["a typeCast of the application's", { column: { type: 'double' }, actual: 'double', rows: ['0.5', '2'], options: { extra: { typeCast: ownCast } } }, [0.5, 2]],
    ['days that are in no calendar', { column: { type: 'date' }, actual: 'date', rows: ["'0000-00-00'", "'2020-00-00'", "'2020-02-29'", "'2020-02-31'", "'2020-03-01'"] },
      ['0000-00-00', '2020-00-00', '2020-02-29', '2020-02-31', '2020-03-01'], ['2020-02-29']],
    ['times that are in no calendar', { column: { type: Date }, actual: 'datetime', rows: ["'0000-00-00'", "'2020-02-31 01:02:03'", "'2024-03-01'"] },
      ['0000-00-00 00:00:00', '2020-02-31 01:02:03', instants[0]], [instants[0]]],
    ['a zero time with no zone', { column: { type: Date }, type: NaiveDateTime, actual: 'timestamp', rows: ['0', "'2024-03-01'"] },
      ['0000-00-00 00:00:00', '2024-03-01T00:00:00.000'], ['2024-03-01T00:00:00.000']],
    ['durations', { column: { type: 'time' }, actual: 'time', rows: ["'-838:59:59'", "'09:00'", "'100:00'"] }, ['-838:59:59', '09:00:00', '100:00:00'], ['09:00:00']],
  ])('reads, finds and walks %s', (_, ...[table, shown, findable]) => expectWorking(table, shown, findable));

  it("reads, finds and walks addresses, in MariaDB's type for them where there is one", async () => {
    const { options, drop } = await database.create();
    await drop();
    const actual = options.type === 'mariadb' ? 'inet6' : 'varchar(39)';
    await expectWorking({ column: { type: String }, actual, rows: ["'::1'", "'::ffff:1.2.3.4'"] }, [
      '::1',
      '::ffff:1.2.3.4',
    ]);
  });

  it('keeps a zero date out of every other group', async () => {
    const rows = ["'0000-00-00'", "'2023-05-01'", "'2024-03-01'"];
    const { api } = await serve({ column: { type: 'date' }, actual: 'date', rows });
    const { page } = await api.data('{ page { groups(by: { value: YEAR }) { key { value } count } } }');
    expect(page.groups.map(({ key, count }) => [key.value, count])).toEqual([
      ['0000-00-00', 1],
      ['2023-01-01', 1],
      ['2024-01-01', 1],
    ]);
  });

  it('shows a shape as well-known text, and does not compare it', async () => {
    const rows = ["ST_GeomFromText('LINESTRING(0 0,1 1)')"];
    const { values, places } = await serve({ column: { type: 'linestring' }, actual: 'linestring', rows });
    expect(await values()).toEqual(['LINESTRING(0 0,1 1)']);
    await expect(places({ _eq: 'LINESTRING(0 0,1 1)' })).rejects.toThrow('is not defined');
  });

  it('sorts rows that hold more JSON than a sort buffer', async () => {
    const rows = ["JSON_ARRAY(REPEAT('x', 400000))", "'[]'"];
    const { values } = await serve({ column: { type: 'json' }, actual: 'json', rows });
    expect(await values()).toEqual([['x'.repeat(400_000)], []]);
    // TypeORM sends the statements that a subscriber watches.
    dataSource!.subscribers.push({ beforeQuery() {} });
    expect(await values()).toHaveLength(2);
  });

  it('follows a column whose character set changes', async () => {
    const { places } = await serve({ column: { type: String }, actual: 'varchar(9)', rows: ["'?'", "'é'"] });
    expect(await places({ _in: ['é', '日'] })).toEqual([1]);
    await dataSource!.query('ALTER TABLE item MODIFY value varchar(9) CHARACTER SET latin1');
    expect(await places({ _in: ['é', '日'] })).toEqual([1]);
  });

  it('searches a long text with a gap in the pattern', async () => {
    const filler = "REPEAT('lorem ipsum dolor ', 1500)";
    const { places } = await serve({
      column: { type: 'text' },
      actual: 'text',
      rows: [filler, `CONCAT(${filler}, 'zzz')`],
    });
    for (const _regex of ['ipsum.*zzz', '.*lorem.+dolor.*zzz.*', '(lorem|sit).*zzz', '[a-z ]+zzz'])
      expect(await places({ _regex })).toEqual([1]);
    expect(await places({ _iregex: 'IPSUM.*ZZZ' })).toEqual([1]);
  });

  it("refuses text that the connection's character set would change", async () => {
    const options = { charset: 'latin1_swedish_ci' };
    const { places } = await serve({
      column: { type: String },
      actual: 'varchar(9)',
      rows: ["'?'", "'é'"],
      options,
    });
    expect(await places({ _eq: 'é' })).toEqual([1]);
    for (const operator of ['_eq', '_contains'])
      await expect(places({ [operator]: '日' })).rejects.toThrow('BAD_USER_INPUT');
  });

  it("stores only the first pass of an hour that the driver's zone repeats", async () => {
    const env = {
      ...process.env,
      TZ: 'America/New_York',
      WORMWOOD_DATABASES: 'mysql',
      WORMWOOD_TYPEORM: '',
      TSX_TSCONFIG_PATH: `${__dirname}/processes/tsconfig.json`,
    };
    const script = `${__dirname}/processes/repeated-hour.ts`;
    const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', script], { env });
    const found = { _eq: [], _gt: [3], _lte: [0, 1] };
    expect(JSON.parse(stdout)).toEqual({
      created: ['stored', 'stored', 'BAD_USER_INPUT', 'stored'],
      coarse: found,
      fine: found,
    });
  });
});

// No server that the tests start has this format, so this shows only what is sent.
describe('a session whose EXPLAIN is in version 2', () => {
  const statement = { text: 'SELECT 1 FROM `item` t0', parameters: [] };
  const steps = JSON.stringify({
    query: '',
    operation: 'Table scan on t0',
    access_type: 'table',
    estimated_rows: 4000,
  });
  const blocks = JSON.stringify({
    query_block: { table: { table_name: 't0', access_type: 'ALL', rows_examined_per_scan: 4000 } },
  });

  it('is asked for version 1, and left as it was', async () => {
    let version = '2';
    const plan = await explainOnMysql(async ({ text }) => {
      version = /explain_json_format_version = (\d)/.exec(text)?.[1] ?? version;
      return [[version === '1' ? blocks : steps]];
    }, statement);
    expect(plan).toMatchObject({ rows: 4000, sequentialScans: ['item'] });
    expect(version).toBe('2');
  });

  it('gives no price for a plan that cannot be read', async () => {
    await expect(explainOnMysql(async () => [[steps]], statement)).rejects.toThrow('unknown format');
  });
});
