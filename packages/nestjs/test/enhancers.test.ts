// nest-12.test.ts runs this file under node:test too, so it uses nothing of Jest's but `expect`.
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  BadRequestException,
  Catch,
  ClassSerializerInterceptor,
  ConflictException,
  createParamDecorator,
  DefaultValuePipe,
  ForbiddenException,
  Headers,
  Inject,
  Injectable,
  Ip,
  NotFoundException,
  ParseIntPipe,
  Req,
  Res,
  Scope,
  SerializeOptions,
  SetMetadata,
  UseFilters,
  UseGuards,
  UseInterceptors,
  UsePipes,
  ValidationPipe,
  type ExecutionContext,
  type INestApplication,
} from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR, APP_PIPE, Reflector, REQUEST } from '@nestjs/core';
import { Context, GqlExecutionContext } from '@nestjs/graphql';
import { Expose as Shown, instanceToPlain, Transform } from 'class-transformer';
import { IsInt, IsOptional, MinLength } from 'class-validator';
import { catchError, map, of, tap } from 'rxjs';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import {
  Arg,
  Args,
  Authorize,
  Connection,
  Crud,
  encodeGlobalId,
  Field,
  ID,
  Implements,
  InputType,
  Int,
  List,
  Node,
  ObjectType,
  Parent,
  Query,
  RelayMutation,
  requireAuthenticated,
  Resolver,
  Subscription,
  Use,
} from 'wormwood';
import { withNest, WormwoodService } from 'wormwood/nestjs';
import { testClient, type NestCaller, type TestClient } from 'wormwood/testing';
import { application, codesOf, platforms } from './application';

const CurrentUser = createParamDecorator((key: string | undefined, host: ExecutionContext) => {
  const { user } = GqlExecutionContext.create(host).getContext().req;
  return key ? user?.[key] : user;
});
const HttpUser = createParamDecorator(async (_data, host) => host.switchToHttp().getRequest().user.id);

const upper = { transform: (value: any) => value.toUpperCase() };
const shout = {
  transform: (input: any, { type }: any) =>
    type === 'body' ? Object.assign(input, { text: input.text.toUpperCase() }) : input,
};
const mapping = (change: (value: any) => unknown) => ({
  intercept: (_host: unknown, next: any) => next.handle().pipe(map(change)),
});
const wrap = (name: string) => mapping((value) => `${name}(${value})`);

const kept = new Map<object, unknown>();

/** Keeps the first value for all callers, as a careless cache does. */
function keeping(store = (value: unknown) => value) {
  const key = {};
  return {
    intercept: (_host: unknown, next: any) =>
      kept.has(key) ? of(kept.get(key)) : next.handle().pipe(tap((value) => kept.set(key, store(value)))),
  };
}

@Injectable({ scope: Scope.REQUEST })
class Signature {
  constructor(@Inject(REQUEST) private readonly request: any) {}
  transform = (value: string) => `${value} from ${this.request.user.id}`;
  intercept = (_host: unknown, next: any) =>
    next.handle().pipe(map((value) => `${value} to ${this.request.user.id}`));
}

@Injectable()
class Labelling {
  constructor(@Inject(Reflector) private readonly reflector: Reflector) {}

  intercept(host: ExecutionContext, next: any) {
    const label = this.reflector.get('label', host.getHandler());
    return next.handle().pipe(map((value) => `${label}: ${value}`));
  }
}

@Catch(NotFoundException)
class AsConflict {
  catch = (error: Error) => new ConflictException(`Was: ${error.message}`);
}

@Catch()
class ForControllers {
  catch = (_error: unknown, host: any) =>
    host.switchToHttp().getResponse().status(418).send({ teapot: true });
}

const trace = new AsyncLocalStorage<string>();
const unavailable = { canActivate: () => false };

