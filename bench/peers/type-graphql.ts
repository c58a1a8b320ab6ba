import 'reflect-metadata';
import DataLoader from 'dataloader';
import { parse } from 'graphql';
import { compileQuery, type CompiledQuery } from 'graphql-jit';
import {
  Arg,
  buildSchemaSync,
  Ctx,
  Field,
  FieldResolver,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Root,
} from 'type-graphql';
import { Any, DataSource, MoreThan } from 'typeorm';
import { serveJson } from './json-server';
import { AlbumRow, ArtistRow, connection, GenreRow, NoteRow, TicketRow, TrackRow } from './tables';

const dataSource = new DataSource(connection);
const db = dataSource.manager;

@ObjectType({ simpleResolvers: true })
class Genre {
  @Field() name!: string;
}

@ObjectType({ simpleResolvers: true })
class Artist {
  @Field() name!: string;
}

@ObjectType({ simpleResolvers: true })
class Album {
  @Field() title!: string;
}

@ObjectType({ simpleResolvers: true })
class Track {
  @Field(() => Int) trackId!: number;
  @Field() name!: string;
  @Field({ nullable: true }) composer!: string;
  @Field(() => Int) milliseconds!: number;
  @Field(() => Int) bytes!: number;
  @Field() unitPrice!: string;
}

@ObjectType({ simpleResolvers: true })
class TrackPage {
  @Field(() => Int) totalCount!: number;
  @Field(() => [Track]) nodes!: Track[];
}

function loader<Row>(key: keyof Row, load: (ids: number[]) => Promise<Row[]>): DataLoader<number, Row[]> {
  return new DataLoader(async (ids) => {
    const byId = new Map(ids.map((id): [unknown, Row[]] => [id, []]));
    for (const row of await load([...ids])) byId.get(row[key])?.push(row);
    return [...byId.values()];
  });
}

class Loaders {
  constructor(readonly team: number | undefined) {}

  album = loader<AlbumRow>('albumId', (ids) => db.findBy(AlbumRow, { albumId: Any(ids) }));
  genre = loader<GenreRow>('genreId', (ids) => db.findBy(GenreRow, { genreId: Any(ids) }));
  albums = loader<AlbumRow>('artistId', (ids) =>
    db.find(AlbumRow, { where: { artistId: Any(ids) }, order: { albumId: 'ASC' } }),
  );
  tracks = loader<TrackRow>('albumId', (ids) =>
    db.find(TrackRow, { where: { albumId: Any(ids) }, order: { trackId: 'ASC' } }),
  );
  // TypeORM cannot page for each parent, so this is the SQL that a careful user would write.
  longest = loader<TrackRow>('albumId', (ids) =>
    db.query(
      `SELECT id AS "albumId", t.* FROM unnest($1::int[]) id CROSS JOIN LATERAL
       (SELECT name, milliseconds FROM track WHERE album_id = id ORDER BY milliseconds DESC, track_id DESC LIMIT 3) t`,
      [ids],
    ),
  );
}

@Resolver(() => Artist)
class Artists {
  @Query(() => [Artist])
  artists(@Arg('after', () => Int) after: number): Promise<ArtistRow[]> {
    return db.find(ArtistRow, { where: { artistId: MoreThan(after) }, order: { artistId: 'ASC' }, take: 20 });
  }

  @FieldResolver(() => [Album])
  albums(@Root() { artistId }: ArtistRow, @Ctx() loaders: Loaders): Promise<AlbumRow[]> {
    return loaders.albums.load(artistId);
  }
}

@Resolver(() => Album)
class Albums {
  @Query(() => [Album])
  albums(@Arg('after', () => Int) after: number): Promise<AlbumRow[]> {
    return db.find(AlbumRow, { where: { albumId: MoreThan(after) }, order: { albumId: 'ASC' }, take: 50 });
  }

  @FieldResolver(() => [Track])
  tracks(@Root() { albumId }: AlbumRow, @Ctx() loaders: Loaders): Promise<TrackRow[]> {
    return loaders.tracks.load(albumId);
  }

  @FieldResolver(() => [Track])
  longest(@Root() { albumId }: AlbumRow, @Ctx() loaders: Loaders): Promise<TrackRow[]> {
    return loaders.longest.load(albumId);
  }
}

