import { Check, Column, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn, Unique } from 'typeorm';
import { Field, ObjectType } from 'wormwood';
import { databases, only, type TestDataSource } from '../../../test/support/databases';
import { transactionApi } from './transaction-api';

@ObjectType()
class Address {
  @Column('varchar', { length: 5, name: 'zip', nullable: true }) @Field({ name: 'postcode' }) zip!: string;
}

@Entity('shop')
@ObjectType()
@Unique(['address.zip'])
@Check('enough_staff', 'staff > 0')
class Shop {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int', { default: 1 }) @Field() staff!: number;
  @Column(() => Address, { prefix: false }) @Field(() => Address) address!: Address;
  @OneToMany(() => Sale, (sale) => sale.shop) @Field(() => [Sale]) sales!: Sale[];
}

@Entity('sale')
@ObjectType()
class Sale {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int', { name: 'receipt_no', default: 0 }) @Field() receipt!: number;
  @ManyToOne(() => Shop, (shop) => shop.sales)
  @JoinColumn({ name: 'shop_id' })
  @Field(() => Shop)
  shop!: unknown;
}

const MISSING = {
  code: 'CONFLICT',
  fields: ['shop'],
  message: 'shop would refer to a row that does not exist',
};
const REFERRED = {
  code: 'CONFLICT',
  fields: ['sales'],
  message: 'Other rows still refer to this one: its sales',
};
const taken = (...fields: string[]) => ({
  code: 'CONFLICT',
  fields,
  message: `This ${fields.join(' and ')} is already taken`,
});

function open(database: (typeof databases)[number], migration: string[]) {
  let dataSource: TestDataSource;
  let api: Awaited<ReturnType<typeof transactionApi>>;
  beforeAll(async () => {
    dataSource = await database.open([Shop, Sale]);
    for (const statement of migration) await dataSource.query(statement);
    await dataSource.query("INSERT INTO shop (id, zip) VALUES (1, '0150')");
    await dataSource.query('INSERT INTO sale (id, receipt_no, shop_id) VALUES (1, 1, 1)');
    api = await transactionApi(dataSource, Shop);
  });
  afterAll(() => dataSource.close());
  return (statement: string) => api.run((manager) => manager.query(statement));
}

describe.each(databases)('a write that $name refuses', (database) => {
  const errorOf = open(database, [
    'CREATE UNIQUE INDEX from_migration ON sale (receipt_no)',
    // TypeORM leaves checks out there.
    ...(database.name === 'mysql' ? ['ALTER TABLE shop ADD CONSTRAINT enough_staff CHECK (staff > 0)'] : []),
  ]);
  // Babelfish has no number for a failed conversion.
  const noInteger = database.name === 'mssql' ? '99999999999' : "'one'";

  it.each([
    ['INSERT INTO sale (id, shop_id) VALUES (2, 9)', MISSING],
    ['UPDATE sale SET shop_id = 9 WHERE id = 1', MISSING],
    ['DELETE FROM shop WHERE id = 1', REFERRED],
    ['UPDATE shop SET id = 2 WHERE id = 1', REFERRED],
    ['INSERT INTO shop (id) VALUES (1)', taken('id')],
    ["INSERT INTO shop (id, zip) VALUES (2, '0150')", taken('address.postcode')],
    ['UPDATE shop SET staff = 0', { code: 'BAD_USER_INPUT', fields: ['staff'] }],
    ['UPDATE shop SET staff = NULL', { code: 'BAD_USER_INPUT', fields: ['staff'] }],
    [`INSERT INTO shop (id) VALUES (${noInteger})`, { code: 'BAD_USER_INPUT' }],
  ])('names the fault in %s', async (statement, expected) => {
    expect(await errorOf(statement)).toMatchObject(expected);
  });

  it('names the field of an index that only the database knows', async () => {
    expect(await errorOf('INSERT INTO sale (id, receipt_no) VALUES (2, 1)')).toEqual(taken('receipt'));
  });
});

only('postgres')('a write that a partition on $name refuses', (database) => {
  const errorOf = open(database, [
    'DROP TABLE sale, shop',
    'CREATE TABLE shop (id int PRIMARY KEY, staff int NOT NULL DEFAULT 1 CHECK (staff > 0), zip varchar(5)) PARTITION BY RANGE (id)',
    'CREATE TABLE shop_low PARTITION OF shop FOR VALUES FROM (0) TO (100) PARTITION BY HASH (id)',
    'CREATE TABLE shop_all PARTITION OF shop_low FOR VALUES WITH (MODULUS 1, REMAINDER 0)',
    'CREATE UNIQUE INDEX ON shop_all (lower(zip))',
    `CREATE TABLE sale (id int PRIMARY KEY, receipt_no int, shop_id int REFERENCES shop DEFERRABLE INITIALLY DEFERRED)
      PARTITION BY RANGE (id)`,
    'CREATE TABLE sale_all PARTITION OF sale DEFAULT',
    'CREATE TABLE audit (id int PRIMARY KEY)',
  ]);

  it.each([
    ['INSERT INTO sale (id, shop_id) VALUES (2, 9)', MISSING],
    ['DELETE FROM shop', REFERRED],
    ['INSERT INTO shop (id) VALUES (1)', taken('id')],
    ["INSERT INTO shop (id, zip) VALUES (2, '0150')", taken('address.postcode')],
    ['UPDATE shop SET staff = 0', { code: 'BAD_USER_INPUT', fields: ['staff'] }],
    ['UPDATE shop SET staff = NULL', { code: 'BAD_USER_INPUT', fields: ['staff'] }],
    ['INSERT INTO shop (id) VALUES (100)', { code: 'BAD_USER_INPUT', fields: ['id'] }],
    ['INSERT INTO audit VALUES (1), (1)', { code: 'CONFLICT', fields: [] }],
  ])('names the fault in %s', async (statement, expected) => {
    expect(await errorOf(statement)).toMatchObject(expected);
  });
});