@Entity()
@ObjectType()
@Implements(Node)
@Authorize<Memo, any>({
  rows: ({ user }) => (user?.id === 'admin' ? true : { owner: { _eq: user?.id ?? '' } }),
  fields: { secret: ({ user }) => user?.id === 'admin' },
  create: () => true,
})
@Crud({ only: ['create'], use: [withNest(UsePipes(shout), UseFilters(AsConflict))] })
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text')
  @Field()
  @Transform(({ value }) => value.trim(), { toClassOnly: true })
  @MinLength(2)
  text!: string;
  @Column('text') @Field() owner!: string;
  @Column('text', { default: 'hush' }) @Field() secret!: string;

  @Field(() => Boolean, { needs: ['owner'] })
  isMine(@CurrentUser('id') id: string) {
    return this.owner === id;
  }
}

@InputType()
class Part {
  @Field(() => String) @Transform(({ value }) => `${value}!`) @MinLength(3) name!: string;
}

@InputType()
class Order {
  @Field(() => Int) @Transform(({ value }) => value * 100) @IsInt() cents!: number;
  @Field(() => String, { nullable: true })
  @IsOptional({ always: true })
  @MinLength(3, { groups: ['strict'] })
  note?: string;
  @Field(() => Part, { nullable: true }) part?: Part;
}

@InputType({ oneOf: true })
class By {
  @Field(() => Int) @IsInt() id?: number;
  @Field(() => String) @MinLength(3) name?: string;
}

@InputType()
class Words {
  @Field(() => String) text!: string;
}

@ObjectType()
class Echo {
  @Field(() => String) text!: string;
}

@ObjectType()
class Profile {
  @Field(() => String) @Transform(({ value }) => value.toUpperCase()) name = 'ann';
  @Field(() => String, { nullable: true }) @Shown({ groups: ['staff'] }) phone = '123';
}

const allMemos = () => [1, 2].map((id) => ({ id }));
const trim = ({ owner: _owner, ...rest }: any) => rest;
const asJson = (value: unknown) => JSON.parse(JSON.stringify(value));

@Resolver(() => Memo)
class Memos {
  @List(() => Memo) memos!: Memo[];
  @List(() => Memo) @Use(withNest(UseInterceptors(keeping()))) kept!: Memo[];
  @List(() => Memo) @Use(withNest(UseInterceptors(keeping(asJson)))) keptAsJson!: Memo[];
  @List(() => Memo) @Use(withNest(UseInterceptors({ intercept: () => of(allMemos()) }))) replaced!: Memo[];
  @List(() => Memo) @Use(withNest(UseGuards(unavailable), UseFilters({ catch: allMemos }))) rescued!: Memo[];
  @List(() => Memo) @Use(withNest(UseInterceptors(ClassSerializerInterceptor))) serialized!: Memo[];
  @List(() => Memo)
  @Use(withNest(UseInterceptors(mapping((rows) => rows.map((row) => ({ ...row, secret: 'set' }))))))
  copied!: Memo[];

  @List(() => Memo) @Use(withNest(UseInterceptors(mapping((rows) => rows.map(trim))))) trimmed!: Memo[];
  @List(() => Memo)
  @Use(withNest(UseInterceptors(mapping((rows) => rows.map(({ secret: _secret, ...rest }) => rest)))))
  withoutNulls!: Memo[];
  @Connection(() => Memo)
  @Use(
    withNest(
      UseInterceptors(mapping(({ edges }) => ({ edges: edges.map(({ node }) => ({ node: trim(node) })) }))),
    ),
  )
  trimmedPage!: unknown;
  @Query(() => Memo)
  @UseInterceptors(mapping((memo) => (delete memo.owner, memo)))
  erased() {
    return { id: 1, owner: 'ann' };
  }

  @Connection(() => Memo) @Use(withNest(UseInterceptors(keeping()))) keptPage!: unknown;
  @Connection(() => Memo) @Use(withNest(UseInterceptors(keeping(asJson)))) keptPageAsJson!: unknown;
  @Connection(() => Memo) @Use(withNest(UseInterceptors(mapping(instanceToPlain)))) copiedPage!: unknown;
  @Connection(() => Memo)
  @Use(withNest(UseInterceptors(mapping(() => ({ edges: allMemos().map((node) => ({ node })) })))))
  replacedPage!: unknown;

