import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Field, ID, List, ObjectType, Resolver } from 'wormwood';
import { type Api, buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { idsOf, operatorsOf, refusalOf } from '../../cql/test/support/asking';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const point = (lng: number, lat: number) => ({ type: 'Point', coordinates: [lng, lat] });

only('postgres')('the types of $name', (database) => {
  const list = { array: true, nullable: true };
  const { lacksPostgis } = database;
  const Spatial = (type: 'geography' | 'geometry', srid?: number) =>
    Column(
      lacksPostgis
        ? { type: 'json', nullable: true }
        : { type, spatialFeatureType: 'Point', nullable: true, srid },
    );
  const describeSpatial = lacksPostgis ? describe.skip : describe;
  const itSpatial = lacksPostgis ? it.skip : it;

  @Entity()
  @ObjectType()
  class Thing {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('text', { ...list }) @Field() texts!: string[];
    @Column('varchar', { ...list, length: 3 }) @Field() codes!: string[];
    @Column('smallint', { ...list }) @Field() shorts!: number[];
    @Column('bigint', { ...list }) @Field() longs!: string[];
    @Column('numeric', { ...list }) @Field() amounts!: string[];
    @Column('real', { ...list }) @Field() reals!: number[];
    @Column('boolean', { ...list }) @Field() flags!: boolean[];
    @Column('uuid', { ...list }) @Field() keys!: string[];
    @Column('enum', { ...list, enum: ['red', 'dark blue'] }) @Field() colours!: string[];
    @Column('date', { ...list }) @Field() days!: string[];
    @Column('timestamptz', { ...list }) @Field() times!: Date[];
    @Column('json', { nullable: true }) @Field(() => [ID]) links!: number[];
    @Column('text', { nullable: true }) @Field({ search: true }) body!: string;
    @Column('text', { nullable: true }) @Field({ search: ['_fulltext'] }) summary!: string;
    @Column('text', { nullable: true }) @Field() plain!: string;
    @Spatial('geography', 4326) @Field() round!: object;
    @Spatial('geometry', 4326) @Field() flat!: object;
    @Spatial('geometry') @Field() bare!: object;
    @Spatial('geometry', 3857) @Field() projected!: object;

    @Field(() => String, { needs: ['round'], nullable: true })
    held() {
      return JSON.stringify(this.round);
    }
  }

  @Resolver()
  class Things {
    @List(() => Thing) things!: Thing[];
  }

  let dataSource: TestDataSource;
  let api: Api;
  const found = (where: string) => idsOf(api, 'things', `where: ${where}`);
  beforeAll(async () => {
    dataSource = await database.open([Thing]);
    await dataSource.query('CREATE EXTENSION pg_trgm');
    const places = (at: object) => ({ round: at, flat: at, bare: at });
    // prettier-ignore
    await dataSource.manager.insert(Thing, [
      { id: 1, texts: ['a,b', '"{\\', 'NULL'], codes: ['abc'], shorts: [1, 2], longs: ['9007199254740993'], amounts: ['0.10'],
        reals: [0.1], flags: [true], keys: [UUID], colours: ['dark blue'], days: ['2024-03-01'], links: [1, 2],
        body: 'The quick brown fox', ...places(point(2.352212345678, 48.8566)), projected: point(261845, 6250566) },
      { id: 2, texts: [], codes: [], shorts: [], longs: [], amounts: [], reals: [], flags: [], keys: [], colours: [], days: [],
        times: [], links: [], body: 'Brown foxes are quick', ...places(point(179.5, -17)) },
      { id: 3 },
    ]);
    await dataSource.query(`UPDATE thing SET times = '{2024-03-01 00:00:00.123456Z}' WHERE id = 1`);
    api = await buildApi({ dataSource, resolvers: [Things] });
  });
  afterAll(() => dataSource.close());

  describe.each([
    ['texts', JSON.stringify(['a,b', '"{\\', 'NULL']), '"a"'],
    ['codes', '["abc"]', '"abcd"'],
    ['shorts', '[1, 2]', '100000'],
    ['longs', '["9007199254740993"]', '"9007199254740992"'],
    ['amounts', '["0.1"]', '"0.11"'],
    ['reals', '[0.1]', '0.2'],
    ['flags', '[true]', 'false'],
    ['keys', `["${UUID.toUpperCase()}"]`, `"${UUID.replace('a', 'b')}"`],
    ['colours', '[DARK_BLUE]', 'RED'],
    ['days', '["2024-03-01"]', '"2024-03-02"'],
    ['times', '["2024-03-01T00:00:00.123Z"]', '"2024-03-01T00:00:00.124Z"'],
    ['links', '["1", "2"]', '"3"'],
  ])('the array %s', (field, held, other) => {
    it.each([
      [`_eq: ${held}`, [1]],
      ['_eq: []', [2]],
      [`_includes_all: ${held}`, [1]],
      [`_includes_all: [${other}, ${held.slice(1)}`, []],
      [`_includes_any: [${other}, ${held.slice(1)}`, [1]],
      [`_excludes: ${other}`, [1, 2]],
      ['_is_empty: true', [2]],
    ])('answers %s', async (condition, ids) => {
      expect(await found(`{ ${field}: { ${condition} } }`)).toEqual(ids);
    });
  });

  it('reads arrays', async () => {
    const { things } = await api.data('{ things(limit: 1) { longs amounts colours days times links } }');
    expect(things).toEqual([
      {
        longs: ['9007199254740993'],
        amounts: ['0.10'],
        colours: ['DARK_BLUE'],
        days: ['2024-03-01'],
        times: ['2024-03-01T00:00:00.123Z'],
        links: ['1', '2'],
      },
    ]);
  });

  it.each([
    ['_fulltext: "QUICK brown"', [1, 2]],
    ['_fulltext: "fox"', [1]],
    ['_fulltext: "the"', [1]],
    [`_fulltext: "fox & !('"`, [1]],
    ['_fulltext: ""', []],
    ['_fulltext_phrase: "quick brown"', [1]],
    ['_fulltext_phrase: "brown quick"', []],
    ['_similar: "teh quik brown fox"', [1, 2]],
    ['_similar: "lazy dog"', []],
    ['_similar: "brwn foxes are"', [2]],
  ])('searches by %s', async (condition, ids) => {
    expect(await found(`{ body: { ${condition} } }`)).toEqual(ids);
  });

  it('offers search where a field asks and the server has it', async () => {
    const searches = ({ schema }: Api, field: string) =>
      operatorsOf(schema, 'Thing', field).filter((name) => /text|similar|match|fuzzy/.test(name));
    expect(searches(api, 'body')).toEqual(['_fulltext', '_fulltext_phrase', '_similar']);
    expect(searches(api, 'summary')).toEqual(['_fulltext']);
    expect(searches(api, 'plain')).toEqual([]);
    await dataSource.query('CREATE SCHEMA elsewhere; ALTER EXTENSION pg_trgm SET SCHEMA elsewhere');
    const without = await buildApi({ dataSource, resolvers: [Things] });
    await dataSource.query('ALTER EXTENSION pg_trgm SET SCHEMA public');
    expect(searches(without, 'body')).toEqual(['_fulltext', '_fulltext_phrase']);
  });

  describeSpatial.each(['round', 'flat', 'bare'])('the point %s', (field) => {
    it('is read as { lat, lng }', async () => {
      const { things } = await api.data(`{ things { at: ${field} } }`);
      expect(things).toEqual([
        { at: { lat: 48.8566, lng: 2.352212346 } },
        { at: { lat: -17, lng: 179.5 } },
        { at: null },
      ]);
    });

    // A degree of a great circle is 111,195.08 m.
    it.each([
      ['_eq: { lat: 48.8566, lng: 2.352212346 }', [1]],
      ['_neq: { lat: -17, lng: 179.5 }', [1]],
      ['_st_dwithin: { point: { lat: -16, lng: 179.5 }, distance: 111196 }', [2]],
      ['_st_dwithin: { point: { lat: -16, lng: 179.5 }, distance: 111195 }', []],
      ['_st_dwithin: { point: { lat: -17, lng: -179.5 }, distance: 110000 }', [2]],
      ['_st_dwithin: { point: { lat: -17, lng: 179.5 }, distance: 0 }', [2]],
      ['_st_dwithin: { point: { lat: 90, lng: 0 }, distance: 1e300 }', [1, 2]],
      ['_st_within_bounding_box: { sw: { lat: -90, lng: -180 }, ne: { lat: 90, lng: 180 } }', [1, 2]],
      ['_st_within_bounding_box: { sw: { lat: -17, lng: 179.5 }, ne: { lat: -17, lng: 179.5 } }', [2]],
      ['_st_within_bounding_box: { sw: { lat: -17, lng: 179.5000001 }, ne: { lat: 0, lng: 180 } }', []],
      ['_st_within_bounding_box: { sw: { lat: -20, lng: 170 }, ne: { lat: 60, lng: -170 } }', [2]],
      ['_st_within_bounding_box: { sw: { lat: 48, lng: -80 }, ne: { lat: 49, lng: 80 } }', [1]],
    ])('answers %s', async (condition, ids) => {
      expect(await found(`{ ${field}: { ${condition} } }`)).toEqual(ids);
      expect(await found(`{ _not: { ${field}: { ${condition} } } }`)).toEqual(
        [1, 2].filter((id) => !ids.includes(id)),
      );
    });
  });

  itSpatial(
    'leaves the entity the GeoJSON that find gives, and shows a projected point as that',
    async () => {
      const thing = await dataSource.manager.findOneByOrFail(Thing, { id: 1 });
      const { things } = await api.data(
        '{ things(where: { projected: { _has_key: "coordinates" } }) { held projected } }',
      );
      expect(things).toEqual([{ held: JSON.stringify(thing.round), projected: thing.projected }]);
    },
  );

  const servable = (where: string) => !lacksPostgis || !/(round|flat): /.test(where);

  it.each(
    [
      'round: { _st_dwithin: { point: { lat: 91, lng: 0 }, distance: 1 } }',
      'round: { _st_dwithin: { point: { lat: 0, lng: 0 }, distance: -1 } }',
      'round: { _st_within_bounding_box: { sw: { lat: 1, lng: 0 }, ne: { lat: 0, lng: 1 } } }',
      'flat: { _eq: { lat: 0, lng: 181 } }',
      'keys: { _includes: "nope" }',
      'reals: { _includes: 1e300 }',
      'longs: { _includes: "9223372036854775808" }',
    ].filter(servable),
  )('refuses %s', async (condition) => {
    const error = await refusalOf(api, dataSource, `{ things(where: { ${condition} }) { id } }`);
    expect(error.code).toBe('BAD_USER_INPUT');
  });

  it.each(
    [
      ['gin (codes)', '{ codes: { _includes_any: ["abc"] } }'],
      ['gin (shorts)', '{ shorts: { _includes: 1 } }'],
      ["gin (to_tsvector('simple', body))", '{ body: { _fulltext: "fox" } }'],
      ['gin (body gin_trgm_ops)', '{ body: { _similar: "fox" } }'],
      ['gist (round)', '{ round: { _st_dwithin: { point: { lat: 0, lng: 0 }, distance: 9 } } }'],
      [
        'gist (CAST(flat AS geography))',
        '{ flat: { _st_dwithin: { point: { lat: 0, lng: 0 }, distance: 9 } } }',
      ],
      [
        'gist (flat)',
        '{ flat: { _st_within_bounding_box: { sw: { lat: 0, lng: 0 }, ne: { lat: 1, lng: 1 } } } }',
      ],
    ].filter(([, where]) => servable(where!)),
  )('lets an index %s serve %s', async (index, where) => {
    const { statements } = await dataSource.record(() => found(where));
    const [{ sql, parameters }] = statements;
    const plan = await dataSource.transaction(async (manager) => {
      await manager.query(
        `CREATE INDEX serving ON thing USING ${index}; SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off`,
      );
      const rows = await manager.query(`EXPLAIN ${sql}`, parameters);
      await manager.query('DROP INDEX serving');
      return JSON.stringify(rows);
    });
    expect(plan).toContain('Index Scan on serving');
  });
});
