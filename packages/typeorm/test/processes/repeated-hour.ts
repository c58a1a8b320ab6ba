// Runs in New York's zone, whose clocks showed 01:00 to 02:00 twice on 3 November 2024: from 05:00 and from 06:00 UTC.
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Authorize, Crud, Field, List, ObjectType, Resolver } from 'wormwood';
import { buildApi } from '../../../../test/support/api';
import { databases } from '../../../../test/support/databases';

@Entity()
@ObjectType()
@Crud()
@Authorize({ create: () => true, update: () => true, delete: () => true })
class Call {
  @PrimaryColumn('int') @Field() id: number;
  @Column('datetime') @Field() coarse: Date;
  @Column('datetime', { precision: 6 }) @Field() fine: Date;
}

@Resolver()
class Calls {
  @List(() => Call) calls;
}

async function answers() {
  const dataSource = await databases[0].open([Call]);
  try {
    const api = await buildApi({ dataSource, resolvers: [Calls] });
    const created = [];
    for (const [id, time] of ['05:15', '05:45', '06:15', '07:00'].entries()) {
      const at = `"2024-11-03T${time}:00Z"`;
      const { errors } = await api.reply(
        `mutation { createCall(input: { id: ${id}, coarse: ${at}, fine: ${at} }) { call { id } } }`,
      );
      created.push(errors?.[0].extensions.code ?? 'stored');
    }
    const found = {};
    for (const field of ['coarse', 'fine']) {
      for (const operator of ['_eq', '_gt', '_lte']) {
        const { calls } = await api.data(
          `{ calls(where: { ${field}: { ${operator}: "2024-11-03T06:15:00Z" } }) { id } }`,
        );
        (found[field] ??= {})[operator] = calls.map(({ id }) => id);
      }
    }
    return { created, ...found };
  } finally {
    await dataSource.close();
  }
}

void answers().then((result) => console.log(JSON.stringify(result)));