  @Field(() => String, { needs: ['text'] })
  @UseInterceptors(wrap('nested'))
  quoted(@Parent() memo: Memo, @Arg('mark', () => String, upper) mark: string, @HttpUser() by: string) {
    return `${memo.text} ${mark} ${by}`;
  }
}

@Resolver()
class Tools {
  @Query(() => String)
  who(@CurrentUser('id') id: string, @Arg('n', () => Int) n: number, @CurrentUser('id', upper) loud: string) {
    return `${id} ${n} ${loud}`;
  }

  @Query(() => String)
  request(
    @Req() req: any,
    @Headers('X-Team') team: string,
    @Ip() ip: string,
    @Context('user') user: any,
    @Res({ passthrough: true }) res: any,
  ) {
    return [req.user.id, team, ip, user.id, typeof res.header].join();
  }

  @Query(() => String)
  parsed(
    @Arg('id', () => ID, ParseIntPipe) id: number,
    @Arg('size', () => Int, { nullable: true }, new DefaultValuePipe(7)) size: number,
  ) {
    return JSON.stringify([id, size]);
  }

  @Query(() => String)
  words(@Args(() => Words, shout) { text }: Words) {
    return text;
  }

  @Query(() => String)
  @UsePipes(new ValidationPipe({ transform: true, groups: ['strict'], errorHttpStatusCode: 422 }))
  order(@Arg('order', () => Order, { nullable: true }) order?: Order) {
    return JSON.stringify(order ?? null);
  }

  @Query(() => String)
  @UsePipes(new ValidationPipe())
  by(@Arg('by', () => By) by: By) {
    return JSON.stringify(by);
  }

  @RelayMutation({ input: () => Words, output: () => Echo })
  @UsePipes(shout)
  echo({ text }: Words, @CurrentUser('id') id: string) {
    return { text: `${text} ${id}` };
  }

  @Query(() => String)
  @UsePipes(Signature)
  @UseInterceptors(Signature)
  letter(@Arg('text', () => String) text: string) {
    return text;
  }

  @Query(() => String)
  @Use(withNest(UseInterceptors(Labelling), SetMetadata('label', 'Note')))
  observed() {
    return of('first', 'last');
  }

  @Query(() => String)
  @UseInterceptors({ intercept: (_host, next) => trace.run('traced', () => next.handle()) })
  traced() {
    return trace.getStore();
  }

  @Query(() => String, { nullable: true })
  @UseInterceptors(keeping())
  @Use(requireAuthenticated)
  forMembers() {
    return 'members only';
  }

  @Query(() => String)
  @UseInterceptors({ intercept: (_host, next) => next.handle().pipe(catchError(() => of('recovered'))) })
  recovered() {
    throw new Error('Down');
  }

  @Query(() => String, { nullable: true })
  @UseFilters(AsConflict)
  fail(@Arg('missing', () => Boolean) missing: boolean) {
    throw missing
      ? new NotFoundException('Gone')
      : new BadRequestException({ message: 'No', reason: 'QUOTA' });
  }

  @Query(() => String, { nullable: true })
  @UseFilters(ForControllers)
  teapot() {
    throw new ForbiddenException();
  }

  @Query(() => Profile)
  @UseInterceptors(ClassSerializerInterceptor)
  profile() {
    return new Profile();
  }

  @Query(() => Profile)
  @UseInterceptors(ClassSerializerInterceptor)
  @SerializeOptions({ groups: ['staff'] })
  staffProfile() {
    return new Profile();
  }

  @Subscription(() => String, { topic: ({ room }: any) => room })
  @UsePipes({ transform: (value, { type }) => (type === 'body' ? value.toUpperCase() : value) })
  @UseInterceptors(mapping((stream) => stream))
  heard(text: string, @Arg('room', () => String) room: string, @CurrentUser('id') id: string) {
    return `${text} in ${room} for ${id}`;
  }

  @Subscription(() => String)
  @UseInterceptors(keeping())
  shared() {}

  @Subscription(() => Int)
  numbered(_payload: unknown, @Arg('id', () => ID, ParseIntPipe) id: number) {
    return id;
  }
}

