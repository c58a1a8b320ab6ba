import { IsEmail } from 'class-validator';
import { graphql, printSchema } from 'graphql';
import {
  Arg,
  Args,
  buildSchema,
  Field,
  InputType,
  Int,
  ObjectType,
  Query,
  relay,
  RelayMutation,
  Resolver,
  serve,
  Visible,
} from 'wormwood';

@InputType({ oneOf: true })
class UserBy {
  @Field(() => Int) id = 7;
  @Field(() => String) @IsEmail() email?: string;
  @Field(() => String, { nullable: true }) @Visible(() => false) token?: string;
}

@Resolver()
class Users {
  @Query(() => JSON) user(@Arg('by', () => UserBy) by) {
    return { ...by };
  }
  @Query(() => JSON) users(@Arg('by', () => [UserBy]) by) {
    return by.map((each) => ({ ...each }));
  }
}

let schema;
let server;
beforeAll(async () => {
  schema = await buildSchema({ resolvers: [Users] });
  server = await serve({ schema, port: 0 });
});
afterAll(() => server.close());

/** The answer of graphql-js, and those of the server before and after it has compiled the operation. */
async function answers(query, variables) {
  const all = [
    JSON.parse(JSON.stringify(await graphql({ schema, source: query, variableValues: variables }))),
  ];
  const init = { method: 'POST', headers: { 'content-type': 'application/json' } };
  for (let time = 0; time < 4; time++)
    all.push(await (await fetch(server.url, { ...init, body: JSON.stringify({ query, variables }) })).json());
  return all;
}

it('is marked in the schema, with every field nullable', () => {
  expect(printSchema(schema)).toContain('input UserBy @oneOf {\n  id: Int\n  email: String\n');
});

it.each([
  ['{ user(by: { id: 1 }) }', {}, { user: { id: 1 } }],
  ['query ($e: String!) { user(by: { email: $e }) }', { e: 'a@b.co' }, { user: { email: 'a@b.co' } }],
  ['query ($by: [UserBy!]!) { users(by: $by) }', { by: [{ id: 2 }] }, { users: [{ id: 2 }] }],
])('gives the resolver the one field of %s', async (query, variables, data) => {
  for (const answer of await answers(query, variables)) expect(answer).toEqual({ data });
});

it.each([
  ['{ user(by: {}) }', {}],
  ['{ user(by: { id: 1, email: "a@b.co" }) }', {}],
  ['{ user(by: { id: null }) }', {}],
  ['{ user(by: { email: "no" }) }', {}],
  ['query ($id: Int) { user(by: { id: $id }) }', {}],
  ['query ($by: UserBy!) { user(by: $by) }', { by: {} }],
  ['query ($by: UserBy!) { user(by: $by) }', { by: { id: null } }],
  ['query ($by: [UserBy!]!) { users(by: $by) }', { by: [{ id: 1 }, { id: 1, email: 'a@b.co' }] }],
])('refuses %s with %j', async (query, variables) => {
  const [plain, ...served] = await answers(query, variables);
  expect(plain.errors).toHaveLength(1);
  for (const { data, errors } of served) {
    expect(data ?? null).toBeNull();
    expect(errors).toMatchObject([{ extensions: { code: 'BAD_USER_INPUT' } }]);
  }
});

it('refuses at the build what could not hold', async () => {
  @InputType({ oneOf: true })
  class Defaulted {
    @Field(() => Int, { defaultValue: 1 }) id: number;
  }
  @ObjectType()
  class Done {
    @Field(() => Boolean) ok: boolean;
  }
  @Resolver()
  class Wrong {
    @Query(() => Int) a(@Arg('by', () => Defaulted) by) {}
    @Query(() => Int) b(@Args(() => UserBy) by) {}
    @Query(() => Int) c(@Arg('by', () => UserBy, { defaultValue: {} }) by) {}
    @RelayMutation({ input: () => UserBy, output: () => Done }) ban() {}
  }
  const { problems } = await buildSchema({ resolvers: [Wrong], plugins: [relay()] }).catch((error) => error);
  expect(problems.map(({ cause }) => cause).sort()).toEqual([
    'A field of a `oneOf` input cannot have a default.',
    'It is `oneOf`, so a client could not give clientMutationId beside its one field.',
    'Its default does not suit its type: UserBy takes exactly one field.',
    '`oneOf` cannot hold for the arguments of a field.',
  ]);
});
