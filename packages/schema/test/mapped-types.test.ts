import { instanceToPlain, plainToInstance, Exclude, Transform } from 'class-transformer';
import { IsEmail, MinLength, validateSync } from 'class-validator';
import { printType } from 'graphql';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import {
  Arg,
  Args,
  Authorize,
  Expose,
  Field,
  InputType,
  Int,
  IntersectionType,
  List,
  ObjectType,
  OmitType,
  PartialType,
  PickType,
  Query,
  requireCapability,
  Resolver,
  Use,
  Visible,
} from 'wormwood';
import { z } from 'zod';
import { buildApi } from '../../../test/support/api';

/** An API that gives back what its resolver received for an input that extends `Base`. */
async function echoing(Base, { typeOptions = {}, ...options }: any = {}) {
  @InputType(typeOptions)
  class Given extends Base {}
  @Resolver()
  class Echo {
    @Query(() => JSON) echo(@Arg('input', () => Given) input) {
      expect(input).toBeInstanceOf(Given);
      return { ...input };
    }
    @Query(() => JSON) spread(@Args(() => Given) input) {
      return { ...input };
    }
  }
  const api = await buildApi({ resolvers: [Echo], ...options });
  return {
    logged: api.logged,
    fields: printType(api.schema.getType('Given'))
      .split('\n')
      .slice(1, -1)
      .map((line) => line.trim()),
    echo: async (input, context = {}) => (await api.data(`{ echo(input: ${input}) }`, {}, context)).echo,
    refusal: (input, context = {}) => api.error(`{ echo(input: ${input}) }`, {}, context),
    api,
  };
}

class Contact {
  @Field(() => String) @IsEmail() @Transform(({ value }) => value.toLowerCase()) email: string;
}

@InputType()
@Authorize({ fields: { role: (ctx: any) => ctx.admin } })
class SignUp extends Contact {
  @Field(() => String, { name: 'handle', validate: z.string().trim() }) @MinLength(2) name: string;
  @Field(() => String, { defaultValue: 'member' }) role: string;
  @Field(() => String, { nullable: true }) bio = 'none';
  @Field(() => Int, { nullable: true }) @Visible((ctx: any) => ctx.admin) karma?: number;
}

describe('PartialType', () => {
  it('makes each field optional, and fills in no default or initializer', async () => {
    const { fields, echo } = await echoing(PartialType(SignUp));
    expect(fields).toEqual(['email: String', 'handle: String', 'role: String', 'bio: String', 'karma: Int']);
    expect(await echo('{}')).toEqual({});
    expect(await echo('{ email: "A@B.CO", handle: " ada ", bio: null }')).toEqual({
      email: 'a@b.co',
      name: 'ada',
      bio: null,
    });
  });

  it('checks what is given, and refuses null where the source does', async () => {
    const { refusal, api } = await echoing(PartialType(PartialType(SignUp)));
    expect(await refusal('{ email: "no" }')).toMatchObject({ inputPath: ['input', 'email'] });
    expect(await refusal('{ handle: "a" }')).toMatchObject({ inputPath: ['input', 'handle'] });
    expect(await refusal('{ role: null }', { admin: true })).toMatchObject({
      code: 'BAD_USER_INPUT',
      message: 'input.role: It may be left out, but cannot be null',
    });
    expect(await api.error('{ spread(email: null) }', {}, {})).toMatchObject({ inputPath: ['email'] });
  });

  it('keeps rules and visibility', async () => {
    const { echo, refusal } = await echoing(PartialType(SignUp));
    expect(await refusal('{ role: "member" }')).toMatchObject({ code: 'FORBIDDEN' });
    expect(await refusal('{ karma: 1 }')).toMatchObject({ code: 'FORBIDDEN' });
    expect(await echo('{ role: "boss", karma: 1 }', { admin: true })).toEqual({ role: 'boss', karma: 1 });
  });

  it('leaves its source as it was', async () => {
    PartialType(SignUp);
    const { fields } = await echoing(SignUp);
    expect(fields).toContain('role: String! = "member"');
    expect(validateSync(new SignUp()).map(({ property }) => property)).toEqual(['name', 'email']);
  });
});

