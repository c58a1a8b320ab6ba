import * as nest from '@nestjs/graphql';
import { NestFactory } from '@nestjs/core';
import * as typeGraphql from 'type-graphql';
import {
  Arg,
  buildSchema,
  cql,
  createHandler,
  Expose,
  Field,
  InputType,
  List,
  ObjectType,
  Query,
  Resolver,
  serve,
  typeorm,
} from 'wormwood';
import { WormwoodModule } from 'wormwood/nestjs';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';

@Resolver()
class Ping {
  @Query(() => String) ping() {
    return 'pong';
  }
}

/** Each problem of a build that must fail, as a line. */
async function problems(options) {
  const error = await buildApi({ resolvers: [Ping], ...options }).catch((thrown) => thrown);
  return error.problems.map(({ at, cause, remedy }) => `${at}: ${cause} ${remedy}`);
}

async function warnings(options) {
  return (await buildApi({ resolvers: [Ping], ...options })).logged.map(({ message }) => message);
}

describe.each([
  ['@nestjs/graphql', nest],
  ['type-graphql', typeGraphql],
])('a decorator of %s', (library, other: any) => {
  const said = (at, decorator) => [
    `${at}: ${decorator} is imported from ${library}, so Wormwood does not see it. Import it from 'wormwood'.`,
  ];

  it('in place of our @Field is one problem', async () => {
    @ObjectType()
    class Author {
      @other.Field(() => String) @Expose() name: string;
      @other.Field(() => String) @Expose() email: string;
    }
    @InputType()
    class Search {
      @other.Field(() => String) text: string;
    }
    expect(await problems({ types: [Author, Search], plugins: [cql()] })).toEqual(
      said('Author, Search', '@Field'),
    );
  });

  it('on some fields is a warning', async () => {
    class Stamped {
      @other.Field(() => String) created: string;
    }
    @ObjectType()
    class Note extends Stamped {
      @Field(() => String) text: string;
    }
    expect(await warnings({ types: [Note] })).toEqual(said('Note', '@Field'));
  });

  it('in place of our @ObjectType or @InputType is one problem each', async () => {
    @other.ObjectType()
    class Book {
      @Field(() => String) title: string;
    }
    @other.InputType()
    class Search {
      @Field(() => String) text: string;
    }
    @Resolver()
    class Books {
      @Query(() => Book) book() {}
      @Query(() => [Book]) books() {}
      @Query(() => Number) count(@Arg('by', () => Search) by, @Arg('or', () => Search) or) {}
    }
    expect(await problems({ resolvers: [Books] })).toEqual([
      ...said('Book', '@ObjectType'),
      ...said('Search', '@InputType'),
    ]);
  });

  it('in place of our @Resolver or @Query is named', async () => {
    @other.Resolver()
    class Theirs {
      @Query(() => String) hello() {}
    }
    @Resolver()
    class Ours {
      @other.Query(() => String) hello() {}
    }
    expect(await problems({ resolvers: [Theirs] })).toEqual(said('Theirs', '@Resolver'));
    expect(await problems({ resolvers: [Ours] })).toEqual(said('Ours', '@Query, or a decorator like it,'));
    expect(await warnings({ resolvers: [Ours, Ping] })).toEqual(
      said('Ours', '@Query, or a decorator like it,'),
    );
  });

  it('beside ours, on a type of both libraries, is no mistake', async () => {
    @ObjectType()
    @other.ObjectType()
    class Shared {
      @Field(() => String) @other.Field(() => String) name: string;
      @other.Field(() => String) old: string;
    }
    expect(await warnings({ types: [Shared] })).toEqual([]);
  });
});

