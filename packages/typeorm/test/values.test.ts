import { printType } from 'graphql';
import {
  Column,
  DataSource,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import {
  Connection,
  cql,
  createHandler,
  encodeGlobalId,
  enumType,
  Expose,
  Field,
  Implements,
  List,
  Mutation,
  Node,
  ObjectType,
  relay,
  Resolver,
  typeorm,
} from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases, only } from '../../../test/support/databases';
import { pluck, useEntities, walk } from './entity-api';

describe.each(databases)('values on $name', (database) => {
  const types = columnTypes(database);
  const open = useEntities(database);

  it('takes types and nullability from the columns, and gives back what was saved', async () => {
    @Entity()
    @ObjectType()
    class Sample {
      @PrimaryColumn('int') @Field() id: number;
      @Column({ ...types.text, nullable: true }) @Field() text: string;
      @Column(types.boolean) @Field() flag: boolean;
      @Column(types.double) @Field() ratio: number;
      @Column('decimal', { precision: 10, scale: 2 }) @Field() price: string;
      @Column('bigint') @Field() large: string;
      @Column(types.instant) @Field() at: Date;
      @Column('date') @Field() day: string;
      @Column('time') @Field() time: string;
      @Column(types.json) @Field() json: unknown;
      @Column('simple-array') @Field() words: string[];
    }
    const { api, save } = await open([Sample]);
    const row = {
      id: 1,
      text: 'é😀',
      flag: false,
      ratio: 0.1,
      price: '10.50',
      large: '-5',
      at: '2021-01-01T00:00:00.120Z',
      day: '2024-03-01',
      time: '09:30:00',
      json: { a: [1, null] },
      words: ['a', 'b'],
    };
    await save(Sample, [{ ...row, at: new Date(row.at) }]);
    expect(printType(api.schema.getType('Sample')).replace(/\s+/g, ' ')).toBe(
      'type Sample { id: Int! text: String flag: Boolean! ratio: Float! price: Decimal! large: BigInt! at: DateTime! day: Date! time: Time! json: JSON! words: [String!]! }',
    );
    const where = ['text', 'flag', 'ratio', 'price', 'large', 'at', 'day', 'time'].map(
      (name) => `${name}: { _eq: ${JSON.stringify(row[name])} }`,
    );
    expect(await api.data(`{ samples(where: { ${where} }) { ${Object.keys(row)} } }`)).toEqual({
      samples: [row],
    });
  });

  it('keeps bigint keys beyond 2^53 exact in output, filters, cursors, IDs and relations', async () => {
    @Entity('big')
    @ObjectType()
    @Implements(Node)
    class Big {
      @PrimaryColumn('bigint') @Field({ name: 'key' }) id: string;
      @ManyToOne(() => Big, (big) => big.children) @Field() parent: Big;
      @OneToMany(() => Big, (big) => big.parent) @Field() children: Big[];
    }
    const { api, dataSource } = await open([Big]);
    const [even, odd] = ['9007199254740992', '9007199254740993'];
    const parentId = dataSource.driver.escape('parentId');
    await dataSource.query(`INSERT INTO big (id, ${parentId}) VALUES (${odd}, NULL), (${even}, ${odd})`);
    await dataSource.query(`UPDATE big SET ${parentId} = ${even} WHERE id = ${odd}`);
    const related = (key, other) => ({
      key,
      parent: { key: other },
      children: [{ key: other }],
      page: [{ key: other }],
    });
    expect(
      await api.data(`{
      bigs { key parent { key } children { key } page: children(limit: 1) { key } }
      eq: bigs(where: { key: { _eq: "${odd}" } }) { key }
      among: bigs(where: { key: { _in: [${odd}, 1] } }) { key }
      above: bigs(where: { key: { _gt: "${even}" } }) { key }
      node(id: "${encodeGlobalId('Big', odd)}") { ... on Big { key } }
    }`),
    ).toEqual({
      bigs: [related(even, odd), related(odd, even)],
      eq: [{ key: odd }],
      among: [{ key: odd }],
      above: [{ key: odd }],
      node: { key: odd },
    });
    expect(await walk(api, 'bigsConnection')).toEqual([
      encodeGlobalId('Big', even),
      encodeGlobalId('Big', odd),
    ]);
  });

  it('finds a UUID in either case, and refuses other text before any SQL', async () => {
    @Entity()
    @ObjectType()
    @Implements(Node)
    class Token {
      @PrimaryGeneratedColumn('uuid') @Field({ name: 'key' }) id: string;
      @ManyToOne(() => Token, (token) => token.copies) @Field() source: Token;
      @OneToMany(() => Token, (token) => token.source) @Field() copies: Token[];
    }
    const { api, save, dataSource } = await open([Token]);
    const id = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
    await save(Token, [{ id }]);
    await save(Token, [{ source: { id } }]);
    const query =
      'query($key: ID!, $id: ID!) { tokens(where: { key: { _eq: $key } }) { id copies { source { key } } } node(id: $id) { id } }';
    const token = { id: encodeGlobalId('Token', id) };
    for (const key of [id, id.toUpperCase()]) {
      expect(await api.data(query, { key, id: encodeGlobalId('Token', key) })).toEqual({
        tokens: [{ ...token, copies: [{ source: { key: id } }] }],
        node: token,
      });
    }
    const { result, statements } = await dataSource.record(async () => [
      await api.error('{ tokens(where: { key: { _eq: "nope" } }) { id } }'),
      await api.error(`{ node(id: "${encodeGlobalId('Token', 'nope')}") { id } }`),
    ]);
    expect(result).toMatchObject([
      { code: 'BAD_USER_INPUT', inputPath: ['where', 'key', '_eq'] },
      { code: 'BAD_USER_INPUT' },
    ]);
    expect(statements).toEqual([]);
  });

  it('takes each character of _contains literally', async () => {
    @Entity()
    @ObjectType()
    class Word {
      @PrimaryColumn(types.text) @Field() id: string;
    }
    const { api, save } = await open([Word]);
    await save(
      Word,
      ['a_b', 'axb', '[a]', 'a%', 'a\\'].map((id) => ({ id })),
    );
    for (const [part, found] of Object.entries({ _: 'a_b', '[a]': '[a]', '%': 'a%', '\\': 'a\\' })) {
      const query = 'query($part: String) { words(where: { id: { _contains: $part } }) { id } }';
      expect(pluck((await api.data(query, { part })).words)).toEqual([found]);
    }
  });

  it('makes enums of enum columns, and filters by the stored form of any enum', async () => {
    enum Mood {
      VeryGlad = 'glad',
      Sad = 'sad',
    }
    enum Rank {
      Low,
      High,
    }
    const Size = enumType({ name: 'Size', values: { SMALL: 0, LARGE: 10 } });
    const Tone = enumType({
      name: 'Tone',
      values: ['DARK', 'PALE'],
      serialize: (name) => name.toLowerCase(),
    });
    const Feeling = enumType(Mood, { name: 'Feeling', values: { Sad: { name: 'BLUE' } } });
    @Entity()
    @ObjectType()
    class Face {
      @PrimaryColumn('int') @Field() id: number;
      @Column({ ...types.enum, enum: Mood }) @Field() @Field(() => Feeling, { name: 'feeling' }) mood: Mood;
      @Column({ ...types.enum, enum: Rank }) @Field() rank: Rank;
      @Column({ ...types.enum, enum: ['in-use', '2nd'], nullable: true }) @Field() state: string;
      @Column('int') @Field(() => Size) @Expose() size: number;
      @Column(types.text) @Field(() => Tone) tone: string;
    }
    const { api, save } = await open([Face]);
    await save(Face, [
      { id: 1, mood: Mood.VeryGlad, rank: Rank.High, state: 'in-use', size: 10, tone: 'pale' },
      { id: 2, mood: Mood.Sad, rank: Rank.Low, state: '2nd', size: 0, tone: 'dark' },
    ]);
    const faces = [
      { mood: 'VERY_GLAD', feeling: 'VeryGlad', rank: 'HIGH', state: 'IN_USE', size: 'LARGE', tone: 'PALE' },
      { mood: 'SAD', feeling: 'BLUE', rank: 'LOW', state: '_2ND', size: 'SMALL', tone: 'DARK' },
    ];
    expect(await api.data(`{ faces { ${Object.keys(faces[0])} } faceBySize(size: SMALL) { id } }`)).toEqual({
      faces,
      faceBySize: { id: 2 },
    });
    for (const [field, name] of Object.entries(faces[1])) {
      const query = `{ eq: faces(where: { ${field}: { _eq: ${name} } }) { id } nin: faces(where: { ${field}: { _nin: [${name}] } }) { id } }`;
      expect(await api.data(query)).toEqual({ eq: [{ id: 2 }], nin: [{ id: 1 }] });
    }
  });
});

