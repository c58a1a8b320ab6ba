import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { types } from 'pg';
import { Column, DataSource, Entity, PrimaryColumn, VirtualColumn } from 'typeorm';
import { Field, Int, List, ObjectType, Resolver } from 'wormwood';
import { buildApi, type Api } from '../../../test/support/api';
import { only, type TestDataSource } from '../../../test/support/databases';

@Entity('sample')
@ObjectType()
class Sample {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('int', { nullable: true }) @Field() whole!: number | null;
  @Column('smallint', { nullable: true }) @Field() small!: number | null;
  @Column('text', { nullable: true }) @Field() text!: string | null;
  @Column('jsonb') @Field() tags!: string[];

  @VirtualColumn({ type: 'int', select: false, query: (alias) => `SELECT noisy(${alias}.id)` })
  @Field(() => Int)
  noisy!: number;

  @VirtualColumn({ type: 'int', select: false, query: (alias) => `SELECT 1 / (${alias}.id - 250)` })
  @Field(() => Int)
  failing!: number;

  @Field(() => Int, { needs: ['tags'] })
  tagged() {
    return this.tags.push('seen');
  }
}

@Resolver()
class Samples {
  @List(() => Sample) samples!: Sample[];
}

const maybe = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 5 });
const ROWS = fc
  .sample(
    fc.record({
      whole: maybe(fc.oneof(fc.integer(), fc.constantFrom(0, -1, 2 ** 31 - 1, -(2 ** 31)))),
      small: maybe(fc.integer({ min: -32768, max: 32767 })),
      // Few texts, so that neighbours are often equal, or of one length.
      text: maybe(fc.oneof(fc.constantFrom('', 'a', 'b', 'é', 'D', '😀 x'), fc.string({ unit: 'grapheme' }))),
    }),
    { seed: 7, numRuns: 300 },
  )
  .map((row, index) => ({ id: index + 1, ...row, ...(index === 280 && { text: 'long é'.repeat(30_000) }) }));
const ALL = '{ samples { id whole small text } }';

