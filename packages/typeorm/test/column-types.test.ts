import { types as pgTypes } from 'pg';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { Authorize, Connection, Crud, Field, List, ObjectType, Resolver } from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { pluck } from './entity-api';

interface Case {
  column: any;
  field?: () => any;
  /** The field's type in the schema. */
  type: string;
  /** As they are shown, in ascending order. */
  values: unknown[];
  /** Which of `_eq`, `_gt`, `orderBy` and `groups` it has. */
  has: string;
  /** Other spellings of the first value. */
  same?: unknown[];
  refused?: unknown[];
}

const ALL = '_eq _gt orderBy groups';
const NO_RANGES = '_eq orderBy groups';
const text = (column, values, refused = ['nope'], same = [], has = '_eq'): Case => ({
  column: typeof column === 'string' ? { type: column } : column,
  type: 'String',
  values,
  refused,
  same,
  has,
});
const list = (column, type, values, refused = [], has = '_eq'): Case => ({
  column: { ...(typeof column === 'string' ? { type: column } : column), array: true },
  type: `[${type}!]`,
  values,
  refused,
  has,
});
const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

const SHARED: Record<string, Case> = {
  bigint: {
    column: { type: 'bigint' },
    type: 'BigInt',
    values: ['-9223372036854775808', '9007199254740992', '9007199254740993'],
    refused: ['9223372036854775808'],
    has: ALL,
  },
  decimal: {
    column: { type: 'decimal', precision: 6, scale: 2 },
    type: 'Decimal',
    values: ['-0.50', '2.00', '10.25'],
    same: ['-.5'],
    refused: ['1.234', '10000'],
    has: ALL,
  },
  longDecimal: {
    column: { type: 'decimal', precision: 18, scale: 0 },
    type: 'Decimal',
    values: ['7', '9007199254740992', '9007199254740993'],
    refused: ['1.5'],
    has: ALL,
  },
  double: {
    column: { type: 'double precision' },
    type: 'Float',
    values: [-1e300, 0.3, 0.1 + 0.2, 1 / 3],
    has: ALL,
  },
  varchar: {
    column: { type: 'varchar', length: 3 },
    type: 'String',
    values: ['', 'a ', 'é😀c'],
    refused: ['abc '],
    has: ALL,
  },
  boolean: { column: { type: 'boolean' }, type: 'Boolean', values: [false, true], has: NO_RANGES },
  date: { column: { type: 'date' }, type: 'Date', values: ['2020-02-29', '2021-03-04'], has: ALL },
  time: { column: { type: 'time' }, type: 'Time', values: ['09:30:00', '09:30:00.5'], has: ALL },
  simpleJson: {
    column: { type: 'simple-json' },
    type: 'JSON',
    values: [{ a: [1, null] }, '123', 123, false, []],
    has: '_eq',
  },
  json: {
    column: { type: 'json' },
    type: 'JSON',
    values: [{ a: 'é' }, '123', 0.1 + 0.2, [[]]],
    refused: [{ n: 2 ** 53 + 2 }],
    has: '_eq',
  },
  jsonb: {
    column: { type: 'jsonb' },
    type: 'JSON',
    values: [{ a: { b: 1e21 } }, '{"a":1}', 0, ['']],
    has: '_eq',
  },
  simpleArray: {
    column: { type: 'simple-array' },
    type: '[String!]',
    values: [[], ['a', '', 'b']],
    refused: [[''], ['a,b']],
    has: '_eq',
  },
};
const bytes = (type): Record<string, Case> => ({
  bytes: {
    column: { type },
    type: 'Bytes',
    values: ['', 'AAE=', 'YQ==', '/w=='],
    refused: ['a'],
    has: NO_RANGES,
  },
  bytesAsText: {
    column: { type },
    field: () => String,
    type: 'String',
    values: ['\\x0001', 'a\\b', '\\xff'],
    has: NO_RANGES,
  },
});