@Resolver()
@UseInterceptors(wrap('class'))
@UsePipes({ transform: (value) => `${value} class` })
@UseFilters({ catch: () => 'class filter' })
class Layers {
  @Query(() => String)
  @UseInterceptors(wrap('method'))
  @UsePipes({ transform: (value) => `${value} method` })
  layers(@Arg('text', () => String, { transform: (value: string) => `${value} parameter` }) text: string) {
    return text;
  }

  @Query(() => String)
  @UseFilters(AsConflict)
  caught(@Arg('missing', () => Boolean) missing: string) {
    throw missing.startsWith('true') ? new NotFoundException('Gone') : new Error('Other');
  }
}

for (const [platform, adapter] of Object.entries(platforms)) {
  describe(`Nest's tools on ${platform}`, () => {
    let app: INestApplication;
    let logged: string[];
    let ann: TestClient<NestCaller>;
    let admin: TestClient<NestCaller>;
    const data = async (query: string, client = ann) => {
      const { data, errors } = await client.query<any>(query);
      expect(errors).toBeUndefined();
      return data;
    };

    beforeAll(async () => {
      kept.clear();
      const providers = [Memos, Tools, Layers];
      ({ app, logged } = await application({ adapter: adapter(), entities: [Memo], providers }));
      await app.get(DataSource).manager.save(Memo, [
        { text: 'Hers', owner: 'ann' },
        { text: 'His', owner: 'bob' },
      ]);
      ann = testClient({ app, user: { id: 'ann' }, headers: { 'x-team': 'red' }, timeoutMs: 30_000 });
      admin = ann.as({ user: { id: 'admin' } });
    });
    afterAll(async () => {
      await ann.close();
      await app.close();
    });

    it('gives custom decorators their values, on resolvers, entities and Relay mutations', async () => {
      expect(await data('{ who(n: 1) memos { isMine quoted(mark: "x") } }')).toEqual({
        who: 'ann 1 ANN',
        memos: [{ isMine: true, quoted: 'nested(Hers X ann)' }],
      });
      expect(await data('mutation { echo(input: { text: "hi" }) { text } }')).toEqual({
        echo: { text: 'HI ann' },
      });
    });

    it('gives the request, a header, the address, a part of the context and the response', async () => {
      expect(await data('{ request }')).toEqual({ request: 'ann,red,127.0.0.1,ann,function' });
    });

    it("runs the pipes of @Arg and @Args, and gives the client a pipe's refusal", async () => {
      expect(await data('{ parsed(id: "12") words(text: "a") }')).toEqual({ parsed: '[12,7]', words: 'A' });
      expect(codesOf(await ann.query('{ parsed(id: "x") }'))).toEqual(['BAD_USER_INPUT']);
    });

    it('has a ValidationPipe check only the given field of a oneOf input', async () => {
      expect(await data('{ by(by: { id: 1 }) }')).toEqual({ by: '{"id":1}' });
      expect(codesOf(await ann.query('{ by(by: { name: "x" }) }'))).toEqual(['BAD_USER_INPUT']);
    });

    it('fails a field whose interceptor removes a field from an entity, and says why', async () => {
      for (const query of [
        'trimmed { owner }',
        'erased { owner }',
        'trimmedPage { edges { node { owner } } }',
      ]) {
        expect(codesOf(await ann.query(`{ ${query} }`))).toEqual(['INTERNAL_SERVER_ERROR']);
        expect(logged.at(-1)).toMatch(/removed Memo.owner from the result of .*@Authorize/);
      }
      // The interceptor takes out a null, which hides nothing.
      expect(
        (await data('{ withoutNulls { text secret @onUnauthorized(behavior: NULL) } }')).withoutNulls,
      ).toEqual([{ text: 'Hers', secret: null }]);
    });

    it("leaves an input to a ValidationPipe's options, and transforms it once", async () => {
      expect(await data('{ a: order(order: { cents: 2, part: { name: "ab" } }) b: order }')).toEqual({
        a: '{"cents":200,"part":{"name":"ab!"}}',
        b: 'null',
      });
      const { errors } = await ann.query('{ order(order: { cents: 2, note: "x" }) }');
      expect(errors![0]!.extensions).toMatchObject({
        status: 422,
        originalError: { message: [expect.stringContaining('note must be longer')] },
      });
    });

    it('still validates a nested input that a ValidationPipe does not look into', async () => {
      const { errors } = await ann.query('{ order(order: { cents: 2, part: { name: "a" } }) }');
      expect(errors![0]!.extensions).toMatchObject({ inputPath: ['order', 'part', 'name'] });
    });

    it("runs pipes and interceptors in Nest's order, and the nearest filter that catches", async () => {
      expect(await data('{ layers(text: "a") caught(missing: false) }')).toEqual({
        layers: 'class(method(a class method parameter))',
        caught: 'class filter',
      });
      expect(codesOf(await ann.query('{ caught(missing: true) }'))).toEqual(['CONFLICT']);
    });

    it('makes request-scoped enhancers for each request', async () => {
      const replies = await Promise.all([ann, admin].map((client) => data('{ letter(text: "Hi") }', client)));
      expect(replies).toEqual([{ letter: 'Hi from ann to ann' }, { letter: 'Hi from admin to admin' }]);
    });

    it("awaits an Observable, injects withNest's classes, and keeps an interceptor's async context", async () => {
      expect(await data('{ observed traced recovered }')).toEqual({
        observed: 'Note: last',
        traced: 'traced',
        recovered: 'recovered',
      });
    });

    it('checks the entities that an interceptor or a filter gives against the rules', async () => {
      for (const field of ['kept', 'keptAsJson', 'replaced', 'rescued', 'copied', 'serialized']) {
        const query = `{ rows: ${field} { text secret @onUnauthorized(behavior: NULL) } }`;
        expect((await data(query, admin)).rows).toHaveLength(2);
        expect((await data(query)).rows).toEqual([{ text: 'Hers', secret: null }]);
      }
    });

    it("gives no caller the rows or totals of another's connection", async () => {
      const page = (field: string) => `{ page: ${field} { totalCount edges { node { text } } } }`;
      const edges = [{ node: { text: 'Hers' } }];
      for (const field of ['keptPage', 'copiedPage']) {
        expect((await data(page(field), admin)).page.totalCount).toBe(2);
        expect((await data(page(field))).page).toEqual({ totalCount: 1, edges });
      }
      await data(page('keptPageAsJson'), admin);
      expect(await ann.query(page('keptPageAsJson'))).toMatchObject({ data: null });
      expect(logged.at(-1)).toContain('answered keptPageAsJson without running it');
      expect(JSON.stringify(await ann.query('{ replacedPage { edges { node { text } } } }'))).not.toContain(
        'His',
      );
    });

    it('runs middleware before an interceptor can answer', async () => {
      expect(await data('{ forMembers }')).toEqual({ forMembers: 'members only' });
      expect(codesOf(await ann.as({}).query('{ forMembers }'))).toEqual(['UNAUTHENTICATED']);
    });

    it("lets a filter replace an error, and keeps a 4xx exception's body", async () => {
      const { errors } = await ann.query('{ a: fail(missing: true) b: fail(missing: false) }');
      expect(errors!.toSorted((a, b) => a.message.localeCompare(b.message))).toMatchObject([
        { message: 'No', extensions: { status: 400, originalError: { message: 'No', reason: 'QUOTA' } } },
        { message: 'Was: Gone', extensions: { code: 'CONFLICT' } },
      ]);
    });

    it('keeps a filter for controllers from sending the response, and says so', async () => {
      const reply = await ann.query('{ teapot traced }');
      expect([reply.data, codesOf(reply)]).toEqual([{ teapot: null, traced: 'traced' }, ['FORBIDDEN']]);
      expect(logged.at(-1)).toContain('ForControllers tried to send');
    });

    it('serializes an object that is no entity, by its groups', async () => {
      expect(await data('{ profile { name phone } staffProfile { phone } }')).toEqual({
        profile: { name: 'ANN', phone: null },
        staffProfile: { phone: '123' },
      });
    });

    it("takes a subscription's arguments through pipes before its topic is chosen", async () => {
      const heard = await ann.subscribe('subscription { heard(room: "hall") }');
      await app.get(WormwoodService).subscriptions.publish('heard', 'HALL', 'Hi');
      expect(await heard.next()).toEqual({ data: { heard: 'Hi in HALL for ann' } });
    });

    it("refuses a subscription whose argument a parameter's pipe refuses", async () => {
      await expect(ann.subscribe('subscription { numbered(id: "x") }')).rejects.toThrow('numeric string');
    });

    it("gives no subscriber another's stream", async () => {
      await admin.subscribe('subscription { shared }');
      await expect(ann.subscribe('subscription { shared }')).rejects.toThrow('Internal server error');
      expect(logged.at(-1)).toContain('replaced the stream of shared');
    });

    it("runs pipes, and then an entity's transforms and validators, on a generated mutation", async () => {
      const create = (text: string) =>
        `mutation { createMemo(input: { text: "${text}", owner: "admin" }) { memo { text } } }`;
      expect(await data(create(' new '), admin)).toEqual({ createMemo: { memo: { text: 'NEW' } } });
      expect(codesOf(await admin.mutate(create(' n ')))).toEqual(['BAD_USER_INPUT']);
    });
  });
}

