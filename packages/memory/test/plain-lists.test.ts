import {
  Arg,
  Authorize,
  Connection,
  cql,
  Field,
  Int,
  List,
  ObjectType,
  Query,
  relay,
  Resolver,
} from 'wormwood';
import { type Api, buildApi } from '../../../test/support/api';

@ObjectType()
class Moon {
  @Field(() => String) name!: string;
}

@ObjectType({ onUnauthorized: 'null' })
@Authorize<Planet, { guest: boolean } | undefined>({
  rows: (context) => !context?.guest || { secret: { _neq: true } },
  fields: { size: (context) => !context?.guest || { name: { _neq: 'Mars' } } },
})
class Planet {
  @Field(() => String) name!: string;
  @Field(() => Int, { nullable: true }) size?: number;
  @List(() => Moon) moons!: Moon[];
  secret!: boolean;

  @Field(() => String)
  shout() {
    return `${this.name}! ${this.size}`;
  }
}

const planets = [
  { name: 'Mars', size: 3, moons: [{ name: 'Phobos' }, { name: 'Deimos' }], secret: false },
  { name: 'Nine', size: 9, moons: [], secret: true },
  { name: 'Earth', size: 6, moons: [{ name: 'Moon' }], secret: false },
  { name: 'Venus', size: 6, moons: [], secret: false },
];

@Resolver()
class Sky {
  @Connection(() => Planet) page() {
    return planets;
  }
  @List(() => Planet) async planets(@Arg('times', () => Int, { defaultValue: 1 }) times: number) {
    return Array(times).fill(planets).flat();
  }
  @Query(() => [Planet]) all() {
    return planets;
  }
}

describe('a list of objects that no adapter serves', () => {
  let api: Api;
  beforeAll(async () => void (api = await buildApi({ resolvers: [Sky], plugins: [cql(), relay()] })));
  const names = async (args: string, context?: object) =>
    (await api.data(`{ planets(${args}) { name } }`, {}, context)).planets
      .map(({ name }: Planet) => name)
      .join(' ');

  it.each([
    ['limit: 9', 'Mars Nine Earth Venus'],
    ['where: { size: { _lt: 9 } }, offset: 1, limit: 1', 'Earth'],
    ['orderBy: { size: ASC }', 'Mars Earth Venus Nine'],
    ['times: 2, where: { name: { _icontains: "AR" } }', 'Mars Earth Mars Earth'],
  ])('answers %s', async (args, wanted) => {
    expect(await names(args)).toBe(wanted);
  });

  it('pages the array in a property, for each parent', async () => {
    const { planets: rows } = await api.data(
      '{ planets(limit: 3) { moons(orderBy: { name: ASC }, limit: 1) { name } } }',
    );
    expect(rows.map(({ moons }: Planet) => moons)).toEqual([[{ name: 'Deimos' }], [], [{ name: 'Moon' }]]);
  });

  it('filters, sorts and pages only what the rules show', async () => {
    const guest = { guest: true };
    expect(await names('limit: 2', guest)).toBe('Mars Earth');
    expect(await names('orderBy: { size: ASC }', guest)).toBe('Earth Venus Mars');
    expect(await names('where: { size: { _lt: 5 } }', guest)).toBe('');
  });

  it('applies the same rules wherever the type is returned, and leaves the objects as they were', async () => {
    const shouts = ['Mars! null', 'Earth! 6', 'Venus! 6'].map((shout) => ({ shout }));
    expect(await api.data('{ all { shout } planets { shout } }', {}, { guest: true })).toEqual({
      all: shouts,
      planets: shouts,
    });
    expect(planets[0]?.size).toBe(3);
  });

  it('filters and sorts a connection too', async () => {
    const source = `query ($after: String) { page(where: { size: { _gt: 3 } }, orderBy: { size: ASC }, first: 1, after: $after) {
      totalCount aggregate { sum { size } } nodes { name } pageInfo { endCursor } } }`;
    const { page } = await api.data(source);
    expect(page).toMatchObject({
      totalCount: 3,
      aggregate: { sum: { size: '21' } },
      nodes: [{ name: 'Earth' }],
    });
    expect((await api.data(source, { after: page.pageInfo.endCursor })).page.nodes).toEqual([
      { name: 'Venus' },
    ]);
  });

  it('gives cursors that do not count hidden objects', async () => {
    const cursorOf = async (name: string, guest: boolean) => {
      const source = `{ page(where: { name: { _eq: "${name}" } }) { pageInfo { endCursor } } }`;
      return (await api.data(source, {}, { guest })).page.pageInfo.endCursor;
    };
    expect(await cursorOf('Earth', true)).toBe(await cursorOf('Nine', false));
  });

  it('is still a build error where nothing gives the objects', async () => {
    @Resolver()
    class Empty {
      @List(() => Moon) moons!: Moon[];
    }
    await expect(buildApi({ resolvers: [Empty], plugins: [cql()] })).rejects.toThrow(
      /No data adapter serves Moon/,
    );
  });
});
