import { ChildEntity, Column, Entity, ManyToOne, OneToMany, PrimaryColumn, TableInheritance } from 'typeorm';
import {
  applyCql,
  Arg,
  Ctx,
  Field,
  InputType,
  Int,
  ObjectType,
  orderByOf,
  Query,
  Resolver,
  Use,
  whereOf,
  WormwoodError,
} from 'wormwood';
import { type Api, buildApi } from '../../../test/support/api';
import { databases, type TestDataSource } from '../../../test/support/databases';

describe("applyCql under guards, with a client's search", () => {
  const unless = (flag: string) =>
    Use(async ({ context }: any, next) => {
      if (await context[flag]) throw new WormwoodError('FORBIDDEN', flag);
      return next();
    });

  @Entity()
  @ObjectType()
  class Customer {
    @PrimaryColumn('int') @Field() id!: number;
    @OneToMany(() => Invoice, (invoice) => invoice.customer) @Field() invoices!: Invoice[];
  }

  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  @ObjectType()
  @unless('noInvoices')
  class Invoice {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('int') @Field() total!: number;
    @ManyToOne(() => Customer, (customer) => customer.invoices)
    @Field()
    @unless('noLinks')
    customer!: Customer;
  }

  @ChildEntity()
  @ObjectType()
  @unless('noFines')
  class Fine extends Invoice {}

  @InputType()
  class Search {
    @Field(() => whereOf(Customer), { nullable: true }) where?: never;
    @Field(() => orderByOf(Customer), { nullable: true }) orderBy?: never;
  }

  @Resolver()
  class Queries {
    @Query(() => [Int])
    async customers(@Arg('search', () => Search) search: Search, @Ctx() context: object) {
      const query = dataSource.manager.createQueryBuilder(Customer, 'customer').orderBy('customer.id');
      return (await applyCql(query, search, context).getMany()).map(({ id }) => id);
    }

    @Query(() => Int)
    invoiceCount(
      @Arg('where', () => whereOf(Invoice), { nullable: true }) where: never,
      @Ctx() context: object,
    ) {
      const query = dataSource.manager.createQueryBuilder(Invoice, 'invoice');
      return applyCql(query, { where }, context, { schema: api.schema }).getCount();
    }
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await databases[0]!.open([Customer, Invoice, Fine]);
    await dataSource.manager.insert(Customer, [{ id: 1 }, { id: 2 }]);
    await dataSource.manager.insert(Invoice, { id: 1, total: 10, customer: { id: 1 } });
    await dataSource.manager.insert(Fine, { id: 2, total: 90, customer: { id: 2 } });
    api = await buildApi({ dataSource, resolvers: [Queries], types: [Fine] });
  });
  afterAll(() => dataSource.close());

  const found = async (search: string, context = {}) =>
    (await api.data(`{ customers(search: { ${search} }) }`, {}, context)).customers;

  it.each([
    ['where: { invoices: { total: { _gt: 50 } } }', [2], [], []],
    ['where: { invoicesAggregate: { sum: { total: { _gt: "5" } } } }', [1, 2], [1], []],
    [
      'orderBy: [{ invoicesAggregate: { max: { total: DESC_NULLS_LAST } } }, { id: ASC }]',
      [2, 1],
      [1, 2],
      [1, 2],
    ],
  ])('leaves guarded rows out of %s', async (search, open, withoutFines, withoutLinks) => {
    expect(await found(search)).toEqual(open);
    expect(await found(search, { noFines: true })).toEqual(withoutFines);
    expect(await found(search, { noLinks: true })).toEqual(withoutLinks);
    await expect(found(search, { noInvoices: true })).rejects.toThrow('noInvoices');
  });

  it("leaves it to the application to read the builder's own type", async () => {
    const count = async (args: string, context: object) =>
      (await api.data(`{ invoiceCount${args} }`, {}, context)).invoiceCount;
    expect([await count('', {}), await count('', { noFines: true })]).toEqual([2, 1]);
    expect(await count('', { noInvoices: true })).toBe(2);
    await expect(count('(where: { total: { _gt: 50 } })', { noInvoices: true })).rejects.toThrow(
      'noInvoices',
    );
  });
});