const CASES: Record<string, Record<string, Case>> = {
  sqlite: {
    ...SHARED,
    ...bytes('blob'),
    wideDecimal: {
      column: { type: 'decimal', precision: 30, scale: 4 },
      type: 'Decimal',
      values: ['0.1000', '12345678901.2345'],
      refused: ['1234567890123456.7891'],
      has: ALL,
    },
    datetime: {
      column: { type: 'datetime' },
      type: 'DateTime',
      values: ['2020-01-01T00:00:00.000Z', '2021-01-01T00:00:00.120Z'],
      refused: ['2021-01-01T00:00:00.1234Z'],
      has: ALL,
    },
  },
  postgres: {
    ...SHARED,
    ...bytes('bytea'),
    smallint: {
      column: { type: 'smallint' },
      type: 'Int',
      values: [-32768, 32767],
      refused: [32768],
      has: ALL,
    },
    real: {
      column: { type: 'real' },
      type: 'Float',
      values: [0.1, 1.0000001, 3e38],
      refused: [0.123456789, 1e39],
      has: ALL,
    },
    char: {
      column: { type: 'char', length: 2 },
      type: 'String',
      values: ['a ', 'bc'],
      same: ['a'],
      refused: ['abc'],
      has: ALL,
    },
    uuid: {
      column: { type: 'uuid' },
      type: 'ID',
      values: [UUID, UUID.replace('a', 'b')],
      same: [UUID.toUpperCase()],
      refused: ['nope'],
      has: NO_RANGES,
    },
    enum: {
      column: { type: 'enum', enum: ['z', 'a b'] },
      type: 'SampleEnum',
      values: ['Z', 'A_B'],
      has: NO_RANGES,
    },
    timestamptz: {
      column: { type: 'timestamptz' },
      type: 'DateTime',
      values: ['1850-01-02T03:04:05.678Z', '2021-03-04T00:00:00.000Z'],
      refused: ['2021-01-01T00:00:00.1234567Z'],
      has: ALL,
    },
    timestamp: {
      column: { type: 'timestamp', precision: 0 },
      type: 'DateTime',
      values: ['2020-01-02T03:04:05.000Z', '2021-03-04T00:00:00.000Z'],
      refused: ['2021-01-01T00:00:00.5Z'],
      has: ALL,
    },
    timetz: text('timetz', ['09:30:00+02', '09:30:00.5+00'], ['09:30:00'], ['09:30+02:00'], ALL),
    money: {
      column: { type: 'money' },
      type: 'Decimal',
      values: ['-1234.50', '9.00', '10.00'],
      refused: ['0.001', '1e17'],
      has: ALL,
    },
    moneyAsText: {
      ...text('money', ['-$1,234.50', '$9.00', '$1,000,000.00'], ['nope'], ['-1234.5'], ALL),
      field: () => String,
    },
    interval: text(
      'interval',
      ['PT1H30M', 'PT20H0.000001S', 'P3DT-1H', 'P1Y2M'],
      ['soon', 'PT0.0000001S', 'P0.5M', 'P9999999999D'],
      ['90 minutes', '1.5 hours', '01:30:00'],
      ALL,
    ),
    intervalAsJson: {
      column: { type: 'interval' },
      field: () => JSON,
      type: 'JSON',
      values: [{ hours: 1, minutes: 30 }, { days: -2, milliseconds: 1.5 }, {}],
      refused: [{ eons: 1 }],
      has: '_eq',
    },
    inet: text(
      'inet',
      ['10.0.0.2', '10.0.0.3', '2001:db8::1/64'],
      ['nope', '10.0.0.1/33'],
      ['10.0.0.2/32'],
      ALL,
    ),
    cidr: text('cidr', ['10.0.0.0/8', '2001:db8::/32'], ['10.0.0.1/8', '2001:db8::1/32'], [], ALL),
    macaddr: text('macaddr', ['08:00:2b:01:02:03', 'ff:00:00:00:00:00'], ['08:00'], ['0800.2B01.0203'], ALL),
    macaddr8: text('macaddr8', ['08:00:2b:01:02:03:04:05', 'ff:00:00:00:00:00:00:00'], ['08:00'], [], ALL),
    bit: text({ type: 'bit', length: 3 }, ['010', '100'], ['01', '012'], [], ALL),
    varbit: text({ type: 'varbit', length: 3 }, ['', '01', '1'], ['0101'], [], ALL),
    int4range: text(
      'int4range',
      ['[1,6)', 'empty', '(,3)'],
      ['[2,1]', '[1,2147483648)', '[1.5,2]'],
      ['[1,5]'],
    ),
    int8range: text('int8range', ['[1,9007199254740993)', '[1,9007199254740992)']),
    numrange: text('numrange', ['(1.5,2]', '[1,)']),
    daterange: text('daterange', ['[2021-01-02,2021-03-04)', '[2021-01-02,infinity)'], ['[2021-02-30,)']),
    tsrange: text('tsrange', ['["2021-01-02 03:04:05.5",)', 'empty']),
    tstzrange: text(
      'tstzrange',
      ['["2021-01-02 03:04:05+00",infinity]', '(,)'],
      ['[2021-01-02 03:04:05,)'],
      ['[2021-01-02T04:04:05+01:00,infinity]'],
    ),
    int4multirange: text('int4multirange', ['{[1,3),[5,7)}', '{}'], ['{[1,3)', '[1,3)']),
    int8multirange: text('int8multirange', ['{[1,3)}', '{}']),
    nummultirange: text('nummultirange', ['{[1.5,3)}', '{}']),
    datemultirange: text('datemultirange', ['{[2021-01-02,2021-03-04),[2022-01-01,)}', '{}']),
    tsmultirange: text('tsmultirange', ['{["2021-01-02 03:04:05",)}', '{}']),
    tstzmultirange: text('tstzmultirange', ['{["2021-01-02 03:04:05+00",)}', '{}']),
    point: {
      column: { type: 'point' },
      type: 'JSON',
      values: [
        { x: 0.1 + 0.2, y: -1e-7 },
        { x: 0.3, y: -1e-7 },
      ],
      refused: [{ x: 1 }],
      has: '_eq',
    },
    pointAsText: { ...text('point', ['(1,1e+20)', '(0.5,2)']), field: () => String },
    circle: {
      column: { type: 'circle' },
      type: 'JSON',
      values: [
        { x: 0, y: 0, radius: 1 },
        { x: 5, y: 0, radius: 1 },
      ],
      refused: [{ x: 0, y: 0, radius: -1 }],
      has: '_eq',
    },
    line: text('line', ['{1,-1,0}', '{2,1,0.30000000000000004}'], ['{0,0,1}']),
    lseg: text('lseg', ['[(0,0),(1,1)]', '[(1,1),(0,0)]']),
    box: text('box', ['(1,1),(0,0)', '(2,2),(1,1)'], ['(1,1)'], ['((0,1),(1,0))']),
    path: text('path', ['[(0,0),(1,1)]', '((0,0),(1,1))']),
    polygon: text('polygon', ['((0,0),(1,1),(1,0))', '((0,0),(2,2),(1,0))']),
    hstore: text('hstore', ['"b"=>"\\"", "aa"=>NULL', ''], ['a=>', 'a=>1, a=>2'], ['aa=>NULL, b=>"\\""']),
    hstoreAsObject: {
      column: { type: 'hstore', hstoreType: 'object' },
      type: 'JSON',
      values: [{ a: 'x"\\', b: null }, {}],
      refused: [{ a: 1 }],
      has: '_eq',
    },
    ltree: text('ltree', ['a.b_1', ''], ['a..b', 'a b']),
    cube: {
      column: { type: 'cube' },
      type: 'JSON',
      values: [[1, -2.5], [1e20]],
      refused: [['a']],
      has: '_eq',
    },
    cubeAsText: { ...text('cube', ['(0, 0),(1, 2)', '(1, 2)'], ['(1),(1, 2)']), field: () => String },
    citext: { column: { type: 'citext' }, type: 'String', values: ['A', 'B'], has: ALL },
    xml: text('xml', ['<a>1</a>', 'b'], ['<a>']),
    tsvector: text('tsvector', ["'a':1 'b':2", "'c'"], ["'a"]),
    tsquery: text('tsquery', ["'a' & 'b'", "'c'"], ['a & & b']),
    jsonpath: text('jsonpath', ['$."a"', '$[0]'], ['$..[']),
    texts: list('text', 'String', [['a,b', '"', '', 'NULL', '{\\}'], []]),
    chars: list({ type: 'char', length: 2 }, 'String', [['a ', 'bc'], []], [['abc']]),
    flags: list('boolean', 'Boolean', [[true, false], [false]]),
    bigints: list('bigint', 'BigInt', [['9007199254740993'], ['9007199254740992']]),
    decimals: list(
      { type: 'numeric', precision: 6, scale: 2 },
      'Decimal',
      [['1.50', '2.00'], []],
      [['1.001']],
    ),
    doubles: list('float8', 'Float', [[0.1 + 0.2], [0.3]]),
    enums: list({ type: 'enum', enum: ['a b', 'c,d'] }, 'SampleEnums', [['C_D', 'A_B'], []]),
    dates: list('date', 'Date', [['2021-03-04', '2020-01-02'], []]),
    times: list('time', 'Time', [['09:00:00'], []]),
    instants: list('timestamptz', 'DateTime', [['2021-03-04T10:00:00.120Z'], []]),
    documents: list('jsonb', 'JSON', [[{ a: 1 }, [1, 2], 'x'], []], [], ''),
    blobs: list('bytea', 'Bytes', [['AAE=', ''], []]),
    moneys: list('money', 'Decimal', [['1234.50'], []]),
    intervals: list('interval', 'String', [['PT1H', 'P1D'], []], [['soon']], ''),
    addresses: list('inet', 'String', [['10.0.0.1'], []], [['nope']], ''),
    boxes: list('box', 'String', [['(1,1),(0,0)', '(2,2),(1,1)'], []], [], ''),
    matrix: {
      ...list(
        'timestamptz',
        '[DateTime!]',
        [[['2021-03-04T10:00:00.000Z'], ['2022-03-04T10:00:00.000Z']], []],
        [[[], []]],
        null,
      ),
      field: () => [[Date]],
    },
  },
};

