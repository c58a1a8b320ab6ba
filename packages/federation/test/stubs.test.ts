import {
  Authorize,
  cql,
  DateTime,
  encodeGlobalId,
  Field,
  GlobalId,
  Implements,
  Int,
  List,
  Loader,
  memory,
  Node,
  ObjectType,
  Parent,
  relay,
  Resolver,
  type BuildSchemaOptions,
} from 'wormwood';
import { External, federation, Key, ReferenceResolver, Requires, subgraphSdl } from 'wormwood/federation';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';

@ObjectType()
class Size {
  @Field(() => Int) width!: number;
  @Field(() => [DateTime], { name: 'measuredAt' }) times!: Date[];
}

@ObjectType()
@Key('id')
class Parcel {
  @Field(() => Int) id!: number;
  @Field(() => Int) rate!: number;
  @Field(() => Int) @External() weight!: number;
  @Field(() => Size, { nullable: true }) @External() size!: Size | null;

  @Field(() => Int, { nullable: true, needs: ['rate'] })
  @Requires('weight')
  postage() {
    return this.rate * this.weight;
  }

  @Field(() => String, { nullable: true })
  @Requires('size { width measuredAt }')
  summary() {
    return `${this.size?.width} ${this.size?.times[0]?.getUTCFullYear()} ${this.weight}`;
  }

  @Field(() => Int, { nullable: true })
  peek() {
    return this.weight;
  }
}

@ObjectType()
@Implements(Node)
@Key('id')
@Authorize<Customer>((customer) => (customer.isStaff ? 'all' : ['id', 'parcels', 'greeting']))
class Customer {
  @GlobalId() id!: string;
  @Field(() => Boolean) @External() isStaff!: boolean;

  @List(() => Parcel)
  parcels() {
    return PARCELS.filter(({ id }) => String(id) === this.id);
  }

  @Field(() => String)
  @Requires('isStaff')
  doorCode() {
    return '1234';
  }
}

@ObjectType()
@Key('code')
@Key('pin')
@Authorize<Locker, { admin?: boolean }>({ fields: { pin: ({ admin }) => admin === true } })
class Locker {
  @Field(() => String) code!: string;
  @Field(() => Int) pin!: number;

  @ReferenceResolver()
  static find({ code, pin }: Partial<Locker>) {
    return [{ code: 'A', pin: 7 }].find((locker) => locker.code === code || locker.pin === pin);
  }
}

const PARCELS = [1, 2].map((id) => ({ id, rate: id * 10 }) as Parcel);
const batches: number[] = [];

@Resolver(() => Customer)
class Post {
  @List(() => Parcel) parcels!: Parcel[];

  @Field(() => String)
  @Loader()
  @Requires('isStaff')
  greeting(@Parent() customers: Customer[]) {
    batches.push(customers.length);
    return customers.map(({ id, isStaff }) => `${isStaff ? 'Hi' : 'Dear'} ${id}`);
  }
}

const options = (plugin = federation()): BuildSchemaOptions => ({
  types: [Customer, Locker],
  resolvers: [Post],
  plugins: [memory([{ type: Parcel, rows: PARCELS }]), cql(), relay({ node: false }), plugin],
});
const entities = (selection: string) =>
  `query ($all: [_Any!]!) { found: _entities(representations: $all) { ${selection} } }`;
const customer = (id: number, more = {}) => ({
  __typename: 'Customer',
  id: encodeGlobalId('Customer', id),
  ...more,
});

