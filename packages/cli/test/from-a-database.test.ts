import { readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { dirname, join } from 'node:path';
import { transformSync } from '@swc/core';
import {
  buildClientSchema,
  getIntrospectionQuery,
  getNamedType,
  graphql,
  isLeafType,
  printSchema,
} from 'graphql';
import {
  Column,
  DataSource,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { only } from '../../../test/support/databases';
import { databaseAt } from '../src/dialects/choose-dialect';
import { HOSTILE, oddDatabase } from './odd-tables';
import { scratchProject } from './scratch-project';

const project = scratchProject({}, ['graphql', 'typeorm', '@types']);

/** Compiles a folder with decorator metadata, under which files that import each other are the most fragile. */
function compiled(folder: string) {
  const jsc = {
    target: 'es2022',
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true },
  } as const;
  for (const path of project.list().map(String)) {
    if (!path.startsWith(folder) || !path.endsWith('.ts')) continue;
    const { code } = transformSync(project.read(path), { jsc, module: { type: 'commonjs' } });
    project.write(`out/${path.replace(/ts$/, 'js')}`, code);
  }
  return (name: string) => jest.requireActual<any>(join(project.cwd, 'out', folder, `${name}.js`));
}

only(
  'sqlite',
  'postgres',
  'mysql',
)('an API from a database on $name', (database) => {
  const on = (...names: string[]) => (names.includes(database.name) ? it : it.skip);
  let fresh, server, schema, written, generated;
  const data = async (query: string) => {
    const { data, errors } = await server.query(query);
    expect(errors).toBeUndefined();
    return data;
  };
  const fieldsOf = (type: string) => Object.keys(schema.getType(type).getFields());

  beforeAll(async () => {
    fresh = await oddDatabase(database);
    server = await scratchProject().serve(fresh.url);
    schema = buildClientSchema(await data(getIntrospectionQuery()));
    written = await project.wormwood('introspect', fresh.url, '--dir', `src/${database.name}`);
    expect(written.error).toBe('');
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
    jest.replaceProperty(process, 'env', { ...process.env, DATABASE_URL: fresh.url });
    const load = compiled(`src/${database.name}`);
    generated = { schema: await load('schema').schema, dataSource: load('data-source').dataSource };
    warn.mockRestore();
  });
  afterAll(async () => {
    await generated?.dataSource.destroy();
    await server?.stop();
    await fresh.drop();
  });

  it('is served on this machine alone, with no mutation, and says that it has no rules', async () => {
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/graphql$/);
    expect(server.text).toEqual({ out: expect.stringContaining('no rules yet'), error: '' });
    expect(schema.getMutationType()).toBeFalsy();
    expect(await (await fetch(server.url, { headers: { accept: 'text/html' } })).text()).toContain(
      'albums(limit: 10)',
    );
  });

  it('has the same schema in the written files', async () => {
    const { data } = await graphql({ schema: generated.schema, source: getIntrospectionQuery() });
    expect(printSchema(buildClientSchema(data as never))).toBe(printSchema(schema));
  });

  it('leaves TypeORM nothing to change', async () => {
    const { upQueries } = await generated.dataSource.driver.createSchemaBuilder().log();
    expect(upQueries).toEqual([]);
  });

  on('postgres', 'mysql')('lets TypeORM synchronize each table that it can describe', () => {
    const names = generated.dataSource.entityMetadatas
      .filter((each) => each.synchronize)
      .map(({ name }) => name);
    const expected = [
      'Album',
      'Artists',
      'Badge',
      'Employee',
      'InvoiceLine',
      'Patient',
      'Refund',
      'Sample',
      'Tag',
    ];
    expect(names).toEqual(expect.arrayContaining(expected));
    expect(names).not.toContain('Box');
  });

  it('answers for every column of every list', async () => {
    const lists = Object.values<any>(schema.getQueryType().getFields()).filter(({ type }) =>
      `${type}`.startsWith('['),
    );
    const leaves = (type) =>
      Object.values<any>(type.getFields()).filter((field) => isLeafType(getNamedType(field.type)));
    const query = lists.map(
      ({ name, type }) => `${name} { ${leaves(getNamedType(type)).map((field) => field.name)} }`,
    );
    expect(Object.keys(await data(`{ ${query.join(' ')} }`)).length).toBeGreaterThan(20);
  });

  it('follows keys both ways, and a pure junction as many-to-many', async () => {
    expect(schema.getType('AlbumTag')).toBeUndefined();
    expect(
      await data(`{
        album(albumId: 1) { price artist { name } producer { name albumsByProducer { title } } tags { isNew albums { title } } }
        refunds { invoiceLine { lineNo album { title } refunds { id } } }
        employee(id: 2) { reportsToId reportsTo { employeesByReportsTo { id } badge { employeeId } } badge { employee { id } } }
        employees { followers { id } followees { id } }
        class(id: 1) { children { parent { id } } }
      }`),
    ).toEqual({
      album: {
        price: '0.99',
        artist: { name: 'Ada' },
        producer: { name: 'Bo', albumsByProducer: [{ title: 'Engines' }] },
        tags: [{ isNew: true, albums: [{ title: 'Engines' }] }],
      },
      refunds: [{ invoiceLine: { lineNo: 2, album: { title: 'Looms' }, refunds: [{ id: 1 }] } }],
      employee: {
        reportsToId: 1,
        reportsTo: { employeesByReportsTo: [{ id: 2 }], badge: null },
        badge: { employee: { id: 2 } },
      },
      employees: [
        { followers: [{ id: 2 }], followees: [] },
        { followers: [], followees: [{ id: 1 }] },
      ],
      class: { children: [{ parent: { id: 1 } }] },
    });
  });

  it('serves views, composite keys, and tables with no primary key', async () => {
    expect(
      await data(`{
        albumCounts { artistId firstTitle }
        invoiceLinesConnection(last: 1) { totalCount nodes { invoiceNo lineNo } }
        playLogs { seconds album { title } }
        album(albumId: 1) { playLogs { seconds } }
        country(iso: "NO") { name }
        boxes { area }
      }`),
    ).toEqual({
      albumCounts: [{ artistId: 1, firstTitle: 'Engines' }],
      invoiceLinesConnection: { totalCount: 2, nodes: [{ invoiceNo: 7, lineNo: 2 }] },
      playLogs: Array(2).fill({ seconds: 30, album: { title: 'Engines' } }),
      album: { playLogs: [{ seconds: 30 }, { seconds: 30 }] },
      country: { name: 'Norway' },
      boxes: [{ area: 9 }],
    });
  });

  it('makes an enum where the values give names, and text where they do not', async () => {
    expect(
      await data('{ patients(where: { mood: { _eq: VERY_HAPPY }, blood: { _eq: "A+" } }) { mood blood } }'),
    ).toEqual({
      patients: [{ mood: 'VERY_HAPPY', blood: 'A+' }],
    });
  });

  it('finds a name for what is reserved, taken, uncountable or not ASCII', async () => {
    expect(
      await data(`{
        query(id: 1) { __typename constructor_ proto _2fa order aB aB2 what1X }
        columns { id } newsList { id } artists { id }
        strassenCafes { grosse } u7528u6237List { u540d } os { xY }
      }`),
    ).toEqual({
      query: {
        __typename: 'QueryRow',
        constructor_: 'c',
        proto: 'p',
        _2fa: 2,
        order: 3,
        aB: 4,
        aB2: 5,
        what1X: 6,
      },
      columns: [],
      newsList: [],
      artists: [],
      strassenCafes: [{ grosse: 9 }],
      u7528u6237List: [{ u540d: '李' }],
      os: [{ xY: 2 }],
    });
    expect(fieldsOf('Artists')).toContain('albums');
    expect(schema.getType('U7528u6237').description).toBe('用户');
  });

  it('shows no secret, not even in a cursor, and lists what it left out', () => {
    expect(fieldsOf('Employee')).toContain('tokenCount');
    expect([fieldsOf('Login'), fieldsOf('LoginCopy')]).toEqual([['id'], ['id']]);
    expect(printSchema(schema)).not.toMatch(/passwordHash|apiKey|\btoken\b|SessionConnection/);
    for (const out of [server.text.out, written.out]) {
      expect(out).toContain(
        'employee.password_hash, employee.apiKey, logins.ph, login_copies.ph, session.token: it looks like a secret',
      );
      expect(out).toMatch(/"a\.b": TypeORM takes a dot/);
      expect(out).toContain('schema_migrations: it belongs to a migration tool');
      expect(out).toContain('broken: it cannot be read');
    }
  });

  on('postgres', 'mysql')('keeps a comment as text, in a description', () => {
    const album = generated.schema.getType('Album');
    expect([album.description, album.getFields().title.description]).toEqual([HOSTILE, HOSTILE]);
  });

  on('postgres')('serves every schema, and leaves out partitions and unknown types', async () => {
    expect(await data('{ salesAlbums { album { title salesAlbums { id } } } events { day } }')).toEqual({
      salesAlbums: [{ album: { title: 'Engines', salesAlbums: [{ id: 5 }] } }],
      events: [],
    });
    expect(written.out).toMatch(
      /event_rest: it is a partition[^]*loose\.pair: TypeORM has no column type for pair/,
    );
  });

  on('postgres')('reads only the schemas that are named', async () => {
    const other = scratchProject();
    const { out } = await other.wormwood('introspect', fresh.url, '--schema', 'sales');
    expect(other.list().filter((path) => path.includes('entities/'))).toEqual(['src/entities/album.ts']);
    expect(out).toContain('the relation of sales.album.album_id: album is not served');
    expect((await other.wormwood('introspect', fresh.url, '--schema', 'sale')).error).toContain(
      'no table in the schema "sale"',
    );
  });

  on('postgres')('shows arrays with NULL or arrays in them, and compares a domain over an enum', async () => {
    const { grids, gridsConnection } = await data(`{
      grids(where: { temper: { _in: [SAD], _neq: VERY_HAPPY } }) { gaps cells }
      gridsConnection(first: 1) { pageInfo { endCursor } }
    }`);
    expect(grids).toEqual([{ gaps: [1, null], cells: [[1], [2]] }]);
    expect(
      await data(`{
        gridsConnection(after: "${gridsConnection.pageInfo.endCursor}") { nodes { temper } }
        grid(temper: SAD) { temper }
      }`),
    ).toEqual({
      gridsConnection: { nodes: [{ temper: 'VERY_HAPPY' }] },
      grid: { temper: 'SAD' },
    });
  });

  on('sqlite')(
    'allows for a NULL key and times in seconds, and names the columns with stray values',
    async () => {
      expect(await data('{ importeds(where: { made: { _lt: 1650000000 } }) { code made } }')).toEqual({
        importeds: [{ code: null, made: 1600000000 }],
      });
      for (const name of ['ended', 'price', 'data'])
        expect(written.out).toContain(`imported.${name}: some of its values are not of its type`);
    },
  );

  on('mysql')('shows an unsigned integer whole', async () => {
    expect(await data('{ sample(id: 4000000000) { id } }')).toEqual({ sample: { id: '4000000000' } });
  });

  on('sqlite')('types columns by their values, and allows for a key that names no row', async () => {
    expect(await data('{ looses { millis seen bare artist { name } } }')).toEqual({
      looses: [
        { millis: '1700000000000', seen: '2024-03-01T10:00:00.000Z', bare: 1.5, artist: null },
        { millis: '1', seen: null, bare: 2, artist: { name: 'Ada' } },
      ],
    });
    expect(written.out).toMatch(/lyrics: it is a virtual table[^]*loose\.mixed: /);
  });

  (database.isPooled ? it.skip : it)('connects so that no session can write', async () => {
    const dataSource = await databaseAt(fresh.url, '.').open([]);
    const writes = await Promise.allSettled(
      [1, 2, 3].map((id) => dataSource.query(`INSERT INTO news VALUES (${id})`)),
    );
    await dataSource.destroy();
    expect(writes.map((write: any) => write.reason?.message)).toEqual(
      Array(3).fill(expect.stringMatching(/read.?only/i)),
    );
  });

  on('sqlite')('refuses a request for another host name', async () => {
    const body = await new Promise<string>((resolve) =>
      get(`${server.url}?query={news(id:1){id}}`, { headers: { host: 'shop.example' } }, async (response) =>
        resolve((await response.toArray()).join('')),
      ),
    );
    expect(JSON.parse(body)).toEqual({
      errors: [expect.objectContaining({ extensions: { code: 'FORBIDDEN' } })],
    });
  });

  on('sqlite')('overwrites no file unasked, and says how to run the files', async () => {
    expect(written.out).toMatch(/npm install --save-dev tsx .*\n {2}npx tsx src\/sqlite\/main\.ts\n$/);
    expect((await project.wormwood('introspect', fresh.url, '--dir', 'src/sqlite')).error).toContain(
      'Pass --force',
    );
  });
});

