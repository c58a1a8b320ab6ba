import {
  AfterRemove,
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
} from 'typeorm';
import { Authorize, Field, ObjectType } from 'wormwood';
import { columnTypes } from '../../../test/support/column-types';
import { databases, only } from '../../../test/support/databases';
import { useWrites, Writable } from './crud-api';

class Keyed {
  @PrimaryColumn('int') @Field() id!: number;
}

describe.each(databases)('generated deletes on $name', (database) => {
  const open = useWrites(database);
  const instant = columnTypes(database).instant.type;

  it('take a row that refers to itself', async () => {
    @Entity('worker')
    @Writable()
    class Worker extends Keyed {
      @ManyToOne(() => Worker) @Field() boss!: Worker;
    }
    const { write, rows } = await open([Worker]);
    await write('createWorker(input: { id: 1 })');
    await write('updateWorker(input: { id: 1, patch: { boss: { connect: 1 } } })');
    await write('deleteWorker(input: { id: 1 })');
    expect(await rows('SELECT "id" FROM "worker"')).toEqual([]);
  });

  it('take children to any depth and an owned one-to-one target, but nothing that is shared', async () => {
    const removed: number[] = [];
    @Entity('shelf')
    class Shelf extends Keyed {}
    @Entity('label')
    class Label extends Keyed {}
    @Entity('cover')
    @ObjectType()
    @Authorize({ delete: () => ({ id: { _neq: 2 } }) })
    class Cover extends Keyed {}
    @Entity('book')
    @Writable()
    class Book extends Keyed {
      @ManyToOne(() => Shelf, { cascade: true }) shelf!: Shelf;
      @ManyToMany(() => Label, { cascade: true }) @JoinTable({ name: 'labelled' }) labels!: Label[];
      @OneToOne(() => Cover, { cascade: true }) @JoinColumn() cover!: Cover;
      @OneToMany(() => Part, (part) => part.book, { cascade: true }) parts!: object[];
      @ManyToOne(() => Part) opening!: object;
    }
    @Entity('part')
    class Part extends Keyed {
      @ManyToOne(() => Book, (book) => book.parts) book!: Book;
      @ManyToOne(() => Part, (part) => part.parts) within!: Part;
      @OneToMany(() => Part, (part) => part.within, { cascade: ['remove'] }) parts!: Part[];
      @AfterRemove() note() {
        removed.push(this.id);
      }
    }
    const { write, sql, rows } = await open([Shelf, Label, Cover, Book, Part], {
      lists: [Book],
      types: [Cover],
    });
    for (const table of ['shelf', 'label', 'cover']) await sql(`INSERT INTO ${table} VALUES (1), (2)`);
    await sql('INSERT INTO book (id, "shelfId", "coverId") VALUES (1, 1, 1), (2, 1, 2), (3, 1, NULL)');
    await sql('INSERT INTO labelled VALUES (1, 1), (3, 1)');
    await sql(
      'INSERT INTO part (id, "bookId", "withinId") VALUES (1, 1, NULL), (2, NULL, 1), (3, NULL, 2), (4, 3, NULL)',
    );
    await sql('UPDATE book SET "openingId" = 3 WHERE id = 1');

    expect(await write('deleteBooks(input: { where: { id: { _lt: 3 } } }) { deletedIds }')).toEqual({
      deletedIds: [1, 2],
    });
    const ids = async (table: string) => (await rows(`SELECT * FROM ${table} ORDER BY 1`)).map(([id]) => id);
    expect(await Promise.all(['book', 'part', 'cover', 'shelf', 'label', 'labelled'].map(ids))).toEqual([
      [3],
      [4],
      [2],
      [1, 2],
      [1, 2],
      [3],
    ]);
    expect(removed.sort()).toEqual([1, 2, 3]);
  });

  it('soft-delete a child of a row that is deleted for good, or refuse where it cannot outlive that row', async () => {
    @Entity('box')
    @Writable()
    class Box extends Keyed {
      @OneToMany(() => Sock, (sock) => sock.box, { cascade: true }) socks!: object[];
      @OneToMany(() => Lid, (lid) => lid.box, { cascade: true }) lids!: object[];
    }
    @Entity('sock')
    class Sock extends Keyed {
      @DeleteDateColumn({ type: instant }) gone!: Date;
      @ManyToOne(() => Box, (box) => box.socks, { onDelete: 'CASCADE' }) box!: Box;
    }
    @Entity('lid')
    class Lid extends Keyed {
      @DeleteDateColumn({ type: instant }) gone!: Date;
      @ManyToOne(() => Box, (box) => box.lids, { onDelete: 'CASCADE', nullable: false }) box!: Box;
    }
    const { write, refusal, sql, rows } = await open([Box, Sock, Lid], { lists: [Box] });
    await sql('INSERT INTO box VALUES (1), (2)');
    await sql('INSERT INTO sock (id, "boxId") VALUES (1, 1)');
    await sql('INSERT INTO lid (id, "boxId") VALUES (1, 2)');

    await write('deleteBox(input: { id: 1 })');
    expect(await rows('SELECT id, "boxId" FROM sock WHERE gone IS NOT NULL')).toEqual([[1, null]]);
    expect(await refusal('deleteBox(input: { id: 2 })')).toMatchObject({ code: 'CONFLICT' });
    expect(await rows('SELECT id, "boxId" FROM lid WHERE gone IS NULL')).toEqual([[1, 2]]);
  });

  it('are told apart by a restore, even in one second and in a column that keeps only seconds', async () => {
    @Entity('topic')
    @Writable()
    class Topic extends Keyed {
      @DeleteDateColumn({ type: instant, ...(database.name !== 'sqlite' && { precision: 0 }) }) gone!: Date;
      @ManyToOne(() => Topic, (topic) => topic.topics) above!: Topic;
      @OneToMany(() => Topic, (topic) => topic.above, { cascade: true }) topics!: Topic[];
    }
    const { write, sql, rows, dataSource } = await open([Topic]);
    const live = async () => (await rows('SELECT id FROM topic WHERE gone IS NULL ORDER BY id')).flat();
    await sql('INSERT INTO topic (id, "aboveId") VALUES (1, NULL), (2, 1), (3, 1), (4, 3)');
    await write('deleteTopic(input: { id: 2 })');
    await write('deleteTopic(input: { id: 1 })');
    expect(await live()).toEqual([]);
    await write('restoreTopic(input: { id: 1 })');
    expect(await live()).toEqual([1, 3, 4]);

    for (const call of [
      'deleteTopic(input: { id: 3 })',
      'restoreTopic(input: { id: 4 })',
      'deleteTopic(input: { id: 4 })',
      'restoreTopic(input: { id: 3 })',
    ])
      await write(call);
    expect(await live()).toEqual([1, 3]);
    await write('restoreTopic(input: { id: 4 })');

    // As earlier releases deleted them: by the database's clock.
    await dataSource.manager.softDelete(Topic, [3, 4]);
    await write('restoreTopic(input: { id: 3 })');
    expect(await live()).toEqual([1, 3, 4]);
  });
});

