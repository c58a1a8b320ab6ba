import { Column, type ColumnOptions, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import {
  Authorize,
  Crud,
  Field,
  Float,
  Implements,
  Int,
  List,
  NaiveDateTime,
  Node,
  ObjectType,
  Resolver,
} from 'wormwood';
import { type Api, buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { pluck } from './entity-api';

const nested = (depth: number): unknown => (depth === 0 ? 1 : [nested(depth - 1)]);
const base64 = (length: number) => Buffer.alloc(length, 0xff).toString('base64');
const FRAGILE = [0.9999999999999999, 7.038531e-26, 989.9999999999999, -93.06999999999999];

// prettier-ignore
const columns: Record<string, { column: ColumnOptions; type?: unknown; kept: unknown[]; refused: unknown[] }> = {
  tiny: { column: { type: 'tinyint', unsigned: true }, kept: [0, 255], refused: [-1, 256] },
  huge: { column: { type: 'bigint', unsigned: true }, kept: ['18446744073709551615', '0'], refused: ['-1'] },
  year: { column: { type: 'year' }, kept: [0, 1901, 2155], refused: [1, 99, 1900, 2156] },
  price: { column: { type: 'decimal', precision: 30, scale: 10, unsigned: true }, kept: ['12345678901234567890.0123456789'], refused: ['-1', '1'.repeat(21)] },
  single: { column: { type: 'float' }, kept: [0.1, 16777216, -1e-30], refused: [1.23456789, 16777217, 1e39, 1e-50] },
  double: { column: { type: 'double' }, kept: [...FRAGILE, 5, 1e300], refused: [] },
  rounded: { column: { type: 'double', precision: 5, scale: 2 }, kept: [-0.01, 999.99], refused: [0.001, 1000] },
  flag: { column: { type: 'bit' }, kept: [true, false], refused: [] },
  mask: { column: { type: 'bit', precision: 10 }, kept: ['1000000001', '0000000000'], refused: ['11111111111', '2'] },
  bits: { column: { type: 'bit', precision: 3 }, type: Int, kept: [0, 7], refused: [8, -1] },
  second: { column: { type: 'datetime' }, kept: ['0001-01-01T00:00:00.000Z', '9999-12-31T00:00:00.000Z'], refused: ['2024-03-01T00:00:00.600Z', '9999-12-31T23:59:59.000Z'] },
  stamp: { column: { type: 'timestamp', precision: 3 }, kept: ['1970-01-02T00:00:00.001Z', '2038-01-18T00:00:00.000Z'], refused: ['1969-12-30T00:00:00.000Z', '2200-01-01T00:00:00.000Z'] },
  naive: { column: { type: 'datetime', precision: 6 }, type: NaiveDateTime, kept: ['2024-03-10T02:30:00.000001'], refused: [] },
  day: { column: { type: 'date' }, kept: ['0001-01-01', '9999-12-31'], refused: [] },
  time: { column: { type: 'time', precision: 2 }, kept: ['23:59:59.99', '12:00:00.01'], refused: ['23:59:59.999'] },
  code: { column: { type: 'char', length: 3 }, kept: ['', ' a', '😀😀😀'], refused: ['a ', 'abcd'] },
  name: { column: { type: 'varchar' }, kept: ['a ', 'é'.repeat(255), '\\\'"?'], refused: ['a'.repeat(256)] },
  latin: { column: { type: 'tinytext', charset: 'latin1' }, kept: ['é€?', 'é'.repeat(255)], refused: ['日本', 'a'.repeat(256)] },
  basic: { column: { type: 'varchar', charset: 'utf8mb3' }, kept: ['日本'], refused: ['😀'] },
  short: { column: { type: 'tinytext' }, kept: ['日'.repeat(85)], refused: ['日'.repeat(86)] },
  long: { column: { type: 'mediumtext' }, kept: ['😀'.repeat(30_000), '1'], refused: [] },
  fixed: { column: { type: 'binary', length: 3 }, kept: ['AAAA', base64(3)], refused: [base64(2), base64(4)] },
  blob: { column: { type: 'tinyblob' }, kept: ['', base64(255)], refused: [base64(256)] },
  level: { column: { type: 'enum', enum: [3, 2, 1] }, kept: ['_1', '_3'], refused: [] },
  colours: { column: { type: 'set', enum: ['red', 'blue'] }, kept: [[], ['RED', 'BLUE']], refused: [['BLUE', 'RED'], ['RED', 'RED']] },
  labels: { column: { type: 'simple-array' }, kept: [[], ['a ', '😀']], refused: [['a,b'], ['a'.repeat(40_000), 'b'.repeat(40_000)]] },
  json: { column: { type: 'json' }, refused: [nested(101)],
    kept: ['a', '"a"', '1', '', 1, false, [], {}, nested(31), FRAGILE[0], { 'é"': FRAGILE, b: [null, { c: 'x' }], d: true }] },
  vector: { column: { type: 'json' }, type: [Float], kept: [FRAGILE, []], refused: [] },
  simple: { column: { type: 'simple-json', charset: 'latin1' }, kept: [{ a: '日本😀' }, FRAGILE], refused: ['a'.repeat(70_000)] },
  place: { column: { type: 'point' }, kept: [{ lat: 48.85, lng: 2.35 }, { lat: 1e-7, lng: -180 }], refused: [] },
  earth: { column: { type: 'point', srid: 4326 }, kept: [{ lat: -17, lng: 179.5 }], refused: [] },
  area: { column: { type: 'polygon' }, kept: ['POLYGON((0 0,1 0,1 1,0 0))'], refused: ['POLYGON((0 0,1 0,1 1,0 1))', 'POINT(1 2)', 'nowhere'] },
  shape: { column: { type: 'geometry' }, kept: ['GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1.5 -1))'], refused: ['LINESTRING(0 0)', 'POINT(1 2) x'] },
};

const anyone = { create: () => true, update: () => true, delete: () => true };

@Entity()
@ObjectType()
@Crud()
@Authorize(anyone)
class Item {
  @PrimaryGeneratedColumn() @Field() id!: number;
}
for (const [name, { column, type }] of Object.entries(columns)) {
  Column({ ...column, nullable: true })(Item.prototype, name);
  (type ? Field(() => type as never, { nullable: true }) : Field())(Item.prototype, name);
}

@Entity()
@ObjectType()
@Implements(Node)
@Crud()
@Authorize(anyone)
class Reading {
  @PrimaryColumn('bigint', { unsigned: true }) @Field() sensor!: string;
  @PrimaryColumn('varbinary', { length: 2 }) @Field() tag!: Buffer;
  @PrimaryColumn('datetime', { precision: 6 }) @Field() at!: Date;
  @PrimaryColumn('datetime', { precision: 6 }) @Field(() => NaiveDateTime) wall!: Date;
  @Column('int') @Field() level!: number;
}

@Resolver()
class Lists {
  @List(() => Item) items!: Item[];
  @List(() => Reading) readings!: Reading[];
}

only('mysql')('what $name can store', (database) => {
  let dataSource: TestDataSource;
  let api: Api;

  beforeAll(async () => {
    dataSource = await database.open([Item, Reading], { timezone: '+05:30', poolSize: 1 });
    // Outside strict mode the server cuts, rounds and replaces what does not fit, and only warns.
    await dataSource.query(`SET SESSION sql_mode = ''`);
    api = await buildApi({ dataSource, resolvers: [Lists] });
  });
  afterAll(() => dataSource.close());

  describe.each(Object.entries(columns))('in %s', (name, { kept, refused }) => {
    const create = `mutation ($input: CreateItemInput!) { createItem(input: $input) { item { id ${name} } } }`;

    it('reads back what it accepts', async () => {
      const update = `mutation ($input: UpdateItemInput!) { updateItem(input: $input) { item { ${name} } } }`;
      for (const [index, value] of kept.entries()) {
        const { item } = (await api.data(create, { input: { [name]: value } })).createItem;
        expect(item[name]).toEqual(value);
        const patch = { [name]: kept[(index + 1) % kept.length] };
        expect((await api.data(update, { input: { id: item.id, patch } })).updateItem.item).toEqual(patch);
      }
    });

    if (refused.length > 0) {
      it('refuses the rest', async () => {
        for (const value of refused) {
          const { code, inputPath } = await api.error(create, { input: { [name]: value } });
          expect([code, inputPath]).toEqual(['BAD_USER_INPUT', ['input', name]]);
        }
      });
    }
  });

  it('writes many rows in a statement as it writes one', async () => {
    const names = Object.keys(columns).join(' ');
    const rowAt = (index: number) =>
      Object.fromEntries(
        Object.entries(columns).map(([name, { kept }]) => [name, kept[index % kept.length]]),
      );
    const items = [0, 1, 2].map(rowAt);
    const create = `mutation ($input: CreateItemsInput!) { createItems(input: $input) { items { id ${names} } } }`;
    const created = (await api.data(create, { input: { items } })).createItems.items;
    expect(created).toMatchObject(items);
    const update = `mutation ($input: UpdateItemsInput!) { updateItems(input: $input) { items { ${names} } } }`;
    const input = { where: { id: { _in: pluck(created) } }, patch: rowAt(10) };
    expect((await api.data(update, { input })).updateItems.items).toEqual([10, 10, 10].map(rowAt));
  });

  it('tells apart keys that differ in a microsecond, a byte or the last of 64 bits', async () => {
    const key = [
      '18446744073709551614',
      Buffer.from([0xff]),
      '2024-03-01 10:00:00.123456',
      '2024-03-01 10:00:00.123456',
    ];
    const others = [
      '18446744073709551615',
      Buffer.from([0xff, 0]),
      '2024-03-01 10:00:00.123457',
      '2024-03-01 10:00:00.123',
    ];
    const keys = [key, ...others.map((other, place) => key.with(place, other))];
    await dataSource.query('INSERT INTO reading (sensor, tag, `at`, wall, level) VALUES ?', [
      keys.map((each, level) => [...each, level]),
    ]);
    const list = async () => (await api.data('{ readings(orderBy: { level: ASC }) { id level } }')).readings;
    const readings = await list();
    const ids = readings.map(({ id }) => id);
    const { nodes } = await api.data(
      'query ($ids: [ID!]!) { nodes(ids: $ids) { id ... on Reading { level } } }',
      { ids },
    );
    expect(nodes).toEqual(readings);

    await api.data('mutation ($id: ID!) { deleteReading(input: { id: $id }) { __typename } }', {
      id: ids[0],
    });
    await api.data(
      'mutation ($id: ID!) { updateReading(input: { id: $id, patch: { level: 9 } }) { __typename } }',
      { id: ids[4] },
    );
    expect(await list()).toEqual([...readings.slice(1, 4), { id: ids[4], level: 9 }]);
    const shown = await api.data(
      '{ readings(where: { at: { _eq: "2024-03-01T04:30:00.123Z" } }) { level } }',
    );
    expect(shown.readings).toHaveLength(4);
    const { deleteReadings } = await api.data(
      'mutation { deleteReadings(input: { where: { level: { _lt: 3 } } }) { deletedIds } }',
    );
    expect(deleteReadings.deletedIds.toSorted()).toEqual(ids.slice(1, 3).toSorted());
    expect(pluck(await list(), 'level')).toEqual([3, 9]);
  });
});
