import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { Computed, Connection, Field, Float, Int, List, ObjectType, Resolver } from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, only, type TestDataSource } from '../../../test/support/databases';

const PLACES = [
  { id: 1, lat: 51.5, lng: -0.12, title: 'Tea', about: 'Tea, TEA and more tea' },
  { id: 2, lat: 48.85, lng: 2.35, title: 'Coffee', about: 'Coffee and tea' },
  { id: 3, lat: 48.85, lng: 2.35, title: 'Bar', about: 'Steam and teapots' },
  { id: 4, lat: -48.85, lng: -177.65, title: 'Isle', about: null },
  { id: 5, lat: null, lng: null, title: 'Van', about: 'tea coffee tea' },
];
const PARIS = '{ lat: 48.85, lng: 2.35 }';
const METRES_FROM_PARIS = [343_128, 0, 0, 20_015_114, null];

async function walk(api: Api, order: string): Promise<number[]> {
  const found: number[] = [];
  for (let after = null; ;) {
    const { page } = await api.data(
      `query($after: String) { page(first: 1, after: $after, orderBy: ${order}) { nodes { id } pageInfo { hasNextPage endCursor } } }`,
      { after },
    );
    found.push(page.nodes[0].id);
    if (!page.pageInfo.hasNextPage || found.length > 9) return found;
    after = page.pageInfo.endCursor;
  }
}

function measuresDistance(apiOf: () => Api): void {
  it('is in metres on the sphere', async () => {
    const { places } = await apiOf().data(`{ places { distance(from: ${PARIS}) } }`);
    expect(places.map(({ distance }: any) => (distance === null ? null : Math.round(distance)))).toEqual(
      METRES_FROM_PARIS,
    );
  });

  it('is filtered and paged by, through ties and rows that have no place', async () => {
    const api = apiOf();
    const from = 'args: { from: { lat: 50, lng: 2 } }';
    expect(await walk(api, `{ distance: { ${from}, direction: ASC } }`)).toEqual([2, 3, 1, 4, 5]);
    expect(await walk(api, `[{ distance: { ${from}, direction: ASC } }, { id: DESC }]`)).toEqual([
      3, 2, 1, 4, 5,
    ]);
    expect(await walk(api, `{ distance: { ${from}, direction: DESC } }`)).toEqual([5, 4, 1, 3, 2]);
    const { near, later } = await api.data(`{
      near: places(where: { distance: { ${from}, _lt: 200000 } }) { id }
      later: places(orderBy: { distance: { ${from}, direction: ASC } }, offset: 1, limit: 2) { id }
    }`);
    expect([near, later]).toEqual(
      [
        [2, 3],
        [3, 1],
      ].map((ids) => ids.map((id) => ({ id }))),
    );
  });
}

function queriesOf(Place: any) {
  @Resolver()
  class Queries {
    @List(() => Place) places!: unknown[];
    @Connection(() => Place) page!: unknown;
  }
  return [Queries];
}

describe.each(databases)('distance from two columns on $name', (database) => {
  @Entity()
  @ObjectType()
  class Place {
    @PrimaryColumn('int') @Field() id!: number;
    @Column({ ...columnTypes(database).double, nullable: true }) lat!: number | null;
    @Column('decimal', { precision: 9, scale: 6, nullable: true }) lng!: number | null;
    @Computed(() => Float, { distance: { lat: 'lat', lng: 'lng' } }) distance!: number | null;
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Place]);
    await dataSource.manager.insert(Place, PLACES);
    api = await buildApi({ dataSource, resolvers: queriesOf(Place) });
  });
  afterAll(() => dataSource.close());

  measuresDistance(() => api);
});

only('postgres', 'mysql')('points and words on $name', (database) => {
  const isPostgres = database.name === 'postgres';
  const { text } = columnTypes(database);

  (database.lacksPostgis ? describe.skip : describe)('a computed field', () => {
    @Entity()
    @ObjectType()
    class Place {
      @PrimaryColumn('int') @Field() id!: number;
      @Column(isPostgres ? 'geography' : 'geometry', { spatialFeatureType: 'Point', nullable: true })
      location!: any;
      @Column(text) title!: string;
      @Column({ ...text, nullable: true }) @Index({ fulltext: !isPostgres }) @Field({ search: true }) about!:
        string | null;

      @Computed(() => Float, { distance: 'location' }) distance!: number | null;
      @Computed(() => Int, { rank: ['title', 'about'] }) rank!: number;
    }

    let dataSource: TestDataSource;
    let api: Api;
    beforeAll(async () => {
      dataSource = await database.open([Place], isPostgres ? {} : { legacySpatialSupport: false });
      const point = (lat: number, lng: number) =>
        isPostgres ? { type: 'Point', coordinates: [lng, lat] } : `POINT(${lng} ${lat})`;
      await dataSource.manager.insert(
        Place,
        PLACES.map((place) => ({
          ...place,
          location: place.lat === null ? null : point(place.lat, place.lng),
        })),
      );
      api = await buildApi({ dataSource, resolvers: queriesOf(Place) });
    });
    afterAll(() => dataSource.close());

    measuresDistance(() => api);

    it('ranks by how often the words occur', async () => {
      const { places } = await api.data(
        '{ places { one: rank(query: "Tea tea") two: rank(query: "coffee, tea!") none: rank(query: "(*") } }',
      );
      expect(places.map(Object.values)).toEqual([
        [4, 4, 0],
        [1, 3, 0],
        [0, 0, 0],
        [0, 0, 0],
        [2, 3, 0],
      ]);
      const order = '{ rank: { args: { query: "tea" }, direction: DESC } }';
      expect(await walk(api, order)).toEqual([1, 5, 2, 4, 3]);
      const found = await api.data(
        `{ places(where: { about: { _fulltext: "coffee" } }, orderBy: ${order}) { id } }`,
      );
      expect(found.places).toEqual([{ id: 5 }, { id: 2 }]);
    });
  });
});
