// A server of the benchmark's. Inside bench/ it would load the peers' copies of TypeORM and Nest.
import 'reflect-metadata';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Authorize, everyone, Expose, Field, ObjectType } from 'wormwood';
import { WormwoodModule } from 'wormwood/nestjs';

@Entity('track')
@ObjectType()
@Authorize({ rows: everyone })
class Track {
  @PrimaryColumn('int', { name: 'track_id' }) @Field() @Expose({ as: 'track' }) id!: number;
  @Column('varchar') @Field() name!: string;
  @Column('varchar', { nullable: true }) @Field() composer!: string;
  @Column('int') @Field() milliseconds!: number;
}

@Module({
  imports: [
    TypeOrmModule.forRoot({ type: 'postgres', url: process.env.DATABASE_URL, entities: [Track] }),
    WormwoodModule.forRoot({ types: [Track] }),
  ],
})
class App {}

void NestFactory.create(App, new FastifyAdapter(), { logger: ['error'] }).then((app) =>
  app.listen(Number(process.env.PORT), '127.0.0.1'),
);