/** One entity with a column for each case. */
function sampleOf(cases: Record<string, Case>) {
  @Entity('sample')
  @ObjectType()
  @Crud()
  @Authorize({ create: () => true, update: () => true, delete: () => true })
  class Sample {
    @PrimaryColumn('int') @Field() id: number;
  }
  for (const [name, { column, field }] of Object.entries(cases)) {
    Column({ ...column, nullable: true })(Sample.prototype, name);
    (field ? Field(field) : Field())(Sample.prototype, name);
  }
  @Resolver()
  class Samples {
    @List(() => Sample) samples;
    @Connection(() => Sample) page;
  }
  return { Sample, Samples };
}

// PgBouncer refuses them.
const ODD_SETTINGS = process.env.WORMWOOD_SERVERS?.includes('pgbouncer')
  ? undefined
  : '-c DateStyle=SQL,DMY -c IntervalStyle=sql_standard -c extra_float_digits=-3 -c bytea_output=escape -c TimeZone=Asia/Kathmandu';
// Every type but text arrives as something else.
const ODD_PARSERS = {
  getTypeParser: (oid) =>
    [16, 19, 25, 1009, 1043].includes(oid) || oid === 1042 || oid > 10_000
      ? pgTypes.getTypeParser(oid)
      : [20, 21, 23].includes(oid)
        ? BigInt
        : parseFloat,
};