only('sqlite')('values that only $name has', (database) => {
  const open = useEntities(database);

  it('compares and walks times stored with and without a fraction', async () => {
    @Entity('tick')
    @ObjectType()
    class Tick {
      @PrimaryColumn('int') @Field() id: number;
      @Column('datetime') @Field() at: Date;
    }
    const { api, dataSource } = await open([Tick]);
    const stored = ['09.999', '10.000', '10', '10.5', '10.500', '11'];
    for (const [id, seconds] of stored.entries())
      await dataSource.query(`INSERT INTO tick VALUES (${id}, '2024-03-01 00:00:${seconds}')`);
    const { ticks } = await api.data('{ ticks { id at } }');
    const tests = {
      _eq: (a, b) => a === b,
      _gt: (a, b) => a > b,
      _gte: (a, b) => a >= b,
      _lt: (a, b) => a < b,
      _lte: (a, b) => a <= b,
    };
    expect(new Set(pluck(ticks, 'at')).size).toBe(4);
    for (const { at } of ticks) {
      for (const [name, holds] of Object.entries(tests)) {
        expect((await api.data(`{ ticks(where: { at: { ${name}: "${at}" } }) { id at } }`)).ticks).toEqual(
          ticks.filter((tick) => holds(tick.at, at)),
        );
      }
    }
    expect((await walk(api, 'ticksConnection', 'orderBy: { at: ASC }')).sort()).toEqual(pluck(ticks));
  });

  it('gives an entity the type name that a connection also wants', async () => {
    const build = (name?: string) => {
      @Entity()
      @ObjectType()
      class User {
        @PrimaryColumn('int') @Field() id: number;
      }
      @Entity()
      @ObjectType({ name })
      class UserConnection {
        @PrimaryColumn('int') @Field() id: number;
      }
      return open([User, UserConnection]);
    };
    expect(await (await build()).api.data('{ usersConnection { __typename } }')).toEqual({
      usersConnection: { __typename: 'GeneratedUserConnection' },
    });
    expect(await (await build('Friendship')).api.data('{ usersConnection { totalCount } }')).toEqual({
      usersConnection: { totalCount: 0 },
    });
  });

  it('reports faults in the fields of entities', async () => {
    @Entity()
    class Hidden {
      @PrimaryColumn('int') id: number;
    }
    @Entity()
    @ObjectType()
    class Faulty {
      @PrimaryColumn('int') @Field() id: number;
      @Column('simple-enum', { enum: ['a b', 'a-b'] }) @Field() alike: string;
      @Column('simple-json') @Field() @Expose() json: unknown;
      @Column('simple-enum', { enum: ['a', 'b'] })
      @Field(() => enumType({ name: 'Letter', values: ['A', 'B'] }))
      letter: string;
      @ManyToOne(() => Hidden) @Field() hidden: Hidden;
      @ManyToOne(() => Faulty) @List() single: Faulty;
      @ManyToOne(() => Faulty) @Field(() => String) mistyped: Faulty;
      @Field(() => String, { needs: ['nmae' as 'id'] }) @Expose() computed() {}
    }
    @ObjectType()
    class Unlisted {
      @Field(() => String) name: string;
    }
    @Resolver()
    class Own {
      @List(() => Unlisted) unlisted;
    }
    const { problems } = await open([Faulty, Hidden], { lists: [], resolvers: [Own], types: [Faulty] }).catch(
      (error) => error,
    );
    expect(problems.map(({ at, cause }) => `${at}: ${cause}`).sort()).toEqual(
      [
        /^Faulty.alike: .*distinct GraphQL names/,
        /^Faulty.computed: @Expose/,
        /^Faulty.computed: .*"nmae"/,
        /^Faulty.hidden: Hidden is not an object type/,
        /^Faulty.json: @Expose/,
        /^Faulty.letter: .*Letter: A, B/,
        /^Faulty.mistyped: .*relation/,
        /^Faulty.single: It is a to-one/,
        /^Own.unlisted: No data adapter/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });
});

only('postgres', 'mysql')('replicas on $name', (database) => {
  it('serve queries, while the result of a mutation comes from the primary', async () => {
    @Entity('note')
    @ObjectType()
    class Note {
      @PrimaryColumn('int') @Field() id: number;
      @Column('varchar') @Field() origin: string;
    }
    @Resolver()
    class Notes {
      @List(() => Note) notes;
      @Connection(() => Note) paged;
      @Mutation(() => Note) touch() {
        return { id: 1 };
      }
    }
    const [primary, replica] = [await database.open([Note]), await database.open([Note])];
    const urlOf = ({ options }) => ({ url: options.url });
    const dataSource = new DataSource({
      type: primary.options.type,
      entities: [Note],
      replication: { master: urlOf(primary), slaves: [urlOf(replica)] },
    } as never);
    try {
      await primary.manager.insert(Note, { id: 1, origin: 'primary' });
      await replica.manager.insert(
        Note,
        [1, 2].map((id) => ({ id, origin: 'replica' })),
      );
      const api = await buildApi({ resolvers: [Notes], plugins: [typeorm(dataSource), cql(), relay()] });
      expect(await api.data('{ notes(limit: 1) { origin } paged { totalCount } }')).toEqual({
        notes: [{ origin: 'replica' }],
        paged: { totalCount: 2 },
      });
      expect(await api.data('mutation { touch { origin } }')).toEqual({ touch: { origin: 'primary' } });

      const read = { query: '{ notes(limit: 1) { origin } }' };
      const body = JSON.stringify([read, { query: 'mutation { touch { origin } }' }, read]);
      const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body };
      const { fetch } = createHandler({ schema: api.schema, batching: true });
      const [before, , after]: any = await (await fetch(new Request('http://localhost', init))).json();
      expect([before, after].map(({ data }) => data.notes[0].origin)).toEqual(['replica', 'primary']);
    } finally {
      if (dataSource.isInitialized) await dataSource.destroy();
      await Promise.all([primary.close(), replica.close()]);
    }
  });
});

only('mysql')("the driver's time zone on $name", (database) => {
  const open = useEntities(database);

  it('applies to output and filters as it does to find', async () => {
    @Entity('shift')
    @ObjectType()
    class Shift {
      @PrimaryColumn('int') @Field() id: number;
      @Column('datetime') @Field() at: Date;
    }
    const { api, dataSource, find } = await open([Shift], { dataSource: { timezone: '+09:00' } });
    await dataSource.query("INSERT INTO shift VALUES (1, '2024-03-01 09:00:00')");
    const at = '2024-03-01T00:00:00.000Z';
    expect((await find(Shift))[0].at.toISOString()).toBe(at);
    expect(await api.data(`{ shifts(where: { at: { _eq: "${at}" } }) { at } }`)).toEqual({
      shifts: [{ at }],
    });
  });
});
