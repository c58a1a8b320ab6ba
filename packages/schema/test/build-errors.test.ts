import {
  Arg,
  Args,
  BuildError,
  buildSchema,
  Connection,
  enumType,
  Expose,
  Field,
  Implements,
  InputType,
  Int,
  InterfaceType,
  List,
  Loader,
  ObjectType,
  Query,
  requireCapability,
  Resolver,
  unionType,
  Use,
} from 'wormwood';

@Resolver()
class Ping {
  @Query(() => String) ping() {
    return 'pong';
  }
}

/** Each problem of a build that must fail, as a line. */
async function problems(options): Promise<string[]> {
  const error = await buildSchema({ ...options, resolvers: [Ping, ...(options.resolvers ?? [])] }).then(
    () => 'it built',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(BuildError);
  const lines = error.problems.map(({ at, cause, remedy }) => `${at}: ${cause} ${remedy}`);
  for (const line of lines) expect(error.message).toContain(line);
  return lines;
}
const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

it('reports every problem at once, each with its place, cause and remedy', async () => {
  class Plain {}
  enum Native {
    A,
  }
  @ObjectType()
  class Broken {
    @Field() untyped!: string;
    @Field(() => undefined) cyclic!: string;
    @Field(() => Plain) plain!: Plain;
    @Field(() => Native as any) native!: Native;
    @Field(() => Int, { name: 'not-a-name' }) dashed!: number;
    @Field(() => Int) first!: number;
    @Field(() => Int, { name: 'first' }) second!: number;
    @Field(() => Int) takes(@Arg('it', () => Broken) _it) {}
    @Query(() => Int) misplaced() {}
  }
  expect(await problems({ types: [Broken] })).toEqual(
    matching(
      /^Broken.untyped: .*@Field\(\(\) => String\)/,
      /^Broken.cyclic: .*import cycle/,
      /^Broken.plain: Plain is not an object type.*@ObjectType/,
      /^Broken.native: .*enumType/,
      /^Broken.dashed: "not-a-name".*`name`/,
      /^Broken.second: .*Broken.first.*`name`/,
      /^Broken.takes\(it\): Broken is not an input type.*@InputType/,
      /^Broken.misplaced: .*@Resolver/,
    ),
  );
});

it('names the plugin that a decorator needs, and nothing else', async () => {
  @ObjectType()
  class Item {
    @Field(() => Int) @Expose() id!: number;
  }
  @Resolver()
  class Items {
    @List(() => Item) items!: Item[];
    @Connection(() => Item) paged!: unknown;
  }
  expect((await problems({ resolvers: [Items] })).sort()).toEqual(
    matching(
      /^Items.items, Item.id: @List needs the cql plugin. Add cql\(\)/,
      /^Items.paged: @Connection needs the relay plugin/,
    ),
  );
});

it('names both owners of a type name', async () => {
  @ObjectType({ name: 'Same' })
  class One {
    @Field(() => Int) a!: number;
  }
  @InputType({ name: 'Same' })
  class Two {
    @Field(() => Int) a!: number;
  }
  @ObjectType({ name: 'Boolean' })
  class Three {
    @Field(() => Int) a!: number;
  }
  expect(await problems({ types: [One, Two, Three] })).toEqual(
    matching(/^class Two: .*Same.*class One.*`name`/, /^class Three: .*Boolean.*`name`/),
  );
});

it('reports types with no fields, and fields that do not fit their interface, beside other problems', async () => {
  @ObjectType()
  class Empty {}
  @InputType()
  class EmptyInput {}
  @InterfaceType()
  class Sized {
    @Field(() => Int) size!: number;
  }
  @ObjectType()
  @Implements(Sized)
  class Box {
    @Field(() => String) size!: string;
    @Field() untyped!: string;
  }
  expect((await problems({ types: [Empty, EmptyInput, Box] })).sort()).toEqual(
    matching(
      /^Box.size: .*Sized.size.*Int!/,
      /^Box.untyped/,
      /^Empty: It has no fields.*@Field/,
      /^EmptyInput: It has no fields/,
    ),
  );
});

it('survives thunks that an import cycle leaves undefined or makes throw', async () => {
  const early = () => {
    throw new ReferenceError("Cannot access 'X' before initialization");
  };
  @ObjectType({ model: () => undefined })
  class Described {
    @Field(() => Int) a!: number;
  }
  @ObjectType()
  @Implements(undefined, early)
  class Implementer {
    @Field(() => Int) a!: number;
  }
  @Resolver(() => undefined)
  class Extension {
    @Query(() => Int) count(@Args(() => undefined) _args) {}
  }
  const Early = unionType({ name: 'Early', types: early });
  const lines = await problems({
    types: [Described, Implementer, Early, undefined],
    resolvers: [Extension, undefined],
  });
  expect(lines.every((line) => /cycle/.test(line))).toBe(true);
  expect(lines.map((line) => line.split(':')[0]).sort()).toEqual([
    'Described',
    'Extension',
    'Extension.count',
    'Implementer',
    'buildSchema({ resolvers })',
    'buildSchema({ types })',
    'the union Early',
  ]);
});

it('reports faults in arguments and input fields', async () => {
  @InputType()
  class Form {
    @Field(() => Int) a!: number;
    @Field(() => Int, { name: 'a' }) b!: number;
    @Field(() => Int) @Use(requireCapability('admin')) guarded!: number;
  }
  class Undecorated {}
  @Resolver()
  class Forms {
    @Query(() => Int) dashed(@Arg('a-b', () => Int) _a) {}
    @Query(() => Int) twice(@Arg('a', () => Int) _a, @Arg('a', () => Int) _b) {}
    @Query(() => Int) wrongDefault(@Arg('a', () => Int, { defaultValue: 'ten' }) _a) {}
    @Query(() => Int) empty(@Args(() => Undecorated) _args) {}
  }
  expect((await problems({ types: [Form], resolvers: [Forms] })).sort()).toEqual(
    matching(
      /^Form.b: .*already/,
      /^Form.guarded: @Use.*@Authorize/,
      /^Forms.dashed\(a-b\): .*not a GraphQL name/,
      /^Forms.twice: .*two arguments/,
      /^Forms.wrongDefault\(a\): Its default/,
      /^Undecorated: It has no fields/,
    ),
  );
});

it('reports faults in resolvers and middleware', async () => {
  class Unmarked {}
  @Resolver()
  class Faulty {
    @Query(() => Int) property!: number;
    @Field(() => Int) homeless() {}
    @Query(() => Int) @Loader() batched() {}
    @Query(() => Int) @Use(undefined) guarded() {}
    @Use(requireCapability('admin')) forgotten() {}
  }
  expect((await problems({ resolvers: [Faulty, Unmarked] })).sort()).toEqual(
    matching(
      /^Faulty.batched: .*@Loader/,
      /^Faulty.forgotten: @Use is on a member that is no field/,
      /^Faulty.guarded: .*middleware.*cycle/,
      /^Faulty.homeless: It belongs to no type/,
      /^Faulty.property: Nothing resolves it/,
      /^Unmarked: .*@Resolver/,
    ),
  );
});

it('reports faults in enums', async () => {
  enum Role {
    Admin = 'a',
    Guest = 'g',
  }
  const types = [
    enumType({ name: 'Dashed', values: ['in-use'] }),
    enumType(Role, { name: 'Misspelt', values: { Amdin: { name: 'ROOT' } } }),
    enumType(Role, { name: 'Merged', values: { Admin: { name: 'Guest' } } }),
    enumType({ name: 'Bare' }),
  ];
  expect(await problems({ types })).toEqual(
    matching(/Dashed.*"in-use"/, /Misspelt.*Amdin/, /Merged.*Guest/, /Bare.*no values/),
  );
});

it('reports a glob that matches nothing, a limit that is none, and a schema with no query', async () => {
  expect(await problems({ discover: ['nowhere/*.ts'], limits: { maxRow: 5, maxPageSize: NaN } })).toEqual(
    expect.arrayContaining(
      matching(
        /nowhere.*No module matches/,
        /limits.maxRow: .*maxRows/,
        /limits.maxPageSize: .*whole number/,
      ),
    ),
  );
  await expect(buildSchema({})).rejects.toThrow('Query: It has no fields.');
});