only('postgres')('rows from $name', (database) => {
  let dataSource: TestDataSource;
  const endings: (() => unknown)[] = [];

  beforeAll(async () => {
    dataSource = await database.open([Sample]);
    await dataSource.manager.insert(
      Sample,
      ROWS.map((row) => ({ ...row, tags: [] })),
    );
    await dataSource.query(`CREATE FUNCTION noisy(n int) RETURNS int LANGUAGE plpgsql AS
      $$ BEGIN IF n % 100 = 0 THEN RAISE NOTICE 'at %', n; END IF; RETURN n; END $$`);
  });
  afterEach(async () => {
    for (const end of endings.splice(0).reverse()) await end();
  });
  afterAll(() => dataSource.close());

  /** An API on one connection of its own, and that connection's pg client. */
  async function open(options: object = {}): Promise<{ api: Api; own: DataSource; client: any }> {
    const own = new DataSource({
      ...dataSource.options,
      poolSize: 1,
      replication: undefined,
      synchronize: false,
      ...options,
    } as never);
    endings.push(() => own.destroy());
    await own.initialize();
    const api = await buildApi({ dataSource: own, resolvers: [Samples] });
    const runner = own.createQueryRunner();
    const client = await runner.connect();
    await runner.release();
    return { api, own, client };
  }

  /** The database's address behind a relay that cuts each packet of its answers into pieces of these sizes, in turn. */
  async function cutInto(sizes: number[]): Promise<string> {
    const url = new URL((dataSource.options as { url: string }).url);
    const [port, host] = [Number(url.port), url.hostname];
    const relay = createServer({ noDelay: true }, async (client) => {
      const upstream = connect(port, host);
      client.on('error', () => {}).pipe(upstream);
      try {
        for await (const chunk of upstream) {
          for (let at = 0, turn = 0; at < chunk.length; await nextTurn().then(() => nextTurn()))
            client.write(chunk.subarray(at, (at += sizes[turn++ % sizes.length])));
        }
      } catch {
        // Under TLS the server may reset a connection that its client has said goodbye on.
      }
      client.end();
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    endings.push(() => relay.close());
    url.host = `127.0.0.1:${(relay.address() as AddressInfo).port}`;
    return url.href;
  }

  it('are read without the driver’s row parser, which still serves the application', async () => {
    const { api, own, client } = await open();
    let parsed = 0;
    client.connection.on('dataRow', () => parsed++);
    // The first is unnamed, the second prepares, and the third is prepared.
    for (let run = 0; run < 3; run++) {
      const { samples } = await api.data('{ samples(limit: 200) { id whole small text } }');
      expect(samples).toEqual(ROWS.slice(0, 200));
    }
    expect(parsed).toBe(0);
    expect(await own.query('SELECT id FROM sample')).toHaveLength(ROWS.length);
    expect(parsed).toBe(ROWS.length);
  });

  // The second cuts the description of the rows.
  it.each([[[65_536]], [[7, 3000]], [[200, 1, 1, 1, 1, 1, 2, 3, 5]], [[211, 97, 13]]])(
    'are the same when the network cuts them into pieces of %j bytes',
    async (sizes) => {
      const { api } = await open({ url: await cutInto(sizes) });
      for (const limit of [270, 300, 270]) {
        const { samples } = await api.data(`{ samples(limit: ${limit}) { id whole small text } }`);
        expect(samples).toEqual(ROWS.slice(0, limit));
      }
    },
  );

  it('share no object, even where their text is the same', async () => {
    const { api } = await open();
    expect((await api.data('{ samples(limit: 3) { tagged } }')).samples).toEqual(
      new Array(3).fill({ tagged: 1 }),
    );
  });

  (database.isPooled ? it.skip : it)(
    'come whole around notices and notifications, which the application still hears',
    async () => {
      const { api, own, client } = await open();
      const heard: string[] = [];
      client.on('notice', ({ message }) => heard.push(message));
      client.on('notification', ({ payload }) => heard.push(payload));
      await own.query('LISTEN news');
      await dataSource.query("NOTIFY news, 'hello'");
      expect((await api.data('{ samples { noisy } }')).samples).toEqual(
        ROWS.map(({ id }) => ({ noisy: id })),
      );
      expect(heard).toEqual(['hello', 'at 100', 'at 200', 'at 300']);
    },
  );

  it('are dropped when an error follows them, and the connection goes on', async () => {
    const { api } = await open();
    expect(await api.error('{ samples { failing } }')).toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
    expect(String(api.logged[0].error)).toContain('division by zero');
    expect((await api.data(ALL)).samples).toEqual(ROWS);
  });

  it('go through the application’s own parsers, whose error fails one statement', async () => {
    const parseSmall = (text: string) => {
      if (Number(text) === ROWS.findLast(({ small }) => small).small) throw new Error('Not this one');
      return Math.sign(Number(text));
    };

    const { api, client } = await open();
    client.setTypeParser(types.builtins.INT2, parseSmall);
    expect(await api.error(ALL)).toMatchObject({ code: 'INTERNAL_SERVER_ERROR' });
    expect(String(api.logged[0].error)).toContain('Not this one');
    expect((await api.data('{ samples(limit: 20) { small } }')).samples).toEqual(
      ROWS.slice(0, 20).map(({ small }) => ({ small: small && Math.sign(small) })),
    );
  });

  it('are not mixed with those of the application’s statements in pg’s pipeline mode', async () => {
    const { api, client } = await open({ extra: { pipeline: true } });
    const earlier = client.query('SELECT $1::int AS n, pg_sleep(0.1)', [5]);
    expect((await api.data(ALL)).samples).toEqual(ROWS);
    expect((await earlier).rows).toMatchObject([{ n: 5 }]);
  });
});
