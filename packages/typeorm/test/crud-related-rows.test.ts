import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  VersionColumn,
} from 'typeorm';
import { complexity, cql, Field, List, Mutation, relay, Resolver, typeorm } from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases } from '../../../test/support/databases';
import { useWrites, Writable } from './crud-api';

const name = { type: 'varchar', length: 20 } as const;

describe.each(databases)('changes of related rows on $name', (database) => {
  const open = useWrites(database);
  const flag = { ...columnTypes(database).boolean, default: false };

  async function shop({ lineOptions = {}, ...options }: any = {}) {
    @Entity()
    @Writable({}, { rows: () => ({ secret: { _eq: false } }) })
    class Label {
      @PrimaryColumn('int') @Field() id: number;
      @Column(flag) secret: boolean;
      @Column('int', { default: 0 }) @Field() uses: number;
    }
    @Entity()
    @Writable()
    class Receipt {
      @PrimaryColumn('int') @Field() id: number;
      @Column(name) @Field() text: string;
      @VersionColumn({ type: 'int' }) @Field() version: number;
      @OneToOne(() => Basket, 'receipt') @Field() basket: any;
    }
    @Entity()
    @Writable()
    class Basket {
      @PrimaryColumn('int') @Field() id: number;
      @Column(flag) @Field() open: boolean;
      @OneToMany(() => Line, 'basket') @Field() lines: any[];
      @ManyToMany(() => Label) @JoinTable({ name: 'labelling' }) @Field() labels: Label[];
      @OneToOne(() => Receipt, 'basket') @JoinColumn() @Field() receipt: Receipt;
    }
    const unlocked = () => ({ locked: { _eq: false } });
    const rows = () => ({ _or: [{ secret: { _eq: false } }, { basket: { open: { _eq: true } } }] });
    @Entity()
    @Writable(lineOptions, { rows, update: unlocked, delete: unlocked })
    class Line {
      @PrimaryColumn('int') @Field() id: number;
      @Column({ ...name, unique: true }) @Field() code: string;
      @Column(flag) secret: boolean;
      @Column(flag) @Field() locked: boolean;
      @ManyToOne(() => Basket, 'lines') @Field() basket: Basket;
    }
    const world = await open([Label, Receipt, Basket, Line], options);
    const labels = await world.save(Label, [{ id: 1 }, { id: 2 }, { id: 3, secret: true }]);
    const [receipt] = await world.save(Receipt, [
      { id: 1, text: 'a' },
      { id: 2, text: 'b' },
    ]);
    await world.save(Basket, [
      { id: 1, labels: [labels[0], labels[2]], receipt },
      { id: 2, labels: [labels[0]] },
    ]);
    const line = (id, basket, rest = {}) => ({ id, code: `c${id}`, basket: { id: basket }, ...rest });
    await world.save(Line, [
      line(1, 1),
      line(2, 1),
      line(3, 1, { secret: true }),
      line(4, 2),
      line(5, 2, { locked: true }),
    ]);
    return {
      ...world,
      Basket,
      lines: async () =>
        (await world.rows('SELECT "id", "code", "basketId" FROM "line" ORDER BY "id"')).map(String),
    };
  }
  const patch = (id: number, text: string) => `updateBasket(input: { id: ${id}, patch: { ${text} } })`;

  it('deletes, then updates, then creates, so that a unique value can pass from row to row', async () => {
    const { write, lines } = await shop();
    await write(
      patch(
        1,
        'lines: { create: [{ id: 9, code: "c2" }], update: [{ id: 2, patch: { code: "c1" } }], delete: [1] }',
      ),
    );
    expect(await lines()).toEqual(['2,c1,1', '3,c3,1', '4,c4,2', '5,c5,2', '9,c2,1']);
  });

  it('finds only the visible rows of that parent, and asks their rules before and after', async () => {
    const { refusal, lines } = await shop();
    const before = await lines();
    const codeOf = async (id, text) => (await refusal(patch(id, text))).code;
    for (const id of [3, 4, 5, 77]) {
      expect(await refusal(patch(1, `lines: { delete: [${id}] }`))).toMatchObject({
        message: 'Line not found',
      });
      // The patch would reveal line 3.
      expect(
        await refusal(patch(1, `open: true, lines: { update: [{ id: ${id}, patch: { code: "x" } }] }`)),
      ).toMatchObject({
        code: 'NOT_FOUND',
        inputPath: ['input', 'patch', 'lines', 'update', 0, 'id'],
      });
    }
    expect(await codeOf(2, 'lines: { delete: [4, 5] }')).toBe('FORBIDDEN');
    expect(await codeOf(2, 'lines: { update: [{ id: 5, patch: { locked: false } }] }')).toBe('FORBIDDEN');
    expect(await codeOf(2, 'lines: { update: [{ id: 4, patch: { locked: true } }] }')).toBe('FORBIDDEN');
    expect(await codeOf(2, 'lines: { set: [4] }')).toBe('FORBIDDEN');
    expect(await codeOf(1, 'lines: { set: [3] }')).toBe('NOT_FOUND');
    expect(await codeOf(1, 'lines: { set: [1], delete: [1] }')).toBe('NOT_FOUND');
    expect(await codeOf(1, 'labels: { delete: [2] }')).toBe('NOT_FOUND');
    for (const text of [
      'set: null',
      'set: [1], connect: [4]',
      'update: [{ id: 1, patch: {} }, { id: 1, patch: {} }]',
    ])
      expect(await codeOf(1, `lines: { ${text} }`)).toBe('BAD_USER_INPUT');
    expect(await lines()).toEqual(before);
  });

  it('sets the links that the caller sees, and leaves the others', async () => {
    const { write, lines, rows } = await shop();
    await write(patch(1, 'open: true, lines: { set: [2, 4] }, labels: { set: [2] }'));
    // The locked line stays where it is, which is no change of it.
    await write(patch(2, 'lines: { set: [5, 1] }, labels: { set: [] }'));
    expect(await lines()).toEqual(['1,c1,2', '2,c2,1', '3,c3,1', '4,c4,1', '5,c5,2']);
    expect((await rows('SELECT "basketId", "labelId" FROM "labelling" ORDER BY 2')).map(String)).toEqual([
      '1,2',
      '1,3',
    ]);
  });

  it('changes a to-one row from either side, by its version', async () => {
    const { write, refusal, rows } = await shop();
    const receipt = (id, version) =>
      patch(1, `receipt: { update: { id: ${id}, version: ${version}, patch: { text: "z" } } }`);
    expect(await refusal(receipt(2, 1))).toMatchObject({ code: 'NOT_FOUND' });
    expect(await refusal(receipt(1, 7))).toMatchObject({ code: 'CONFLICT' });
    await write(receipt(1, 1));
    const back =
      'updateReceipt(input: { id: 1, version: 2, patch: { basket: { update: { id: 1, patch: { open: true } } } } })';
    expect(await write(`${back} { receipt { text basket { open } } }`)).toEqual({
      receipt: { text: 'z', basket: { open: true } },
    });
    await write(patch(1, 'receipt: { delete: 1 }'));
    expect(await rows('SELECT "id" FROM "receipt"')).toEqual([[2]]);
  });

  it('gives each row its own patch, in a few statements, or changes none', async () => {
    const { write, refusal, lines, dataSource, rows } = await shop();
    const each = (type, updates) => `updateEach${type}(input: { updates: [${updates}] })`;
    const before = await lines();
    expect(
      await refusal(each('Line', '{ id: 1, patch: { code: "x" } }, { id: 5, patch: { code: "y" } }')),
    ).toMatchObject({ code: 'FORBIDDEN' });
    expect(await lines()).toEqual(before);

    await write(
      each(
        'Basket',
        '{ id: 2, patch: { lines: { set: [5, 1] } } }, { id: 1, patch: { lines: { set: [2, 4] } } }',
      ),
    );
    expect(await lines()).toEqual(['1,c1,2', '2,c2,1', '3,c3,1', '4,c4,1', '5,c5,2']);

    const ids = Array.from({ length: 200 }, (_, index) => 210 - index);
    await write(`createLabels(input: { labels: [${ids.map((id) => `{ id: ${id} }`)}] })`);
    const updates = ids.map((id) => `{ id: ${id}, ${id % 2 ? 'patch' : 'increment'}: { uses: ${id} } }`);
    const { result, statements } = await dataSource.record(() =>
      write(`${each('Label', updates)} { labels { uses } }`),
    );
    expect(result).toEqual({ labels: ids.map((uses) => ({ uses })) });
    expect(statements.length).toBeLessThan(10);

    // Both baskets have the label, which is counted once.
    await write(
      'updateBaskets(input: { where: { id: { _gt: 0 } }, patch: { labels: { update: [{ id: 1, increment: { uses: 1 } }] } } })',
    );
    expect(await rows('SELECT "uses" FROM "label" WHERE "id" = 1')).toEqual([[1]]);
  });

  if (database !== databases[0]) return;

  it("offers only what the other entity's own generated mutations would do", async () => {
    @Resolver()
    class Own {
      @Mutation(() => Boolean) updateLine() {
        return true;
      }
    }
    const offered = async (options) => {
      const { inputFields, api } = await shop(options);
      const each = Object.keys(api.schema.getMutationType().getFields()).filter(
        (field) => field === 'updateEachLine',
      );
      const fields = api.schema.getType('BasketLinesRelationPatch')
        ? inputFields('BasketLinesRelationPatch')
        : [];
      return [...fields.map((field) => field.split(':')[0]), ...each].join(' ');
    };
    expect(await offered({})).toBe('connect create disconnect set update delete updateEachLine');
    expect(await offered({ lineOptions: { only: ['delete'] } })).toBe('delete');
    expect(await offered({ lineOptions: { only: ['updateMany', 'deleteMany'] } })).toBe(
      'connect disconnect set',
    );
    expect(await offered({ lineOptions: { use: [(_, next) => next()] } })).toBe('updateEachLine');
    expect(await offered({ resolvers: [Own] })).toBe('connect create disconnect set delete');
  });

  it('has a price for each row', async () => {
    const { dataSource, Basket } = await shop();
    @Resolver()
    class Root {}
    List(() => Basket)(Root.prototype, 'baskets');
    const plugins = [typeorm(dataSource), cql(), relay(), complexity({ maxComplexity: 3 })];
    const api = await buildApi({ resolvers: [Root], plugins });
    const ask = async (text) =>
      (await api.reply(`mutation { ${patch(1, text)} { __typename } }`)).errors?.[0].extensions.code;
    expect(await ask('lines: { set: [1, 2] }, labels: { set: [1, 2] }')).toBe('QUERY_TOO_COMPLEX');
    expect(await ask('lines: { set: [1, 2] }')).toBeUndefined();
  });
});
