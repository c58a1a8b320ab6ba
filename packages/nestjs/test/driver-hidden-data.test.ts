import { ClassSerializerInterceptor, Module, UseInterceptors } from '@nestjs/common';
import * as nest from '@nestjs/graphql';
import { InjectDataSource } from '@nestjs/typeorm';
import { Exclude, Expose } from 'class-transformer';
import { map } from 'rxjs';
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Authorize, Ctx, Field, List, ObjectType, Query, Resolver, Use, Visible } from 'wormwood';
import { WormwoodDriver } from 'wormwood/nestjs/graphql';
import { testClient } from 'wormwood/testing';
import { application, platforms } from './application';

const text = () => String;
const NULLABLE = { nullable: true };

@nest.ObjectType()
@ObjectType()
class Address {
  @Column('text') @nest.Field(text, NULLABLE) @Field({ nullable: true }) city: string;
}

@Entity()
@nest.ObjectType()
@ObjectType()
class Member {
  @PrimaryColumn('int') @nest.Field(() => nest.Int) id: number;
  @Column('text') @nest.Field(text, NULLABLE) @Field() phone: string;
  @Column('text', { select: false }) @nest.Field(text, NULLABLE) @Field() token: string;
  @Column('text') @Field() motto: string;
  @Column(() => Address) @nest.Field(() => Address, NULLABLE) @Field(() => Address) address: Address;
  @OneToMany(() => Note, (note) => note.member) @nest.Field(() => [Note]) @Field() notes: any;
}

@Entity()
@nest.ObjectType()
@ObjectType()
// The member's phone is true in the database, whatever a resolver has left out.
@Authorize<any, any>((note, _context, { parent }: any) =>
  note.body === 'barred' && parent?.phone === '555' ? 'none' : 'all',
)
@Authorize<any, any>({ fields: { member: () => ({ body: { _neq: 'anonymous' } }) } })
class Note {
  @PrimaryColumn('int') @nest.Field(() => nest.Int) id: number;
  @Column('text') @nest.Field(text, NULLABLE) @Field({ nullable: true }) body: string;
  @ManyToOne(() => Member, (member) => member.notes) @nest.Field(() => Member) @Field() member: any;
}

const changing = (change) => UseInterceptors({ intercept: (_host, next) => next.handle().pipe(map(change)) });

@nest.Resolver(() => Member)
class Old {
  constructor(@InjectDataSource() readonly db: DataSource) {}

  @nest.Query(() => Member) whole() {
    return this.db.manager.findOneBy(Member, { id: 1 });
  }
  @nest.Query(() => Member) @changing(({ phone: _phone, address: _address, ...rest }) => rest) trimmed() {
    return this.whole();
  }
  @nest.Query(() => Member) narrow() {
    return this.db.manager.findOne(Member, { where: { id: 1 }, select: { id: true } });
  }
  @nest.Query(() => Member) async withSomeNotes() {
    return {
      ...(await this.whole()),
      notes: await this.db.manager.findBy(Note, [{ id: 1 }, { id: 3 }, { id: 4 }]),
    };
  }
  @nest.Query(() => Note) async signed() {
    return { id: 1, member: { id: 1, motto: 'given' } };
  }
  @nest.Query(() => Note) saved() {
    return { id: 1, member: { id: 1 } };
  }
  @nest.ResolveField(text) card(@nest.Parent() { phone }) {
    return `${phone}`;
  }
}

@Resolver()
class Members {
  @List(() => Member) members: Member[];
}

const driver = (config = {}) =>
  nest.GraphQLModule.forRoot({ driver: WormwoodDriver, autoSchemaFile: true, ...config });
const start = (providers, { config = {}, imports = [], ...rest }: any = {}) =>
  application({ entities: [Member, Note], providers, imports: [driver(config), ...imports], ...rest });
const refusal = (...given: Parameters<typeof start>) =>
  start(...given).then(
    ({ app }) => app.close().then(() => 'It started'),
    (error) => error.message,
  );

