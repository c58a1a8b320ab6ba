import { Column, DataSource, Entity, PrimaryColumn, type DataSourceOptions } from 'typeorm';
import { Field, GlobalId, Implements, List, NaiveDateTime, Node, ObjectType, Resolver } from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { catalogAnswer } from './mssql/catalog-answer';
import { hasParser, syntaxFault } from './mssql/parser';

// What the dialect hands to the driver. No server answers here.

// eslint-disable-next-line @typescript-eslint/no-require-imports -- the driver ships no types
const mssql = require('mssql');

@Entity()
@ObjectType()
class Part {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('varchar') @Field() code!: string;
  @Column('varchar', { collation: 'Greek_CI_AS' }) @Field() greek!: string;
  @Column('nvarchar') @Field() name!: string;
  @Column('decimal', { precision: 10, scale: 2 }) @Field() price!: string;
  @Column('real') @Field() weight!: number;
  @Column('datetime') @Field() seenAt!: Date;
  @Column('datetime2') @Field() madeAt!: Date;
  @Column('datetime2') @Field(() => NaiveDateTime) dueAt!: Date;
  @Column('simple-json') @Field() facts!: unknown;
  @Column('xml') @Field(() => String) spec!: string;
  @Column('geography') @Field(() => String) place!: string;
}

@Resolver()
class Parts {
  @List(() => Part) parts!: Part[];
}

type Answer = (request: any) => Promise<unknown[][]>;

async function open({
  answer = (async () => []) as Answer,
  options = {},
  limits = {},
  columns = [] as object[],
  resolver = Parts as any,
} = {}) {
  const sent: { text: string; values: unknown[]; request: any }[] = [];
  class ConnectionPool {
    on() {}
    connect(done: () => void) {
      queueMicrotask(done);
      return this;
    }
  }
  class Request extends mssql.Request {
    async query(text: string, done?: (error: null, result: unknown) => void) {
      const known = catalogAnswer(text, columns);
      if (known) return done ? done(null, known) : known;
      sent.push({
        text,
        values: Object.values<any>(this.parameters).map(({ value }) => value),
        request: this,
      });
      return { recordsets: [await answer(this)] };
    }
  }
  const driver = { ...mssql, ConnectionPool, Request };
  const dataSource = new DataSource({
    type: 'mssql',
    entities: [Part],
    driver,
    ...options,
  } as DataSourceOptions);
  const api = await buildApi({ resolvers: [resolver], dataSource, limits });
  const source = 'query ($where: CqlFilterPartInput) { parts(where: $where) { id place } }';
  return {
    api,
    sent,
    async statementFor(where: object) {
      await api.data(source, { where });
      const statement = sent.at(-1)!;
      if (hasParser) expect(syntaxFault([statement.text])).toBeUndefined();
      return statement;
    },
    errorFor: (where: object) => api.error(source, { where }),
  };
}

