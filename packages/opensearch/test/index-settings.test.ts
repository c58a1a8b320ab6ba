import { Decimal, enumType, Field, Float, Int, ObjectType } from 'wormwood';
import { opensearch, type SearchIndex } from 'wormwood/opensearch';
import { describeOpenSearch, TestCluster } from '../../../test/support/opensearch';
import { apiOver, idsOf, namesIn, walk } from './asking';

/** A class with `id` and these fields. An undefined type is that of the mapping. */
function classOf(fields: Record<string, any>) {
  @ObjectType()
  class Row {
    @Field() id!: number;
  }
  for (const [name, type] of Object.entries(fields))
    (type ? Field(() => type, { nullable: true }) : Field())(Row.prototype, name);
  return Row;
}

const id = { type: 'integer' };
const range = (length: number) => Array.from({ length }, (_, index) => index);

describeOpenSearch('indexes as people set them up', () => {
  let cluster: TestCluster;
  let abilities: Awaited<ReturnType<TestCluster['abilities']>>;
  const open = (index: string, fields: object, options: Partial<SearchIndex> = {}, more = {}) => {
    const type = classOf(fields);
    return apiOver(type, opensearch(cluster.client, [{ type, index, ...options }]), more);
  };
  beforeAll(async () => {
    cluster = new TestCluster();
    abilities = await cluster.abilities();
  });
  afterAll(() => cluster.close());

  it('sort, page, filter and add up money, as a scaled_float where the server has one', async () => {
    const cents = range(3000).map((index) => ((index * 7919) % 2503) - 500);
    const price = abilities.hasScaledFloat
      ? { type: 'scaled_float', scaling_factor: 100 }
      : { type: 'double' };
    const documents = cents.map((each, index) => ({ id: index, price: index % 50 ? each / 100 : undefined }));
    const index = await cluster.index({ id, price }, documents.slice(0, 2000));
    await cluster.add(index, documents.slice(2000));
    const api = await open(index, { price: Decimal }, { columns: { price: { type: Decimal, scale: 2 } } });

    const priced = range(3000).filter((each) => each % 50);
    const ascending = [...priced].sort((a, b) => cents[a]! - cents[b]! || a - b);
    const unpriced = range(60).map((each) => each * 50);
    for (const [direction, expected] of Object.entries({
      ASC: [...ascending, ...unpriced],
      ASC_NULLS_FIRST: [...unpriced, ...ascending],
      DESC: [...ascending, ...unpriced].reverse(),
      DESC_NULLS_LAST: [...unpriced, ...ascending].reverse(),
    })) {
      expect(await idsOf(api, `orderBy: { price: ${direction} }, limit: 70`)).toEqual(expected.slice(0, 70));
      expect(await walk(api, `orderBy: { price: ${direction} }`, 400)).toEqual(expected);
    }
    for (const [where, holds] of Object.entries<(each: number) => boolean>({
      '_eq: "0.29"': (each) => each === 29,
      '_eq: "0.291"': () => false,
      '_gt: "0.57", _lte: "1.15"': (each) => each > 57 && each <= 115,
      '_gte: "-0.575", _lt: "0.07"': (each) => each >= -57 && each < 7,
      '_gt: "19.99", _lt: "1e30"': (each) => each > 1999,
    })) {
      expect(await idsOf(api, `where: { price: { ${where} } }`)).toEqual(
        priced.filter((each) => holds(cents[each]!)),
      );
    }
    const { page } = await api.data(
      '{ page(where: { price: { _between: ["0.57", "19.99"] } }) { aggregate { sum { price } min { price } max { price } } } }',
    );
    const chosen = priced.map((each) => cents[each]!).filter((each) => each >= 57 && each <= 1999);
    expect(page.aggregate).toEqual({
      sum: { price: (chosen.reduce((a, b) => a + b) / 100).toFixed(2) },
      min: { price: '0.57' },
      max: { price: '19.99' },
    });
  });

  it('add up what a double would round', async () => {
    const values = range(5200).map((each) => 2n ** 62n + BigInt(each % 5100));
    const price = abilities.hasScaledFloat
      ? { type: 'scaled_float', scaling_factor: 100 }
      : { type: 'double' };
    const documents = values.map((big, index) => ({ id: index, big: String(big), price: 10_000_000_000.57 }));
    const index = await cluster.index({ id, big: { type: 'long' }, price }, documents, {
      number_of_shards: 2,
    });
    const api = await open(index, { big: BigInt, price: Decimal });
    const { page } = await api.data('{ page { aggregate { sum { big price } min { big } max { big } } } }');
    expect(page.aggregate).toEqual({
      sum: {
        big: String(values.reduce((a, b) => a + b)),
        price: expect.stringMatching(/^52000000002964(\.00)?$/),
      },
      min: { big: String(values[0]) },
      max: { big: String(values[5099]) },
    });
  });

  it('count and aggregate under concurrent segment search', async () => {
    // Elasticsearch has no such setting for an index, and searches concurrently by itself.
    const settings = abilities.isOpenSearch ? { 'search.concurrent_segment_search.mode': 'all' } : {};
    const index = await cluster.index({ id }, [], settings);
    for (const batch of range(6))
      await cluster.add(
        index,
        range(5).map((each) => ({ id: batch * 5 + each })),
      );
    const api = await open(index, {});
    expect(
      await api.data('{ page(first: 2) { nodes { id } totalCount exists aggregate { sum { id } } } }'),
    ).toEqual({
      page: {
        nodes: [{ id: 0 }, { id: 1 }],
        totalCount: 30,
        exists: true,
        aggregate: { sum: { id: '435' } },
      },
    });
    expect(await api.data('{ page { totalCount } }')).toEqual({ page: { totalCount: 30 } });
  });

  it('read more longs than one search may ask for, in windows as small as the index allows', async () => {
    const names = range(120).map((each) => `n${each}`);
    const each = (value: (place: number) => unknown) =>
      Object.fromEntries(names.map((name, place) => [name, value(place)]));
    const documents = range(7).map((row) => ({
      id: row,
      ...each((place) => String(2n ** 60n + BigInt(place * row))),
    }));
    const index = await cluster.index({ id, ...each(() => ({ type: 'long' })) }, documents, {
      max_result_window: 3,
    });
    const api = await open(
      index,
      each(() => undefined),
    );
    const { rows } = await api.data(`{ rows(orderBy: { n119: DESC }, offset: 2) { id ${names.join(' ')} } }`);
    expect(rows).toEqual(documents.slice(0, 5).reverse());
  });

  it('read a document again that changes between the searches for its values', async () => {
    const long = { type: 'long' };
    const index = await cluster.index({ id, a: long, b: long }, [], { max_docvalue_fields_search: 1 });
    const write = (value: number) =>
      cluster.client.index({ index, id: '1', refresh: true, body: { id: 1, a: value, b: value } });
    await write(1);
    let searches = -Infinity;
    const request = async (params: any, options: any) => {
      if (++searches === 2) await write(2);
      return cluster.client.transport.request(params, options);
    };
    const type = classOf({ a: undefined, b: undefined });
    const api = await apiOver(type, opensearch({ transport: { request } }, [{ type, index }]));
    searches = 0;
    expect(await api.data('{ rows { a b } }')).toEqual({ rows: [{ a: '2', b: '2' }] });
  });

  it('sort and filter an enum under a normalizer, unless that merges its values', async () => {
    const State = enumType({ name: 'State', values: ['NEW', 'WORN', 'LOST'] });
    const Letter = enumType({ name: 'Letter', values: { SMALL: 'a', CAPITAL: 'A' } });
    const lower = { type: 'keyword', normalizer: 'lowercase' };
    const states = ['LOST', 'NEW', undefined, 'worn', 'NEW', 'LOST'];
    const index = await cluster.index(
      { id, state: lower, letter: lower },
      states.map((state, place) => ({ id: place, state, letter: 'A' })),
    );
    const api = await open(index, { state: State, letter: Letter });
    expect(await walk(api, 'orderBy: { state: ASC }', 2)).toEqual([1, 4, 3, 0, 5, 2]);
    expect(await walk(api, 'orderBy: [{ state: DESC_NULLS_LAST }, { id: ASC }]', 1, true)).toEqual([
      0, 5, 3, 1, 4, 2,
    ]);
    expect(await api.data('{ rows(where: { state: { _eq: WORN } }) { state letter } }')).toEqual({
      rows: [{ state: 'WORN', letter: 'CAPITAL' }],
    });
    expect(namesIn(api, 'CqlFilterRowInput')).not.toContain('letter');
  });

  it('search and add up an alias of which one index has not mapped the field', async () => {
    const mapping = { id, place: { type: 'geo_point' }, big: { type: 'long' } };
    const indexes = [
      await cluster.index(mapping, [
        { id: 1, place: '1,1', big: 5 },
        { id: 2, place: '50,50' },
      ]),
      await cluster.index({ id }, [{ id: 3 }]),
    ];
    const name = `${indexes[0]}-all`;
    await cluster.client.indices.putAlias({ index: indexes, name });
    const api = await open(name, { place: undefined, big: undefined });
    for (const test of [
      '_st_dwithin: { point: { lat: 1, lng: 1 }, distance: 10 }',
      '_st_within_bounding_box: { sw: { lat: 0, lng: 0 }, ne: { lat: 2, lng: 2 } }',
    ]) {
      expect(await idsOf(api, `where: { place: { ${test} } }`)).toEqual([1]);
      expect(await idsOf(api, `where: { _not: { place: { ${test} } } }`)).toEqual([2]);
    }
    expect(await api.data('{ page { aggregate { max { big } sum { big } } } }')).toEqual({
      page: { aggregate: { max: { big: '5' }, sum: { big: '5' } } },
    });
  });

  it.each([{ excludes: ['*'] }, { includes: ['other'] }, { enabled: false }])(
    'read from the index what _source does not keep, or refuse the field: %j',
    async (_source) => {
      @ObjectType()
      class Shop {
        @Field() city!: string;
        @Field() floor!: number;
      }
      // prettier-ignore
      const mapping = { id, code: { type: 'keyword' }, ratio: { type: 'float' }, at: { type: 'date' }, on: { type: 'boolean' },
        kept: { type: 'text', store: true }, body: { type: 'text' }, marks: id, shop: { properties: { city: { type: 'keyword' }, floor: id } } };
      // prettier-ignore
      const shown = { id: 1, code: 'Ab', ratio: 0.1, at: '2024-03-01T10:00:00.123Z', on: true, kept: 'Some words', shop: { city: 'Oslo', floor: null } };
      const index = await cluster.index(
        mapping,
        [{ ...shown, body: 'gone', marks: [2, 1] }, { id: 2 }],
        {},
        { _source },
      );
      const api = await open(index, {
        code: String,
        ratio: Float,
        at: Date,
        on: Boolean,
        kept: String,
        shop: Shop,
      });
      expect(await api.data('{ rows { id code ratio at on kept shop { city floor } } }')).toEqual({
        rows: [shown, { id: 2, code: null, ratio: null, at: null, on: null, kept: null, shop: null }],
      });
      await expect(open(index, { body: String, marks: [Int] })).rejects.toThrow(
        /Row.body: .* out of _source.*\n- Row.marks: .* out of _source/,
      );
    },
  );

  it('offer only equality under ignore_above, which Elasticsearch also takes for a whole index', async () => {
    const [own, settings] = abilities.isOpenSearch
      ? [{ ignore_above: 4 }, {}]
      : [{}, { 'mapping.ignore_above': 4 }];
    const index = await cluster.index(
      {
        id,
        name: { type: 'text', fields: { raw: { type: 'keyword', ...own } } },
        code: { type: 'keyword', ignore_above: 2 ** 31 - 1 },
      },
      [
        { id: 1, name: 'Ann', code: 'much longer' },
        { id: 2, name: 'Roberta' },
      ],
      settings,
    );
    const api = await open(index, { name: String, code: String });
    expect(namesIn(api, 'CqlFilterRowInput', 'name')).toEqual(['_eq', '_neq', '_is_null', '_in', '_nin']);
    expect(namesIn(api, 'CqlOrderRowInput')).not.toContain('name');
    expect(await idsOf(api, 'where: { name: { _neq: "Ann" } }')).toEqual([2]);
    expect(await idsOf(api, 'where: { code: { _contains: "long" } }')).toEqual([1]);
  });
});
