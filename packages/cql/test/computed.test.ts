import { printType } from 'graphql';
import { Column, Entity, OneToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import {
  Arg,
  Authorize,
  Computed,
  Connection,
  Coordinates,
  cql,
  Decimal,
  Expose,
  Field,
  Float,
  InputType,
  Int,
  List,
  memory,
  ObjectType,
  Query,
  relay,
  Resolver,
  sql,
} from 'wormwood';
import { z } from 'zod';
import { buildApi } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';

describe('computed fields in memory', () => {
  @ObjectType()
  @Authorize<Ticket, any>({
    rows: () => ({ id: { _neq: 4 } }),
    fields: { text: (context) => context?.reads === true },
  })
  class Ticket {
    @Field(() => Int) id!: number;
    @Field(() => Int) hours!: number;
    @Field(() => String) text!: string;
    @Computed(() => Int, { rank: 'text' }) rank!: number;
  }

  @ObjectType()
  @InputType({ name: 'OfficeInput' })
  class Office {
    @Field(() => Int) id!: number;
    @Field(() => Coordinates, { nullable: true }) place!: object | null;

    @Computed(() => Int, {
      count: 'tickets',
      args: { over: { type: () => Int, defaultValue: 0, validate: z.number().min(0) } },
      where: ({ over }) => ({ hours: { _gt: over } }),
    })
    ticketCount!: number;
    @Computed(() => Int, { sum: 'tickets.hours' }) hours!: number | null;
    @Computed(() => Float, { distance: 'place' }) distance!: number | null;
  }

  @Resolver()
  class Queries {
    @Connection(() => Office) offices!: unknown;
    @List(() => Ticket) tickets!: Ticket[];
    @Query(() => Office) echo(@Arg('office', () => Office) office: Office) {
      return office;
    }
  }

  const offices = [
    { id: 1, place: { lat: 0, lng: 1 } },
    { id: 2, place: { lat: 0, lng: 0 } },
    { id: 3, place: null },
  ];
  const tickets = [1, 2, 3, 4].map((id) => ({
    id,
    officeId: id < 3 ? 1 : 2,
    hours: id,
    text: 'Tea, '.repeat(id),
  }));
  const store = memory([
    { type: Office, rows: offices, relations: { tickets: { many: Ticket, to: 'officeId' } } },
    { type: Ticket, rows: tickets },
  ]);
  const built = buildApi({ resolvers: [Queries], plugins: [store, cql(), relay()] });

  it('are selected, filtered, sorted, aggregated and grouped by', async () => {
    const { all, some } = await (
      await built
    ).data(`{
      all: offices(orderBy: { distance: { args: { from: { lat: 0, lng: 0 } }, direction: ASC } }) {
        nodes { id ticketCount long: ticketCount(over: 1) hours distance(from: { lat: 0, lng: 1 }) }
        aggregate { sum { ticketCount(over: 1) } }
        groups(by: { hours: true }) { key { hours } count }
      }
      some: offices(where: { ticketCount: { _gt: 0 } }, orderBy: { ticketCount: { direction: ASC } }) { nodes { id } }
    }`);
    expect(all.nodes.map(Object.values)).toEqual([
      [2, 1, 1, 3, expect.closeTo(111_195, 0)],
      [1, 2, 1, 3, 0],
      [3, 0, 0, null, null],
    ]);
    expect(all.aggregate).toEqual({ sum: { ticketCount: '2' } });
    expect(all.groups).toEqual([
      { key: { hours: 3 }, count: 2 },
      { key: { hours: null }, count: 1 },
    ]);
    expect(some.nodes).toEqual([{ id: 2 }, { id: 1 }]);
  });

  it('rank only the text that the caller may see', async () => {
    const source =
      '{ tickets(orderBy: { rank: { args: { query: "tea" }, direction: DESC } }) { rank(query: "TEA") } }';
    const ranks = async (context: object) =>
      (await (await built).data(source, {}, context)).tickets.flatMap(Object.values);
    expect(await ranks({ reads: true })).toEqual([3, 2, 1]);
    expect(await ranks({})).toEqual([0, 0, 0]);
  });

  it('validate their arguments wherever those are given', async () => {
    const api = await built;
    expect(await api.error('{ offices { nodes { ticketCount(over: -1) } } }')).toMatchObject({
      inputPath: ['over'],
    });
    expect(
      await api.error('{ offices(where: { ticketCount: { args: { over: -1 }, _gt: 0 } }) { totalCount } }'),
    ).toMatchObject({
      code: 'BAD_USER_INPUT',
      inputPath: ['where', 'ticketCount', 'args', 'over'],
    });
  });

  it('are left out of an input that their class also is', async () => {
    const api = await built;
    expect(printType(api.schema.getType('OfficeInput')!)).not.toMatch(/hours|ticketCount|distance/);
    expect(await api.data('{ echo(office: { id: 1 }) { hours } }')).toEqual({ echo: { hours: 3 } });
  });

  it('fail the build where they have SQL', async () => {
    @ObjectType()
    class Row {
      @Field(() => Int) @Expose() id!: number;
      @Computed(() => Int, { sql: () => sql`1` }) one!: number;
    }
    await expect(
      buildApi({ types: [Row], plugins: [memory([{ type: Row, rows: [] }]), cql()] }),
    ).rejects.toThrow(/Row\.one[^]*memory\(\) runs no SQL[^]*getter/);
  });
});

only('sqlite')('mistakes in computed fields on $name', (database) => {
  const one = () => sql`1`;

  @Entity()
  @ObjectType()
  class Node {
    @PrimaryColumn('int') @Field() @Expose() id!: number;
    @Column('text') text!: string;
    @ManyToOne(() => Node, 'children') parent!: Node;
    @OneToMany(() => Node, 'parent') children!: Node[];

    @Computed(() => Int, {}) formless!: number;
    @Computed(() => Int, { sql: one, count: 'children' }) twofold!: number;
    @Computed(() => Int, { sql: one, where: {} }) filtered!: number;
    @Computed(() => Int, { sql: { postgres: one } }) elsewhere!: number;
    @Computed(() => Decimal, { sql: one }) unscaled!: string;
    @Computed(() => [Int], { sql: one }) list!: number[];
    @Computed(() => Coordinates, { sql: one }) place!: object;
    @Computed(() => Int, { sql: one, needs: ['txet'] }) misspelt!: number;
    @Computed(() => Int, { sql: one, needs: ['children.id'] }) many!: number;
    @Computed(() => Int, { sql: one, needs: ['circle'] }) circle!: number;
    @Computed(() => Int, { count: 'parent' }) toOne!: number;
    @Computed(() => Int, { count: 'children', where: { _or: [{ parent: { txet: { _eq: 'a' } } }] } })
    chosen!: number;
    @Computed(() => Int, { sum: 'children.text' }) words!: number;
    @Computed(() => Int, { avg: 'children.id' }) mean!: number;
    @Computed(() => Int, { rank: 'text' }) rank!: number;
    @Computed(() => Float, { distance: 'text' }) distance!: number;
    @Computed(() => Int, { sql: one }) @Column('int') stored!: number;
    @Computed(() => Int, { sql: one }) @Expose() exposed!: number;
  }

  @ObjectType()
  class Plain {
    @Computed(() => Int, { sql: one }) loose!: number;
  }

  let dataSource: TestDataSource;
  let problems: { at: string; cause: string; remedy: string }[];
  beforeAll(async () => {
    dataSource = await database.open([Node]);
    ({ problems } = await buildApi({ dataSource, types: [Node, Plain] }).then(undefined, (error) => error));
  });
  afterAll(() => dataSource.close());

  it.each([
    ['formless', 'exactly one of'],
    ['twofold', 'It has sql and count'],
    ['filtered', 'takes no `where`'],
    ['elsewhere', 'Add `sqlite` or `default`'],
    ['unscaled', 'Give it a `scale`'],
    ['list', 'one scalar or enum'],
    ['place', 'no one value for a Coordinates'],
    ['misspelt', 'Use one of: id, text'],
    ['many', 'Declare a total'],
    ['circle', 'computed from itself'],
    ['toOne', 'Name a to-many relation (it has children)'],
    ['chosen', 'names "txet"'],
    ['words', 'has no sum'],
    ['mean', '@Computed(() => Float'],
    ['rank', 'On sqlite there is no full-text search'],
    ['distance', 'names no point'],
    ['stored', 'a property of its own'],
    ['exposed', '@Expose cannot'],
    ['loose', 'Move it to the entity'],
  ])('report %s with the remedy', (property, text) => {
    const found = problems.filter(({ at }) => at.endsWith(`.${property}`));
    expect(found.map(({ cause, remedy }) => `${cause} ${remedy}`).join()).toContain(text);
  });
});