@Resolver(() => Track)
class Tracks {
  @Query(() => Track)
  track(@Arg('id', () => Int) trackId: number): Promise<TrackRow | null> {
    return db.findOneBy(TrackRow, { trackId });
  }

  @Query(() => [Track])
  tracks(@Arg('after', () => Int) after: number): Promise<TrackRow[]> {
    return db.find(TrackRow, { where: { trackId: MoreThan(after) }, order: { trackId: 'ASC' }, take: 1000 });
  }

  @Query(() => TrackPage)
  async longTracks(@Arg('over', () => Int) over: number): Promise<TrackPage> {
    const where = { milliseconds: MoreThan(over) };
    const [nodes, totalCount] = await Promise.all([
      db.find(TrackRow, { where, order: { name: 'ASC', trackId: 'ASC' }, take: 50 }),
      db.countBy(TrackRow, where),
    ]);
    return { nodes, totalCount };
  }

  @FieldResolver(() => Album)
  album(@Root() { albumId }: TrackRow, @Ctx() loaders: Loaders): Promise<AlbumRow | undefined> {
    return loaders.album.load(albumId).then(([album]) => album);
  }

  @FieldResolver(() => Genre)
  genre(@Root() { genreId }: TrackRow, @Ctx() loaders: Loaders): Promise<GenreRow | undefined> {
    return loaders.genre.load(genreId).then(([genre]) => genre);
  }
}

@ObjectType({ simpleResolvers: true })
class Ticket {
  @Field(() => Int) id!: number;
  @Field() title!: string;
  @Field(() => Int) opened!: number;
}

@ObjectType({ simpleResolvers: true })
@InputType('NoteInput')
class Note {
  @Field() title!: string;
  @Field() body!: string;
}

@Resolver()
class HelpDesk {
  @Query(() => [Ticket])
  tickets(@Arg('after', () => Int) after: number, @Ctx() { team }: Loaders): Promise<TicketRow[]> {
    return db.find(TicketRow, {
      where: { id: MoreThan(after), teamId: team },
      order: { id: 'ASC' },
      take: 20,
    });
  }

  @Query(() => Ticket)
  ticket(@Arg('id', () => Int) id: number): Promise<TicketRow | null> {
    return db.findOneBy(TicketRow, { id });
  }

  @Query(() => [Ticket])
  ticketsByOpening(@Arg('after') cursor: string): Promise<TicketRow[]> {
    const [opened, id] = JSON.parse(cursor) as number[];
    return db
      .createQueryBuilder(TicketRow, 't')
      .where('(t.opened, t.id) > (:opened, :id)', { opened, id })
      .orderBy({ 't.opened': 'ASC', 't.id': 'ASC' })
      .limit(20)
      .getMany();
  }

  @Query(() => [Ticket])
  ticketsByOwner(@Arg('after', () => Int) after: number): Promise<TicketRow[]> {
    return db
      .createQueryBuilder(TicketRow, 't')
      .innerJoin('t.owner', 'o')
      .where('t.id > :after', { after })
      .orderBy({ 'o.name': 'ASC', 't.id': 'ASC' })
      .limit(20)
      .getMany();
  }

  @Mutation(() => Ticket)
  async renameTicket(@Arg('id', () => Int) id: number, @Arg('title') title: string): Promise<TicketRow> {
    return db.save(Object.assign(await db.findOneByOrFail(TicketRow, { id }), { title }));
  }

  @Mutation(() => [Note])
  createNotes(@Arg('notes', () => [Note]) notes: Note[]): Promise<NoteRow[]> {
    return db.save(db.create(NoteRow, notes));
  }
}

const schema = buildSchemaSync({ resolvers: [Artists, Albums, Tracks, HelpDesk], validate: false });
const compiled = new Map<string, CompiledQuery>();

void dataSource.initialize().then(() =>
  serveJson(async ({ query, variables }, team) => {
    if (!compiled.has(query)) compiled.set(query, compileQuery(schema, parse(query)) as CompiledQuery);
    return JSON.stringify(await compiled.get(query)?.query(undefined, new Loaders(team), variables));
  }),
);
