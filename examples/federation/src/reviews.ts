import {
  Column,
  Entity,
  PrimaryGeneratedColumn,
  type DataSource,
  type EntityManager,
  type SelectQueryBuilder,
} from 'typeorm';
import {
  Authorize,
  buildSchema,
  Connection,
  cql,
  Field,
  GlobalId,
  Implements,
  Manager,
  Node,
  ObjectType,
  relay,
  Resolver,
  serve,
  typeorm,
  type RunningServer,
} from 'wormwood';
import { External, federation, Key, Requires } from 'wormwood/federation';
import { callerOf, type Caller } from './caller';

/** A draft is seen only by its author. */
@Entity()
@ObjectType()
@Authorize<Review, Caller>({
  rows: ({ userId = 0 }) => ({ _or: [{ state: { _eq: 'published' } }, { authorId: { _eq: userId } }] }),
})
export class Review {
  @PrimaryGeneratedColumn() @Field() id!: number;
  @Column('varchar') @Field() body!: string;
  @Column('int') @Field() stars!: number;
  @Column('varchar') @Field() state!: string;
  @Column('int') authorId!: number;

  /** It is nullable, because the accounts subgraph may hide the user. */
  @Field(() => User, { nullable: true, needs: ['authorId'] })
  author(): Pick<User, 'id'> {
    return { id: this.authorId };
  }
}

/** A stub: this subgraph stores no users, and only adds fields to them. */
@ObjectType()
@Implements(Node)
@Key('id')
class User {
  @GlobalId() id!: number | string;
  @Field(() => String) @External() name!: string;

  @Connection(() => Review)
  reviews(@Manager() manager: EntityManager): SelectQueryBuilder<Review> {
    return manager.createQueryBuilder(Review, 'review').where({ authorId: this.id });
  }

  @Field(() => String)
  @Requires('name')
  byline(): string {
    return `A review by ${this.name}`;
  }
}

@Resolver()
class Reviews {
  @Connection(() => Review) reviews!: unknown;
}

/** The subgraph that owns reviews. */
export async function startReviews(db: DataSource, port: number, secret: string): Promise<RunningServer> {
  const schema = await buildSchema({
    resolvers: [Reviews],
    plugins: [
      typeorm(db),
      cql(),
      relay({ node: false }),
      federation<Caller>({ isGateway: ({ isGateway }) => isGateway }),
    ],
    requireRules: true,
  });
  return serve({ schema, port, context: (request) => callerOf(request, secret) });
}
