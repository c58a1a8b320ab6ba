import 'reflect-metadata';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Field, GraphQLModule, InputType, Int, ObjectType } from '@nestjs/graphql';
import { MercuriusDriver, type MercuriusDriverConfig } from '@nestjs/mercurius';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  Authorize,
  FilterableField,
  IDField,
  KeySet,
  NestjsQueryGraphQLModule,
  PagingStrategies,
  QueryOptions,
  Relation,
  UnPagedRelation,
} from '@ptc-org/nestjs-query-graphql';
import { NestjsQueryTypeOrmModule } from '@ptc-org/nestjs-query-typeorm';
import type { FastifyRequest } from 'fastify';
import { AlbumRow, ArtistRow, connection, GenreRow, NoteRow, TicketRow, TrackRow } from './tables';

const paging = { pagingStrategy: PagingStrategies.OFFSET, maxResultsSize: 1000, enableTotalCount: true };

@ObjectType('Genre')
class Genre {
  @IDField(() => Int) genreId!: number;
  @Field() name!: string;
}

@ObjectType('Artist')
@QueryOptions(paging)
@UnPagedRelation('albums', () => Album)
class Artist {
  @IDField(() => Int) artistId!: number;
  @Field() name!: string;
}

@ObjectType('Album')
@UnPagedRelation('tracks', () => Track)
class Album {
  @IDField(() => Int) albumId!: number;
  @Field() title!: string;
}

@ObjectType('Track')
@QueryOptions(paging)
@Relation('album', () => Album)
@Relation('genre', () => Genre)
class Track {
  @IDField(() => Int) trackId!: number;
  @FilterableField() name!: string;
  @Field({ nullable: true }) composer!: string;
  @FilterableField(() => Int) milliseconds!: number;
  @Field(() => Int) bytes!: number;
  @Field() unitPrice!: string;
}

@ObjectType('Ticket')
@KeySet(['id'])
@Authorize<Ticket>({ authorize: ({ team }: { team?: number }) => (team ? { teamId: { eq: team } } : {}) })
class Ticket {
  @IDField(() => Int) id!: number;
  @Field() title!: string;
  @FilterableField(() => Int) opened!: number;
  teamId!: number;
}

@InputType()
class TicketPatch {
  @Field() title!: string;
}

@ObjectType('Note')
class Note {
  @IDField(() => Int) id!: number;
  @Field() title!: string;
}

@InputType()
class NoteInput {
  @Field() title!: string;
  @Field() body!: string;
}

const readOnly = { create: { disabled: true }, update: { disabled: true }, delete: { disabled: true } };

@Module({
  imports: [
    TypeOrmModule.forRoot(connection),
    GraphQLModule.forRoot<MercuriusDriverConfig>({
      driver: MercuriusDriver,
      autoSchemaFile: true,
      jit: 1,
      context: ({ headers }: FastifyRequest) => ({ team: Number(headers['x-team']) }),
    }),
    NestjsQueryGraphQLModule.forFeature({
      imports: [
        NestjsQueryTypeOrmModule.forFeature([ArtistRow, AlbumRow, GenreRow, TrackRow, TicketRow, NoteRow]),
      ],
      resolvers: [
        { DTOClass: Artist, EntityClass: ArtistRow, ...readOnly },
        { DTOClass: Album, EntityClass: AlbumRow, ...readOnly },
        { DTOClass: Genre, EntityClass: GenreRow, ...readOnly },
        { DTOClass: Track, EntityClass: TrackRow, ...readOnly },
        { DTOClass: Ticket, EntityClass: TicketRow, UpdateDTOClass: TicketPatch, ...readOnly, update: {} },
        { DTOClass: Note, EntityClass: NoteRow, CreateDTOClass: NoteInput, ...readOnly, create: {} },
      ],
    }),
  ],
})
class App {}

void NestFactory.create(App, new FastifyAdapter(), { logger: ['error'] }).then((app) =>
  app.listen(Number(process.env.PORT), '127.0.0.1'),
);
