import { Transform } from 'class-transformer';
import { IsEmail } from 'class-validator';
import { Arg, Args, buildSchema, Field, InputType, Query, Resolver } from 'wormwood';
import { testClient } from 'wormwood/testing';

@InputType()
class Contact {
  @Field(() => String, { name: 'mail' }) @Transform(({ value }) => value.trim()) @IsEmail() email!: string;
  @Field(() => String, { nullable: true }) @Transform(({ value }) => value ?? 'none') phone?: string;
  @Field(() => String, { nullable: true }) @Transform(() => '***', { toPlainOnly: true }) pin?: string;
}

@InputType()
class Tags {
  @Field(() => String) @Transform(({ value }) => value.split(',')) tags!: string[];
  @Field(() => [Contact], { nullable: true }) contacts?: Contact[];
}

@Resolver()
class Api {
  @Query(() => String)
  contact(@Arg('input', () => Contact) input: Contact) {
    return JSON.stringify(input);
  }

  @Query(() => String)
  tagged(@Args(() => Tags) tags: Tags) {
    return JSON.stringify(tags);
  }
}

async function received(field: string, options = {}) {
  const schema = await buildSchema({ resolvers: [Api], ...options });
  const { data, errors } = await testClient({ schema }).query<any>(`{ value: ${field} }`);
  return errors ?? JSON.parse(data.value);
}

describe("class-transformer's @Transform", () => {
  it('runs before validators, on the fields that are given, and not where it is for output', async () => {
    expect(await received('contact(input: { mail: " a@b.cd ", pin: "1" })')).toEqual({
      email: 'a@b.cd',
      pin: '1',
    });
  });

  it('runs on a class with no validators, in nested lists, and on null', async () => {
    expect(await received('tagged(tags: "a,b", contacts: [{ mail: "a@b.cd ", phone: null }])')).toEqual({
      tags: ['a', 'b'],
      contacts: [{ email: 'a@b.cd', phone: 'none' }],
    });
  });

  it('is off where class-validator is', async () => {
    expect(await received('tagged(tags: "a,b")', { classValidator: false })).toEqual({ tags: 'a,b' });
  });
});