only('sqlite')('a statement that skips a row on $name', (database) => {
  const open = useWrites(database);

  it.each([
    ['INSERT', 'createLocks(input: { locks: [{ id: 3, turns: 0 }, { id: 4, turns: 0 }] })'],
    ['UPDATE', 'updateLocks(input: { where: { id: { _gt: 0 } }, patch: { turns: 1 } })'],
    ['DELETE', 'deleteLocks(input: { where: { id: { _gt: 0 } } })'],
  ])('fails a whole %s', async (verb, call) => {
    @Entity('lock')
    @Writable()
    class Lock extends Keyed {
      @Column('int') @Field() turns!: number;
    }
    const { refusal, sql, rows } = await open([Lock]);
    await sql('INSERT INTO lock VALUES (1, 0), (2, 0)');
    const row = verb === 'INSERT' ? 'NEW' : 'OLD';
    await sql(
      `CREATE TRIGGER skip BEFORE ${verb} ON lock WHEN ${row}.id % 2 = 0 BEGIN SELECT RAISE(IGNORE); END`,
    );
    expect(await refusal(call)).toMatchObject({ code: 'CONFLICT' });
    expect(await rows('SELECT * FROM lock')).toEqual([
      [1, 0],
      [2, 0],
    ]);
  });
});

only('postgres', 'mysql')('a soft delete that races a link on $name', (database) => {
  const open = useWrites(database);

  it('leaves no live child beneath the deleted row', async () => {
    @Entity('twig')
    @Writable()
    class Twig extends Keyed {
      @DeleteDateColumn() gone!: Date;
      @ManyToOne(() => Twig, (twig) => twig.twigs) @Field() stem!: Twig;
      @OneToMany(() => Twig, (twig) => twig.stem, { cascade: true }) twigs!: Twig[];
    }
    const { write, refusal, sql, rows, dataSource } = await open([Twig]);
    await sql('INSERT INTO twig (id) VALUES (1)');
    // The delete commits after the create has found its row, and before it inserts.
    dataSource.subscribers.push({ beforeInsert: () => write('deleteTwig(input: { id: 1 })') });
    expect(await refusal('createTwig(input: { id: 2, stem: { connect: 1 } })')).toMatchObject({
      code: 'NOT_FOUND',
    });
    expect(await rows('SELECT id FROM twig')).toEqual([[1]]);
  });
});
