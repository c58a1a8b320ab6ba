import {
  Authorize,
  CalendarDate,
  Decimal,
  Field,
  Float,
  Int,
  NaiveDateTime,
  ObjectType,
  scalarType,
} from 'wormwood';
import { opensearch } from 'wormwood/opensearch';
import type { Api } from '../../../test/support/api';
import { describeOpenSearch, TestCluster } from '../../../test/support/opensearch';
import { apiOver, idsOf, namesIn, walk } from './asking';

const Code = scalarType({
  name: 'Code',
  extends: String,
  operators: {
    opensearch: {
      _not_under: {
        condition: (field, value: string) => ({ bool: { must_not: { prefix: { [field]: value } } } }),
      },
    },
  },
});

@ObjectType()
class Venue {
  @Field() city!: string;
  @Field() opened!: Date;
}

@ObjectType()
@Authorize<any, { team?: string } | undefined>({
  rows: (context) => !context || { acl: { teams: { _includes: context.team } } },
})
class Article {
  @Field() id!: number;
  @Field({ search: true }) title!: string;
  @Field({ search: true }) body!: string;
  @Field() summary!: string;
  @Field() folded!: string;
  @Field() stored!: string;
  @Field() views!: string;
  @Field() stars!: number;
  @Field() ratio!: number;
  @Field() status!: string;
  @Field() posted!: Date;
  @Field(() => CalendarDate, { nullable: true }) day!: string;
  @Field(() => NaiveDateTime, { nullable: true }) local!: string;
  @Field() place!: unknown;
  @Field(() => Code, { nullable: true }) code!: string;
  @Field(() => Venue, { nullable: true }) venue!: Venue;
  @Field(() => JSON, { nullable: true }) extra!: unknown;
  @Field(() => Float, { nullable: true }) unmapped!: number;
  @Field(() => Decimal, { nullable: true }) price!: string;
  @Field(() => [Int]) marks!: number[];
}

const mapping = {
  id: { type: 'integer' },
  title: { type: 'text', fields: { raw: { type: 'keyword' } } },
  body: { type: 'text' },
  summary: { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: 5 } } },
  folded: { type: 'keyword', normalizer: 'lowercase' },
  stored: { type: 'keyword', index: false, doc_values: false },
  views: { type: 'long' },
  stars: { type: 'byte' },
  ratio: { type: 'float' },
  status: { type: 'keyword', null_value: 'unknown' },
  posted: { type: 'date', format: 'dd/MM/yyyy||epoch_second' },
  day: { type: 'date' },
  local: { type: 'date' },
  place: { type: 'geo_point' },
  code: { type: 'keyword' },
  venue: { properties: { city: { type: 'keyword' }, opened: { type: 'date' } } },
  extra: { type: 'object', enabled: false },
  price: { type: 'double' },
  marks: { type: 'integer' },
  acl: { properties: { teams: { type: 'keyword' } } },
};

// prettier-ignore
const articles = [
  { id: 1, title: 'Quick brown fox', body: 'The quick brown fox jumps', summary: 'short', folded: 'Red', stored: 'kept',
    views: '9007199254740992', stars: '5', ratio: 0.1, status: 'open', posted: '01/03/2024', day: '2024-03-01T23:00:00Z',
    local: '2024-03-01T09:30:00', place: '48.85,2.35', code: 'ab', venue: { city: 'Paris', opened: '2001-01-01' },
    extra: { any: [1] }, unmapped: 1.5, price: 0.1, marks: 7, acl: { teams: ['a', 'b'] } },
  { id: 2, title: 'a*b?', body: 'fox fox fox', summary: 'much too long', views: '9007199254740993', stars: 127, ratio: 0.7,
    status: null, posted: 86400, day: '2024-03-02', place: [-0.12, 51.5], code: 'cd', 'venue.city': 'London', price: 0.2,
    marks: [3, 1, 3], acl: { teams: 'b' } },
  { id: 3, title: 'axbc', body: 'A brown dog and a quick fox in a long story', venue: { opened: '2002-01-01' } },
  { id: 4, code: '' },
];

