import { Column, Entity, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  cql,
  enumType,
  Field,
  Int,
  List,
  NaiveDateTime,
  ObjectType,
  Resolver,
  scalarType,
  sql,
  type SqlOperator,
} from 'wormwood';
import { type Api, buildApi } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, type TestDataSource } from '../../../test/support/databases';

const ids = async (api: Api, rows: object): Promise<number[]> =>
  (await api.data('{ docs { id } }', {}, { rows })).docs.map(({ id }: any) => id);

const onLists: [object, number[]][] = [
  [{ readers: { _includes: 'ann' } }, [1]],
  [{ readers: { _excludes: 'ann' } }, [2]],
  [{ readers: { _includes_any: ['bob', 'cy'] } }, [1]],
  [{ readers: { _includes_any: [] } }, []],
  [{ readers: { _is_empty: true } }, [2]],
  [{ readers: { _array_length: { _gte: 2 } } }, [1]],
  [{ teams: { _includes: 5 } }, [1]],
  [{ teams: { _excludes_all: [5, 9] } }, [2]],
];

describe.each(databases)('the operators of rules on $name', (database) => {
  const types = columnTypes(database);
  const own = {
    _multiple_of: { condition: (column, n: number) => sql`${column} % ${n} = 0` } as SqlOperator,
  };
  const Cents = scalarType({
    name: 'Cents',
    extends: Int,
    operators: { postgres: own, mysql: own, sqlite: own, mssql: own },
  });
  const Role = enumType({ name: 'Role', values: { EDITOR: 'e', OWNER: 'o' } });

  @ObjectType()
  class Sharing {
    @Column(types.json) @Field(() => [Role]) roles!: string[];
  }

  @Entity()
  @ObjectType()
  @Authorize<unknown, any>({ rows: (ctx) => ctx.rows })
  class Doc {
    @PrimaryColumn('int') @Field() id!: number;
    @Column(types.json) @Field(() => [String], { filter: false }) tags!: string[];
    @Column(types.json) readers!: string[];
    @Column(types.json) teams!: number[];
    @Column('int') @Field(() => Cents, { filter: ['_eq'] }) price!: number;
    @Column(database.name === 'postgres' ? 'timestamp' : 'datetime') @Field(() => NaiveDateTime) due!: Date;
    @Column(() => Sharing) @Field() sharing!: Sharing;
  }

  @Resolver()
  class Lists {
    @List(() => Doc) docs!: Doc[];
  }

  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Doc]);
    const [early, late] = [new Date('2020-01-01'), new Date('2030-01-01')];
    await dataSource.manager.insert(Doc, [
      {
        id: 1,
        tags: ['a'],
        readers: ['ann', 'bob'],
        teams: [5],
        price: 200,
        due: early,
        sharing: { roles: ['e'] },
      },
      { id: 2, tags: ['b'], readers: [], teams: [6], price: 250, due: late, sharing: { roles: ['o'] } },
    ]);
    api = await buildApi({ dataSource, resolvers: [Lists] });
  });
  afterAll(() => dataSource.close());

  it.each([
    ...onLists,
    [{ tags: { _includes: 'b' } }, [2]],
    [{ tags: { _contains: ['a'], _is_empty: false } }, [1]],
    [{ sharing: { roles: { _includes: 'o' } } }, [2]],
    [{ price: { _multiple_of: 100 } }, [1]],
    [{ due: { _gt: '2025-01-01T00:00:00' } }, [2]],
  ])('include %j', async (rule, expected) => {
    expect(await ids(api, rule)).toEqual(expected);
    expect(api.logged).toEqual([]);
  });

  it.each([
    { readers: { _excludes: undefined } },
    { readers: { _excludes_all: ['x', null] } },
    { teams: { _excludes_all: ['x', 5] } },
    { _not: { price: { _includes: 1 } } },
    { _not: { price: { _no_such: 1 } } },
  ])('deny for %j', async (rule) => {
    expect(await ids(api, rule)).toEqual([]);
  });
});

describe('the operators of rules over plain objects', () => {
  @ObjectType()
  @Authorize<unknown, any>({ rows: (ctx) => ctx.rows })
  class Doc {
    @Field(() => Int) id!: number;
  }

  const rows = [
    { id: 1, readers: ['ann', 'bob'], teams: [5], path: '/a/b', flags: { open: true } },
    { id: 2, readers: [], teams: [6], path: '/c', flags: {} },
  ];

  @Resolver()
  class Lists {
    @List(() => Doc) docs() {
      return rows;
    }
  }

  it.each([
    ...onLists,
    [{ path: { _starts_with: '/a' } }, [1]],
    [{ flags: { _has_key: 'open' } }, [1]],
    [{ _not: { flags: { _is_empty: true } } }, []],
  ])('include %j', async (rule, expected) => {
    const api = await buildApi({ resolvers: [Lists], plugins: [cql()] });
    expect(await ids(api, rule)).toEqual(expected);
    expect(api.logged).toEqual([]);
  });
});