describe('global pipes, interceptors and filters', () => {
  @Resolver()
  class Greeter {
    @List(() => Memo) memos!: Memo[];
    @Connection(() => Memo) page!: unknown;

    @Query(() => String)
    greet(@Arg('name', () => String) name: string) {
      if (name.startsWith('nobody')) throw new NotFoundException('Gone');
      return name;
    }
  }

  async function ask(globalEnhancers: any, ...queries: string[]) {
    const { app, logged } = await application({
      entities: [Memo],
      options: { globalEnhancers },
      providers: [
        Greeter,
        { provide: APP_PIPE, useClass: Signature },
        { provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor },
        { provide: APP_FILTER, useClass: AsConflict },
      ],
      prepare: (made) =>
        made.useGlobalInterceptors(mapping((value) => (typeof value === 'string' ? `<${value}>` : value))),
    });
    await app.get(DataSource).manager.save(Memo, { text: 'Hers', owner: 'ann' });
    const client = testClient({ app, user: { id: 'ann' } });
    const replies = await Promise.all(
      ['{ greet(name: "Hi") }', '{ greet(name: "nobody") }', ...queries].map((query) =>
        client.query<any>(query),
      ),
    );
    await client.close();
    await app.close();
    return {
      logged,
      greeting: replies[0]!.data.greet,
      code: codesOf(replies[1])[0],
      others: replies.slice(2),
    };
  }

  it('do not run by default, which one notice says', async () => {
    const { logged, ...answers } = await ask(undefined);
    expect(answers).toMatchObject({ greeting: 'Hi', code: 'NOT_FOUND' });
    expect(logged).toEqual([
      expect.stringMatching(/Signature.*ClassSerializerInterceptor.*AsConflict.*globalEnhancers/),
    ]);
    expect(await ask(false)).toMatchObject({ greeting: 'Hi', logged: [] });
  });

  it('run under the option, where a serializer leaves connections and nodes working', async () => {
    const node = `node(id: "${encodeGlobalId('Memo', 1)}") { ... on Memo { text } }`;
    expect(await ask(true)).toMatchObject({
      greeting: '<Hi from ann>',
      code: 'CONFLICT',
      logged: [],
    });
    const { others } = await ask(['interceptors'], `{ memos { text } page { totalCount } ${node} }`);
    expect(others).toEqual([
      { data: { memos: [{ text: 'Hers' }], page: { totalCount: 1 }, node: { text: 'Hers' } } },
    ]);
  });

  it('run by kind, and refuse a kind that is none', async () => {
    expect(await ask(['pipes'])).toMatchObject({ greeting: 'Hi from ann', code: 'NOT_FOUND' });
    await expect(ask(['guards'])).rejects.toThrow('It lists "guards"');
  });
});