describe.each(['graphql-js', 'our own executor'])('under %s', (host) => {
  let ask: (source: string, all?: unknown[], context?: object) => Promise<any>;
  beforeAll(async () => {
    const api = await buildApi(options());
    const client = testClient<object>({ schema: api.schema });
    ask = async (source, all, context = {}) => {
      if (host === 'graphql-js') return api.reply(source, { all }, context);
      // A document is compiled once it has come a few times.
      for (let count = 0; count < 3; count++) await client.as(context).query(source, { all });
      return client.as(context).query(source, { all });
    };
  });

  it('a stub of another subgraph’s entity gets its key, with a global ID decoded', async () => {
    expect(
      await ask(entities('... on Customer { id parcels { rate } }'), [customer(2), customer(9)]),
    ).toEqual({
      data: {
        found: [
          { id: customer(2).id, parcels: [{ rate: 20 }] },
          { id: customer(9).id, parcels: [] },
        ],
      },
    });
  });

  it('a @Requires method gets the values of its own representation, and no other field does', async () => {
    const size = { width: 3, measuredAt: ['2024-01-01T00:00:00Z'] };
    const parcel = (weight: number) => ({ __typename: 'Parcel', id: 1, weight, size, rate: 0 });
    expect(
      await ask(entities('... on Parcel { postage summary peek rate }'), [parcel(2), parcel(5)]),
    ).toEqual({
      data: {
        found: [20, 50].map((postage) => ({ postage, summary: '3 2024 null', peek: null, rate: 10 })),
      },
    });
  });

  it('a forged value reaches a batch method, but no rule', async () => {
    batches.length = 0;
    const all = [customer(1, { isStaff: true }), customer(2, { isStaff: false })];
    const { data, errors } = await ask(entities('... on Customer { greeting doorCode }'), all);
    expect(data.found).toEqual(['Hi 1', 'Dear 2'].map((greeting) => ({ greeting, doorCode: null })));
    expect(errors.map(({ extensions }: any) => extensions.code)).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    expect(new Set(batches)).toEqual(new Set([2]));
  });

  it('a required value that is missing or of another type fails only its field', async () => {
    const all = [{}, { weight: '2' }, { weight: null }].map((more) => ({
      __typename: 'Parcel',
      id: 1,
      ...more,
    }));
    const { data, errors } = await ask(entities('... on Parcel { id postage }'), all);
    expect(data.found).toEqual(all.map(() => ({ id: 1, postage: null })));
    expect(errors.map(({ extensions }: any) => extensions.code)).toEqual(all.map(() => 'BAD_USER_INPUT'));
    expect((await ask('{ parcels(limit: 1) { postage } }')).errors[0].message).toBe(
      'Parcel.postage needs weight from another subgraph: ask the gateway for it',
    );
  });

  it('a @ReferenceResolver finds plain objects, but not by a hidden field', async () => {
    const all = [{ code: 'A' }, { code: 'B' }, { pin: 7 }].map((key) => ({ __typename: 'Locker', ...key }));
    const source = entities('... on Locker { code }');
    expect(await ask(source, all)).toEqual({ data: { found: [{ code: 'A' }, null, null] } });
    expect(await ask(source, all, { admin: true })).toEqual({
      data: { found: [{ code: 'A' }, null, { code: 'A' }] },
    });
  });
});

it('isGateway keeps everyone else from _entities and _service, and without it @Requires is warned of', async () => {
  const open = await buildApi(options());
  expect(open.logged.map(({ message }) => message)).toEqual([expect.stringContaining('isGateway')]);

  const api = await buildApi(
    options(federation<{ gateway?: boolean }>({ isGateway: ({ gateway }) => gateway === true })),
  );
  expect(api.logged).toEqual([]);
  const client = testClient<object>({ schema: api.schema });
  for (const source of [entities('__typename'), '{ _service { sdl } }']) {
    const variables = { all: [customer(1)] };
    expect((await client.as({ gateway: true }).query(source, variables)).errors).toBeUndefined();
    expect(JSON.stringify(await client.as({}).query(source, variables))).toContain('Cannot query field');
    expect(await api.error(source, variables, {})).toMatchObject({ code: 'FORBIDDEN' });
  }
});

it('offers no filter, order or aggregate by a field whose values are elsewhere', async () => {
  const sdl = subgraphSdl((await buildApi(options())).schema);
  expect(sdl.match(/^ {2}rate:/gm)).toHaveLength(3);
  expect(sdl.match(/^ {2}weight:/gm)).toHaveLength(1);
});

it('stubs count as rows', async () => {
  const api = await buildApi({ ...options(), limits: { maxRows: 2 } });
  const all = [1, 2, 3].map((id) => customer(id));
  expect(await api.error(entities('__typename'), { all })).toMatchObject({ limit: 'maxRows' });
});
