import { GraphQLError } from 'graphql';
import {
  enumType,
  Field,
  Int,
  ObjectType,
  Query,
  Resolver,
  scalarType,
  serve,
  unionType,
  Use,
  WormwoodError,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';

const crash = () => {
  throw new Error('SELECT secret');
};

@ObjectType()
class Fragile {
  @Field(() => String) get getter() {
    return crash();
  }
  @Field(() => String) promised = { then: (_, reject) => reject(new Error('SELECT secret')) };
}
const Unwritable = scalarType({ name: 'Unwritable', serialize: crash });
const Unreadable = enumType({ name: 'Unreadable', values: ['A'], parse: crash });
const Untellable = unionType({ name: 'Untellable', types: () => [Fragile], resolveType: crash });
const Small = enumType({ name: 'Small', values: ['A'] });

@Resolver()
class Failures {
  @Query(() => String) thrown() {
    crash();
  }
  @Query(() => String) async rejected() {
    crash();
  }
  @Query(() => String) returned() {
    return new Error('SELECT secret');
  }
  @Query(() => String) text() {
    throw 'SELECT secret';
  }
  @Query(() => String) @Use(crash) middleware() {}
  @Query(() => [String]) items() {
    return ['a', new Error('SELECT secret')];
  }
  @Query(() => [[String]]) promisedItems() {
    return [[(async () => crash())()]];
  }
  @Query(() => [String]) *generated() {
    yield crash();
  }
  @Query(() => Fragile) fragile() {
    return new Fragile();
  }
  @Query(() => Unwritable) scalar() {
    return 1;
  }
  @Query(() => Unreadable) enumerated() {
    return 1;
  }
  @Query(() => Small) stranger() {
    return 'secret';
  }
  @Query(() => Untellable) union() {
    return {};
  }
  @Query(() => Int) meant() {
    throw new WormwoodError('CONFLICT', 'Taken', { field: 'email' });
  }
  @Query(() => Int) own() {
    throw new GraphQLError('Mine', { extensions: { code: 'MINE' } });
  }
}

it.each([
  'thrown',
  'rejected',
  'returned',
  'text',
  'middleware',
  'items',
  'promisedItems',
  'generated',
  'fragile { getter }',
  'fragile { promised }',
  'union { __typename }',
])('logs and masks the failure of %s under plain graphql-js', async (selection) => {
  const api = await buildApi({ resolvers: [Failures] });
  const { errors } = await api.reply(`{ ${selection} }`);
  expect(errors).toMatchObject([
    { message: 'Internal server error', extensions: { code: 'INTERNAL_SERVER_ERROR' } },
  ]);
  expect(api.logged.map(({ error }) => String(error))).toEqual([expect.stringContaining('secret')]);
});

it('passes on errors that are meant for the client, and logs none', async () => {
  const api = await buildApi({ resolvers: [Failures] });
  expect(await api.error('{ meant }')).toEqual({
    message: 'Taken',
    code: 'CONFLICT',
    field: 'email',
    path: ['meant'],
  });
  expect(await api.error('{ own }')).toMatchObject({ message: 'Mine', code: 'MINE' });
  expect(api.logged).toEqual([]);
});

it('passes on an error of another copy of graphql, from a resolver and from the context', async () => {
  let other;
  jest.isolateModules(() => (other = jest.requireActual('graphql')));
  const refusal = new other.GraphQLError('Theirs', { extensions: { code: 'THEIRS' } });
  expect(refusal).not.toBeInstanceOf(GraphQLError);

  @Resolver()
  class Refusing {
    @Query(() => Int) thrown() {
      throw refusal;
    }
    @Query(() => Int) wrapped() {
      throw other.locatedError(new Error('SELECT secret'));
    }
    @Query(() => Int) lookalike() {
      throw Object.assign(new Error('SELECT secret'), { name: 'GraphQLError' });
    }
  }
  const api = await buildApi({ resolvers: [Refusing] });
  expect(await api.error('{ thrown }')).toMatchObject({ message: 'Theirs', code: 'THEIRS' });
  expect(api.logged).toEqual([]);

  const context = (request) => (request.headers.refuse ? Promise.reject(refusal) : {});
  const server = await serve({ schema: api.schema, port: 0, context });
  const errorOf = async (query, headers = {}) => {
    const init = { method: 'POST', headers: { 'content-type': 'application/json', ...headers } };
    const response = await fetch(server.url, { ...init, body: JSON.stringify({ query }) });
    return (await response.json()).errors[0];
  };
  try {
    const theirs = { message: 'Theirs', extensions: { code: 'THEIRS' } };
    expect(await errorOf('{ thrown }')).toMatchObject(theirs);
    expect(await errorOf('{ __typename }', { refuse: 'yes' })).toMatchObject(theirs);
    expect(await errorOf('{ wrapped }')).toMatchObject({ message: 'Internal server error' });
    expect(await errorOf('{ lookalike }')).toMatchObject({ message: 'Internal server error' });
  } finally {
    await server.close();
  }
});

it('logs and masks a value that its scalar or enum cannot write, under serve', async () => {
  const { schema, logged } = await buildApi({ resolvers: [Failures] });
  const server = await serve({ schema, port: 0 });
  try {
    for (const field of ['scalar', 'enumerated', 'stranger']) {
      const body = JSON.stringify({ query: `{ ${field} }` });
      const response = await fetch(server.url, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body,
      });
      expect(await response.json()).toMatchObject({ errors: [{ message: 'Internal server error' }] });
      expect(String(logged.pop().error)).toContain('secret');
    }
  } finally {
    await server.close();
  }
});
