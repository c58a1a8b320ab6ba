import 'reflect-metadata';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Authorize, Crud, Expose, Field, NaiveDateTime, ObjectType } from 'wormwood';
import { buildApi } from '../../../../test/support/api';
import { TestDatabase } from '../../../../test/support/databases';

// Writes times under this process's TZ, and prints what is shown and what is stored. Its argument is `useUTC`.

@Entity()
@ObjectType()
@Crud()
@Authorize({ create: () => true, update: () => true, delete: () => true })
class Moment {
  @PrimaryColumn('int') @Field() @Expose() id!: number;
  @Column('date') @Field() day!: string;
  @Column('time') @Field() clock!: string;
  @Column('datetime2') @Field(() => NaiveDateTime) wall!: Date;
  @Column('datetime2') @Field() at!: Date;
}

const STORED = `
  SELECT CONVERT(varchar(10), day, 121) AS day, LEFT(CONVERT(varchar(30), clock, 121), 5) AS clock,
    LEFT(CONVERT(varchar(30), wall, 121), 16) AS wall, LEFT(CONVERT(varchar(30), at, 121), 16) AS at
  FROM moment`;

async function main() {
  const options = { trustServerCertificate: true, useUTC: process.argv[2] === 'true' };
  const dataSource = await new TestDatabase('mssql', process.env.MSSQL_URL).open([Moment], { options });
  try {
    const api = await buildApi({ dataSource, types: [Moment] });
    const { createMoment } = await api.data(`mutation {
      createMoment(input: { id: 1, day: "2024-03-01", clock: "00:30", wall: "2024-03-01T00:30", at: "2024-03-01T01:02:03.004Z" }) {
        moment { day clock wall at } } }`);
    const [stored] = await dataSource.query(STORED);
    // The second 01:30 of that night in Los Angeles.
    const { errors } = await api.reply(
      'mutation { updateMoment(input: { id: 1, patch: { at: "2024-11-03T09:30:00Z" } }) { clientMutationId } }',
    );
    const repeatedHour = errors?.[0]?.extensions?.code ?? (await dataSource.query(STORED))[0].at;
    console.log(JSON.stringify({ shown: createMoment.moment, stored, repeatedHour }));
  } finally {
    await dataSource.close();
  }
}

void main();
