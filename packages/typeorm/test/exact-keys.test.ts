import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  Authorize,
  Crud,
  encodeGlobalId,
  Field,
  Implements,
  NaiveDateTime,
  Node,
  ObjectType,
} from 'wormwood';
import { only } from '../../../test/support/databases';
import { pluck, useEntities, walk } from './entity-api';

const TIMES = ["'2024-03-01 10:00:00'", "'2024-03-01 10:00:00.000001'", "'2024-03-01 10:00:00.000789'"];
const LONG = ['9007199254740991', '9007199254740992', '9007199254740993'];

// Three keys in ascending order, as SQL, which a Date, a double or UTF-8 would confuse.
const KEYS = {
  postgres: [
    { name: 'microseconds', column: { type: 'timestamptz' }, keys: TIMES },
    { name: 'zoneless microseconds', column: { type: 'timestamp' }, field: () => NaiveDateTime, keys: TIMES },
    {
      name: 'infinite times',
      column: { type: 'timestamptz' },
      keys: ["'-infinity'", TIMES[0], "'infinity'"],
    },
    { name: 'bytes', column: { type: 'bytea' }, keys: ["'\\x00'", "'\\xfe'", "'\\xff'"] },
    { name: 'decimals', column: { type: 'decimal', precision: 18, scale: 0 }, keys: LONG },
    { name: 'addresses', column: { type: 'inet' }, keys: ["'9.0.0.1'", "'10.0.0.1'", "'::1'"] },
  ],
  mysql: [
    { name: 'microseconds', column: { type: 'datetime', precision: 6 }, keys: TIMES },
    { name: 'bytes', column: { type: 'varbinary', length: 8 }, keys: ["x'00'", "x'fe'", "x'ff'"] },
    { name: 'decimals', column: { type: 'decimal', precision: 18, scale: 0 }, keys: LONG },
  ],
  sqlite: [
    { name: 'microseconds', column: { type: 'datetime' }, keys: TIMES },
    { name: 'bytes', column: { type: 'blob' }, keys: ["x'00'", "x'fe'", "x'ff'"] },
    { name: 'decimals', column: { type: 'decimal', precision: 18, scale: 0 }, keys: LONG },
    { name: '64-bit integers', column: { type: 'integer' }, keys: LONG },
  ],
};

function entityWith(column, field?) {
  @Entity('item')
  @ObjectType()
  @Implements(Node)
  @Crud()
  @Authorize({ create: () => true, update: () => true, delete: () => true })
  class Item {
    @PrimaryColumn(column) @(field ? Field(field) : Field()) key: unknown;
    @Column('int') @Field() n: number;
    @ManyToOne(() => Item, (item) => item.children) @Field() parent: Item;
    @OneToMany(() => Item, (item) => item.parent) @Field() children: Item[];
  }
  return Item;
}

only(
  'postgres',
  'mysql',
  'sqlite',
)('keys on $name', (database) => {
  const open = useEntities(database);

  it.each(KEYS[database.name] as any[])(
    'of $name are exact in IDs, relations, cursors and writes',
    async ({ column, field, keys }) => {
      const { api, dataSource } = await open([entityWith(column, field)]);
      const [key, parentKey] = ['key', 'parentKey'].map((name) => dataSource.driver.escape(name));
      await dataSource.query(
        `INSERT INTO item (${key}, n, ${parentKey}) VALUES (${keys[0]}, 0, NULL), (${keys[1]}, 1, ${keys[0]}), (${keys[2]}, 2, ${keys[1]})`,
      );
      const { items } = await api.data(
        '{ items { id n parent { n } children { n } first: children(limit: 1) { n } } }',
      );
      const ids = pluck(items);
      expect(items).toEqual(
        [0, 1, 2].map((n) => {
          const children = n < 2 ? [{ n: n + 1 }] : [];
          return { id: ids[n], n, parent: n > 0 ? { n: n - 1 } : null, children, first: children };
        }),
      );
      expect(await walk(api, 'itemsConnection')).toEqual(ids);
      expect(
        pluck(
          (await api.data('query($ids: [ID!]!) { nodes(ids: $ids) { ... on Item { n } } }', { ids })).nodes,
          'n',
        ),
      ).toEqual([0, 1, 2]);
      for (const [n, id] of ids.entries()) {
        const query =
          'query($id: ID!) { node(id: $id) { ... on Item { n } } items(where: { id: { _eq: $id } }) { n } }';
        expect(await api.data(query, { id })).toEqual({ node: { n }, items: [{ n }] });
      }
      await api.data(
        'mutation($id: ID!) { updateItem(input: { id: $id, patch: { n: 7 } }) { item { n } } }',
        { id: ids[0] },
      );
      await api.data('mutation($id: ID!) { deleteItem(input: { id: $id }) { __typename } }', { id: ids[2] });
      expect(pluck((await api.data('{ items { n } }')).items, 'n')).toEqual([7, 1]);
    },
  );

  it('that are times are still found by the millisecond that is shown', async () => {
    const { api, dataSource } = await open([entityWith(KEYS[database.name][0].column)]);
    await dataSource.query(
      `INSERT INTO item (${dataSource.driver.escape('key')}, n) VALUES (${TIMES[1]}, 1), (${TIMES[2]}, 2)`,
    );
    const [{ key }] = (await api.data('{ items { key } }')).items;
    expect((await api.data(`{ items(where: { key: { _eq: "${key}" } }) { n } }`)).items).toEqual([
      { n: 1 },
      { n: 2 },
    ]);
  });

  it('that are bytes of text keep that text in their IDs', async () => {
    const Item = entityWith(KEYS[database.name].find(({ name }) => name === 'bytes').column);
    const { api, dataSource } = await open([Item]);
    await dataSource.manager.insert(Item, { key: Buffer.from('é1'), n: 1 });
    const id = encodeGlobalId('Item', 'é1');
    expect(await api.data(`{ node(id: "${id}") { id } }`)).toEqual({ node: { id } });
  });
});
