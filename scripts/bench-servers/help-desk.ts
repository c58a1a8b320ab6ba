// A server of the benchmark's. Inside bench/ it would load the peers' copies of TypeORM and Nest.
import 'reflect-metadata';
import {
  Column,
  DataSource,
  Entity,
  JoinColumn,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import {
  Authorize,
  buildSchema,
  Connection,
  cql,
  Crud,
  everyone,
  Field,
  List,
  ObjectType,
  relay,
  Resolver,
  serve,
  typeorm,
} from 'wormwood';

interface Context {
  readonly team?: number;
}

@Entity('owner')
@ObjectType()
@Authorize({ rows: everyone })
class Owner {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text') @Field() name!: string;
}

@Entity('ticket')
@ObjectType()
@Crud({ only: ['update'] })
@Authorize<Ticket, Context>({
  rows: ({ team }) => team === undefined || { teamId: { _eq: team } },
  update: () => true,
})
class Ticket {
  @PrimaryColumn('int') @Field() id!: number;
  @Column('text') @Field() title!: string;
  @Column('int') @Field() opened!: number;
  @Column('int', { name: 'team_id' }) teamId!: number;
  @ManyToOne(() => Owner, { nullable: false }) @JoinColumn({ name: 'owner_id' }) @Field() owner!: Owner;
}

@Entity('note')
@ObjectType()
@Crud({ only: ['createMany'] })
@Authorize({ rows: everyone, create: () => true })
class Note {
  @PrimaryGeneratedColumn() @Field() id!: number;
  @Column('text') @Field() title!: string;
  @Column('text') @Field() body!: string;
}

@Resolver()
class Tickets {
  @List(() => Ticket) tickets!: Ticket[];
  @Connection(() => Ticket) ticketsConnection!: unknown;
}

const dataSource = new DataSource({
  type: 'postgres',
  url: process.env.DATABASE_URL,
  entities: [Owner, Ticket, Note],
});

void buildSchema({
  types: [Note],
  resolvers: [Tickets],
  plugins: [typeorm(dataSource), cql(), relay()],
}).then((schema) =>
  serve({
    schema,
    port: Number(process.env.PORT),
    context: ({ headers }): Context => ({ team: headers['x-team'] ? Number(headers['x-team']) : undefined }),
  }),
);
