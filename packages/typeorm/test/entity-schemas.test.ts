import { EntitySchema } from 'typeorm';
import {
  applyCql,
  Authorize,
  Connection,
  cql,
  Crud,
  Ctx,
  encodeGlobalId,
  Field,
  Implements,
  Int,
  List,
  Node,
  ObjectType,
  Query,
  relay,
  Resolver,
  Subscribable,
  subscriptions,
  typeorm,
} from 'wormwood';
import { testClient } from 'wormwood/testing';
import { type Api, buildApi } from '../../../test/support/api';
import { databases, type TestDataSource } from '../../../test/support/databases';

const id = { type: 'int', primary: true, generated: true } as const;
const text = { type: 'varchar', length: 20 } as const;

const Address = new EntitySchema<any>({ name: 'address', columns: { city: text } });
const Writer = new EntitySchema<any>({
  name: 'writer',
  columns: { id, name: text },
  embeddeds: { address: { schema: Address } },
  relations: { notes: { type: 'one-to-many', target: 'note', inverseSide: 'writer' } },
});
const Tag = new EntitySchema<any>({ name: 'tag', columns: { id, label: text } });
const Note = new EntitySchema<any>({
  name: 'note',
  columns: { id, title: text, state: { type: 'simple-enum', enum: ['draft', 'public'] } },
  relations: {
    writer: { type: 'many-to-one', target: 'writer', inverseSide: 'notes' },
    tags: { type: 'many-to-many', target: 'tag', joinTable: true },
  },
});

@ObjectType({ name: 'Address', model: Address })
class AddressType {
  @Field() city: string;
}

@ObjectType({ name: 'Tag', model: Tag })
class TagType {
  @Field() id: number;
  @Field() label: string;
}

@ObjectType({ name: 'Writer', model: () => Writer })
@Implements(Node)
class WriterType {
  @Field() name: string;
  @Field() address: unknown;
  @Connection() notes: unknown;
}

@ObjectType({ name: 'Note', model: Note })
@Implements(Node)
@Subscribable()
@Crud()
@Authorize<any, any>({
  rows: (context) => context?.editor === true || { state: { _eq: 'public' } },
  create: () => true,
  update: () => true,
  delete: () => true,
})
class NoteType {
  @Field() title: string;
  @Field() state: string;
  @Field() writer: unknown;
  @Field() tags: unknown;
}

describe.each(databases)('entities that have no class, on $name', (database) => {
  let dataSource: TestDataSource;
  let api: Api;
  const editor = { editor: true };

  @Resolver()
  class Root {
    @List(() => NoteType) notes: unknown;
    @List(() => WriterType) writers: unknown;
    @Query(() => [NoteType]) found() {
      return dataSource.manager.find(Note);
    }
    @Query(() => Int) counted(@Ctx() context: object) {
      return applyCql(dataSource.manager.createQueryBuilder(Note, 'note'), {}, context).getCount();
    }
  }

  beforeAll(async () => {
    dataSource = await database.open([Writer, Note, Tag] as any);
    const writer = await dataSource.manager.save(Writer, { name: 'Ann', address: { city: 'Oslo' } });
    const tags = await dataSource.manager.save(Tag, [{ label: 'old' }, { label: 'new' }]);
    await dataSource.manager.save(Note, { title: 'shown', state: 'public', writer, tags: tags.slice(0, 1) });
    await dataSource.manager.save(Note, { title: 'hidden', state: 'draft', writer });
    api = await buildApi({
      types: [AddressType, TagType],
      resolvers: [Root],
      plugins: [typeorm(dataSource), cql(), relay(), subscriptions()],
    });
  });
  afterAll(() => dataSource.close());

  it('are read and filtered, with their relations and embedded objects, under rules', async () => {
    const where = '{ address: { city: { _eq: "Oslo" } }, notes: { tags: { label: { _eq: "old" } } } }';
    const query = `{ writers(where: ${where}) { address { city } notes { totalCount nodes { state tags { label } } } } }`;
    expect(await api.data(query)).toEqual({
      writers: [
        {
          address: { city: 'Oslo' },
          notes: { totalCount: 1, nodes: [{ state: 'PUBLIC', tags: [{ label: 'old' }] }] },
        },
      ],
    });
  });

  it('keep their rules in node, in what a resolver returns and in applyCql', async () => {
    const ids = JSON.stringify([1, 2].map((key) => encodeGlobalId('Note', key)));
    const query = `{ nodes(ids: ${ids}) { ... on Note { title } } found { title writer { name } } counted }`;
    expect(await api.data(query, {}, {})).toEqual({
      nodes: [{ title: 'shown' }, null],
      found: [{ title: 'shown', writer: { name: 'Ann' } }],
      counted: 1,
    });
    expect(await api.data(query, {}, editor)).toMatchObject({ nodes: [{}, { title: 'hidden' }], counted: 2 });
  });

  it('are written, and send events', async () => {
    const client = testClient({ schema: api.schema, context: editor });
    const created = await client.subscribe('subscription { noteCreated { title } }');
    const deleted = await client.subscribe('subscription { noteDeleted { title } }');
    const links = `writer: { connect: "${encodeGlobalId('Writer', 1)}" }, tags: { connect: [2] }`;
    const { createNote } = await api.data(
      `mutation { createNote(input: { title: "third", state: PUBLIC, ${links} }) { note { id writer { name } tags { label } } } }`,
    );
    expect(createNote.note).toMatchObject({ writer: { name: 'Ann' }, tags: [{ label: 'new' }] });
    expect(await created.next()).toMatchObject({ data: { noteCreated: { title: 'third' } } });

    const update =
      'mutation ($id: ID!) { updateNote(input: { id: $id, patch: { title: "last" } }) { note { title } } }';
    expect(await api.data(update, createNote.note)).toEqual({ updateNote: { note: { title: 'last' } } });
    expect(await api.error(update, { id: encodeGlobalId('Note', 2) })).toMatchObject({ code: 'NOT_FOUND' });
    await api.data('mutation ($id: ID!) { deleteNote(input: { id: $id }) { deletedId } }', createNote.note);
    expect(await deleted.next()).toMatchObject({ data: { noteDeleted: { title: 'last' } } });
    await client.close();
  });

  it('must be in the DataSource', async () => {
    @ObjectType({ model: new EntitySchema({ name: 'note', columns: { id } }) })
    class Stray {
      @Field(() => Int) id: number;
    }
    await expect(buildApi({ dataSource, types: [Stray] })).rejects.toThrow(/Stray: `model` gives neither/);
  });
});
