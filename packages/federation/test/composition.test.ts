import { composeServices } from '@apollo/composition';
import { parse, printSchema, printType, type GraphQLInputObjectType, type GraphQLSchema } from 'graphql';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Arg,
  Args,
  buildSchema,
  Computed,
  Connection,
  cql,
  Crud,
  Expose,
  Field,
  Implements,
  InputType,
  Int,
  InterfaceType,
  List,
  memory,
  Node,
  ObjectType,
  Query,
  relay,
  Resolver,
  serve,
  Subscribable,
  subscriptions,
  typeorm,
  Authorize,
  everyone,
  Visible,
  type BuildError,
  type BuildSchemaOptions,
} from 'wormwood';
import {
  Directive,
  External,
  federation,
  Inaccessible,
  Key,
  Override,
  Provides,
  Requires,
  Shareable,
  subgraphSdl,
  Tag,
} from 'wormwood/federation';
import { buildApi } from '../../../test/support/api';
import { TestDatabase, type TestDataSource } from '../../../test/support/databases';

const isAdmin = ({ admin }: { admin?: boolean }) => admin === true;

function compose(sdls: Record<string, string>) {
  const result = composeServices(
    Object.entries(sdls).map(([name, sdl]) => ({ name, url: name, typeDefs: parse(sdl) })),
  );
  if (result.errors) throw new Error(result.errors.map(({ message }) => message).join('\n'));
  return { supergraph: result.supergraphSdl, api: result.schema.toAPISchema().toGraphQLJSSchema() };
}

/** The operators that clients of a schema are offered for a field. */
function operatorsOf(schema: GraphQLSchema, filter: string, field: string) {
  const { type } = (schema.getType(filter) as GraphQLInputObjectType).getFields()[field]!;
  return Object.keys((type as GraphQLInputObjectType).getFields()).sort();
}

@Entity()
@ObjectType()
@Implements(Node)
@Key('id')
@Key('costCode')
@Tag('catalog')
@Crud()
@Subscribable()
@Authorize({ create: everyone, update: everyone, delete: everyone })
class Product {
  @PrimaryColumn('int') id!: number;
  @Column('text') @Field() @Shareable() name!: string;
  @Column('int') @Field() weight!: number;
  @Column('int', { default: 0, unique: true }) @Field() @Expose() @Inaccessible() margin!: number;
  @Column('int', { default: 0, unique: true }) @Field() @Visible(isAdmin) costCode!: number;
  @Column('int', { default: 0, unique: true }) @Field() stock!: number;
  @OneToMany(() => Part, (part) => part.product) @Field() @Connection({ name: 'partsPage' }) parts!: Part[];
  @Computed(() => Int, { count: 'parts' }) @Inaccessible() marginCount!: number;
}

@Entity()
@ObjectType()
class Part {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int') @Field() @Inaccessible() margin!: number;
  @ManyToOne(() => Product, (product) => product.parts) @Field() product!: Product;
}

@InputType()
class Search {
  @Field(() => String) @Tag('search') text!: string;
  @Field(() => Int, { nullable: true }) @Inaccessible() boost?: number;
}

@InputType({ oneOf: true })
class Match {
  @Field(() => Int, { nullable: true }) id?: number;
  @Field(() => String, { nullable: true }) name?: string;
}

@Resolver()
class Catalog {
  @Query(() => Boolean)
  has(@Arg('match', () => Match) match: Match) {
    return match.id === 1;
  }

  @Connection(() => Product) products!: unknown;

  @Query(() => Int)
  @Directive('@cacheControl(maxAge: 60)')
  @Directive('@requiresScopes(scopes: [["read"]])')
  count(@Args(() => Search) search: Search) {
    return search.text.length;
  }
}

@ObjectType({ name: 'Product' })
@Key('id')
@Implements(Node)
class StockedProduct {
  declare id: number;
  @Field(() => Int) @Override('catalog') stock!: number;
  @Field(() => String) bin!: string;
  @Field(() => Int) @External() weight!: number;
  @Field(() => String) @External() name!: string;

  @Field(() => Int)
  @Requires('weight')
  postage() {
    return this.weight;
  }
}

@Resolver()
class Inventory {
  @Connection(() => StockedProduct) stocked!: unknown;

  @Query(() => StockedProduct)
  @Provides('name')
  featured() {
    return { id: 1, name: 'Saw' };
  }
}

@ObjectType()
class Review {
  @Field(() => Int) id!: number;
  @Field(() => String) body!: string;
  @Field(() => [Review]) replies!: Review[];
}

@Resolver()
class Reviews {
  @Connection(() => Review) reviews!: unknown;
}

const CACHE_CONTROL = `
  extend schema @link(url: "https://example.com/cache/v1.0", import: ["@cacheControl"]) @composeDirective(name: "@cacheControl")
  directive @cacheControl(maxAge: Int!) on FIELD_DEFINITION`;

