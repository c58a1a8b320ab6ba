import {
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import {
  Authorize,
  complexity,
  cql,
  encodeGlobalId,
  Field,
  GlobalId,
  ID,
  Implements,
  InterfaceType,
  Node,
  ObjectType,
  relay,
  typeorm,
  Use,
  Visible,
  WormwoodError,
  type MiddlewareFunction,
} from 'wormwood';
import { federation, Key, ReferenceResolver } from 'wormwood/federation';
import { buildApi, type Api } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';

interface Caller {
  userId?: number;
  admin?: boolean;
}

const ADMIN = { admin: true };
const isAdmin = ({ admin }: Caller) => admin === true;
const adminsOnly: MiddlewareFunction<Caller> = ({ context }, next) => {
  if (!isAdmin(context)) throw new WormwoodError('FORBIDDEN', 'For admins');
  return next();
};

describe.each(databases)('_entities on $name', (database) => {
  const types = columnTypes(database);

  @Entity()
  @ObjectType()
  @Implements(Node)
  @Key('id')
  @Authorize<Vendor, Caller>({ rows: (caller) => isAdmin(caller) || { name: { _neq: 'Hidden' } } })
  class Vendor {
    @PrimaryColumn('int') @GlobalId() id!: number;
    @Column(types.text) @Field() name!: string;
    @OneToMany(() => Product, (product) => product.vendor) @Field(() => [Product]) products!: unknown[];
  }

  @ObjectType()
  class Shelf {
    @Column('int') @Field() aisle!: number;
    @Column('int') @Field() @Use(adminsOnly) slot!: number;
  }

  @Entity()
  @ObjectType()
  @Key('id')
  @Key('sku')
  @Key('sku vendor { id }')
  @Key('shelf { aisle slot }')
  @Key('barcode')
  @Key('serial')
  @Key('batch')
  @Authorize<Product, Caller>({
    rows: (caller) => isAdmin(caller) || { sku: { _neq: 'secret' } },
    fields: { barcode: (caller) => isAdmin(caller) || { id: { _eq: caller.userId } } },
  })
  class Product {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(types.text) @Field() sku!: string;
    @Column(types.text) @Field() barcode!: string;
    @Column('int') @Field() @Use(adminsOnly) serial!: number;
    @Column('int') @Field() @Visible(isAdmin) batch!: number;
    @Column(() => Shelf) @Field() shelf!: Shelf;
    @ManyToOne(() => Vendor, (vendor) => vendor.products) @Field() vendor!: Vendor;
    @DeleteDateColumn() deletedAt!: Date | null;
  }

  @ObjectType({ model: Product })
  class ProductReport {
    @Field() id!: number;
  }

  @ObjectType({ model: Product })
  @Key('id')
  @Use(adminsOnly)
  class StockedProduct {
    @Field() id!: number;
  }

  @ObjectType({ model: Product })
  @Key('label')
  class LabelledProduct {
    @Field() id!: number;
    @Field(() => String, { needs: ['sku'] })
    @Use(adminsOnly)
    label(this: Product) {
      return `#${this.id}`;
    }

    @ReferenceResolver()
    static find({ label }: { label: string }) {
      if (label === 'broken') throw new Error('password=swordfish');
      return label.startsWith('#') ? { id: Number(label.slice(1)) } : null;
    }
  }

  @Entity()
  @ObjectType()
  @Implements(Node)
  @Key('id')
  @Key('room seat')
  @Key('guest')
  @Authorize<Booking, Caller>(({ seat }) =>
    seat === 13 ? 'none' : seat === 2 ? ['id', 'room', 'seat'] : 'all',
  )
  class Booking {
    @PrimaryColumn('int') @Field() room!: number;
    @PrimaryColumn('int') @Field() seat!: number;
    @Column(types.text) @Field() guest!: string;
  }

  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind', length: 20 } })
  @InterfaceType()
  @Key('id')
  class Animal {
    @PrimaryColumn('int') @Field() id!: number;
  }
  @ChildEntity()
  @ObjectType()
  class Cat extends Animal {}
  @ChildEntity()
  @ObjectType()
  class Dog extends Animal {}

  const SCALARS = ['big', 'price', 'ratio', 'code', 'token', 'day', 'moment', 'isOpen', 'state', 'number'];

  @Entity()
  @ObjectType()
  class Sample {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('bigint') @Field() big!: string;
    @Column('decimal', { precision: 10, scale: 2 }) @Field() price!: string;
    @Column(types.double) @Field() ratio!: number;
    @Column(types.text) @Field() code!: string;
    @Column({ postgres: { type: 'uuid' as const } }[database.name as string] ?? types.text)
    @Field()
    token!: string;
    @Column('date') @Field() day!: string;
    @Column(types.instant) @Field() moment!: Date;
    @Column(types.boolean) @Field() isOpen!: boolean;
    @Column({ ...types.enum, enum: ['in-stock', 'sold'] }) @Field() state!: string;
    @Column('int') @Field(() => ID) number!: number;
  }
  for (const field of SCALARS) Key(field)(Sample);

  @Entity()
  @ObjectType()
  @Key('id')
  @Key('sensor takenAt')
  class Reading {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') @Field() sensor!: number;
    @Column(types.instant) @Field() takenAt!: Date;
  }

  let dataSource: TestDataSource;
  let api: Api;
  const schemaTypes = [
    Vendor,
    Product,
    ProductReport,
    StockedProduct,
    LabelledProduct,
    Booking,
    Cat,
    Dog,
    Sample,
    Reading,
  ];

  beforeAll(async () => {
    dataSource = await database.open([Vendor, Product, Booking, Animal, Cat, Dog, Sample, Reading]);
    const { manager } = dataSource;
    await manager.insert(
      Vendor,
      ['Acme', 'Bolt', 'Hidden'].map((name, index) => ({ id: index + 1, name })),
    );
    const products = [
      ['saw', 1],
      ['nail', 1],
      ['nail', 2],
      ['secret', 1],
      ['glue', 3],
      ['gone', 1],
    ] as const;
    await manager.insert(
      Product,
      products.map(([sku, vendor], index) => {
        const id = index + 1;
        const shelf = { aisle: 1, slot: id };
        return { id, sku, vendor: { id: vendor }, barcode: `b${id}`, serial: id, batch: id, shelf };
      }),
    );
    await manager.softDelete(Product, 6);
    await manager.insert(
      Booking,
      [1, 2, 13].map((seat) => ({ room: 7, seat, guest: `g${seat}` })),
    );
    await manager.save([manager.create(Cat, { id: 1 }), manager.create(Dog, { id: 2 })]);
    await manager.insert(
      Sample,
      [0, 1].map((index) => ({
        id: index + 1,
        big: `900719925474099${2 + index}`,
        price: `0.${index}0`,
        ratio: 0.1 * (index + 2),
        code: ["it's", 'é%'][index],
        token: `00000000-0000-4000-8000-00000000000${index}`,
        day: `2024-03-0${index + 1}`,
        moment: new Date(Date.UTC(2024, 2, 1, 0, 0, 0, index)),
        isOpen: index === 0,
        state: ['in-stock', 'sold'][index],
        number: index,
      })),
    );
    const plugins = [typeorm(dataSource), cql(), relay(), federation()];
    api = await buildApi({ types: schemaTypes, plugins });
  });
  afterAll(() => dataSource.close());

  const ask = (representations: unknown[], selection: string, caller: Caller = {}) =>
    api.reply(
      `query ($representations: [_Any!]!) { _entities(representations: $representations) { ${selection} } }`,
      { representations },
      caller,
    );

  /** For each key the id that it finds, null, or the code of its error. */
  async function found(type: string, keys: object[], caller?: Caller, field = 'id') {
    const representations = keys.map((key) => ({ __typename: type, ...key }));
    const { data, errors = [] } = await ask(representations, `... on ${type} { ${field} }`, caller);
    return data._entities.map(
      (entity: any, index: number) =>
        entity?.[field] ?? errors.find(({ path }) => path![1] === index)?.extensions!.code ?? null,
    );
  }
  const vendorId = (id: number) => encodeGlobalId('Vendor', id);

  it('keeps the order asked for, with one statement for each type and key, and one for each level below', async () => {
    const product = (key: object) => ({ __typename: 'Product', ...key });
    const representations = [
      product({ id: 3 }),
      { __typename: 'Vendor', id: vendorId(2) },
      product({ sku: 'saw' }),
      product({ id: 99 }),
      product({ id: 1 }),
      product({ id: 3 }),
      { __typename: 'Vendor', id: vendorId(1) },
    ];
    const selection = '... on Product { sku } ... on Vendor { products { id } }';
    await ask(representations, selection);
    const { result, statements } = await dataSource.record(() => ask(representations, selection));
    expect(result).toEqual({
      data: {
        _entities: [
          { sku: 'nail' },
          { products: [{ id: 3 }] },
          { sku: 'saw' },
          null,
          { sku: 'saw' },
          { sku: 'nail' },
          { products: [{ id: 1 }, { id: 2 }] },
        ],
      },
    });
    expect(statements).toHaveLength(4);
    expect(await ask([], '__typename')).toEqual({ data: { _entities: [] } });
  });

  it('takes more keys than a page has rows', async () => {
    const ids = Array.from({ length: 2200 }, (_, index) => ({ id: 2200 - index }));
    expect((await found('Product', ids)).filter(Boolean)).toEqual([5, 3, 2, 1]);
  });

  it('finds no hidden or deleted row', async () => {
    const ids = [{ id: 4 }, { id: 6 }, { id: 5 }];
    expect(await found('Product', ids)).toEqual([null, null, 5]);
    expect(await found('Product', ids, ADMIN)).toEqual([4, null, 5]);
  });

  it('finds nothing by a field that a rule or a guard hides', async () => {
    const keys = [{ barcode: 'b1' }, { barcode: 'b2' }, { serial: 1 }, { shelf: { aisle: 1, slot: 2 } }];
    expect(await found('Product', keys, { userId: 2 })).toEqual([null, 2, null, null]);
    expect(await found('Product', keys, ADMIN)).toEqual([1, 2, 1, 2]);
  });

  it('answers a key that is not visible as one that does not exist', async () => {
    const [hidden, unknown] = await Promise.all(
      [{ batch: 1 }, { colour: 1 }].map((key) => ask([{ __typename: 'Product', ...key }], '__typename')),
    );
    expect(hidden).toEqual(unknown);
    expect(await found('Product', [{ batch: 1 }], ADMIN)).toEqual([1]);
  });

  it('asks function rules about the row and its key', async () => {
    const seats = [1, 2, 13].map((seat) => ({ room: 7, seat }));
    expect(await found('Booking', seats, {}, 'seat')).toEqual([1, 2, null]);
    const guests = [1, 2, 13].map((seat) => ({ guest: `g${seat}` }));
    expect(await found('Booking', guests, {}, 'seat')).toEqual([1, null, null]);
  });

  it('refuses a guarded type alike for rows that exist and rows that do not', async () => {
    const { data, errors } = await ask(
      [1, 99].map((id) => ({ __typename: 'StockedProduct', id })).concat({ __typename: 'Product', id: 1 }),
      '__typename',
    );
    expect(data._entities).toEqual([null, null, { __typename: 'Product' }]);
    expect(errors!.map(({ message }) => message)).toEqual(['For admins', 'For admins']);
  });

  it('uses the most specific key, through a relation too, and refuses one that several rows have', async () => {
    const keys = [
      { sku: 'nail', vendor: { id: vendorId(2) } },
      { sku: 'nail', vendor: { id: vendorId(1) } },
      { sku: 'glue', vendor: { id: vendorId(3) } },
      { sku: 'nail' },
      { sku: 'saw', vendor: null },
      { id: null },
    ];
    expect(await found('Product', keys)).toEqual([3, 2, null, 'CONFLICT', 1, null]);
    expect(await found('Product', keys, ADMIN)).toEqual([3, 2, 5, 'CONFLICT', 1, null]);
  });

  it('takes a global ID, of a composite key too, but not that of another type', async () => {
    const ids = [encodeGlobalId('Booking', [7, 2]), vendorId(1), 'nope'].map((id) => ({ id }));
    expect(await found('Booking', ids, {}, 'seat')).toEqual([2, 'BAD_USER_INPUT', 'BAD_USER_INPUT']);
  });

  it('finds a row by whatever a field of any scalar gave', async () => {
    const byId = [2, 1].map((id) => ({ __typename: 'Sample', number: id - 1 }));
    const { data } = await ask(byId, `... on Sample { ${SCALARS.join(' ')} }`);
    for (const field of SCALARS) {
      const keys = data._entities.map((row: any) => ({ [field]: row[field] }));
      expect([field, ...(await found('Sample', keys))]).toEqual([field, 2, 1]);
    }
  });

  it('finds a row by a time that is stored more finely than it is shown', async () => {
    const { manager } = dataSource;
    const rows = [
      [1, '01.123456'],
      [1, '02.5001'],
      [1, '02.5002'],
      [2, '01.123999'],
    ] as const;
    await manager.insert(
      Reading,
      rows.map(([sensor], id) => ({ id, sensor, takenAt: new Date(0) })),
    );
    for (const [id, [, seconds]] of rows.entries()) {
      const zone = database.name === 'postgres' ? 'Z' : '';
      await manager.update(Reading, id, { takenAt: () => `'2024-03-01 10:00:${seconds}${zone}'` });
    }
    const keyOf = async (id: number) =>
      (await ask([{ __typename: 'Reading', id }], '... on Reading { sensor takenAt }')).data._entities[0];
    const keys = await Promise.all([3, 0, 1, 3].map(keyOf));
    keys.push({ ...keys[2], sensor: 2 });
    const { result, statements } = await dataSource.record(() => found('Reading', keys));
    expect(result).toEqual([3, 0, 'CONFLICT', 3, null]);
    expect(statements).toHaveLength(1);
  });

  it('answers as the type that was asked for, where several share a table', async () => {
    const asked = [
      ['StockedProduct', 1],
      ['Product', 1],
      ['Animal', 2],
      ['Animal', 1],
      ['Cat', 1],
      ['Cat', 2],
    ];
    const representations = asked.map(([__typename, id]) => ({ __typename, id }));
    const { data, errors } = await ask(representations, '__typename', ADMIN);
    expect(errors).toBeUndefined();
    expect(data._entities.map((entity: any) => entity?.__typename)).toEqual([
      ...['StockedProduct', 'Product', 'Dog', 'Cat', 'Cat', undefined],
    ]);
  });

  it('puts what a @ReferenceResolver finds under the same rules', async () => {
    const labels = ['#2', '#6', 'none', 'broken', '#1'].map((label) => ({ label }));
    expect(await found('LabelledProduct', labels, ADMIN)).toEqual([
      2,
      null,
      null,
      'INTERNAL_SERVER_ERROR',
      1,
    ]);
    expect(await found('LabelledProduct', labels.slice(0, 1))).toEqual([null]);
  });

  it('refuses each bad representation by itself, with no statement', async () => {
    const bad = [
      7,
      [],
      {},
      { __typename: 'Nothing', id: 1 },
      { __typename: 'ProductReport', id: 1 },
      { __typename: 'Query' },
      { __typename: ['Product'], id: 1 },
      ...[
        {},
        { id: '1' },
        { id: 1.5 },
        { id: [1] },
        { id: { _gt: 0 } },
        { sku: 'a\0' },
        { shelf: 1 },
        { shelf: {} },
      ].map((key) => ({ __typename: 'Product', ...key })),
      ...[{ big: 2 ** 60 }, { day: 'soon' }, { state: 'lost' }, { number: 'x' }].map((key) => ({
        __typename: 'Sample',
        ...key,
      })),
    ];
    const { result, statements } = await dataSource.record(() => ask(bad, '__typename', ADMIN));
    expect(result.errors!.map(({ path, extensions }) => [path![1], extensions!.code])).toEqual(
      bad.map((_, index) => [index, 'BAD_USER_INPUT']),
    );
    expect(result.errors![8]!.extensions!.inputPath).toEqual(['representations', 8, 'id']);
    expect(statements).toEqual([]);
    expect(await found('Product', [{ id: 'x' }, { id: 1 }])).toEqual(['BAD_USER_INPUT', 1]);
  });

  it('takes nothing but the key from a representation', async () => {
    const forged = { __typename: 'Product', id: 1, barcode: 'forged', vendor: { name: 'Forged' } };
    const { data } = await ask([forged], '... on Product { barcode vendor { name } }', ADMIN);
    expect(data._entities).toEqual([{ barcode: 'b1', vendor: { name: 'Acme' } }]);
  });

  it('is priced and limited by the number of representations, before any statement', async () => {
    const priced = await buildApi({
      types: schemaTypes,
      plugins: [typeorm(dataSource), cql(), relay(), complexity({ maxComplexity: 5000 }), federation()],
      limits: { maxInValues: 500 },
    });
    const send = (length: number, selection: string) =>
      priced.reply(`query ($all: [_Any!]!) { _entities(representations: $all) { ${selection} } }`, {
        all: Array.from({ length }, () => ({ __typename: 'Vendor', id: vendorId(1) })),
      });
    const wide = '... on Vendor { products(limit: 100) { id } }';
    expect((await send(5, wide)).errors).toBeUndefined();
    const { result, statements } = await dataSource.record(async () => [
      await send(500, wide),
      await send(501, '__typename'),
    ]);
    expect(result.map(({ errors }) => errors![0]!.extensions!.code)).toEqual([
      'QUERY_TOO_COMPLEX',
      'LIMIT_EXCEEDED',
    ]);
    expect(statements).toEqual([]);
  });
});
