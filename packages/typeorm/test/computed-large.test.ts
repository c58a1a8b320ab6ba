import { Column, Entity, Index, JoinColumn, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Computed, Connection, Field, Float, Int, ObjectType, Resolver, sql } from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';
import { workDone } from './support/work-done';

const TICKETS = 20_000;
const OWNERS = 500;

const OPEN = '(SELECT COUNT(*) FROM ticket t WHERE t.owner_id = o.id AND t.hours > 4)';
const HERE = `CAST('POINT(10.2 20.3)' AS geography)`;
const WORDS = `to_tsvector('simple', title)`;

interface Shape {
  query: string;
  byHand: string;
  on?: string[];
  needsPostgis?: boolean;
}

const shapes: Record<string, Shape> = {
  'a page that selects an expression': {
    query: 'tickets(first: 20) { nodes { id cost(rate: 3) } }',
    byHand: 'SELECT id, hours * 3 FROM ticket ORDER BY id LIMIT 20',
  },
  'a sort by an expression, of few rows': {
    query:
      'tickets(first: 20, where: { owner: { id: { _eq: 7 } } }, orderBy: { cost: { args: { rate: -1 }, direction: ASC } }) { nodes { id } }',
    byHand: 'SELECT id FROM ticket WHERE owner_id = 7 ORDER BY hours * -1, id LIMIT 20',
    on: ['postgres'],
  },
  'a sort by an expression, of all rows': {
    query:
      'tickets(first: 20, orderBy: { cost: { args: { rate: -1 }, direction: ASC } }) { nodes { id cost(rate: 2) } }',
    byHand: 'SELECT id, hours * 2 FROM ticket ORDER BY hours * -1, id LIMIT 20',
  },
  'a filter by an expression that has an index': {
    query: 'tickets(first: 20, where: { shout: { _eq: "W7 W7 W7 W7" } }) { nodes { id } }',
    byHand: `SELECT id FROM ticket WHERE upper(title) = 'W7 W7 W7 W7' ORDER BY id LIMIT 20`,
    on: ['postgres'],
  },
  'a page that selects a total': {
    query: 'owners(first: 20) { nodes { id longTickets } }',
    byHand: `SELECT id, ${OPEN} AS n FROM owner o ORDER BY id LIMIT 20`,
  },
  'a filter by a total': {
    query: 'owners(first: 20, where: { longTickets: { _gt: 22 } }) { nodes { id } }',
    byHand: `SELECT id FROM owner o WHERE ${OPEN} > 22 ORDER BY id LIMIT 20`,
  },
  'a sort by a total': {
    query: 'owners(first: 20, orderBy: { longTickets: DESC }) { edges { cursor } nodes { id longTickets } }',
    byHand: `SELECT id, ${OPEN} AS n FROM owner o ORDER BY n DESC, id DESC LIMIT 20`,
  },
  'the nearest rows': {
    query:
      'tickets(first: 20, orderBy: { distance: { args: { from: { lat: 20.3, lng: 10.2 } }, direction: ASC } }) { edges { cursor } nodes { id } }',
    byHand: `SELECT id FROM ticket ORDER BY place <-> ${HERE} LIMIT 20`,
    on: ['postgres'],
    needsPostgis: true,
  },
  'the best matches': {
    query:
      'tickets(first: 20, where: { title: { _fulltext: "w7" } }, orderBy: { rank: { args: { query: "w7" }, direction: DESC } }) { nodes { id } }',
    byHand: `SELECT id FROM ticket WHERE ${WORDS} @@ plainto_tsquery('simple', 'w7') ORDER BY ts_rank(${WORDS}, plainto_tsquery('simple', 'w7')) DESC, id DESC LIMIT 20`,
    on: ['postgres'],
  },
};

