import { Column, Entity, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  cql,
  Crud,
  Field,
  List,
  ObjectType,
  Resolver,
  Subscribable,
  subscriptions,
  typeorm,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { only } from '../../../test/support/databases';
import { dataOf, heard } from './tenants';

@Entity()
@ObjectType()
@Subscribable()
@Crud({ only: ['updateMany', 'deleteMany'] })
@Authorize({ update: () => true, delete: () => true })
class Reading {
  @PrimaryColumn('bytea') @Field() sensor!: Buffer;
  @PrimaryColumn('timestamptz') @Field() at!: Date;
  @Column('text') @Field() title!: string;
}

@Resolver()
class Readings {
  @List(() => Reading) readings!: Reading[];
}

only('postgres')('a key of bytes and microseconds on $name', (database) => {
  it('names its own row in an event', async () => {
    const dataSource = await database.open([Reading]);
    try {
      await dataSource.query(`INSERT INTO reading VALUES ('\\xff00', '2024-03-01 10:00:00.123Z', 'whole'),
        ('\\xff00', '2024-03-01 10:00:00.123456Z', 'finer'), ('\\xfe00', '2024-03-01 10:00:00.123456Z', 'other')`);
      const { schema } = await buildApi({
        resolvers: [Readings],
        plugins: [typeorm(dataSource), cql(), subscriptions()],
      });
      const client = testClient({ schema });
      const updated = await client.subscribe('subscription { readingUpdated { title } }');
      const deleted = await client.subscribe('subscription { readingDeleted { title } }');
      await dataOf(
        client,
        'mutation { updateReadings(input: { where: { title: { _eq: "finer" } }, patch: { title: "new" } }) { __typename } }',
      );
      expect(await heard(updated, 1)).toEqual(['new']);
      await dataOf(
        client,
        'mutation { deleteReadings(input: { where: { title: { _eq: "new" } } }) { __typename } }',
      );
      expect(await heard(deleted, 1)).toEqual(['new']);
      await client.close();
    } finally {
      await dataSource.close();
    }
  });
});
