import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Authorize, cql, Expose, Field, ObjectType, Subscribable, subscriptions, typeorm } from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi } from '../../../test/support/api';
import { columnTypes } from '../../../test/support/column-types';
import { databases } from '../../../test/support/databases';

describe.each(databases)("a rule on a deleted row's values on $name", (database) => {
  const types = columnTypes(database);
  const latin1 = database.name === 'mysql' ? { charset: 'latin1', collation: 'latin1_general_cs' } : {};
  // A column, and three values in their order. As text, the numbers would be in another.
  const columns = {
    whole: [{ type: 'int' }, 2, 4, 13],
    big: [{ type: 'bigint' }, '2', '4', '13'],
    exact: [{ type: 'decimal', precision: 6, scale: 2 }, '2.50', '4.00', '13.00'],
    ratio: [types.double, 2, 4, 13],
    word: [{ type: 'varchar', length: 9, ...latin1 }, 'aé', 'bé', 'cé'],
    day: [{ type: 'date' }, '2024-01-02', '2024-01-04', '2024-01-13'],
    clock: [{ type: 'time' }, '02:00:00', '04:00:00', '13:00:00'],
    moment: [types.instant, new Date(2e12), new Date(2e12 + 4), new Date(2e12 + 13)],
  } as const;

  it('compares them as their columns do', async () => {
    @Entity('gauge')
    @ObjectType()
    @Subscribable()
    @Authorize<any, any>({ rows: ({ name }) => ({ [name]: { _lte: columns[name][2] } }) })
    class Gauge {
      @PrimaryColumn('int') @Field() @Expose() id!: number;
    }
    for (const [name, [options]] of Object.entries(columns)) Column({ ...options })(Gauge.prototype, name);
    const dataSource = await database.open([Gauge]);
    const { schema } = await buildApi({
      types: [Gauge],
      plugins: [typeorm(dataSource), cql(), subscriptions()],
    });
    const client = testClient({ schema, context: {} });
    try {
      const names = Object.keys(columns);
      const feeds = await Promise.all(
        names.map((name) => client.as({ name }).subscribe('subscription { gaugeDeleted { id } }')),
      );
      // The hidden row goes first, so that it would be the first to arrive.
      for (const id of [3, 1]) {
        const values = Object.fromEntries(names.map((name) => [name, columns[name][id]]));
        await dataSource.manager.insert(Gauge, { id, ...values });
        await dataSource.manager.remove(await dataSource.manager.findOneByOrFail(Gauge, { id }));
      }
      for (const [index, feed] of feeds.entries())
        expect([names[index], await feed.next()]).toEqual([
          names[index],
          { data: { gaugeDeleted: { id: 1 } } },
        ]);
    } finally {
      await client.close();
      await dataSource.close();
    }
  });
});