describe('subgraphs on different stores', () => {
  let dataSource: TestDataSource;
  let schemas: Record<string, GraphQLSchema>;
  let composed: ReturnType<typeof compose>;
  const events = subscriptions();

  beforeAll(async () => {
    dataSource = await new TestDatabase('sqlite').open([Product, Part]);
    const build = async (options: BuildSchemaOptions) => (await buildApi(options)).schema;
    schemas = {
      catalog: await build({
        resolvers: [Catalog],
        plugins: [federation({ directives: CACHE_CONTROL }), typeorm(dataSource), cql(), relay(), events],
      }),
      inventory: await build({
        resolvers: [Inventory],
        plugins: [
          memory([{ type: StockedProduct, rows: [] }]),
          cql(),
          relay({ node: false }),
          federation({ typePrefix: 'Inventory' }),
        ],
      }),
      reviews: await build({
        resolvers: [Reviews],
        rootNames: { query: 'Root' },
        plugins: [memory([{ type: Review, rows: [] }]), cql(), relay({ node: false }), federation()],
      }),
    };
    composed = compose(
      Object.fromEntries(Object.entries(schemas).map(([name, schema]) => [name, subgraphSdl(schema)])),
    );
  });
  afterAll(async () => {
    await events.close();
    await dataSource.close();
  });

  it('compose, and each keeps its own operators', () => {
    const fields = [
      ['catalog', 'CqlFilterProductInput', 'name'],
      ['inventory', 'InventoryCqlFilterProductInput', 'bin'],
      ['reviews', 'CqlFilterReviewInput', 'body'],
    ] as const;
    const own = fields.map(([name, filter, field]) => operatorsOf(schemas[name]!, filter, field));
    expect(own[0]).not.toEqual(own[2]);
    expect(fields.map(([, filter, field]) => operatorsOf(composed.api, filter, field))).toEqual(own);
    expect(printType(composed.api.getType('Product')!)).toContain('postage: Int!');
  });

  it('keep an inaccessible field from clients, with all that is generated from it', () => {
    expect(printSchema(schemas.catalog!).match(/margin|boost/gi)!.length).toBeGreaterThan(10);
    expect(printSchema(composed.api).match(/.*(margin|boost).*/gi)).toBeNull();
  });

  it('carry their directives into the supergraph', () => {
    expect(subgraphSdl(schemas.catalog!)).toContain('https://specs.apollo.dev/federation/v2.5');
    for (const directive of [
      '@cacheControl(maxAge: 60)',
      '@requiresScopes(scopes: [["read"]])',
      '@tag(name: "catalog")',
      '@tag(name: "search")',
      'override: "catalog"',
      'provides: "name"',
    ])
      expect(composed.supergraph).toContain(directive);
  });

  it('take no computed field as a key', async () => {
    @ObjectType({ model: Product })
    @Key('size')
    class Kit {
      @Computed(() => Int, { count: 'parts' }) size!: number;
    }
    const plugins = [typeorm(dataSource), cql(), relay(), subscriptions(), federation()];
    await expect(buildApi({ types: [Kit], plugins })).rejects.toThrow(
      "Kit: @Key('size') is not made of columns",
    );
  });

  it('do not offer @atomic, which a gateway could not keep', () => {
    expect(schemas.catalog!.getDirective('atomic')).toBeDefined();
    expect(compose({ catalog: subgraphSdl(schemas.catalog!) }).api.getDirective('atomic')).toBeUndefined();
  });

  it('give _service only to those who may introspect', async () => {
    const server = await serve({
      schema: schemas.catalog!,
      port: 0,
      context: ({ headers }) => ({ isGateway: headers.authorization === 'gateway' }),
      introspection: ({ isGateway }) => isGateway,
    });
    const ask = async (authorization: string) => {
      const headers = { authorization, 'content-type': 'application/json' };
      const body = JSON.stringify({ query: '{ _service { sdl } }' });
      return (await fetch(server.url, { method: 'POST', headers, body })).text();
    };
    try {
      expect(await ask('gateway')).toContain('@link');
      expect(await ask('client')).not.toContain('@link');
    } finally {
      await server.close();
    }
  });

  it('show each caller of _service only what is visible to them, under any host', async () => {
    const api = await buildApi({
      resolvers: [Catalog],
      plugins: [
        typeorm(dataSource),
        cql(),
        relay(),
        subscriptions(),
        federation({ directives: CACHE_CONTROL }),
      ],
    });
    const sdlFor = async (context: object) =>
      (await api.data('{ _service { sdl } }', {}, context))._service.sdl;
    expect(await sdlFor({ admin: true })).toContain('@key(fields: "costCode")');
    const sdl = await sdlFor({});
    expect(sdl).not.toMatch(/cost_?Code|_entities|_service/i);
    expect(sdl).toContain('STOCK');
    expect(sdl).toBe(subgraphSdl(api.schema, {}));
    expect(printSchema(compose({ catalog: sdl }).api)).toContain('createProduct');
  });
});

