import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn, type DataSource } from 'typeorm';
import {
  Arg,
  buildSchema,
  cql,
  Ctx,
  Field,
  Int,
  List,
  Mutation,
  ObjectType,
  Resolver,
  serve,
  typeorm,
  type RunningServer,
} from 'wormwood';
import { serviceClient } from 'wormwood/client';
import { EMPLOYEES, HIRED, PAGE_SIZE, type RemoteEmployee } from './people-documents';

/** A badge may clock in before its employee has been entered, so `employeeId` starts as null. */
@Entity()
@ObjectType()
export class Timesheet {
  @PrimaryGeneratedColumn() @Field() id!: number;
  @Column('varchar') @Field() badge!: string;
  @Column('int') @Field() hours!: number;
  @Column('int', { nullable: true }) @Field() employeeId!: number | null;
}

/** All that this service keeps of an employee. */
@Entity()
export class BadgeHolder {
  @PrimaryColumn('varchar') badge!: string;
  @Column('int') employeeId!: number;
}

async function link({ manager }: DataSource, badge: string): Promise<void> {
  const holder = await manager.findOneBy(BadgeHolder, { badge });
  if (holder) await manager.update(Timesheet, { badge }, { employeeId: holder.employeeId });
}

/** It is given some employees more than once. */
async function keep(db: DataSource, employees: readonly RemoteEmployee[]): Promise<void> {
  for (const { id, badge } of employees) {
    await db.manager.save(BadgeHolder, { badge, employeeId: id }, { transaction: false });
    await link(db, badge);
  }
}

@Resolver()
class TimesheetResolver {
  @List(() => Timesheet) timesheets!: Timesheet[];

  @Mutation(() => Timesheet)
  async clock(
    @Arg('badge', () => String) badge: string,
    @Arg('hours', () => Int) hours: number,
    @Ctx() { db }: { db: DataSource },
  ): Promise<Timesheet> {
    const { id } = await db.manager.save(db.manager.create(Timesheet, { badge, hours }));
    await link(db, badge);
    return db.manager.findOneByOrFail(Timesheet, { id });
  }
}

/** The service that owns timesheets. It goes on serving while the people service is down. */
export async function startTimesheets(
  db: DataSource,
  port: number,
  peopleUrl: string,
  onFailure: (error: unknown) => void,
): Promise<Pick<RunningServer, 'url' | 'close'>> {
  const schema = await buildSchema({
    resolvers: [TimesheetResolver],
    plugins: [typeorm(db), cql()],
    requireRules: false,
  });
  const server = await serve({ schema, port, context: () => ({ db }) });
  const people = serviceClient({ url: peopleUrl, onError: onFailure });
  people.follow({
    subscription: HIRED,
    query: EMPLOYEES,
    nextPage: ({ employees }) => employees.length === PAGE_SIZE && { after: employees.at(-1)?.id },
    onState: ({ employees }) => keep(db, employees),
    onEvent: ({ employeeCreated }) => keep(db, [employeeCreated]),
  });
  return { url: server.url, close: () => people.close().then(() => server.close()) };
}