only('postgres', 'sqlite')('column types on $name', (database) => {
  const cases = { ...CASES[database.name] };
  // Only TypeORM 1 has it on SQLite.
  if (database.name === 'sqlite' && process.env.WORMWOOD_TYPEORM === '0.3') delete cases.jsonb;
  const { Sample, Samples } = sampleOf(cases);
  const rowCount = Math.max(...Object.values(cases).map(({ values }) => values.length));
  const rows = Array.from({ length: rowCount }, (_, id) => ({
    id,
    ...Object.fromEntries(Object.entries(cases).map(([name, { values }]) => [name, values[id] ?? null])),
  }));
  const fields = Object.keys(rows[0]).join(' ');
  const setups = [
    { name: 'as it comes', extra: undefined },
    ...(database.name === 'postgres'
      ? [
          {
            name: 'with other settings and type parsers',
            extra: { options: ODD_SETTINGS, types: ODD_PARSERS },
          },
        ]
      : []),
  ];
  let made: TestDataSource;
  beforeAll(async () => {
    made = await database.open([Sample]);
  });
  afterAll(() => made.close());

  describe.each(setups)('$name', ({ extra }) => {
    let dataSource: DataSource;
    let api: Api;
    const create = (input) =>
      api.reply('mutation($input: CreateSampleInput!) { createSample(input: $input) { sample { id } } }', {
        input,
      });
    const idsWhere = async (where) =>
      pluck(
        (await api.data('query($where: CqlFilterSampleInput) { samples(where: $where) { id } }', { where }))
          .samples,
      );
    const inputFields = (type: string) => (api.schema.getType(type) as any)?.getFields() ?? {};

    beforeAll(async () => {
      await made.query('DELETE FROM sample');
      dataSource = extra
        ? await new DataSource({ ...made.options, synchronize: false, extra } as never).initialize()
        : made;
      api = await buildApi({ dataSource, resolvers: [Samples] });
      for (const row of rows) expect([(await create(row)).errors, api.logged]).toEqual([undefined, []]);
    });
    afterAll(() => (extra ? dataSource.destroy() : undefined));

    it('reads back what was written, and keeps it through an update of every column', async () => {
      expect((await api.data(`{ samples { ${fields} } }`)).samples).toEqual(rows);
      const update = `mutation($input: UpdateSampleInput!) { updateSample(input: $input) { sample { ${fields} } } }`;
      for (const { id, ...patch } of [{ ...rows[1], id: 0 }, rows[0]])
        expect((await api.data(update, { input: { id, patch } })).updateSample.sample).toEqual({
          id,
          ...patch,
        });
    });

    it.each(Object.entries(cases))(
      '%s',
      async (name, { type, field, values, has, same = [], refused = [] }) => {
        const ids = values.map((_, id) => id);
        const operators = inputFields('CqlFilterSampleInput')[name]?.type.getFields() ?? {};
        const offered = {
          _eq: operators._eq,
          _gt: operators._gt,
          orderBy: inputFields('CqlOrderSampleInput')[name],
          groups: inputFields('SampleGroupByInput')[name],
        };
        expect(String(inputFields('Sample')[name].type)).toBe(type);
        if (has === null) delete offered._eq;
        else
          expect(
            Object.keys(offered)
              .filter((key) => offered[key])
              .join(' '),
          ).toBe(has);

        if (offered._eq) {
          for (const id of ids) expect(await idsWhere({ [name]: { _eq: values[id] } })).toEqual([id]);
          for (const value of same) expect(await idsWhere({ [name]: { _eq: value } })).toEqual([0]);
        }
        if (operators._in) expect(await idsWhere({ [name]: { _in: values.slice(1) } })).toEqual(ids.slice(1));
        if (offered._gt) expect(await idsWhere({ [name]: { _gt: values[0] } })).toEqual(ids.slice(1));
        if (offered.orderBy) {
          const query = `query($after: String) { page(first: 1, after: $after, orderBy: { ${name}: DESC_NULLS_LAST }) { nodes { id } pageInfo { endCursor } } }`;
          let after: string;
          for (const id of ids.toReversed()) {
            const { page } = await api.data(query, { after });
            expect(pluck(page.nodes)).toEqual([id]);
            after = page.pageInfo.endCursor;
          }
        }
        if (offered.groups) {
          const isDated = type.startsWith('Date');
          const { page } = await api.data(
            `{ page(where: { ${name}: { _is_null: false } }) { groups(by: { ${name}: ${isDated ? 'YEAR' : true} }) { key { ${name} } count } } }`,
          );
          const keys = values.map((value) => (isDated ? `${String(value).slice(0, 4)}-01-01` : value));
          // Groups come in the order of what is shown.
          if (field?.() === String) keys.sort();
          expect(page.groups).toEqual(keys.map((key) => ({ key: { [name]: key }, count: 1 })));
        }
        for (const value of refused) {
          const { errors } = await create({ id: 99, [name]: value });
          expect([value, errors?.[0].extensions?.code]).toEqual([value, 'BAD_USER_INPUT']);
        }
      },
    );

    it('adds up decimals, floats and money', async () => {
      const money = cases.money ? 'money' : 'decimal';
      const { page } = await api.data(
        `{ page(where: { id: { _gt: 0 } }) { aggregate { sum { double m: ${money} } avg { m: ${money} } max { double m: ${money} } } } }`,
      );
      const [low, high] = cases[money].values.slice(1) as string[];
      expect(page.aggregate).toEqual({
        sum: { double: expect.closeTo(0.3 + (0.1 + 0.2) + 1 / 3, 15), m: (+low + +high).toFixed(2) },
        avg: { m: (+low + +high) / 2 },
        max: { double: 1 / 3, m: high },
      });
    });
  });
});
