import { UseGuards } from '@nestjs/common';
import * as nest from '@nestjs/graphql';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { Connection, Field, ObjectType, Resolver } from 'wormwood';
import { federation, Key } from 'wormwood/federation';
import { WormwoodDriver } from 'wormwood/nestjs/graphql';
import { testClient } from 'wormwood/testing';
import { application } from './application';

@Entity()
@ObjectType()
@Key('id')
@UseGuards({ canActivate: (host) => host.switchToHttp().getRequest().user.admin })
class Invoice {
  @PrimaryColumn('int') @Field() id: number;
}

@Resolver()
class Billing {
  @Connection(() => Invoice) invoices: unknown;
}

@nest.Resolver()
class Old {
  @nest.Query(() => String) @nest.Directive('@shareable') version() {
    return '1';
  }
}

const start = (entities) =>
  application({
    entities,
    providers: [Billing, Old],
    imports: [nest.GraphQLModule.forRoot({ driver: WormwoodDriver, autoSchemaFile: true })],
    options: { plugins: [federation()] },
  });

describe('a subgraph under WormwoodDriver', () => {
  let app;
  let client;

  beforeAll(async () => {
    ({ app } = await start([Invoice]));
    await app.get(DataSource).manager.insert(Invoice, { id: 1 });
    client = testClient({ app, user: { admin: false } });
  });
  afterAll(async () => {
    await client.close();
    await app.close();
  });

  it.each([
    ['{ invoices { totalCount } }', { invoices: { totalCount: 1 } }],
    [
      '{ _entities(representations: [{ __typename: "Invoice", id: 1 }]) { __typename } }',
      { _entities: [{ __typename: 'Invoice' }] },
    ],
  ])('asks the guard of a type about %s, which runs none of its fields', async (query, data) => {
    expect((await client.query(query)).errors).toMatchObject([{ extensions: { code: 'FORBIDDEN' } }]);
    expect(await client.as({ user: { admin: true } }).query(query)).toEqual({ data });
  });

  it("passes on a directive of Nest's", async () => {
    const { data } = await client.query('{ _service { sdl } }');
    expect(data._service.sdl).toContain('version: String! @shareable');
  });
});

it("refuses a key or a directive that needs Wormwood's decorator", async () => {
  @Entity()
  @nest.ObjectType()
  @ObjectType()
  @Key('id')
  class Payer {
    @PrimaryColumn('int') @nest.Field(() => nest.ID) id: number;
  }
  await expect(start([Invoice, Payer])).rejects.toThrow("Add Wormwood's @Field to it");

  @Entity()
  @nest.ObjectType()
  @ObjectType()
  class Bank {
    @PrimaryColumn('int') @nest.Field(() => nest.ID) id: number;
    @Column('text') @nest.Field(() => String) @nest.Directive('@inaccessible') code: string;
  }
  await expect(start([Invoice, Bank])).rejects.toThrow(
    'Bank.code: It has @inaccessible from another library',
  );
});
