import { Transform } from 'class-transformer';
import { Max } from 'class-validator';
import { AfterLoad, BeforeUpdate, Column, Entity, PrimaryColumn, VersionColumn } from 'typeorm';
import { Field, ObjectType, Use } from 'wormwood';
import { z } from 'zod';
import { columnTypes } from '../../../test/support/column-types';
import { databases } from '../../../test/support/databases';
import { useWrites, Writable } from './crud-api';

describe.each(databases)('increments on $name', (database) => {
  const open = useWrites(database);
  const types = columnTypes(database);
  const add = (amounts: string, rest = '') =>
    `updateCounter(input: { id: 1, increment: { ${amounts} } ${rest} })`;

  it('add exactly, in the database, and lose none of many at once', async () => {
    @ObjectType()
    class Stats {
      @Column('int', { default: 5 }) @Field() hits: number;
    }
    @Entity()
    @Writable()
    class Counter {
      @PrimaryColumn('int') @Field() id: number;
      @Column('int', { default: 0 }) @Field() views: number;
      @Column('bigint') @Field() big: string;
      @Column('decimal', { precision: 6, scale: 2 }) @Field() price: string;
      @Column(types.double) @Field() ratio: number;
      @Column('smallint', { nullable: true }) @Field() unknown: number;
      @Column('int', { default: 7, select: false }) @Field() lazy: number;
      @Column('int', { default: 0, transformer: { to: (value) => value, from: (value) => value } })
      @Field()
      mapped: number;
      @Column('int', { default: 0 }) @Field({ writable: true }) @Use((_, next) => next()) guarded: number;
      @Column(() => Stats) @Field() stats: Stats;
    }
    const { write, refusal, dataSource, inputFields } = await open([Counter]);
    await write('createCounter(input: { id: 1, big: "9007199254740993", price: "0.10", ratio: 0.5 })');
    expect(inputFields('CounterIncrement').join()).toBe(
      'views: Int,big: BigInt,price: Decimal,ratio: Float,unknown: Int,lazy: Int,stats: StatsIncrement',
    );

    const all = 'views: -3, big: "2", price: "0.2", ratio: 0.25, unknown: 1, lazy: 1, stats: { hits: 1 }';
    const { result, statements } = await dataSource.record(() =>
      write(`${add(all)} { counter { views big price ratio unknown lazy stats { hits } } }`),
    );
    expect(result.counter).toEqual({
      views: -3,
      big: '9007199254740995',
      price: '0.30',
      ratio: 0.75,
      unknown: null,
      lazy: 8,
      stats: { hits: 6 },
    });
    expect(JSON.stringify(statements)).toMatch(/views\W+ \+ /);

    await Promise.all(
      Array.from({ length: database.name === 'mssql' ? 1 : 12 }, () => write(add('big: "1"'))),
    );
    expect((await write(`${add('views: 0')} { counter { big } }`)).counter.big).toBe(
      database.name === 'mssql' ? '9007199254740996' : '9007199254741007',
    );

    for (const [field, amount] of [
      ['views', '-2147483648'],
      ['price', '"9999.70"'],
      ['price', '"0.001"'],
      ['big', '"9223372036854775807"'],
      ['views', 'null'],
    ])
      expect(await refusal(add(`${field}: ${amount}`))).toMatchObject({
        code: 'BAD_USER_INPUT',
        inputPath: ['input', 'increment', field],
      });
    expect(await refusal(add('views: 1', 'patch: { views: 1 }'))).toMatchObject({ code: 'BAD_USER_INPUT' });
    expect(await refusal('updateCounter(input: { id: 1 })')).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('let a validator cap the sum, but not convert what is stored', async () => {
    @Entity()
    @Writable()
    class Counter {
      @PrimaryColumn('int') @Field() id: number;
      @Column('int') @Field() @Transform(({ value }) => value * 100) cents: number;
      @Column('int')
      @Field({ validate: z.number().transform((value) => Math.min(value, 10)) })
      capped: number;
      @Column('decimal', { precision: 6, scale: 2 })
      @Field({ validate: z.string().transform(Number) })
      price: number;
      // MySQL would take the year 1 for 2001.
      @Column(database.name === 'mysql' ? 'year' : 'smallint') @Field() year: number;
    }
    const { write, refusal } = await open([Counter]);
    await write('createCounter(input: { id: 1, cents: 1, capped: 9, price: "1.25", year: 2000 })');
    expect(await refusal(add('cents: 1'))).toMatchObject({
      code: 'BAD_USER_INPUT',
      inputPath: ['input', 'increment', 'cents'],
    });
    expect(
      await write(`${add('capped: 5, price: "0.25", year: 1')} { counter { cents capped price year } }`),
    ).toEqual({
      counter: { cents: 100, capped: 10, price: '1.50', year: 2001 },
    });
  });

  it('meet validation, rules, versions and listeners with the sum', async () => {
    const heard: number[] = [];
    @Entity()
    @Writable(
      {},
      {
        update: () => ({ stock: { _gte: 0 } }),
        set: { karma: ({ admin }) => admin === true },
        fields: { cost: () => false },
      },
    )
    class Counter {
      @PrimaryColumn('int') @Field() id: number;
      @Column('int', { default: 5 }) @Field() @Max(10) stock: number;
      @Column('int', { default: 5 }) @Field({ validate: z.number().min(0) }) seats: number;
      @Column('int', { default: 5 }) @Field() karma: number;
      @Column('int', { default: 5 }) @Field() cost: number;
      @Column('int', { default: 5 }) @Field() capped: number;
      @VersionColumn({ type: 'int' }) @Field() version: number;
      @AfterLoad() pad() {
        this.seats += 100;
      }
      @BeforeUpdate() cap() {
        heard.push(this.stock);
        this.capped = Math.min(this.capped, 6);
      }
    }
    const { write, refusal, rows } = await open([Counter]);
    await write('createCounter(input: { id: 1 })');
    const codeOf = async (amounts, version = 1) => (await refusal(add(amounts, `version: ${version}`))).code;
    expect(await refusal(add('stock: 6', 'version: 1'))).toMatchObject({
      code: 'BAD_USER_INPUT',
      inputPath: ['input', 'increment', 'stock'],
    });
    expect(await codeOf('seats: -6')).toBe('BAD_USER_INPUT');
    for (const amounts of ['stock: -6', 'karma: 1', 'cost: 1'])
      expect(await codeOf(amounts)).toBe('FORBIDDEN');
    expect(await codeOf('stock: 1', 2)).toBe('CONFLICT');

    await write(add('stock: 5, seats: -5, karma: 1, capped: 50', 'version: 1'), { admin: true });
    expect(
      await rows('SELECT "stock", "seats", "karma", "cost", "capped", "version" FROM "counter"'),
    ).toEqual([[10, 0, 6, 5, 6, 2]]);
    expect(heard.at(-1)).toBe(10);
  });
});
