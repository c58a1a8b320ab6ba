import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Computed,
  Connection,
  DateTime,
  Expose,
  Field,
  Float,
  GlobalId,
  globalIdOf,
  encodeGlobalId,
  Int,
  NaiveDateTime,
  ObjectType,
  sql,
  Time,
} from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { databases, type TestDataSource } from '../../../test/support/databases';

describe.each(databases)('computed fields over other mappings on $name', (database) => {
  const zoneless = ({ postgres: 'timestamp', mssql: 'datetime2' } as any)[database.name] ?? 'datetime';
  const cents = { to: (value: number) => value * 100, from: (value: number) => value / 100 };

  class Size {
    @Column('int') width!: number;
  }

  @Entity()
  @ObjectType()
  class Room {
    @PrimaryColumn('int') @GlobalId() id!: number;
    @Column(() => Size) size!: Size;
    @Column(zoneless) built!: Date;
    @Column('time') opens!: string;

    @Computed(() => Int, {
      needs: ['size.width'],
      sql: (room) => sql`${room['size.width']} * ${room['size.width']}`,
    })
    area!: number;
    @Computed(() => DateTime, { needs: ['built'], sql: ({ built }) => built }) builtAt!: Date;
    @Computed(() => NaiveDateTime, {
      args: { given: () => NaiveDateTime },
      sql: (_, { given }) => given,
    })
    echo!: string;
    @Computed(() => Time, { needs: ['opens'], sql: ({ opens }) => opens }) opensAt!: string;
    @Computed(() => Time, { args: { given: () => Time }, sql: (_, { given }) => given }) time!: string;
    @Computed(() => Boolean, {
      needs: ['id'],
      args: { other: () => globalIdOf(Room) },
      sql: ({ id }, { other }) => sql`${id} = ${other}`,
    })
    is!: boolean;
  }

  @Entity()
  @ObjectType()
  class Guest {
    @PrimaryColumn('int') @Field() @Expose() id!: number;
    @OneToMany(() => Stay, 'guest') @Connection({ name: 'rooms', through: 'room' }) stays!: Stay[];
    @Computed(() => Float, { max: 'stays.price' }) dearest!: number;
    @Computed(() => Int, { sum: 'stays.room.area' }) areaUsed!: number;
  }

  @Entity()
  @ObjectType()
  class Stay {
    @PrimaryColumn('int') guestId!: number;
    @PrimaryColumn('int') roomId!: number;
    @Column('int') nights!: number;
    @Column('int', { transformer: cents }) @Field(() => Float) price!: number;
    @ManyToOne(() => Guest, 'stays') guest!: Guest;
    @ManyToOne(() => Room) @Field() room!: Room;

    @Computed(() => Int, {
      needs: ['nights'],
      args: { perNight: () => Int },
      sql: ({ nights }, { perNight }) => sql`${nights} * ${perNight}`,
    })
    meals!: number;
  }

  const built = new Date('2024-03-10T10:20:30.000Z');
  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Room, Guest, Stay]);
    const { manager } = dataSource;
    await manager.insert(Guest, { id: 1 });
    for (const id of [1, 2]) {
      await manager.insert(Room, { id, size: { width: 5 - id }, built, opens: `0${id}:30:00` });
      await manager.insert(Stay, { guestId: 1, roomId: id, nights: id, price: id + 0.5 });
    }
    api = await buildApi({ dataSource, types: [Guest, Stay] });
  });
  afterAll(() => dataSource.close());

  it("serve a junction's edges and nodes, and totals through it", async () => {
    const { guest } = await api.data(`{ guest(id: 1) {
      dearest areaUsed
      rooms(orderBy: { area: ASC }) { aggregate { sum { area } } edges { meals(perNight: 3) node { area } } }
    } }`);
    expect(guest).toEqual({
      dearest: 2.5,
      areaUsed: 25,
      rooms: {
        aggregate: { sum: { area: '25' } },
        edges: [
          { meals: 6, node: { area: 9 } },
          { meals: 3, node: { area: 16 } },
        ],
      },
    });
  });

  it('keep times with no zone as they are, and decode global IDs', async () => {
    const { guest } = await api.data(`{ guest(id: 1) {
      rooms(where: { builtAt: { _eq: "${built.toISOString()}" }, opensAt: { _gte: "02:30:00" } }) {
        nodes { builtAt opensAt echo(given: "2024-03-10T02:30:00.250") is(other: "${encodeGlobalId('Room', 2)}") }
      }
    } }`);
    expect(guest.rooms.nodes).toEqual([
      { builtAt: built.toISOString(), opensAt: '02:30:00', echo: '2024-03-10T02:30:00.250', is: true },
    ]);
  });

  it('keep the fraction of a time of day', async () => {
    const { guest } = await api.data(`{ guest(id: 1) {
      rooms(first: 1, where: { time: { args: { given: "10:00:00.25" }, _eq: "10:00:00.250" } }) {
        nodes { fine: time(given: "10:00:00.25") whole: time(given: "10:00:00") }
      }
    } }`);
    expect(guest.rooms.nodes).toEqual([{ fine: '10:00:00.25', whole: '10:00:00' }]);
  });

  it('read more aliases than one statement selects', async () => {
    const aliases = Array.from({ length: 52 }, (_, index) => `m${index}: meals(perNight: ${index})`);
    const { guest } = await api.data(
      `{ guest(id: 1) { rooms(last: 1) { edges { ${aliases.join(' ')} } } } }`,
    );
    expect(Object.values(guest.rooms.edges[0])).toEqual(aliases.map((_, index) => 2 * index));
  });
});