describe('PickType and OmitType', () => {
  it('keep the defaults, initializers, checks and rules of their fields, and no others', async () => {
    for (const Base of [PickType(SignUp, ['name', 'role', 'bio']), OmitType(SignUp, ['email', 'karma'])]) {
      const { fields, echo, refusal } = await echoing(Base);
      expect(fields).toEqual(['handle: String!', 'role: String! = "member"', 'bio: String']);
      expect(await echo('{ handle: "ada" }')).toEqual({ name: 'ada', role: 'member', bio: 'none' });
      expect(await refusal('{ handle: "a" }')).toMatchObject({ code: 'BAD_USER_INPUT' });
      expect(await refusal('{ handle: "ada", role: "boss" }')).toMatchObject({ code: 'FORBIDDEN' });
    }
    expect(await (await echoing(PickType(SignUp, ['email']))).echo('{ email: "a@b.co" }')).toEqual({
      email: 'a@b.co',
    });
  });

  it('say when a class is undefined, a property is no field, or a rule is misspelt', async () => {
    expect(() => OmitType(undefined, [])).toThrow(/OmitType needs a class that is undefined.*import cycle/);
    expect(() => PickType(SignUp, ['emial' as never])).toThrow('PickType(SignUp) picks "emial"');
    @Authorize({ fields: { emial: () => false } })
    class Misspelt extends Contact {}
    await expect(echoing(PickType(Misspelt, ['email']))).rejects.toThrow(/emial: @Authorize names/);
  });

  it("work with class-transformer's own functions", () => {
    class Account extends Contact {
      @Field(() => String) @Exclude({ toPlainOnly: true }) password: string;
    }
    class Login extends OmitType(Account, []) {}
    const login = plainToInstance(Login, { email: 'A@B.CO', password: 'x' });
    expect({ ...login }).toEqual({ email: 'a@b.co', password: 'x' });
    expect(instanceToPlain(login)).toEqual({ email: 'a@b.co' });
  });
});

describe('IntersectionType', () => {
  @InputType({ validate: z.strictObject({ from: z.number(), to: z.number() }).refine((r) => r.from < r.to) })
  @Authorize((_, ctx: any) => (ctx.guest ? ['from'] : ['from', 'to']))
  class Range {
    @Field(() => Int) from: number;
    @Field(() => Int) to: number;
  }

  it("has the fields of each class, under that class's checks and rules", async () => {
    const { echo, refusal, logged } = await echoing(
      IntersectionType(Range, PickType(SignUp, ['email', 'role'])),
    );
    const input = (more) => `{ from: 1, email: "a@b.co", ${more} }`;
    expect(await echo(input('to: 2'))).toEqual({ from: 1, to: 2, email: 'a@b.co', role: 'member' });
    expect(await refusal(input('to: 0'))).toMatchObject({ code: 'BAD_USER_INPUT', inputPath: ['input'] });
    expect(await refusal(input('to: 2'), { guest: true })).toMatchObject({ inputPath: ['input', 'to'] });
    expect(await refusal(input('to: 2, role: "boss"'))).toMatchObject({ code: 'FORBIDDEN' });
    expect(logged).toEqual([]);
  });

  it('requires a field that either class requires', async () => {
    const { fields } = await echoing(IntersectionType(Contact, PartialType(Contact)));
    expect(fields).toEqual(['email: String!']);
  });
});

