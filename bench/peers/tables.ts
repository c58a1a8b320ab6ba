import 'reflect-metadata';
import {
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type DataSourceOptions,
  type Relation,
} from 'typeorm';

@Entity('artist')
export class ArtistRow {
  @PrimaryColumn({ name: 'artist_id' }) artistId!: number;
  @Column() name!: string;
  @OneToMany(() => AlbumRow, (album) => album.artist) albums!: AlbumRow[];
}

@Entity('album')
export class AlbumRow {
  @PrimaryColumn({ name: 'album_id' }) albumId!: number;
  @Column() title!: string;
  @Column({ name: 'artist_id' }) artistId!: number;
  @ManyToOne(() => ArtistRow) @JoinColumn({ name: 'artist_id' }) artist!: Relation<ArtistRow>;
  @OneToMany(() => TrackRow, (track) => track.album) tracks!: TrackRow[];
}

@Entity('genre')
export class GenreRow {
  @PrimaryColumn({ name: 'genre_id' }) genreId!: number;
  @Column() name!: string;
}

@Entity('track')
export class TrackRow {
  @PrimaryColumn({ name: 'track_id' }) trackId!: number;
  @Column() name!: string;
  @Column({ nullable: true }) composer!: string;
  @Column() milliseconds!: number;
  @Column() bytes!: number;
  @Column('numeric', { name: 'unit_price' }) unitPrice!: string;
  @Column({ name: 'album_id' }) albumId!: number;
  @Column({ name: 'genre_id' }) genreId!: number;
  @ManyToOne(() => AlbumRow) @JoinColumn({ name: 'album_id' }) album!: Relation<AlbumRow>;
  @ManyToOne(() => GenreRow) @JoinColumn({ name: 'genre_id' }) genre!: Relation<GenreRow>;
}

@Entity('owner')
export class OwnerRow {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

@Entity('ticket')
export class TicketRow {
  @PrimaryColumn() id!: number;
  @Column() title!: string;
  @Column() opened!: number;
  @Column({ name: 'team_id' }) teamId!: number;
  @ManyToOne(() => OwnerRow) @JoinColumn({ name: 'owner_id' }) owner!: Relation<OwnerRow>;
}

@Entity('note')
export class NoteRow {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column() body!: string;
}

export const connection: DataSourceOptions = {
  type: 'postgres',
  url: process.env.DATABASE_URL,
  entities: [ArtistRow, AlbumRow, GenreRow, TrackRow, OwnerRow, TicketRow, NoteRow],
};