describe('the SQL Server dialect', () => {
  it('gives a varchar column a varchar operand, unless that could change the text', async () => {
    const { statementFor } = await open();
    const { text } = await statementFor({ code: { _eq: 'a', _gt: 'Ā', _in: ['a'] }, name: { _eq: 'a' } });
    expect(text).toContain('"code" = CAST(@0 AS varchar(8000))');
    expect(text).toMatch(/"code" > @\d/);
    expect(text).toContain("WITH (v varchar(4000) '$')");
    expect(text).toMatch(/"name" = @\d/);
  });

  it("gives a list the column's collation", async () => {
    const { statementFor } = await open();
    const { text } = await statementFor({ greek: { _in: ['α'] }, spec: { _eq: '<a/>' } });
    expect(text).toContain("cql_list.v COLLATE Greek_CI_AS FROM OPENJSON(@0) WITH (v nvarchar(4000) '$')");
  });

  it('declares texts of different lengths alike, so that they share a plan', async () => {
    const { statementFor } = await open();
    const { request } = await statementFor({ name: { _eq: 'a', _neq: 'abc', _gt: 'x'.repeat(5000) } });
    const lengths = Object.values<any>(request.parameters).map(({ length }) => length);
    expect(lengths.slice(0, 3)).toEqual([4000, 4000, mssql.MAX]);
  });

  it('escapes brackets, and spells out the cases of each letter', async () => {
    const { statementFor } = await open();
    expect((await statementFor({ name: { _icontains: '[é]_' } })).values[0]).toBe('%[[][éÉ]][_]%');
  });

  it('finds a datetime by the millisecond that it is rounded to', async () => {
    const { statementFor } = await open({ options: { options: { useUTC: true } } });
    const time = { _eq: '2024-03-01T10:00:00.007Z' };
    expect((await statementFor({ seenAt: time, madeAt: time })).values.slice(0, 4)).toEqual([
      '2024-03-01T10:00:00.0065000',
      '2024-03-01T10:00:00.0075000',
      '2024-03-01T10:00:00.0070000',
      '2024-03-01T10:00:00.0080000',
    ]);
  });

  it('shows and finds a time of seven digits by its first six', async () => {
    const { api, statementFor } = await open({ answer: async () => [[1, '2024-03-01 10:00:00.1234567']] });
    const { parts } = await api.data('{ parts { id dueAt } }');
    expect(parts).toEqual([{ id: 1, dueAt: '2024-03-01T10:00:00.123456' }]);
    expect((await statementFor({ dueAt: { _eq: parts[0].dueAt } })).values.slice(0, 2)).toEqual([
      '2024-03-01T10:00:00.1234560',
      '2024-03-01T10:00:00.1234570',
    ]);
  });

  it('writes the deepest JSON operand with few enough nested subqueries', async () => {
    const { statementFor } = await open();
    const { text } = await statementFor({ facts: { _contains: [[[[[[[[1]]]]]]]] } });
    const opened: boolean[] = [];
    let deepest = 0;
    for (const [token] of text.matchAll(/\(SELECT|[()]/g)) {
      if (token === ')') opened.pop();
      else opened.push(token !== '(');
      deepest = Math.max(deepest, opened.filter(Boolean).length);
    }
    // The server nests 32, and relation filters need their share.
    expect(deepest).toBe(17);
  });

  it('compares a real with what it would store', async () => {
    const { statementFor } = await open();
    expect((await statementFor({ weight: { _eq: 0.1 } })).values[0]).toBe(Math.fround(0.1));
  });

  it.each([
    ['a decimal of 39 digits', { price: { _eq: '1'.repeat(39) } }],
    ['a real that overflows', { weight: { _gt: 1e39 } }],
    ['a pattern of over 8,000 bytes', { name: { _icontains: 'a'.repeat(1000) } }],
    ['JSON that nests nine deep', { facts: { _contains: [[[[[[[[[1]]]]]]]]] } }],
  ])('refuses %s before any statement', async (_, where) => {
    const { errorFor, sent } = await open();
    expect(await errorFor(where)).toMatchObject({ code: 'BAD_USER_INPUT', inputPath: expect.any(Array) });
    expect(sent).toEqual([]);
  });

  it('refuses one filter that needs more parameters than the server takes', async () => {
    const { errorFor, sent } = await open({ limits: { maxFilterConditions: 5000 } });
    const _or = Array.from({ length: 2100 }, (_, id) => ({ id: { _eq: id } }));
    expect(await errorFor({ _or })).toMatchObject({ code: 'LIMIT_EXCEEDED', value: 2098 });
    expect(sent).toEqual([]);
  });

  it.each([
    new mssql.RequestError('Requests can only be made in the LoggedIn state', 'EINVALIDSTATE'),
    new mssql.ConnectionError('Failed to connect in 15000ms', 'ETIMEOUT'),
  ])('tells the client to try again after $code', async (error) => {
    const { errorFor } = await open({ answer: () => Promise.reject(error) });
    expect(await errorFor({})).toMatchObject({ code: 'INTERNAL_SERVER_ERROR', retryable: true });
  });

  it("sends a read again under a column's new collation", async () => {
    const column = { owner: 'dbo', relation: 'part', name: 'name', type: 'nvarchar', size: 255 };
    const columns: object[] = [column];
    const conflict = Object.assign(new mssql.RequestError('Collation conflict', 'EREQUEST'), { number: 468 });
    const { statementFor, sent } = await open({
      columns,
      answer: async () => (sent.length === 1 ? Promise.reject(conflict) : []),
    });
    columns[0] = { ...column, collation: 'Thai_CI_AS' };
    await statementFor({ name: { _in: ['a'] } });
    expect(sent.map(({ text }) => text.includes('COLLATE Thai_CI_AS'))).toEqual([false, true]);
  });

  it('names a row by all seven digits of its time', async () => {
    @Entity()
    @ObjectType()
    @Implements(Node)
    class Tick {
      @PrimaryColumn('datetime2') at!: Date;
      @PrimaryColumn('datetime2') @Field(() => NaiveDateTime) wall!: Date;
      @PrimaryColumn('time') clock!: string;
      @GlobalId() id!: string;
    }
    const row = ['2024-03-01 10:00:00.1234567', '2024-03-01 11:00:00.0000001', '12:00:00.1000001'];
    @Resolver()
    class Ticks {
      @List(() => Tick) ticks!: Tick[];
    }
    const { api, sent } = await open({
      resolver: Ticks,
      columns: [{ owner: 'dbo', relation: 'tick', name: 'wall', type: 'datetime2', digits: 7 }],
      options: { entities: [Tick], options: { useUTC: true } },
      answer: async () => (sent.length === 1 ? [row] : []),
    });
    const { ticks } = await api.data('{ ticks { id } }');
    await api.data('query ($id: ID!) { node(id: $id) { id } }', ticks[0]);
    for (const time of row) expect(String(sent[1]?.values)).toContain(time.replace(' ', 'T'));

    // What a client is shown stands for its whole microsecond.
    await api.data('{ ticks(where: { wall: { _eq: "2024-03-01T11:00:00" } }) { id } }');
    expect(sent[2]?.values.slice(0, 2)).toEqual([
      '2024-03-01T11:00:00.0000000',
      '2024-03-01T11:00:00.0000010',
    ]);
  });

  it('cancels the request of a statement that takes too long', async () => {
    let cancelled: Promise<void> | undefined;
    const answer: Answer = (request) => {
      cancelled = new Promise((resolve) => (request._cancel = resolve));
      return cancelled.then(() => Promise.reject(new mssql.RequestError('Canceled.', 'ECANCEL')));
    };
    const { errorFor, sent } = await open({ answer, limits: { statementTimeoutMs: 50 } });
    expect(await errorFor({})).toMatchObject({ code: 'TIMEOUT', limit: 'statementTimeoutMs' });
    await cancelled;
    expect(sent[0]?.request.overrides).toEqual({ requestTimeout: 0 });
  });

  it.each([
    { requestTimeout: 100 },
    { options: { requestTimeout: 100 } },
    { extra: { requestTimeout: 100 } },
    { extra: { options: { requestTimeout: 100 } } },
  ])("keeps the DataSource's own %j, and reports it as TIMEOUT", async (options) => {
    const answer = () => Promise.reject(new mssql.RequestError('Timeout', 'ETIMEOUT'));
    const { errorFor, sent } = await open({ answer, options });
    expect(await errorFor({})).toMatchObject({ code: 'TIMEOUT' });
    expect(sent[0]?.request.overrides).toEqual({});
  });
});
