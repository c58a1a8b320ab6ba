import {
  AfterLoad,
  BeforeInsert,
  BeforeUpdate,
  Column,
  CreateDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { Field } from 'wormwood';
import { columnTypes } from '../../../test/support/column-types';
import { databases } from '../../../test/support/databases';
import { useWrites, Writable } from './crud-api';

describe.each(databases)("an entity's own code in generated writes on $name", (database) => {
  const open = useWrites(database);
  const { text, json } = columnTypes(database);

  it.each([
    ['the database', PrimaryGeneratedColumn(), ''],
    ['the client', PrimaryColumn('int'), 'id: 1,'],
  ])('saves what a constructor or listener relates, where %s gives the key', async (_, Key, given) => {
    @Entity('wallet')
    class Wallet {
      @PrimaryGeneratedColumn() id!: number;
      @Column('int') cents = 50;
    }
    @Entity('perk')
    class Perk {
      @PrimaryColumn('int') id!: number;
    }
    @Entity('greeting')
    class Greeting {
      @PrimaryGeneratedColumn() id!: number;
      @Column(text) words!: string;
      @ManyToOne(() => Guest, (guest) => guest.greetings) guest!: object;
    }
    @Entity('guest')
    @Writable()
    class Guest {
      @Key @Field() id!: number;
      @Column(text) @Field() name!: string;
      @OneToOne(() => Wallet, { cascade: ['insert'] }) @JoinColumn() wallet = new Wallet();
      @ManyToOne(() => Perk) perk!: Perk;
      @ManyToMany(() => Perk, { cascade: true }) @JoinTable({ name: 'granted' }) perks!: Perk[];
      @OneToMany(() => Greeting, (greeting) => greeting.guest, { cascade: true }) greetings!: object[];

      @BeforeInsert() welcome() {
        this.perk = { id: 1 };
        this.perks = [{ id: 1 }, { id: 2 }];
        this.greetings = [{ words: `Hello, ${this.name}` }];
      }
    }
    const { write, sql, rows } = await open([Wallet, Perk, Greeting, Guest], { lists: [Guest] });
    await sql('INSERT INTO perk VALUES (1)');
    await write(`createGuest(input: { ${given} name: "Ada" })`);
    await write('updateGuest(input: { id: 1, patch: { name: "Eve" } })');
    expect(
      await rows('SELECT name, "perkId", cents FROM guest JOIN wallet ON wallet.id = "walletId"'),
    ).toEqual([['Eve', 1, 50]]);
    expect(await rows('SELECT id FROM wallet')).toEqual([[1]]);
    expect(await rows('SELECT "guestId", words FROM greeting')).toEqual([[1, 'Hello, Ada']]);
    expect((await rows('SELECT "perkId" FROM granted ORDER BY 1')).flat()).toEqual([1, 2]);
  });

  it('gives subscribers the row before and after, with what the database made', async () => {
    @Entity('memo')
    @Writable()
    class Memo {
      @PrimaryGeneratedColumn() @Field() id!: number;
      @Column(text) @Field() title!: string;
      @Column('int', { default: 3 }) @Field() rank!: number;
      @Column({ ...json, nullable: true }) @Field() edits!: any;
      @ManyToOne(() => Memo) @Field() follows!: Memo;
      @CreateDateColumn() made!: Date;
      @UpdateDateColumn() changed!: Date;
      @VersionColumn({ type: 'int' }) version!: number;
      loadedTitle?: string;

      @AfterLoad() keepTitle() {
        this.loadedTitle = this.title;
      }
      @BeforeUpdate() noteEdit() {
        this.edits.titles.push(this.loadedTitle);
      }
    }
    const { write, dataSource, sql } = await open([Memo]);
    const heard: unknown[] = [];
    dataSource.subscribers.push({
      afterInsert: ({ entity }) =>
        void heard.push([entity.id, entity.rank, entity.version, entity.made.getFullYear() > 2000]),
      afterUpdate: ({ entity, databaseEntity: old, updatedColumns, updatedRelations }) =>
        void heard.push([
          [old.title, old.edits, old.follows, old.version],
          [entity!.title, entity!.follows, entity!.version, entity!.changed > old.changed],
          [...updatedColumns, ...updatedRelations].map(({ propertyName }) => propertyName),
        ]),
    });
    await write('createMemo(input: { title: "a", edits: { titles: [] } })');
    await sql("UPDATE memo SET changed = '2001-01-01 00:00:00'");
    expect(
      await write(
        'updateMemo(input: { id: 1, patch: { title: "b", rank: 3, follows: { connect: 1 } } }) { memo { edits } }',
      ),
    ).toEqual({
      memo: { edits: { titles: ['a'] } },
    });
    expect(heard).toEqual([
      [1, 3, 1, true],
      [
        ['a', { titles: [] }, null, 1],
        ['b', { id: 1 }, 2, true],
        ['title', 'edits', 'version', 'follows'],
      ],
    ]);
  });

  it('shows a subscriber that queries the database the rows before its own', async () => {
    @Entity('turn')
    @Writable()
    class Turn {
      @PrimaryColumn('int') @Field() id!: number;
      @Column('int') @Field({ writable: false }) place!: number;
    }
    const { write, dataSource } = await open([Turn]);
    dataSource.subscribers.push({
      beforeInsert: async ({ entity, manager }) => void (entity.place = await manager.count(Turn)),
    });
    expect(
      await write('createTurns(input: { turns: [{ id: 5 }, { id: 6 }, { id: 7 }] }) { turns { place } }'),
    ).toEqual({
      turns: [{ place: 0 }, { place: 1 }, { place: 2 }],
    });
  });

  it('writes while a subscriber watches every query', async () => {
    @Entity('tally')
    @Writable()
    class Tally {
      @PrimaryGeneratedColumn() @Field() id!: number;
      @Column('int') @Field() total!: number;
    }
    const { write, dataSource, rows } = await open([Tally]);
    const verbs = new Set<string>();
    dataSource.subscribers.push({
      beforeQuery: ({ query }) => void verbs.add(/INSERT|UPDATE(?!$)|DELETE|$/.exec(query)![0]),
    });
    await write('createTallies(input: { tallies: [{ total: 1 }, { total: 2 }] })');
    await write('updateTally(input: { id: 2, patch: { total: 3 } })');
    await write('deleteTally(input: { id: 1 })');
    expect(await rows('SELECT * FROM tally')).toEqual([[2, 3]]);
    expect([...verbs]).toEqual(expect.arrayContaining(['INSERT', 'UPDATE', 'DELETE']));
  });

  it("builds a payload's entity as a list's, with private fields and initializers", async () => {
    @Entity('safe')
    @Writable()
    class Safe {
      #code = '';
      @PrimaryGeneratedColumn() @Field() id!: number;
      @Column('int') @Field() dials: number = 3;
      unit = 'dials';
      @Column(text) @Field() get code(): string {
        return this.#code;
      }
      set code(code: string) {
        this.#code = code;
      }
      @Field(() => String) get summary() {
        return `${this.#code}: ${this.dials} ${this.unit}`;
      }
    }
    const { write } = await open([Safe]);
    expect(await write('createSafe(input: { code: "x", dials: 5 }) { safe { code dials summary } }')).toEqual(
      {
        safe: { code: 'x', dials: 5, summary: 'x: 5 dials' },
      },
    );
  });
});