describe('a validator of the whole input', () => {
  @InputType({ validate: z.object({ title: z.string().min(2), stars: z.number().max(5).default(3) }) })
  class Review {
    @Field(() => String) title: string;
    @Field(() => Int, { nullable: true }) stars?: number;
  }

  it('checks the fields that are there, and adds none', async () => {
    const partial = await echoing(PartialType(Review));
    expect(await partial.echo('{ stars: 4 }')).toEqual({ stars: 4 });
    expect(await partial.echo('{ title: "ok" }')).toEqual({ title: 'ok' });
    expect(await partial.refusal('{ stars: 6 }')).toMatchObject({ inputPath: ['input', 'stars'] });
    const picked = await echoing(PickType(Review, ['title']));
    expect(await picked.echo('{ title: "ok" }')).toEqual({ title: 'ok' });
    expect(await picked.refusal('{ title: "a" }')).toMatchObject({ inputPath: ['input', 'title'] });
  });

  it('is warned of, until the class has one of its own', async () => {
    expect((await echoing(PartialType(Review))).logged).toMatchObject([
      { message: expect.stringMatching(/^Given may lack fields.*`validate` of its own/) },
    ]);
    expect((await echoing(PartialType(Review), { typeOptions: { validate: z.any() } })).logged).toEqual([]);
  });
});

describe('of an entity', () => {
  @Entity()
  @ObjectType()
  @Authorize({
    rows: () => ({ hidden: { _eq: false } }),
    fields: { salary: (ctx: any) => ctx.admin, initial: () => true },
    set: { grade: (ctx: any) => ctx.admin },
  })
  class Employee {
    @PrimaryGeneratedColumn() @Field() @Expose() id: number;
    @Column('text') @Field() name: string;
    @Column('int', { nullable: true }) @Field() salary: number;
    @Column('int', { nullable: true }) @Field() grade: number;
    @Column('boolean', { default: false }) hidden: boolean;
    @Field(() => String, { needs: ['name'] }) @Use(requireCapability('initials')) initial() {
      return this.name[0];
    }
  }
  const dataSource = new DataSource({
    type: 'better-sqlite3',
    database: ':memory:',
    entities: [Employee],
    synchronize: true,
  });
  beforeAll(async () => {
    await dataSource.initialize();
    await dataSource.manager.insert(Employee, [
      { name: 'Ada', salary: 9 },
      { name: 'Spy', hidden: true },
    ]);
  });
  afterAll(() => dataSource.destroy());

  it('an input has the types of the columns, and the rules for its fields', async () => {
    const { fields, echo, refusal } = await echoing(OmitType(Employee, ['id']), { dataSource });
    expect(fields).toEqual(['name: String!', 'salary: Int', 'grade: Int']);
    expect(await echo('{ name: "Bo" }')).toEqual({ name: 'Bo' });
    expect(await refusal('{ name: "Bo", salary: 1 }')).toMatchObject({ code: 'FORBIDDEN' });
    expect(await refusal('{ name: "Bo", grade: 1 }')).toMatchObject({ code: 'FORBIDDEN' });

    const partial = await echoing(PartialType(Employee), { dataSource });
    expect(await partial.echo('{ grade: null }', { admin: true })).toEqual({ grade: null });
    expect(await partial.refusal('{ name: null }')).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('an object type has the methods, rules and guards, and adds no root field', async () => {
    @ObjectType({ model: Employee })
    class Card extends OmitType(Employee, ['grade']) {}
    @Resolver()
    class Cards {
      @List(() => Card) cards;
    }
    const api = await buildApi({ dataSource, resolvers: [Cards] });
    expect(Object.keys(api.schema.getQueryType().getFields())).not.toContain('card');
    const allowed = { admin: true, userId: 1, capabilities: ['initials'] };
    expect(await api.data('{ cards { salary initial } }', {}, allowed)).toEqual({
      cards: [{ salary: 9, initial: 'A' }],
    });
    for (const field of ['salary', 'initial'])
      expect(await api.error(`{ cards { ${field} } }`, {}, { userId: 1 })).toMatchObject({
        code: 'FORBIDDEN',
      });
  });

  it('an object type is asked for its `model`, once', async () => {
    @ObjectType()
    class Card extends PickType(Employee, ['id', 'name']) {}
    const { problems } = await echoing(Contact, { dataSource, types: [Card] }).catch((error) => error);
    expect(problems).toMatchObject([{ remedy: expect.stringContaining('@ObjectType({ model: Employee })') }]);
  });
});