// The scratch project has the types of TypeORM 1, which lacks an option that is written for 0.3.
(process.env.WORMWOOD_TYPEORM === '0.3' ? it.skip : it)('writes files that compile under strict', () => {
  const { compilerOptions } = JSON.parse(project.read('tsconfig.json'));
  expect(compilerOptions.strict).toBe(true);
  project.write('tsconfig.json', JSON.stringify({ compilerOptions, include: ['src'] }));
  expect(project.typeErrors()).toEqual([]);
});

only(
  'sqlite',
  'postgres',
  'mysql',
)('tables that TypeORM made on $name', (database) => {
  @Entity()
  @Unique(['id', 'rank'])
  class Team {
    @PrimaryGeneratedColumn() id: number;
    @Column('varchar', { length: 40, unique: true }) name: string;
    @Column('int', { default: 1 }) @Index() rank: number;
  }
  @Entity()
  class Player {
    @PrimaryGeneratedColumn() id: number;
    @Column('simple-enum', { enum: ['left', 'right'], default: 'left' }) foot: string;
    @ManyToOne(() => Team, { onDelete: 'CASCADE' }) team: Team;
    @ManyToMany(() => Team) @JoinTable() past: Team[];
  }

  it('can all be synchronized', async () => {
    const fresh = await database.create();
    const options = { ...fresh.options, entities: [Team, Player], synchronize: true };
    await (await new DataSource(options).initialize()).destroy();
    const own = scratchProject();
    const { code } = await own.wormwood('introspect', fresh.url).finally(fresh.drop);
    expect(code).toBe(0);
    expect(own.read('src/entities/player.ts')).toContain('@JoinTable');
    expect(own.read('src/entities/player.ts') + own.read('src/entities/team.ts')).not.toContain(
      'synchronize',
    );
  });
});

only('sqlite')('serving a file on $name', (database) => {
  it.each(['delete', 'wal'])('changes no file in the journal mode %s', async (mode) => {
    const fresh = await database.create();
    const maker = await new DataSource(fresh.options).initialize();
    await maker.query(`PRAGMA journal_mode = ${mode}`);
    await maker.query('CREATE TABLE note (id integer PRIMARY KEY)');
    await maker.destroy();
    const file = fresh.url.slice('sqlite:'.length);
    const state = () => [readdirSync(dirname(file)), readFileSync(file)];
    const before = state();
    const own = scratchProject();
    const server = await own.serve(file);
    expect(await server.query('{ notes { id } }')).toEqual({ data: { notes: [] } });
    expect((await own.wormwood('serve', file, '--port', new URL(server.url).port)).error).toMatch(
      /port \d+ is taken/,
    );
    expect(await server.stop()).toBe(0);
    expect([own.list(), ...state()]).toEqual([[], ...before]);
    await fresh.drop();
  });
});
