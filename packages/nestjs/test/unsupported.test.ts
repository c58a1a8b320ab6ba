// nest-12.test.ts runs this file under node:test too, so it uses nothing of Jest's but `expect`.
import * as common from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import * as gql from '@nestjs/graphql';
import { Exclude, Expose as Shown, Transform } from 'class-transformer';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import {
  Arg,
  buildSchema,
  Connection,
  Field,
  Implements,
  InputType,
  Node,
  NodeResolver,
  ObjectType,
  Query,
  Resolver,
  Use,
} from 'wormwood';
import { withNest } from 'wormwood/nestjs';
import { testClient } from 'wormwood/testing';
import { application } from './application';

const { ClassSerializerInterceptor, ParseIntPipe, UseFilters, UseGuards, UseInterceptors, UsePipes } = common;
const Nothing: any = () => undefined;
const Custom = common.createParamDecorator(() => 'custom');

function resolverWith({ OnClass = Nothing, OnMethod = Nothing, OnParameter = Nothing }: any) {
  @Resolver()
  @OnClass
  class Api {
    @Query(() => String)
    @OnMethod
    ask(@OnParameter value: unknown) {
      return String(value);
    }
  }
  return Api;
}

function nestedWith(OnParameter: any) {
  @ObjectType()
  class Shelf {}
  @Resolver(() => Shelf)
  class Shelves {
    @Query(() => Shelf)
    shelf() {
      return new Shelf();
    }

    @Field(() => Boolean)
    isParent(@OnParameter shelf: unknown) {
      return shelf instanceof Shelf;
    }
  }
  return { Shelf, Shelves };
}

const starting = async (...providers: any[]) => (await application({ providers })).app.close();