describe.each(Object.entries(platforms))('beneath an old resolver on %s', (_name, adapter) => {
  let app;
  let client;
  const data = async (query) => {
    const answer = await client.query(query);
    expect(answer.errors).toBeUndefined();
    return answer.data;
  };

  beforeAll(async () => {
    ({ app } = await start([Old, Members], { adapter: adapter() }));
    const { manager } = app.get(DataSource);
    await manager.insert(Member, { id: 1, phone: '555', token: 't', motto: 'on', address: { city: 'Ulm' } });
    const notes = ['open', 'internal', 'barred', 'anonymous'].map((body, index) => ({ id: index + 1, body }));
    await manager.insert(
      Note,
      notes.map((note) => ({ ...note, member: { id: 1 } })),
    );
    client = testClient({ app });
  });
  afterAll(async () => {
    await client.close();
    await app.close();
  });

  it('keeps out a shared column that the resolver or its interceptor left out', async () => {
    const fields = '{ phone token card motto address { city } }';
    const without = { phone: null, token: null, card: 'undefined', motto: 'on', address: null };
    const whole = { ...without, phone: '555', card: '555', address: { city: 'Ulm' } };
    expect(await data(`{ whole ${fields} trimmed ${fields} members ${fields} narrow { phone } }`)).toEqual({
      whole,
      trimmed: without,
      members: [{ ...whole, token: 't' }],
      narrow: { phone: null },
    });
  });

  it('gives a function rule the whole parent', async () => {
    expect(await data('{ trimmed { phone notes { body } } }')).toEqual({
      trimmed: { phone: null, notes: [{ body: 'open' }, { body: 'internal' }] },
    });
  });

  it('shows only those rows of a shared relation that the resolver loaded, under their rules', async () => {
    expect(await data('{ withSomeNotes { notes { body } some: notes(limit: 5) { body } } }')).toEqual({
      withSomeNotes: { notes: [{ body: 'open' }], some: [{ body: 'open' }] },
    });
  });

  it('shows a related entity as it was given, unless it is only a key', async () => {
    expect(await data('{ signed { member { phone motto } } saved { member { phone } } }')).toEqual({
      signed: { member: { phone: null, motto: 'given' } },
      saved: { member: { phone: '555' } },
    });
  });

  it('forbids caches to keep an answer', async () => {
    await data('{ __typename }');
    const response = await fetch(`${await app.getUrl()}/graphql?query={whole{phone}}`);
    expect(await response.json()).toEqual({ data: { whole: { phone: '555' } } });
    expect(response.headers.get('cache-control')).toBe('no-store');
  });
});

describe('the start', () => {
  it("stops where our fields would show what the serializer hides from Nest's", async () => {
    @Entity()
    @nest.ObjectType()
    class Owner {
      @PrimaryColumn('int') id: number;
      @Column('text') @nest.Field(text, NULLABLE) @Exclude() hash: string;
    }
    @Entity()
    @nest.ObjectType()
    @ObjectType()
    class Account {
      @PrimaryColumn('int') @Field() id: number;
      @Column('text') @nest.Field(text, NULLABLE) @Expose({ groups: ['staff'] }) iban: string;
      @ManyToOne(() => Owner) @nest.Field(() => Owner) owner: Owner;
    }
    @nest.Resolver()
    class OldAccounts {
      @nest.Query(() => Account) @UseInterceptors(ClassSerializerInterceptor) account() {}
    }
    @Resolver()
    class Accounts {
      @List(() => Account) accounts: Account[];
    }
    const entities = [Member, Note, Account, Owner];
    expect(await refusal([OldAccounts], { entities })).toBe('It started');
    const message = await refusal([OldAccounts, Accounts], { entities });
    expect(message).toMatch(/Account.iban.*ClassSerializerInterceptor would leave it out/);
    expect(message).toMatch(/Owner.hash.*ClassSerializerInterceptor would leave it out/);
  });

  it("stops for our decorators on Nest's resolvers, where they would do nothing", async () => {
    const refuse = () => null;
    @nest.Resolver()
    class Base {
      @nest.Query(text) @Use(refuse) guarded() {}
    }
    @nest.Resolver()
    class Mixed extends Base {
      @nest.Query(text) @Visible(() => false) hidden() {}
      @nest.Query(text) supplied(@Ctx() _context) {}
    }
    @nest.Resolver()
    @Use(refuse)
    class Guarded {
      @nest.Query(text) open() {}
    }
    const message = await refusal([Mixed, Guarded]);
    expect(message).toMatch(/Mixed.guarded: Wormwood's @Use would do nothing.*@UseGuards/);
    expect(message).toMatch(/Mixed.hidden: Wormwood's @Visible/);
    expect(message).toMatch(/Mixed.supplied: Wormwood's parameter decorators/);
    expect(message).toMatch(/Guarded: Wormwood's @Use would not hold for open/);
  });

  it('stops for a resolver of ours in a module that `include` leaves out', async () => {
    @Resolver()
    class Secrets {
      @Query(text) secret() {}
    }
    @Module({ providers: [Secrets] })
    class AdminModule {}
    @Module({ providers: [Old] })
    class PublicModule {}
    @Module({ imports: [PublicModule, AdminModule] })
    class BothModule {}
    const including = (module) => refusal([], { config: { include: [module] }, imports: [BothModule] });
    expect(await including(PublicModule)).toMatch(/Secrets: `include` leaves out its module, AdminModule/);
    expect(await including(BothModule)).toBe('It started');
  });
});
