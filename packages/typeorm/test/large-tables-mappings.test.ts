import { Column, Entity, Index, JoinTable, ManyToMany, PrimaryColumn, VirtualColumn } from 'typeorm';
import { Field, Int, List, ObjectType, Resolver } from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { only } from '../../../test/support/databases';

only(
  'sqlite',
  'postgres',
  'mysql',
)('a page that is read in branches on $name', (database) => {
  it.each(['a stored', 'a virtual'])(
    'has each row once, with a key of two columns, a junction and %s column',
    async (kind) => {
      @Entity()
      @ObjectType()
      class Label {
        @PrimaryColumn('integer') @Field() id!: number;
      }

      const doubled =
        kind === 'a virtual'
          ? VirtualColumn({ type: 'int', query: (alias) => `SELECT ${alias}.slot * 2` })
          : Column('int');

      @Entity()
      @ObjectType()
      class Crate {
        @PrimaryColumn('integer') @Field() shelf!: number;
        @PrimaryColumn('integer') @Field() slot!: number;
        @Column('int', { nullable: true }) @Index() @Field(() => Int, { nullable: true }) weight!:
          number | null;
        @doubled @Field(() => Int) doubled!: number;
        @ManyToMany(() => Label) @JoinTable() @Field(() => [Label]) labels!: Label[];
      }

      @Resolver()
      class Lists {
        @List(() => Crate) crates!: Crate[];
      }

      const dataSource = await database.open([Label, Crate]);
      try {
        await dataSource.manager.insert(Label, [{ id: 1 }, { id: 2 }]);
        const crates: [number, number, number | null, number[]][] = [
          [1, 1, 5, [1, 2]],
          [1, 2, null, [1, 2]],
          [1, 3, 4, []],
          [2, 4, 5, []],
          [2, 5, 3, [2]],
        ];
        for (const [shelf, slot, weight, ids] of crates) {
          await dataSource.manager.save(Crate, {
            labels: ids.map((id) => ({ id })),
            shelf,
            slot,
            weight,
            ...(kind === 'a stored' && { doubled: slot * 2 }),
          });
        }
        const api = await buildApi({ resolvers: [Lists], dataSource });
        const where = '{ _or: [{ weight: { _eq: 5 } }, { labels: { id: { _gt: 0 } } }] }';
        const doubledBy = async (orderBy: string) =>
          (
            await api.data(`{ crates(where: ${where}, orderBy: ${orderBy}, limit: 3) { doubled } }`)
          ).crates.map((crate: Crate) => crate.doubled);
        expect(await doubledBy('[]')).toEqual([2, 4, 8]);
        expect(await doubledBy('{ weight: ASC_NULLS_FIRST }')).toEqual([4, 10, 2]);
        expect(await doubledBy('{ doubled: DESC }')).toEqual([10, 8, 4]);
        expect(await doubledBy('{ labels: { _count: DESC } }')).toEqual([4, 2, 10]);
      } finally {
        await dataSource.close();
      }
    },
  );
});