describe('the start', () => {
  it('stops for a parameter decorator that has no certain value', async () => {
    for (const [OnParameter, remedy] of [
      [gql.Args('id'), "Use @Arg('id', () => Type)"],
      [gql.Context(), 'Use @Ctx()'],
      [gql.Info(), 'Use @Info()'],
      [common.Res(), 'passthrough'],
      [common.Next(), '@Next()'],
      [common.Body(), '@Body()'],
      [common.Query('q'), "@nestjs/common's @Query()"],
      [common.Param('id'), '@Param()'],
      [common.UploadedFile(), '@UploadedFile()'],
      [common.Inject(REQUEST), 'Inject into the constructor'],
      [
        (...at: [any, any, any]) => [Custom(), Arg('id', () => String)].forEach((each) => each(...at)),
        'Keep one',
      ],
    ] as const) {
      await expect(starting(resolverWith({ OnParameter }))).rejects.toThrow(remedy);
    }
  });

  it("takes Nest's @Parent() for the parent only where its type says so", async () => {
    await expect(starting(nestedWith(common.Req()).Shelves)).rejects.toThrow('which Nest records alike');
    const { Shelf, Shelves } = nestedWith(gql.Parent());
    Reflect.defineMetadata('design:paramtypes', [Shelf], Shelves.prototype, 'isParent');
    const { app } = await application({ providers: [Shelves] });
    const reply = await testClient({ app }).query('{ shelf { isParent } }');
    await app.close();
    expect(reply).toEqual({ data: { shelf: { isParent: true } } });
  });

  it('stops for a method decorator that can have no effect', async () => {
    const { UseFieldMiddleware } = gql as any;
    for (const [OnMethod, name] of [
      [common.HttpCode(201), '@HttpCode'],
      [common.Header('x', 'y'), '@Header'],
      [common.Redirect('/'), '@Redirect'],
      [common.Version('1'), '@Version'],
      [common.Get(), '@Get'],
      [gql.Extensions({ role: 'admin' }), '@Extensions'],
      [gql.Directive('@upper'), '@Directive'],
      ...(UseFieldMiddleware ? [[UseFieldMiddleware(Nothing), '@UseFieldMiddleware']] : []),
    ]) {
      await expect(starting(resolverWith({ OnMethod }))).rejects.toThrow(name);
    }
  });

  it('stops for an enhancer on a property or on an input type', async () => {
    for (const Stray of [
      UsePipes(ParseIntPipe),
      UseInterceptors(ClassSerializerInterceptor),
      UseFilters({ catch() {} }),
    ] as any[]) {
      @ObjectType()
      class Slip {
        @Field(() => String) @Stray declare amount: string;
      }
      @InputType()
      @Stray
      class Form {
        @Field(() => String) name!: string;
      }
      const providers = [resolverWith({})];
      await expect(application({ providers, options: { types: [Slip] } })).rejects.toThrow('@Use(withNest(');
      await expect(application({ providers, options: { types: [Form] } })).rejects.toThrow(
        'on an input type',
      );
    }
  });

  it('stops for decorators on a static method that would not get them', async () => {
    @ObjectType()
    @Implements(Node)
    class Ticket {
      @NodeResolver()
      @UseGuards({ canActivate: () => false })
      static fetchTicket() {}

      @Field(() => String)
      static holderOfTicket(@Custom() holder: string) {
        return holder;
      }
    }
    const started = application({ providers: [resolverWith({})], options: { types: [Ticket] } });
    await expect(started).rejects.toThrow(/method of a @NodeResolver[^]*do not work on a static method/);
  });

  it('stops for an enhancer that needs the request and is no provider', async () => {
    @common.Injectable()
    class Stamp {
      constructor(@common.Inject(REQUEST) readonly request: unknown) {}
      transform = (value: unknown) => value;
    }
    const OnParameter = Arg('id', () => String, Stamp);
    await expect(starting(resolverWith({ OnParameter }))).rejects.toThrow('Add Stamp to the `providers`');
  });

  it('stops where a serializer is meant to hide or change a column, and could not', async () => {
    for (const [Marked, Options, problem] of [
      [Exclude(), Nothing, 'Take its @Field away'],
      [Shown({ groups: ['admin'] }), Nothing, 'Take its @Field away'],
      [Nothing, common.SerializeOptions({ excludePrefixes: ['pass'] }), 'Take its @Field away'],
      [Nothing, common.SerializeOptions({ type: class Public {} }), 'cannot choose the fields'],
      [Transform(() => '***', { toPlainOnly: true }), Nothing, 'Make the field a method'],
    ] as any[]) {
      @Entity()
      @ObjectType()
      class Account {
        @PrimaryGeneratedColumn() @Field() id!: number;
        @Column('text') @Field() @Marked password!: string;
      }
      @Resolver()
      class Accounts {
        @Connection(() => Account)
        @Use(withNest(UseInterceptors(ClassSerializerInterceptor), Options))
        accounts!: unknown;
      }
      await expect(application({ entities: [Account], providers: [Accounts] })).rejects.toThrow(problem);
    }
  });
});

it("refuses Nest's decorators in a schema that buildSchema makes alone", async () => {
  for (const [decorators, name] of [
    [{ OnClass: UseGuards({ canActivate: () => false }) }, '@UseGuards'],
    [{ OnMethod: UseGuards({ canActivate: () => false }) }, '@UseGuards'],
    [{ OnMethod: UsePipes(ParseIntPipe) }, '@UsePipes'],
    [{ OnMethod: UseInterceptors(ClassSerializerInterceptor) }, '@UseInterceptors'],
    [{ OnClass: UseFilters({ catch() {} }) }, '@UseFilters'],
    [{ OnParameter: Custom() }, 'parameter decorators'],
    [{ OnParameter: Arg('id', () => String, ParseIntPipe) }, 'pipes'],
  ] as const) {
    await expect(buildSchema({ resolvers: [resolverWith(decorators)] })).rejects.toThrow(
      `Api: It uses Nest's ${name}, which buildSchema alone does not run. Let WormwoodModule`,
    );
  }
});
