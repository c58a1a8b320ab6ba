import { Column, Entity, PrimaryColumn, type DataSource } from 'typeorm';
import {
  Authorize,
  buildSchema,
  Connection,
  cql,
  Field,
  GlobalId,
  Implements,
  Node,
  ObjectType,
  relay,
  Resolver,
  serve,
  typeorm,
  type RunningServer,
  type Where,
} from 'wormwood';
import { federation, Key } from 'wormwood/federation';
import { callerOf, type Caller } from './caller';

const self = ({ userId = 0 }: Caller): Where<User> => ({ id: { _eq: userId } });

/** A private user is seen only by themselves, and so is everyone's email. */
@Entity()
@ObjectType()
@Implements(Node)
@Key('id')
@Authorize<User, Caller>({
  rows: (caller) => ({ _or: [{ privacy: { _eq: 'public' } }, self(caller)] }),
  fields: { email: self },
})
export class User {
  @PrimaryColumn('int') @GlobalId() id!: number;
  @Column('varchar') @Field() name!: string;
  @Column('varchar') @Field() email!: string;
  @Column('varchar') privacy!: string;
}

@Resolver()
class Accounts {
  @Connection(() => User) users!: unknown;
}

/** The subgraph that owns users, and Relay's `node` field. */
export async function startAccounts(db: DataSource, port: number, secret: string): Promise<RunningServer> {
  const schema = await buildSchema({
    resolvers: [Accounts],
    plugins: [typeorm(db), cql(), relay(), federation<Caller>({ isGateway: ({ isGateway }) => isGateway })],
    requireRules: true,
  });
  return serve({ schema, port, context: (request) => callerOf(request, secret) });
}
