import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { encodeGlobalId, Field, Implements, Node, ObjectType, Use, WormwoodError } from 'wormwood';
import { columnTypes } from '../../../test/support/column-types';
import { databases, only } from '../../../test/support/databases';
import { useWrites, Writable } from './crud-api';

describe.each(databases)('the inputs of real mappings on $name', (database) => {
  const open = useWrites(database);

  it('link through a relation inside an embedded class, from either end and under the rules', async () => {
    @Entity('land')
    @Writable({}, { rows: () => ({ id: { _neq: 9 } }) })
    class Land {
      @PrimaryColumn('int') @Field() id!: number;
      @OneToMany(() => Farm, (farm) => farm.site.land) @Field() farms!: object[];
    }
    @ObjectType()
    class Site {
      @Column('int', { nullable: true }) @Field() plot!: number;
      @ManyToOne(() => Land, (land) => land.farms) @Field() land!: Land;
    }
    @Entity('farm')
    @Writable()
    class Farm {
      @PrimaryColumn('int') @Field() id!: number;
      @Column(() => Site) @Field() site!: Site;
    }
    const { write, refusal, sql, inputFields } = await open([Land, Farm]);
    await sql('INSERT INTO land VALUES (1), (9)');
    const site = async (call: string) =>
      (await write(`${call} { farm { site { plot land { id } } } }`)).farm.site;
    const patch = (land: string) => `updateFarm(input: { id: 1, patch: { site: { land: ${land} } } })`;

    expect(await site('createFarm(input: { id: 1, site: { plot: 4, land: { connect: 1 } } })')).toEqual({
      plot: 4,
      land: { id: 1 },
    });
    expect(await site(patch('{ create: { id: 2 } }'))).toEqual({ plot: 4, land: { id: 2 } });
    expect(await site(patch('{ disconnect: true }'))).toEqual({ plot: 4, land: null });
    expect(await refusal(patch('{ connect: 9 }'))).toMatchObject({
      code: 'NOT_FOUND',
      inputPath: ['input', 'patch', 'site', 'land', 'connect'],
    });
    expect(
      await write(
        'createLand(input: { id: 3, farms: { connect: [1], create: [{ id: 2 }] } }) { land { farms { id } } }',
      ),
    ).toEqual({
      land: { farms: [{ id: 1 }, { id: 2 }] },
    });
    expect(inputFields('SiteWithoutLandCreateInput')).toEqual(['plot: Int']);
  });

  describe.each([true, false])('with a foreign key that shares the tenant (optional: %s)', (isOptional) => {
    async function openShops() {
      @Entity('shop')
      @Writable()
      @Implements(Node)
      class Shop {
        @PrimaryColumn('int') @Field() org!: number;
        @PrimaryColumn('int') @Field() nr!: number;
        @OneToMany(() => Till, (till) => till.shop) @Field() tills!: object[];
      }
      @Entity('till')
      @Writable()
      class Till {
        @PrimaryColumn('int') @Field() id!: number;
        @Column('int') @Field() org!: number;
        @Column('int', { nullable: isOptional }) shopId!: number;
        @ManyToOne(() => Shop, (shop) => shop.tills)
        @JoinColumn([
          { name: 'org', referencedColumnName: 'org' },
          { name: 'shopId', referencedColumnName: 'nr' },
        ])
        @Field()
        shop!: Shop;
      }
      const opened = await open([Shop, Till]);
      await opened.sql('INSERT INTO shop (org, nr) VALUES (1, 1), (1, 2), (2, 1)');
      await opened.sql('INSERT INTO till (id, org, "shopId") VALUES (1, 1, 1)');
      return { ...opened, tills: () => opened.rows('SELECT id, org, "shopId" FROM till ORDER BY id') };
    }
    const shop = (org: number, id: number) => `"${encodeGlobalId('Shop', [org, id])}"`;

    it('never moves a row to another tenant', async () => {
      const { write, refusal, tills } = await openShops();
      for (const call of [
        `updateTill(input: { id: 1, patch: { shop: { connect: ${shop(2, 1)} } } })`,
        'updateTill(input: { id: 1, patch: { shop: { create: { org: 2, nr: 5 } } } })',
        `updateShop(input: { id: ${shop(2, 1)}, patch: { tills: { connect: [1] } } })`,
        `createTill(input: { id: 2, org: 1, shop: { connect: ${shop(2, 1)} } })`,
      ])
        expect(await refusal(call)).toMatchObject({ code: 'NOT_FOUND' });
      expect(await tills()).toEqual([[1, 1, 1]]);

      await write(`updateTill(input: { id: 1, patch: { shop: { connect: ${shop(1, 2)} } } })`);
      await write(`createTill(input: { id: 2, shop: { connect: ${shop(2, 1)} } })`);
      await write(`updateShop(input: { id: ${shop(2, 1)}, patch: { tills: { create: [{ id: 3 }] } } })`);
      expect(await tills()).toEqual([
        [1, 1, 2],
        [2, 2, 1],
        [3, 2, 1],
      ]);
    });

    if (isOptional) {
      it('can be left out or disconnected, and keeps the tenant', async () => {
        const { write, refusal, tills } = await openShops();
        await write('updateTill(input: { id: 1, patch: { shop: { disconnect: true } } })');
        await write('createTill(input: { id: 2, org: 2 })');
        expect(await tills()).toEqual([
          [1, 1, null],
          [2, 2, null],
        ]);
        expect(await refusal('createTill(input: { id: 3 })')).toMatchObject({
          code: 'BAD_USER_INPUT',
          inputPath: ['input', 'org'],
        });
      });
    }
  });

  it('refuse a link that could not be kept, or that leads to a guarded type', async () => {
    @Entity('hub')
    @Writable()
    @Use(({ context }: any, next) =>
      context.stranger ? Promise.reject(new WormwoodError('FORBIDDEN', 'No')) : next(),
    )
    class Hub {
      @PrimaryColumn('int') @Field() id!: number;
      @Column('int', { nullable: true, unique: true }) @Field() code!: number;
      @OneToMany(() => Spoke, (spoke) => spoke.hub) @Field() spokes!: object[];
    }
    @Entity('spoke')
    @Writable()
    class Spoke {
      @PrimaryColumn('int') @Field() id!: number;
      @ManyToOne(() => Hub, (hub) => hub.spokes)
      @JoinColumn({ referencedColumnName: 'code' })
      @Field()
      hub!: Hub;
    }
    const { refusal, sql, rows } = await open([Hub, Spoke]);
    await sql('INSERT INTO hub (id, code) VALUES (1, 1), (2, 2), (3, NULL)');
    await sql('INSERT INTO spoke (id) VALUES (1)');
    const connect = (id: number) => `updateSpoke(input: { id: 1, patch: { hub: { connect: ${id} } } })`;
    for (const call of [
      connect(3),
      'updateHub(input: { id: 3, patch: { spokes: { create: [{ id: 2 }] } } })',
      'updateHubs(input: { where: { id: { _lt: 3 } }, patch: { spokes: { connect: [1] } } })',
    ])
      expect(await refusal(call)).toMatchObject({ code: 'BAD_USER_INPUT', inputPath: expect.any(Array) });
    for (const id of [1, 404])
      expect(await refusal(connect(id), { stranger: true })).toMatchObject({ code: 'FORBIDDEN' });
    expect(await rows('SELECT * FROM spoke')).toEqual([[1, null]]);
  });

  it('create and delete an entity that has only a key', async () => {
    @Entity('stub')
    @Writable()
    class Stub {
      @PrimaryGeneratedColumn() @Field() id!: number;
    }
    @Entity('word')
    @Writable()
    class Word {
      @PrimaryColumn('varchar', { length: 9 }) @Field() spelling!: string;
    }
    const { write } = await open([Stub, Word]);
    expect(await write('createStub(input: {}) { stub { id } }')).toEqual({ stub: { id: 1 } });
    expect(await write('deleteStub(input: { id: 1 }) { deletedId }')).toEqual({ deletedId: 1 });
    for (const created of [true, false])
      expect(await write('upsertWord(input: { by: SPELLING, word: { spelling: "a" } }) { created }')).toEqual(
        { created },
      );
  });

  it('warn at build of a create that nothing can complete', async () => {
    @Entity('draft')
    @Writable()
    class Draft {
      @PrimaryGeneratedColumn() @Field() id!: number;
      @Column('int') @Field() words!: number;
      @Column('int') stage: number = 1;
      @Column('int') authorId!: number;
    }
    const { api } = await open([Draft], { requireRules: false });
    expect(api.logged).toEqual([
      { message: expect.stringMatching(/^Draft: .* nothing gives a value to authorId\. Add/) },
    ]);
  });
});

only(
  'sqlite',
  'postgres',
  'mssql',
)('a partial unique index on $name', (database) => {
  const open = useWrites(database);

  it('is a key for upserts, which see only the rows in it', async () => {
    @Entity('seat')
    @Writable()
    @Index(['place'], { unique: true, where: 'held = 1 AND gone IS NULL' })
    class Seat {
      @PrimaryGeneratedColumn() @Field() id!: number;
      @Column('int') @Field() place!: number;
      @Column('int', { default: 1 }) @Field() held!: number;
      @DeleteDateColumn({ type: columnTypes(database).instant.type }) gone!: Date;
    }
    const { write } = await open([Seat]);
    const upsert = () =>
      write('upsertSeat(input: { by: PLACE, seat: { place: 7 } }) { created seat { id } }');
    await write('createSeat(input: { place: 7, held: 0 })');
    expect(await upsert()).toEqual({ created: true, seat: { id: 2 } });
    expect(await upsert()).toEqual({ created: false, seat: { id: 2 } });
    await write('deleteSeat(input: { id: 2 })');
    expect(await upsert()).toEqual({ created: true, seat: { id: 3 } });
  });
});
