import {
  type CanActivate,
  type ExecutionContext,
  type INestApplicationContext,
  Module,
  SetMetadata,
  UseGuards,
} from '@nestjs/common';
import { APP_GUARD, NestFactory, Reflector } from '@nestjs/core';
import {
  ChildEntity,
  Column,
  DataSource,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { Authorize, Connection, Crud, Field, List, ObjectType, Resolver } from 'wormwood';
import { WormwoodModule, WormwoodService } from 'wormwood/nestjs';
import { Api } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';

const isAdmin = (context: ExecutionContext) => context.getArgByIndex(2).admin === true;
class AdminGuard implements CanActivate {
  canActivate = isAdmin;
}
class RolesGuard implements CanActivate {
  canActivate(context: ExecutionContext) {
    const role = new Reflector().getAllAndOverride('role', [context.getHandler(), context.getClass()]);
    return !role || isAdmin(context);
  }
}
const open = Authorize({ create: () => true, update: () => true, delete: () => true });

only('sqlite')("Nest's guards of a class that is reached through another, on $name", (database) => {
  @ObjectType()
  @UseGuards(AdminGuard)
  class Seal {
    @Column('text', { nullable: true }) @Field() code!: string;
  }
  @Entity()
  @TableInheritance({ column: { type: 'text', name: 'kind' } })
  @ObjectType()
  @Crud()
  @open
  class Doc {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('text', { nullable: true }) @Field() title!: string;
    @Column(() => Seal) @Field() seal!: Seal;
    @OneToMany(() => Invoice, (invoice) => invoice.doc) @Field() invoices!: Invoice[];
  }
  @ChildEntity()
  @ObjectType()
  @UseGuards(AdminGuard)
  class Contract extends Doc {}
  @ChildEntity()
  @SetMetadata('role', 'admin')
  class Will extends Doc {}
  @Entity()
  @ObjectType()
  @Crud()
  @open
  @SetMetadata('role', 'admin')
  class Invoice {
    @PrimaryColumn('int') @Field() id!: number;
    @ManyToOne(() => Doc, (doc) => doc.invoices) @Field() doc!: Doc;
  }
  @ObjectType({ model: Invoice })
  class Receipt {
    @Field() id!: number;
  }
  @Resolver()
  class Lists {
    @List(() => Doc) docs!: Doc[];
    @Connection(() => Invoice) invoices!: unknown;
    @List(() => Receipt) receipts!: Receipt[];
  }

  let dataSource: TestDataSource;
  let app: INestApplicationContext;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Doc, Contract, Will, Invoice]);
    for (const [index, type] of [Doc, Contract, Will].entries())
      await dataSource.manager.insert(type, { id: index + 1, title: type.name });
    await dataSource.manager.insert(Invoice, { id: 1 });
    @Module({
      imports: [WormwoodModule.forRoot({ requireRules: false })],
      providers: [
        Lists,
        { provide: DataSource, useValue: dataSource },
        { provide: APP_GUARD, useClass: RolesGuard },
      ],
    })
    class Application {}
    app = await NestFactory.createApplicationContext(Application, { logger: ['error'], abortOnError: false });
    api = new Api(app.get(WormwoodService).schema);
  });
  afterAll(async () => {
    await app.close();
    await dataSource.close();
  });

  it("keep a subtype's rows from those whom they refuse", async () => {
    const ids = async (admin: boolean) =>
      (await api.data('{ docs { id } }', {}, { admin })).docs.map(({ id }) => id);
    expect([await ids(false), await ids(true)]).toEqual([[1], [1, 2, 3]]);
  });

  const mutation = (call: string) => `mutation { ${call} { clientMutationId } }`;
  it.each([
    '{ invoices { nodes { id } } }',
    '{ invoices { totalCount } }',
    '{ receipts { id } }',
    '{ docs(where: { invoices: { id: { _eq: 1 } } }) { id } }',
    mutation('updateDoc(input: { id: 2, patch: { title: "New" } })'),
    mutation('deleteDoc(input: { id: 3 })'),
    mutation('updateDoc(input: { id: 1, patch: { seal: { code: "1" } } })'),
    mutation('updateDoc(input: { id: 1, patch: { invoices: { connect: [1] } } })'),
    mutation('createDoc(input: { id: 4, invoices: { create: [{ id: 2 }] } })'),
  ])('let only an admin send %s', async (document) => {
    expect(await api.error(document, {}, {})).toMatchObject({ code: 'FORBIDDEN' });
    await api.data(document, {}, { admin: true });
  });

  it('leave the rest open', async () => {
    const update = 'mutation { updateDoc(input: { id: 1, patch: { title: "Mine" } }) { doc { title } } }';
    expect(await api.data(update, {}, {})).toEqual({ updateDoc: { doc: { title: 'Mine' } } });
  });
});
