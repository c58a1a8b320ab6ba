import { Column, Entity, PrimaryGeneratedColumn, type DataSource } from 'typeorm';
import {
  Arg,
  buildSchema,
  cql,
  Ctx,
  Field,
  List,
  Mutation,
  ObjectType,
  Resolver,
  serve,
  Subscribable,
  subscriptions,
  typeorm,
  type RunningServer,
} from 'wormwood';

@Entity()
@ObjectType()
@Subscribable({ events: ['created'] })
export class Employee {
  @PrimaryGeneratedColumn() @Field() id!: number;
  @Column('varchar', { unique: true }) @Field() badge!: string;
  @Column('varchar') @Field() name!: string;
}

@Resolver()
class PeopleResolver {
  @List(() => Employee) employees!: Employee[];

  @Mutation(() => Employee)
  hire(
    @Arg('badge', () => String) badge: string,
    @Arg('name', () => String) name: string,
    @Ctx() { db }: { db: DataSource },
  ): Promise<Employee> {
    return db.manager.save(db.manager.create(Employee, { badge, name }));
  }
}

/** The service that owns employees. It knows nothing of its followers. */
export async function startPeople(db: DataSource, port: number): Promise<RunningServer> {
  const schema = await buildSchema({
    resolvers: [PeopleResolver],
    plugins: [typeorm(db), cql(), subscriptions()],
    requireRules: false,
  });
  return serve({ schema, port, context: () => ({ db }) });
}