it('warns of a Nest provider whose operations are lost for want of our @Resolver', async () => {
  class Bare {
    @Query(() => String) one() {}
    @List(() => String) many;
  }
  @nest.Resolver()
  class Theirs {
    @Query(() => String) two() {}
  }
  class Base {
    @Query(() => String) inherited() {}
  }
  @Resolver()
  class Derived extends Base {}

  const logger = { warn: jest.fn(), error: jest.fn() };
  const imports = [WormwoodModule.forRoot({ logger })];
  const application = { module: class Root {}, imports, providers: [Bare, Theirs, Base, Derived] };
  await (
    await NestFactory.createApplicationContext(application, { logger: false, abortOnError: false })
  ).close();
  expect(logger.warn.mock.calls.flat()).toEqual([
    'Bare: It has no @Resolver, so the API lacks one, many. Decorate it with @Resolver().',
    "Theirs: @Resolver is imported from @nestjs/graphql, so the API lacks two. Import it from 'wormwood'.",
  ]);
});

it('says once that a plugin was not called', async () => {
  @Resolver()
  class Lists {
    @List(() => String) a;
    @List(() => String) b;
  }
  expect(await problems({ resolvers: [Lists], plugins: [cql] })).toEqual([
    'plugins[0]: cql makes a plugin, and was not called. Write cql().',
  ]);
  expect(await problems({ plugins: [cql(), typeorm, undefined] })).toEqual([
    'plugins[1]: typeorm makes a plugin, and was not called. Write typeorm(…).',
    'plugins[2]: It is no plugin. Check its import, or take it out of the list.',
  ]);
});

it('gives one message for a missing plugin, an unknown entity or an undecorated class', async () => {
  class Plain {}
  @ObjectType()
  class Entity {
    @Field() a: string;
    @Field() b: string;
    @Field() c: string;
    @Field() d: string;
    @Field(() => String) @Expose() e: string;
    @Field(() => String) @Expose() f: string;
    @Field(() => Plain) g: Plain;
    @Field(() => Plain) h: Plain;
  }
  expect(await problems({ types: [Entity] })).toEqual([
    expect.stringMatching(/^Entity.a, Entity.b, Entity.c and 1 more: No data adapter knows Entity/),
    expect.stringMatching(/^Entity.e, Entity.f: @Expose needs the cql plugin/),
    expect.stringMatching(/^Entity.g, Entity.h: Plain is not an object type/),
  ]);
});

it('says that buildSchema was not awaited', async () => {
  const schema: any = buildSchema({ resolvers: [Ping] });
  const remedy = 'Write `await buildSchema(…)`';
  await expect(serve({ schema, port: 0 })).rejects.toThrow(remedy);
  expect(() => createHandler({ schema })).toThrow(remedy);
  expect(() => testClient({ schema })).toThrow(remedy);
});

it('names a scalar or a schema of another copy of graphql', async () => {
  let other;
  jest.isolateModules(() => (other = jest.requireActual('graphql')));
  const Email = new other.GraphQLScalarType({ name: 'Email' });
  @ObjectType()
  class Letter {
    @Field(() => Email) from: string;
    @Field(() => Email) to: string;
  }
  expect(await problems({ types: [Letter] })).toEqual([
    expect.stringMatching(
      /^Letter.from, Letter.to: The scalar Email was made by another copy.*npm ls graphql/,
    ),
  ]);
  const schema = other.buildSchema('type Query { a: Int }');
  expect(() => createHandler({ schema })).toThrow(/another copy of graphql.*npm ls graphql/);
});

it('warns of classes that a minifier has renamed, and not of a short name', async () => {
  const typeOf = (text, options = {}) => {
    const target = new Function(`return ${text}`)();
    Field(() => String)(target.prototype, 'name');
    ObjectType(options)(target);
    return target;
  };
  expect(await warnings({ types: [typeOf('class ba{}'), typeOf('class _User {}')] })).toEqual([
    expect.stringMatching(/types named ba, _User\..*--keep-names/),
  ]);
  const meant = [
    typeOf('class A{}'),
    typeOf('class b {}'),
    typeOf('class t{}', { name: 'Tag' }),
    typeOf('class Post{}'),
  ];
  expect(await warnings({ types: meant })).toEqual([]);
});
