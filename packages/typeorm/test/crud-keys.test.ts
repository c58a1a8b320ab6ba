import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';
import { Field } from 'wormwood';
import { databases, only } from '../../../test/support/databases';
import { useWrites, Writable } from './crud-api';

describe.each(databases)('the keys of generated writes on $name', (database) => {
  const open = useWrites(database);

  it('are exact where the database counts beyond 2^53', async () => {
    @Entity('hit')
    @Writable()
    class Hit {
      @PrimaryGeneratedColumn({ type: 'bigint' }) @Field() id!: string;
      @Column('int') @Field() n!: number;
    }
    // TypeORM cannot make this table on SQLite.
    const isSqlite = database.name === 'sqlite';
    const { write, sql, api } = await open([Hit], { dataSource: { synchronize: !isSqlite } });
    if (isSqlite) await sql('CREATE TABLE hit (id INTEGER PRIMARY KEY AUTOINCREMENT, n int)');
    const first = 'INSERT INTO hit (id, n) VALUES (9007199254740992, 0)';
    await sql(
      database.name === 'mssql' ? `SET IDENTITY_INSERT hit ON; ${first}; SET IDENTITY_INSERT hit OFF` : first,
    );
    if (database.name === 'postgres') await sql("SELECT setval('hit_id_seq', 9007199254740992)");
    expect(
      await write('createHits(input: { hits: [{ n: 1 }, { n: 2 }, { n: 3 }] }) { hits { id n } }'),
    ).toEqual({
      hits: [1, 2, 3].map((n) => ({ id: `900719925474099${n + 2}`, n })),
    });
    await write('updateHit(input: { id: "9007199254740995", patch: { n: 9 } })');
    await write('deleteHit(input: { id: "9007199254740993" })');
    expect(await api.data('{ hits { n } }')).toEqual({ hits: [{ n: 0 }, { n: 2 }, { n: 9 }] });
  });

  it.each(['closure-table', 'materialized-path', 'nested-set'] as const)(
    "keep a %s tree that TypeORM's repository reads",
    async (kind) => {
      @Entity('limb')
      @Tree(kind)
      @Writable()
      class Limb {
        @PrimaryColumn('int') @Field() id!: number;
        @TreeParent() @Field() stem!: Limb;
        @TreeChildren() @Field() shoots!: Limb[];
      }
      const { write, refusal, dataSource } = await open([Limb]);
      const tree = dataSource.getTreeRepository(Limb);
      const beneath = async (id: number) =>
        (await tree.findDescendants({ id } as Limb)).map((limb) => limb.id).sort();
      const move = (id: number, stem: number) =>
        `updateLimb(input: { id: ${id}, patch: { stem: { connect: ${stem} } } })`;
      await write(
        'createLimb(input: { id: 1, shoots: { create: [{ id: 2, shoots: { create: [{ id: 3 }] } }, { id: 4 }] } })',
      );
      await write(move(2, 4));
      expect(await refusal(move(4, 3))).toMatchObject({ code: 'BAD_USER_INPUT' });
      expect([await beneath(1), await beneath(4), await beneath(2)]).toEqual([
        [1, 2, 3, 4],
        [2, 3, 4],
        [2, 3],
      ]);

      await write(
        'updateEachLimb(input: { updates: [{ id: 4, patch: { stem: { connect: 3 } } }, { id: 2, patch: { stem: { connect: 1 } } }] })',
      );
      expect([await beneath(2), await beneath(3), await beneath(4)]).toEqual([[2, 3, 4], [3, 4], [4]]);
    },
  );
});

only(
  'sqlite',
  'postgres',
  'mysql',
)('a nested set on $name', (database) => {
  const open = useWrites(database);

  it('refuses a delete that would leave a second root', async () => {
    @Entity('rank')
    @Tree('nested-set')
    @Writable()
    class Rank {
      @PrimaryColumn('int') @Field() id!: number;
      @TreeParent({ onDelete: 'SET NULL' }) @Field() over!: Rank;
    }
    const { write, refusal } = await open([Rank]);
    await write(
      'createRanks(input: { ranks: [{ id: 1 }, { id: 2, over: { connect: 1 } }, { id: 3, over: { connect: 2 } }] })',
    );
    expect(await refusal('deleteRank(input: { id: 2 })')).toMatchObject({ code: 'CONFLICT' });
    expect(await write('deleteRanks(input: { where: { id: { _gt: 1 } } }) { count }')).toEqual({ count: 2 });
  });
});

only('postgres')('a key whose type a migration changes on $name', (database) => {
  const open = useWrites(database);

  it('costs a generated mutation only a retry', async () => {
    @Entity('pass')
    @Writable()
    class Pass {
      @PrimaryColumn('text') @Field() code!: string;
    }
    const { write, sql } = await open([Pass]);
    const code = '0b9f6a52-8a0e-4c3e-9d55-0a4f0c1d2e3f';
    await sql('ALTER TABLE pass ALTER code TYPE uuid USING code::uuid');
    expect(await write(`createPass(input: { code: "${code}" }) { pass { code } }`)).toEqual({
      pass: { code },
    });
  });
});

only('mysql', 'sqlite')('keys that ignore case on $name', (database) => {
  const open = useWrites(database);

  it('name one row however they are spelt, and links hold the stored spelling', async () => {
    const collation = database.name === 'mysql' ? 'utf8mb4_general_ci' : 'NOCASE';
    @Entity('town')
    @Writable()
    class Town {
      @PrimaryColumn('varchar', { length: 9, collation }) @Field() code!: string;
      @Column('int', { default: 0 }) @Field() size!: number;
      @ManyToOne(() => Town) @Field() capital!: Town;
      @ManyToMany(() => Town) @JoinTable({ name: 'twinned' }) @Field() twins!: Town[];
    }
    const { write, rows } = await open([Town], { dataSource: { collation: 'default' } });
    await write('createTowns(input: { towns: [{ code: "Ayr" }, { code: "Ely" }] })');
    await write(
      'updateTown(input: { id: "AYR", patch: { size: 1, capital: { connect: "ely" }, twins: { connect: ["ELY", "ely", "ayr"] } } })',
    );
    expect(await rows('SELECT code, size, "capitalCode" FROM town ORDER BY code')).toEqual([
      ['Ayr', 1, 'Ely'],
      ['Ely', 0, null],
    ]);
    expect(await rows('SELECT * FROM twinned ORDER BY 2')).toEqual([
      ['Ayr', 'Ayr'],
      ['Ayr', 'Ely'],
    ]);
  });
});
