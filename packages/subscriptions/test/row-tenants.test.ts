import { Column, Entity, ManyToOne, PrimaryColumn, type EntityManager } from 'typeorm';
import {
  Authorize,
  cql,
  Crud,
  Field,
  Manager,
  Mutation,
  ObjectType,
  Query,
  Resolver,
  Subscribable,
  subscriptions,
  typeorm,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { buildApi, type Api } from '../../../test/support/api';
import { databases, type TestDataSource } from '../../../test/support/databases';
import { dataOf, heard } from './tenants';

const UUID = 'AAAAAAAA-0000-4000-8000-00000000000';

@Entity()
class Org {
  @PrimaryColumn('int') id!: number;
}

class OrgName {
  constructor(readonly text: string) {}
}

const asObject = { to: (name?: OrgName) => name?.text, from: (text: string) => new OrgName(text) };
const prefixed = { to: (name?: string) => name && Number(name.slice(4)), from: (id: number) => `org_${id}` };

/** How the tenant is declared, the name of tenant `n` in a context, and its value in a write. */
const KINDS: Record<string, [PropertyDecorator, (n: number) => unknown, ((n: number) => unknown)?]> = {
  Related: [ManyToOne(() => Org), (n) => n, (id) => ({ id })],
  Lazy: [ManyToOne(() => Org, { lazy: true }), (n) => n, (id) => ({ id })],
  BareId: [ManyToOne(() => Org), (n) => n],
  Unselected: [Column('int', { select: false }), (n) => n],
  Padded: [Column('char', { length: 8 }), (n) => `acme${n}`],
  Upper: [Column('uuid'), (n) => UUID + n],
  Computed: [Column('int'), (n) => n, (n) => () => `${n} + 0`],
  Boxed: [Column('varchar', { transformer: asObject }), (n) => `acme${n}`, (n) => new OrgName(`acme${n}`)],
  Prefixed: [Column('int', { transformer: prefixed }), (n) => `org_${n}`],
};

let job: (manager: EntityManager) => Promise<unknown>;

@Resolver()
class Jobs {
  @Query(() => Boolean) ready() {
    return true;
  }

  @Mutation(() => Boolean)
  async run(@Manager() manager: EntityManager) {
    await job(manager);
    return true;
  }
}

function entityOf(name: string, declare: PropertyDecorator) {
  @Entity(name.toLowerCase())
  @ObjectType({ name })
  @Subscribable({ tenant: 'org' })
  @Crud({ only: ['update', 'delete'] })
  @Authorize({ update: () => true, delete: () => true })
  class Row {
    @PrimaryColumn('int') @Field() id!: number;
    @Column('varchar') @Field() title!: string;
  }
  declare(Row.prototype, 'org');
  return Object.defineProperty(Row, 'name', { value: name });
}

describe.each(databases)("a row's tenant on $name", (database) => {
  // TypeORM's SQLite driver knows `char` by its long name only.
  const padded = database.name === 'sqlite' ? Column('character', { length: 8 }) : KINDS.Padded[0];
  const types = Object.fromEntries(
    Object.entries(KINDS).map(([name, [declare]]) => [
      name,
      entityOf(name, name === 'Padded' ? padded : declare),
    ]),
  );
  let dataSource: TestDataSource;
  let api: Api;
  beforeAll(async () => {
    dataSource = await database.open([Org, ...Object.values(types)]);
    await dataSource.manager.save(Org, [{ id: 1 }, { id: 2 }]);
    api = await buildApi<any>({
      resolvers: [Jobs],
      types: Object.values(types),
      plugins: [typeorm(dataSource), cql(), subscriptions()],
      tenant: ({ org }) => org,
    });
  });
  afterAll(() => dataSource.close());

  it.each(Object.keys(KINDS))('gets the events of %s, whoever writes', async (name) => {
    const [, nameOf, valueOf = nameOf] = KINDS[name];
    const type = types[name];
    const clients = [1, 2].map((n) => testClient({ schema: api.schema, context: { org: nameOf(n) } }));
    const field = name[0].toLowerCase() + name.slice(1);
    const streams = await Promise.all(
      clients.map((client) =>
        Promise.all(
          ['Created', 'Updated', 'Deleted'].map((kind) =>
            client.subscribe(`subscription { ${field}${kind} { title } }`),
          ),
        ),
      ),
    );
    // Each tenant's row is written by the other, who must hear nothing of it.
    for (const id of [1, 2, 3]) {
      const owner = (id - 1) % 2;
      const [writer, [created, updated, deleted]] = [clients[1 - owner], streams[owner]];
      const run = (work: typeof job) => ((job = work), dataOf(writer, 'mutation { run }'));
      await run((manager) => manager.insert<any>(type, { id, title: `new ${id}`, org: valueOf(owner + 1) }));
      expect(await heard(created, 1)).toEqual([`new ${id}`]);
      await run(async (manager) =>
        manager.save(Object.assign(await manager.findOneByOrFail(type, { id }), { title: `saved ${id}` })),
      );
      expect(await heard(updated, 1)).toEqual([`saved ${id}`]);
      await dataOf(
        writer,
        `mutation { update${name}(input: { id: ${id}, patch: { title: "last ${id}" } }) { __typename } }`,
      );
      expect(await heard(updated, 1)).toEqual([`last ${id}`]);
      await dataOf(writer, `mutation { delete${name}(input: { id: ${id} }) { __typename } }`);
      expect(await heard(deleted, 1)).toEqual([`last ${id}`]);
    }
    expect(api.logged).toEqual([]);
    await Promise.all(clients.map((client) => client.close()));
  });
});
