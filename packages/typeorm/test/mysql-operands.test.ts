import fc from 'fast-check';
import { Column, type ColumnOptions, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import {
  Bytes,
  CalendarDate,
  Connection,
  cql,
  DateTime,
  Decimal,
  Field,
  Float,
  Int,
  List,
  memory,
  NaiveDateTime,
  ObjectType,
  relay,
  Resolver,
  Time,
} from 'wormwood';
import { type Api, buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { pluck, walk } from './entity-api';

// A longer or different run: FILTER_RUNS=2000 FILTER_SEED=7.
const seed = Number(process.env.FILTER_SEED ?? 1);
const numRuns = Number(process.env.FILTER_RUNS ?? 80);

interface Sample {
  readonly column: ColumnOptions;
  readonly type: unknown;
  /** What the rows hold, as a client writes it. */
  readonly held: unknown[];
  /** Operands that no row holds, or that the column could not. */
  readonly others?: unknown[];
  /** A value as SQL takes it. */
  readonly stored?: (value: any) => unknown;
}

const wall = (iso: string) => iso.replace('T', ' ').replace('Z', '');
const INT32 = [-2147483648, 2147483647];

// prettier-ignore
const scalars: Record<string, Sample> = {
  tiny: { column: { type: 'tinyint', unsigned: true }, type: Int, held: [0, 1, 128, 255], others: [-1, 256, ...INT32] },
  whole: { column: { type: 'int' }, type: Int, held: [0, -1, ...INT32], others: [1] },
  wide: { column: { type: 'int', unsigned: true }, type: BigInt, held: ['0', '4294967295'], others: ['-1', '4294967296'] },
  year: { column: { type: 'year' }, type: Int, held: [0, 1901, 1970, 2000, 2001, 2155], others: [-1, 1, 70, 1900, 2156, ...INT32] },
  big: { column: { type: 'bigint' }, type: BigInt, held: ['-9223372036854775808', '9007199254740993', '9223372036854775807'], others: ['9007199254740992'] },
  huge: { column: { type: 'bigint', unsigned: true }, type: BigInt, others: ['-1', '18446744073709551613'],
    held: ['0', '9223372036854775807', '9223372036854775808', '18446744073709551614', '18446744073709551615'] },
  exact: { column: { type: 'decimal', precision: 40, scale: 20 }, type: Decimal, others: ['0.000000000000000000015', '9'.repeat(44)],
    held: ['-1.00000000000000000000', '0.00000000000000000001', '0.00000000000000000002', `${'9'.repeat(20)}.${'9'.repeat(20)}`] },
  single: { column: { type: 'float' }, type: Float, held: [0, 0.1, -2.5, 1.2345678, 16777216], others: [0.10000000001, 0.09999999999, 16777217, 1e-60, 1e300] },
  double: { column: { type: 'double' }, type: Float, held: [0, 0.9999999999999999, 1, 7.038531e-26, 9007199254740991, 1e300], others: [0.9999999999999998] },
  rounded: { column: { type: 'double', precision: 7, scale: 2 }, type: Float, held: [-0.01, 0, 1.14, 99999.99], others: [-0.011, 0.001, 1.139, 1e9] },
  flag: { column: { type: 'boolean' }, type: Boolean, held: [false, true, true], stored: (() => { let truths = 0; return (value) => value && [2, 1, -1][truths++ % 3]; })() },
  bit: { column: { type: 'bit' }, type: Boolean, held: [false, true] },
  mask: { column: { type: 'bit', precision: 64 }, type: BigInt, held: ['0', '5', '9223372036854775807'], others: ['4'], stored: BigInt },
  time: { column: { type: 'time', precision: 6 }, type: Time, held: ['00:00:00', '09:30:00.000001', '12:00:00', '23:59:59.999999'], others: ['09:30:00'] },
  second: { column: { type: 'time' }, type: Time, held: ['00:00:00', '12:00:00', '12:00:01'], others: ['12:00:00.6'] },
  day: { column: { type: 'date' }, type: CalendarDate, held: ['0001-01-01', '1969-12-31', '2024-02-29', '9999-12-31'], others: ['2024-03-01'] },
  at: { column: { type: 'datetime', precision: 3 }, type: DateTime, stored: wall, others: ['2024-03-01T00:00:00.000Z'],
    held: ['0001-01-01T00:00:00.000Z', '2024-03-01T00:00:00.001Z', '9999-12-31T23:59:59.999Z'] },
  stamp: { column: { type: 'timestamp' }, type: DateTime, stored: wall, held: ['1970-01-02T00:00:00.000Z', '2024-03-01T00:00:01.000Z', '2038-01-18T00:00:00.000Z'],
    others: ['1900-01-01T00:00:00.000Z', '2024-03-01T00:00:00.600Z', '9999-01-01T00:00:00.000Z'] },
  naive: { column: { type: 'datetime' }, type: NaiveDateTime, stored: wall, held: ['2024-03-10T02:30:00.000', '2024-03-10T02:30:01.000'], others: ['2024-03-10T02:30:00.600'] },
  text: { column: { type: 'varchar', length: 4 }, type: String, held: ['', '0', '00', 'a', 'a ', 'null', '😀'], others: ['nulls', 'A'] },
  bytes: { column: { type: 'varbinary', length: 4 }, type: Bytes, held: ['', 'AA==', 'AAA=', 'YQ==', 'YSA=', '/w=='], others: ['QQ=='], stored: (text) => Buffer.from(text, 'base64') },
};

// prettier-ignore
const documents = [{}, [], 1, 'a', '', true, { a: 1 }, { a: '1' }, { a: null }, { a: [1, 2] }, { a: [{ b: [null] }] }, { a: { b: 2.5 }, c: 'é😀' },
  [null], [1, 'a', false], [[1], [2, [3]]], [{ a: 1 }, { a: [2] }], ['', 'null'], { '': 0, 'a.b': 'x' }, { a: 9007199254740991 }];
// prettier-ignore
const lists: Record<string, Sample> = {
  tags: { column: { type: 'json' }, type: [String], held: [[], ['a'], ['A', 'a '], ['a', 'b'], ['b', 'a', 'a'], ['', 'null', '"\\']], stored: JSON.stringify },
  sizes: { column: { type: 'simple-json' }, type: [Float], held: [[], [1], [1, 2.5], [1e21, -1], [7.038531e-26]], stored: JSON.stringify },
  marks: { column: { type: 'json' }, type: [Boolean], held: [[], [true], [false, true]], stored: JSON.stringify },
  labels: { column: { type: 'simple-array' }, type: [String], held: [[], ['a'], ['A', 'a '], ['a', 'b'], ['b', 'a', 'a']], stored: String },
};
const samples: Record<string, Sample> = {
  ...scalars,
  ...lists,
  json: { column: { type: 'json' }, type: JSON, held: documents, stored: JSON.stringify },
  simple: {
    column: { type: 'simple-json' },
    type: JSON,
    held: [...documents, { a: 7.038531e-26 }],
    stored: JSON.stringify,
  },
  prose: {
    column: { type: 'text' },
    type: String,
    held: fc.sample(fc.string({ unit: fc.constantFrom(...'aab.c\n'), maxLength: 9 }), { seed, numRuns: 20 }),
  },
};

@Entity()
@ObjectType()
class Item {
  @PrimaryColumn('int') @Field(() => Int) id!: number;
  @Column('int', { nullable: true }) parentId!: number | null;
  @ManyToOne(() => Item, { createForeignKeyConstraints: false })
  @Field(() => Item, { nullable: true })
  parent!: Item | null;
}
for (const [name, { column, type }] of Object.entries(samples)) {
  Column({ ...column, nullable: true })(Item.prototype, name);
  Field(() => type as never, { nullable: true })(Item.prototype, name);
}

@Resolver()
class Lists {
  @List(() => Item) items!: Item[];
  @Connection(() => Item) page!: unknown;
}

const rowsOf = (convert: (sample: Sample, value: unknown) => unknown) =>
  Array.from({ length: 21 }, (_, id) => {
    const values = Object.entries(samples).map(([name, sample]) => {
      const value = sample.held[id % (sample.held.length + 1)];
      return [name, value === undefined ? null : convert(sample, value)];
    });
    return { id, parentId: id % 10 === 0 ? null : 21 - id, ...Object.fromEntries(values) };
  });

const pick = <T>(values: readonly T[]) => fc.constantFrom(...values);
const some = <T>(values: readonly T[]) => fc.array(pick(values), { maxLength: 3 });
const under = (names: string[], operand: fc.Arbitrary<unknown>) =>
  fc.tuple(pick(names), operand).map(([name, value]) => ({ [name]: value }));
const COMPARISONS = ['_eq', '_gt', '_gte', '_lt', '_lte'];

only('mysql')('$name answers as memory() does', (database) => {
  let dataSource: TestDataSource;
  let api: Api;
  let model: Api;

  beforeAll(async () => {
    dataSource = await database.open([Item], { timezone: 'Z' });
    const stored = rowsOf((sample, value) => (sample.stored ? sample.stored(value) : value));
    await dataSource.query('INSERT INTO item (??) VALUES ?', [
      Object.keys(stored[0]),
      stored.map(Object.values),
    ]);
    api = await buildApi({ dataSource, resolvers: [Lists] });
    const rows = rowsOf(({ type, stored }, value: any) =>
      type === DateTime ? new Date(value) : type === Bytes ? stored!(value) : value,
    );
    const plugin = memory([
      {
        type: Item,
        rows,
        columns: { parentId: { type: Int, nullable: true } },
        relations: { parent: { one: Item, from: 'parentId' } },
      },
    ]);
    model = await buildApi({ resolvers: [Lists], plugins: [plugin, cql(), relay()] });
  });
  afterAll(() => dataSource.close());

  const expectSame = async (source: string, variables?: Record<string, unknown>) =>
    expect([variables, await api.data(source, variables)]).toEqual([
      variables,
      await model.data(source, variables),
    ]);

  // The server plans a list, a count and a subquery differently.
  const expectSameRows = (where: object) =>
    expectSame(
      `query ($where: CqlFilterItemInput!) {
        items(where: $where) { id }
        page(where: { _not: $where }) { totalCount }
        children: items(where: { parent: $where }) { id }
      }`,
      { where },
    );
  const holdsFor = (filter: fc.Arbitrary<object>) =>
    fc.assert(fc.asyncProperty(filter, expectSameRows), { seed, numRuns });

  it('in what it shows', () => expectSame(`{ items { ${Object.keys(samples).join(' ')} } }`));

  it.each(Object.keys(scalars))('in comparisons of %s', async (name) => {
    const { held, others = [], type } = scalars[name];
    const operators = type === Boolean || type === Bytes ? ['_eq'] : COMPARISONS;
    const source = `query ($where: CqlFilterItemInput) { items(where: $where) { id } }`;
    for (const value of [...held, ...others]) {
      const conditions = operators.map((operator) => ({ [operator]: value }));
      // A long list goes as JSON.
      if (type !== Boolean)
        for (const length of [2, 200]) conditions.push({ _in: new Array(length).fill(value) });
      for (const condition of conditions) await expectSame(source, { where: { [name]: condition } });
    }
  });

  it.each(Object.keys(scalars).filter((name) => name !== 'bytes'))('in a walk by %s', async (name) => {
    const { items } = await model.data(
      `{ items(where: { id: { _lt: 8 } }, orderBy: { ${name}: ASC }) { id } }`,
    );
    expect(await walk(api, 'page', `where: { id: { _lt: 8 } }, orderBy: { ${name}: ASC }`)).toEqual(
      pluck(items),
    );
  });

  it('in groups', async () => {
    for (const name of ['flag', 'bit', 'year', 'huge', 'mask', 'text'])
      await expectSame(`{ page { groups(by: { ${name}: true }) { key { ${name} } count } } }`);
  });

  it('in the JSON operators', () => {
    const operands = [
      ...documents,
      2,
      [1],
      [[3]],
      [[[3]]],
      [{}],
      [[]],
      { a: [] },
      { a: [{ b: [] }] },
      { a: 7.038531e-26 },
    ];
    const atPath = fc
      .tuple(
        pick([['a'], ['a', 'b'], ['c'], [''], ['a.b']]),
        under(COMPARISONS, pick([0, 1, 2.5, '1', 'é😀', 9007199254740991])),
      )
      .map(([path, comparison]) => ({ _path: { path, ...comparison } }));
    const condition = fc.oneof(
      { weight: 4, arbitrary: under(['_eq', '_contains', '_contained_by'], pick(operands)) },
      under(['_has_keys_all', '_has_keys_any'], some(['a', 'c', '', 'a.b', '0'])),
      atPath,
    );
    return holdsFor(under(['json', 'simple'], condition));
  });

  it('in the list operators', () => {
    const conditions = Object.entries(lists).map(([name, { held }]) =>
      under(
        [name],
        fc.oneof(
          under(['_eq', '_includes_all', '_includes_any'], fc.oneof(pick(held), some(held.flat()))),
          under(['_array_length'], under(COMPARISONS, fc.nat(3))),
        ),
      ),
    );
    return holdsFor(fc.oneof(...conditions));
  });

  it('in regular expressions', () => {
    const parts = [
      'a',
      'b',
      'c',
      'ab',
      '\\.',
      '\\n',
      '.',
      '.*',
      '.*',
      '.*',
      '.+',
      '[ab]*',
      '[^c]{2,}',
      'a?',
      'b{2}',
      '(a|bc)',
      '(ab)+',
      '|',
    ];
    const pattern = fc
      .tuple(pick(['', '', '^']), fc.array(pick(parts), { maxLength: 6, size: 'max' }), pick(['', '', '$']))
      .map((pieces) => pieces.flat().join(''));
    return holdsFor(under(['prose'], under(['_regex'], pattern)));
  });
});