only(
  'sqlite',
  'postgres',
  'mysql',
)('computed fields of a large table on $name', (database) => {
  const isPostgres = database.name === 'postgres';
  const hasPlaces = isPostgres && !database.lacksPostgis;
  const onlyIf = (condition: boolean, decorator: any) => (condition ? decorator : () => {});

  @Entity('owner')
  @ObjectType()
  class Owner {
    @PrimaryColumn('int') @Field() id!: number;
    @OneToMany(() => Ticket, 'owner') tickets!: Ticket[];
    @Computed(() => Int, { count: 'tickets', where: { hours: { _gt: 4 } } }) longTickets!: number;
  }

  @Entity('ticket')
  @ObjectType()
  class Ticket {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') hours!: number;
    @Column('varchar', { length: 40 }) @Field({ search: true }) title!: string;
    @ManyToOne(() => Owner, 'tickets') @JoinColumn({ name: 'owner_id' }) @Index() @Field() owner!: Owner;
    @onlyIf(hasPlaces, Column('geography', { spatialFeatureType: 'Point', nullable: true })) place!: object;

    @Computed(() => Int, {
      needs: ['hours'],
      args: { rate: () => Int },
      sql: ({ hours }, { rate }) => sql`${hours} * ${rate}`,
    })
    cost!: number;
    @Computed(() => String, { needs: ['title'], sql: ({ title }) => sql`upper(${title})` }) shout!: string;
    @onlyIf(hasPlaces, Computed(() => Float, { distance: 'place' })) distance!: number;
    @onlyIf(isPostgres, Computed(() => Int, { rank: 'title' })) rank!: number;
  }

  @Resolver()
  class Queries {
    @Connection(() => Owner) owners!: unknown;
    @Connection(() => Ticket) tickets!: unknown;
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Owner, Ticket]);
    const insert = (table: string, length: number, row: (id: number) => string) =>
      dataSource.query(
        `INSERT INTO ${table} VALUES ${Array.from({ length }, (_, index) => `(${row(index + 1)})`)}`,
      );
    await insert('owner (id)', OWNERS, String);
    await insert('ticket (id, hours, owner_id, title)', TICKETS, (id) => {
      const title = `w${id % 997} `.repeat(1 + (id % 4)).trim();
      return `${id}, ${((id * id) % 1009) % 11}, ${1 + (id % OWNERS)}, '${title}'`;
    });
    if (hasPlaces) {
      await dataSource.query(`UPDATE ticket SET place = ST_MakePoint(id * 7919 % 9973 / 200.0, id * 6007 % 7993 / 200.0);
        CREATE INDEX ON ticket USING gist (place)`);
    }
    if (isPostgres)
      await dataSource.query(
        `CREATE INDEX ON ticket (upper(title)); CREATE INDEX ON ticket USING gin (${WORDS})`,
      );
    await dataSource.query(
      { postgres: 'VACUUM ANALYZE', mysql: 'ANALYZE TABLE owner, ticket' }[database.name as string] ??
        'ANALYZE',
    );
    api = await buildApi({ dataSource, resolvers: [Queries] });
  }, 60_000);
  afterAll(() => dataSource.close());

  // Only better-sqlite3 can count the rows that a statement visits.
  const canCount = database.name !== 'sqlite' || process.env.WORMWOOD_TYPEORM !== '0.3';
  const chosen = Object.entries(shapes).filter(
    ([, { on, needsPostgis }]) => (on?.includes(database.name) ?? true) && (hasPlaces || !needsPostgis),
  );

  (canCount ? it : it.skip).each(chosen)(
    '%s takes at most three times the work of SQL by hand',
    async (_, { query, byHand }) => {
      const { result, statements } = await dataSource.record(() => api.data(`{ page: ${query} }`));
      const expected = await dataSource.query(byHand);
      expect(expected.length).toBeGreaterThan(0);
      expect(result.page.nodes.map(({ id }: any) => id)).toEqual(expected.map(({ id }: any) => id));
      expect(statements).toHaveLength(1);

      const work = (statement: any) => workDone[database.name]!(dataSource, statement, ['owner', 'ticket']);
      const [ours, theirs] = [await work(statements[0]), await work({ sql: byHand, parameters: [] })];
      expect(ours).toBeLessThanOrEqual(3 * theirs);
    },
  );
});