it('two subgraphs that store one type compose only if no filter loses a field', async () => {
  async function subgraph(list: string, field: string, typePrefix?: string) {
    @ObjectType()
    @Key('id')
    @Shareable()
    class Tool {
      @Field(() => Int) id!: number;
      @Field(() => Int, { name: field }) amount!: number;
    }
    @Resolver()
    class Tools {
      @List(() => Tool, { name: list }) all!: Tool[];
    }
    const plugins = [memory([{ type: Tool, rows: [] }]), cql(), federation({ typePrefix })];
    return subgraphSdl((await buildApi({ resolvers: [Tools], plugins })).schema);
  }
  const one = await subgraph('tools', 'weight');
  const other = await subgraph('stocked', 'stock');
  expect(() => compose({ one, other })).toThrow('GiveOneSubgraphATypePrefix.CqlFilterToolInput');
  for (const fitting of [await subgraph('stocked', 'stock', 'Depot'), await subgraph('stocked', 'weight')]) {
    const { api } = compose({ one, fitting });
    expect(operatorsOf(api, 'CqlFilterToolInput', 'weight')).toContain('_gt');
    expect(printSchema(api)).not.toContain('Prefix');
  }
});

it('a subgraph with no query of its own composes, and an inaccessible key does not hide its entity', async () => {
  @ObjectType({ name: 'User' })
  @Key('id')
  class Stub {
    @Field(() => Int) @Inaccessible() id!: number;
  }
  const { schema } = await buildApi({ types: [Stub], plugins: [federation()] });
  const users = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.0", import: ["@key"])
    type Query { me: User } type User @key(fields: "id") { id: Int! name: String }`;
  expect(printType(compose({ users, stubs: subgraphSdl(schema) }).api.getType('User')!)).toBe(
    'type User {\n  name: String\n}',
  );
});

it('an interface and a resolver class hand their directives down', async () => {
  @InterfaceType()
  @Key('id')
  @Shareable()
  abstract class Named {
    @Field(() => Int) @Shareable() id!: number;
  }
  @ObjectType()
  @Implements(Named)
  class Pet {}
  @Resolver()
  @Shareable()
  class Pets {
    @Query(() => Pet) pet() {}
  }
  const sdl = subgraphSdl((await buildApi({ resolvers: [Pets], plugins: [federation()] })).schema);
  expect(sdl).toContain('interface Named {\n  id: Int!\n}');
  expect(sdl).toContain('type Pet implements Named @key(fields: "id") @shareable {\n  id: Int! @shareable');
  expect(sdl).toContain('pet: Pet! @shareable');
  compose({ one: sdl, other: sdl });
});

it('reports every mistake at build, with its place', async () => {
  @ObjectType()
  @Key('uid')
  @Key('id {')
  @Key('label')
  @Directive('@unknown')
  @Directive('@requires(fields: "id")')
  class Stored {
    @Field(() => Int) @Directive('@tag') id!: number;
    @Field(() => Int) @Requires('id') size!: number;
    @Field(() => String) @Provides('id') label() {}
  }
  @ObjectType()
  @Key('id')
  class Plain {
    @Field(() => Int) id!: number;
    @Field(() => String) name!: string;
  }
  @Resolver()
  class Root {
    @List(() => Stored) all!: Stored[];
  }
  const plugins = [memory([{ type: Stored, rows: [] }]), cql(), federation()];
  const { problems } = (await buildApi({ types: [Plain], resolvers: [Root], plugins }).catch(
    (error) => error,
  )) as BuildError;
  expect(problems.map(({ at, cause }) => `${at}: ${cause}`).sort()).toEqual([
    `Plain: @Key('id') does not give name, and no adapter stores Plain.`,
    'Stored.id: @tag needs the argument name.',
    'Stored.label: @provides("id") is not valid. String has no field id.',
    'Stored.size: @Requires is on a field that runs no code.',
    'Stored.size: It requires id, which is not external.',
    `Stored: @Key('label') is not made of columns that rows can be found by.`,
    expect.stringContaining('Stored: @key("id {") is not valid. Syntax Error'),
    'Stored: @key("uid") is not valid. Stored has no field uid.',
    'Stored: @requires cannot go on OBJECT.',
    'Stored: There is no directive @unknown.',
  ]);
  await expect(buildSchema({ types: [Plain] })).rejects.toThrow('@Key needs the federation plugin');
  expect(() => Directive('cacheControl')).toThrow('is not a directive');
});

it('asks for the version of Federation that its directives need', async () => {
  @ObjectType()
  @Key('id')
  @Directive('@interfaceObject')
  class Media {
    @Field(() => Int) id!: number;
    @Field(() => Int) @Directive('@policy(policies: [["staff"]])') @Directive('@cost(weight: 2)') views() {}
  }
  @Resolver()
  class Charts {
    @Query(() => [Media])
    @Directive('@authenticated')
    @Directive('@listSize(assumedSize: 5)')
    top() {}

    @Query(() => Int) @Override('library', { label: 'percent(10)' }) total() {}
  }
  const charts = subgraphSdl((await buildApi({ resolvers: [Charts], plugins: [federation()] })).schema);
  const library = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key"])
    type Query { total: Int! }
    interface Media @key(fields: "id") { id: Int! }
    type Book implements Media @key(fields: "id") { id: Int! }`;
  expect(charts).toContain('federation/v2.9');
  expect(printType(compose({ charts, library }).api.getType('Book')!)).toContain('views: Int!');
});