describeOpenSearch('an index and its mapping', () => {
  let cluster: TestCluster;
  let index: string;
  let api: Api;
  const open = (more = {}) =>
    apiOver(
      Article,
      opensearch(cluster.client, [{ type: Article, index, columns: { 'acl.teams': [String] }, ...more }]),
    );
  beforeAll(async () => {
    cluster = new TestCluster();
    index = await cluster.index(mapping, articles);
    api = await open();
  });
  afterAll(() => cluster.close());

  it('reads each value as the index does, however the document spells it', async () => {
    const { rows } = await api.data(
      `{ rows(limit: 2) { views stars ratio status posted day local place stored extra unmapped marks } }`,
    );
    // prettier-ignore
    expect(rows).toEqual([
      { views: '9007199254740992', stars: 5, ratio: 0.1, status: 'open', posted: '2024-03-01T00:00:00.000Z', day: '2024-03-01',
        local: '2024-03-01T09:30:00.000', place: { lat: 48.85, lng: 2.35 }, stored: 'kept', extra: { any: [1] }, unmapped: 1.5, marks: [7] },
      { views: '9007199254740993', stars: 127, ratio: 0.7, status: 'unknown', posted: '1970-01-02T00:00:00.000Z', day: '2024-03-02',
        local: null, place: { lat: 51.5, lng: -0.12 }, stored: null, extra: null, unmapped: null, marks: [3, 1, 3] },
    ]);
  });

  it('gives an object field as an embedded type', async () => {
    const { rows } = await api.data('{ rows(orderBy: { venue: { city: ASC } }) { venue { city } } }');
    expect(rows.map(({ venue }: Article) => venue)).toEqual([
      { city: 'London' },
      { city: 'Paris' },
      { city: null },
      null,
    ]);
  });

  it('shows only the operators and sorts that the mapping can answer', () => {
    const operators = (field: string) => namesIn(api, 'CqlFilterArticleInput', field);
    expect(operators('title')).toEqual(expect.arrayContaining(['_eq', '_gt', '_ilike', '_match', '_fuzzy']));
    expect(operators('body')).toEqual(['_is_null', '_match', '_match_phrase', '_fuzzy']);
    expect(operators('summary')).toEqual(['_eq', '_neq', '_is_null', '_in', '_nin']);
    expect(operators('folded')).not.toContain('_like');
    expect(['stored', 'extra', 'unmapped'].flatMap(operators)).toEqual([]);
    const sorts = namesIn(api, 'CqlOrderArticleInput');
    expect(['title', 'body', 'summary', 'stored', 'unmapped'].filter((name) => sorts.includes(name))).toEqual(
      ['title'],
    );
    expect(namesIn(api, 'ArticleAggregateSum')).toEqual(['id', 'views', 'stars', 'ratio', 'price']);
  });

  it('lifts the limit of ignore_above when promised that text is short', async () => {
    expect(
      await idsOf(await open({ assumeShortText: true }), 'where: { summary: { _contains: "hor" } }'),
    ).toEqual([1]);
  });

  it.each([
    ['title: { _contains: "*b?" }', [2]],
    ['title: { _like: "a_b_" }', [2, 3]],
    ['title: { _icontains: "*B?" }', [2]],
    ['title: { _neq: "axbc" }', [1, 2]],
    ['summary: { _neq: "short" }', [2]],
    ['summary: { _is_null: true }', [3, 4]],
    ['folded: { _eq: "RED" }', [1]],
    ['status: { _eq: "unknown" }', [2]],
    ['views: { _eq: "9007199254740993" }', [2]],
    ['views: { _lt: "99999999999999999999" }', [1, 2]],
    ['stars: { _in: [1000, 5] }', [1]],
    ['stars: { _gte: 128 }', []],
    ['ratio: { _eq: 0.1 }', [1]],
    ['ratio: { _gt: 0.0999999999999 }', [1, 2]],
    ['ratio: { _lt: 1e300 }', [1, 2]],
    ['price: { _lt: "0.10000000000000000001" }', [1]],
    ['posted: { _in: ["2024-03-01"] }', [1]],
    ['day: { _lte: "2024-03-01" }', [1]],
    ['local: { _gte: "2024-03-01T09:30:00.0001" }', []],
    ['marks: { _is_empty: true }', [3, 4]],
    ['venue: { city: { _eq: "London" } }', [2]],
    ['place: { _st_dwithin: { point: { lat: 49, lng: 2 }, distance: 50000 } }', [1]],
    ['code: { _not_under: "a" }', [2, 4]],
    ['code: { _like: "", _ilike: "" }', [4]],
    ['body: { _match: "dog jumps" }', [1, 3]],
    ['body: { _match: "*" }', []],
    ['body: { _match_phrase: "brown fox" }', [1]],
    ['body: { _fuzzy: "quikc jumsp" }', [1]],
    ['_not: { body: { _match: "dog" } }', [1, 2]],
  ])('finds %s', async (where, ids) => {
    expect(await idsOf(api, `where: { ${where} }`)).toEqual(ids);
  });

  it("compares a list's items and length only where the server runs scripts", async () => {
    const { hasScripts } = await cluster.abilities();
    for (const where of ['_array_length: { _eq: 3 }', '_eq: [3, 1, 3]']) {
      expect(await api.reply(`{ rows(where: { marks: { ${where} } }) { id } }`)).toMatchObject(
        hasScripts
          ? { data: { rows: [{ id: 2 }] } }
          : { errors: [{ message: expect.stringMatching(/not defined/) }] },
      );
    }
  });

  it('refuses operands that the index could not answer for', async () => {
    for (const where of ['summary: { _eq: "much too long" }', `title: { _icontains: "${'a'.repeat(300)}" }`])
      expect(await api.error(`{ rows(where: { ${where} }) { id } }`)).toMatchObject({
        code: 'BAD_USER_INPUT',
      });
    const costly = `{ rows(where: { title: { _like: "%a${'_'.repeat(40)}" } }) { id } }`;
    expect(await api.error(costly)).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  it('sorts and pages by relevance, to which only text searches count', async () => {
    const args =
      'where: { _or: [{ body: { _match: "fox" } }, { id: { _in: [3, 4] } }] }, orderBy: { _relevance: DESC }';
    expect(await idsOf(api, args)).toEqual([2, 1, 3, 4]);
    expect(await walk(api, args, 1)).toEqual([2, 1, 3, 4]);
    expect(await walk(api, args, 1, true)).toEqual([2, 1, 3, 4]);
  });

  it('walks by a float, and adds up longs and decimals exactly', async () => {
    expect(await walk(api, 'orderBy: { ratio: DESC_NULLS_LAST }', 1)).toEqual([2, 1, 4, 3]);
    const { page } = await api.data(
      '{ page { aggregate { sum { views price stars } max { views ratio } avg { stars } } } }',
    );
    expect(page.aggregate).toEqual({
      sum: { views: '18014398509481985', price: '0.3', stars: '132' },
      max: { views: '9007199254740993', ratio: 0.7 },
      avg: { stars: 66 },
    });
  });

  it('lets a rule use a mapped field that is not in the schema', async () => {
    expect(await idsOf(api, 'limit: 9', { team: 'a' })).toEqual([1]);
    expect(await idsOf(api, 'limit: 9', { team: 'b' })).toEqual([1, 2]);
    expect(await idsOf(api, 'limit: 9', {})).toEqual([]);
  });

  it('does not search a field on which the indexes of an alias disagree', async () => {
    const other = await cluster.index({ ...mapping, stars: { type: 'keyword' } }, [{ id: 5, title: 'axbc' }]);
    await cluster.client.indices.putAlias({ index: [index, other], name: `${index}-all` });
    const both = await open({ index: `${index}-all` });
    expect(namesIn(both, 'CqlFilterArticleInput')).not.toContain('stars');
    expect(await idsOf(both, 'where: { title: { _eq: "axbc" } }')).toEqual([3, 5]);
  });

  it('reports a missing index and a key that cannot be sorted', async () => {
    await expect(open({ index: `${index}-absent` })).rejects.toThrow(/There is no index/);
    await expect(open({ key: 'body' })).rejects.toThrow(/Article\.body: It is the key/);
  });
});
