import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import * as nest from '@nestjs/graphql';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Authorize, Crud, Expose, Field, ObjectType } from 'wormwood';
import { WormwoodModule } from 'wormwood/nestjs';
import { WormwoodDriver } from 'wormwood/nestjs/graphql';

it('offers no way round the mutations of @nestjs/graphql that replace generated ones', async () => {
  const anyone = () => true;
  const rules = { rows: anyone, create: anyone, update: anyone, delete: anyone };
  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(rules)
  class Basket {
    @PrimaryColumn('int') @Field() @Expose() id: number;
    @OneToMany(() => Line, (line) => line.basket) @Field(() => [Line]) lines;
  }
  @Entity()
  @ObjectType()
  @Crud()
  @Authorize(rules)
  class Line {
    @PrimaryColumn('int') @Field() id: number;
    @Column('int') @Field() quantity: number;
    @ManyToOne(() => Basket, (basket) => basket.lines) @Field(() => Basket) basket;
  }
  @nest.Resolver()
  class Lines {
    @nest.Query(() => String) hello() {}
    @nest.Mutation(() => String) updateLine() {}
    @nest.Mutation(() => String) deleteLine() {}
  }
  @Module({
    imports: [
      TypeOrmModule.forRoot({
        type: 'better-sqlite3',
        database: ':memory:',
        entities: [Basket, Line],
        synchronize: true,
      }),
      nest.GraphQLModule.forRoot({ driver: WormwoodDriver, autoSchemaFile: true }),
      WormwoodModule.forRoot(),
    ],
    providers: [Lines],
  })
  class Shop {}

  const app = await NestFactory.create(Shop, { logger: false, abortOnError: false });
  try {
    await app.init();
    const { schema } = app.get(nest.GraphQLSchemaHost);
    const fieldsOf = (name: string) => Object.keys((schema.getType(name) as any).getFields());
    expect(fieldsOf('BasketLinesRelationPatch')).toEqual(['connect', 'create', 'disconnect', 'set']);
    expect(fieldsOf('Mutation').filter((name) => name.startsWith('updateEach'))).toEqual([
      'updateEachBasket',
    ]);
  } finally {
    await app.close();
  }
});
