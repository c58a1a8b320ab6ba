import { printType } from 'graphql';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Authorize, Crud, Expose, Field, ObjectType } from 'wormwood';
import { buildApi } from '../../../test/support/api';
import { databases, only } from '../../../test/support/databases';
import { blog, id } from './support/blog';

describe.each(databases)('generated mutations on $name', (database) => {
  const world = blog(database);
  // $name stands for one of the world's IDs.
  const text = (call: string) =>
    `mutation { result: ${call.replace(/\$(\w+)/g, (_, name) => JSON.stringify(world.ids[name]))} }`;
  const write = async (call: string, as: object = world.ann) =>
    (await world.api.data(text(call), {}, as)).result;
  const titles = async (as = world.ann) =>
    (await world.api.data('{ posts { title } }', {}, as)).posts.map(({ title }) => title);

  /** The error of a mutation that must change nothing. */
  async function refusal(call: string, as: object = world.ann, api = world.api) {
    const before = await world.dump();
    const error = await api.error(
      call.startsWith('mutation') ? call : text(`${call} { clientMutationId }`),
      {},
      as,
    );
    expect(await world.dump()).toEqual(before);
    return error;
  }

  it('offers only what may be written', () => {
    const printed = (name: string) =>
      printType(world.api.schema.getType(name)!)
        .replace(/"""[^]*?"""/g, '')
        .replace(/\s+/g, ' ')
        .trim();
    expect(
      [
        'CreatePostInput',
        'UpdatePostInput',
        'PostNotesRelationPatch',
        'NoteCreateWithoutPostInput',
        'UserPatch',
        'TagPatch',
        'PostUniqueKey',
      ].map(printed),
    ).toEqual([
      'input CreatePostInput { title: String! body: String draft: Boolean price: Decimal tags: PostTagsRelationInput notes: PostNotesRelationInput clientMutationId: String }',
      'input UpdatePostInput { id: ID! patch: PostPatch increment: PostIncrement version: Int! clientMutationId: String }',
      'input PostNotesRelationPatch { connect: [ID!] create: [NoteCreateWithoutPostInput!] disconnect: [ID!] set: [ID!] update: [NoteUpdate!] delete: [ID!] }',
      'input NoteCreateWithoutPostInput { text: String! authorId: Int! }',
      'input UserPatch { email: String karma: Int notes: String address: AddressPatch profile: UserProfileRelationPatch }',
      'input TagPatch { rank: Int posts: TagPostsRelationPatch }',
      'enum PostUniqueKey { TITLE }',
    ]);
    expect(
      Object.keys(world.api.schema.getMutationType()!.getFields())
        .filter((name) => /Post|Tag/.test(name))
        .sort(),
    ).toEqual([
      'createPost',
      'createPosts',
      'createTag',
      'deletePost',
      'deletePosts',
      'restorePost',
      'updateEachPost',
      'updatePost',
      'updatePosts',
      'updateTag',
      'upsertPost',
    ]);
  });

  it('creates with presets, defaults, listeners and transformers', async () => {
    expect(
      await write(
        'createPost(input: { title: "New", price: "1.010", clientMutationId: "m" }) { clientMutationId post { draft price version author { id } } }',
      ),
    ).toEqual({
      clientMutationId: 'm',
      post: { draft: false, price: '1.01', version: 1, author: { id: world.ids.ann } },
    });
    expect(
      await write(
        'createUser(input: { email: "cy@x.org", address: { city: "Oslo" }, profile: { create: { motto: "hi" } } }) { user { slug address { city } profile { motto } } }',
      ),
    ).toEqual({
      user: { slug: 'cy', address: { city: 'Oslo' }, profile: { motto: 'hi' } },
    });
    expect(await world.dataSource.query('SELECT motto FROM profile')).toEqual([{ motto: '<hi>' }]);
  });

  it('keeps what is left out, and clears what is null', async () => {
    const update = (version: number, patch: string) =>
      write(
        `updatePost(input: { id: $annPost, version: ${version}, patch: ${patch} }) { post { title body version tags { name } } }`,
      );
    expect((await update(1, '{ title: "Anew" }')).post).toEqual({
      title: 'Anew',
      body: 'text',
      version: 2,
      tags: [{ name: 'a' }],
    });
    expect((await update(2, '{ body: null }')).post).toMatchObject({ title: 'Anew', body: null, version: 3 });
    await write(
      'updateUser(input: { id: $ann, patch: { address: { city: "Oslo", street: "Main" } } }) { clientMutationId }',
    );
    expect(
      (
        await write(
          'updateUser(input: { id: $ann, patch: { address: { street: null } } }) { user { address { city street } } }',
        )
      ).user.address,
    ).toEqual({ city: 'Oslo', street: null });
  });

  it('creates, connects and disconnects related rows', async () => {
    const patch = `{ tags: { disconnect: ["a"], connect: ["b", "b"], create: [{ name: "c" }] },
      notes: { connect: [$annNote], create: [{ text: "new", authorId: ${world.ann.userId} }] } }`;
    const { post } = await write(
      `updatePost(input: { id: $annPost, version: 1, patch: ${patch} }) { post { version tags { name } notes { text } } }`,
    );
    expect(post).toEqual({
      version: 2,
      tags: [{ name: 'b' }, { name: 'c' }],
      notes: [{ text: 'by Ann' }, { text: 'new' }],
    });
    const again = await write(
      'updatePost(input: { id: $annPost, version: 2, patch: { tags: { connect: ["b"] }, notes: { disconnect: [$annNote] } } }) { post { tags { name } notes { text } } }',
    );
    expect(again.post).toEqual({ tags: [{ name: 'b' }, { name: 'c' }], notes: [{ text: 'new' }] });
    const moved = await write(
      'updateNote(input: { id: $annNote, patch: { post: { create: { title: "Home" } } } }) { note { post { title } } }',
    );
    expect(moved.note.post).toEqual({ title: 'Home' });
    expect(
      (
        await write(
          'updateNote(input: { id: $annNote, patch: { post: { disconnect: true } } }) { note { post { title } } }',
        )
      ).note.post,
    ).toBeNull();
  });

  it('leaves alone a row that is disconnected from a parent that is not its own', async () => {
    await write(
      'updatePost(input: { id: $annPost, version: 1, patch: { notes: { disconnect: [$annNote] } } }) { clientMutationId }',
    );
    expect((await world.api.data('{ notes(limit: 1) { post { title } } }', {}, world.ann)).notes).toEqual([
      { post: { title: 'Bob' } },
    ]);
  });

  it('creates, updates and deletes in bulk', async () => {
    expect(
      await write(
        'createPosts(input: { posts: [{ title: "x1" }, { title: "x2" }] }) { count posts { title } }',
      ),
    ).toEqual({ count: 2, posts: [{ title: 'x1' }, { title: 'x2' }] });
    const where = 'where: { title: { _starts_with: "x" } }';
    expect(
      await write(`updatePosts(input: { ${where}, patch: { body: "b" } }) { count posts { body } }`),
    ).toEqual({ count: 2, posts: [{ body: 'b' }, { body: 'b' }] });
    expect(await write(`deletePosts(input: { ${where} }) { count deletedIds }`)).toEqual({
      count: 2,
      deletedIds: [expect.any(String), expect.any(String)],
    });
    expect(await write('deletePosts(input: { where: { title: { _eq: "Draft" } } }) { count }')).toEqual({
      count: 0,
    });
    expect(await titles(world.bob)).toEqual(['Ann', 'Bob', 'Draft']);
  });

  it('upserts by a unique key that includes a preset', async () => {
    const upsert = (title: string) =>
      write(
        `upsertPost(input: { by: TITLE, post: { title: "${title}", body: "up" } }) { created post { id body } }`,
      );
    expect(await upsert('Ann')).toEqual({ created: false, post: { id: world.ids.annPost, body: 'up' } });
    expect(await upsert('Bob')).toMatchObject({ created: true });
    expect(await refusal('upsertUser(input: { by: EMAIL, user: { email: "bob@x.org" } })')).toMatchObject({
      code: 'FORBIDDEN',
    });
  });

  it('soft-deletes and restores, with cascades', async () => {
    const notes = async () => (await world.api.data('{ notes { text } }', {}, world.bob)).notes.length;
    expect(await write('deletePost(input: { id: $bobPost }) { deletedId }', world.bob)).toEqual({
      deletedId: world.ids.bobPost,
    });
    expect([await titles(), await notes()]).toEqual([['Ann'], 0]);
    expect(await refusal('deletePost(input: { id: $bobPost })', world.bob)).toMatchObject({
      code: 'NOT_FOUND',
    });
    expect(await refusal('restorePost(input: { id: $bobPost })')).toMatchObject({ code: 'FORBIDDEN' });
    expect(await write('restorePost(input: { id: $bobPost }) { post { title } }', world.bob)).toEqual({
      post: { title: 'Bob' },
    });
    expect(await notes()).toBe(2);
  });

  it('answers for a hidden row as for a missing one', async () => {
    const missing = JSON.stringify(id('Post', 999_999));
    for (const call of [
      'updatePost(input: { id: ID, version: 9, patch: {} })',
      'deletePost(input: { id: ID })',
      'updateNote(input: { id: $annNote, patch: { post: { connect: ID } } })',
    ]) {
      const hidden = await refusal(call.replace('ID', '$bobDraft'));
      expect(hidden).toMatchObject({ code: 'NOT_FOUND', message: 'Post not found' });
      expect(await refusal(call.replace('ID', missing))).toEqual(hidden);
    }
    expect(
      await refusal('createPost(input: { title: "t", tags: { connect: ["a", "secret"] } })'),
    ).toMatchObject({ code: 'NOT_FOUND', inputPath: ['input', 'tags', 'connect'] });
  });

  it.each([
    ["another's post", 'updatePost(input: { id: $bobPost, version: 1, patch: { title: "Mine" } })'],
    ["deleting another's post", 'deletePost(input: { id: $bobPost })'],
    ['handing a row to another owner', 'updateNote(input: { id: $annNote, patch: { authorId: BOB } })'],
    ["creating in another's name", 'createNote(input: { text: "t", authorId: BOB })'],
    [
      "a nested row in another's name",
      'createPost(input: { title: "t", notes: { create: [{ text: "t", authorId: BOB }] } })',
    ],
    [
      "adopting another's child",
      'updatePost(input: { id: $annPost, version: 1, patch: { notes: { connect: [$bobNote] } } })',
    ],
    [
      "tagging another's post from the tag's side",
      'updateTag(input: { id: "b", patch: { posts: { connect: [$bobPost] } } })',
    ],
    [
      "a bulk write that takes in another's row",
      'updatePosts(input: { where: { draft: { _eq: false } }, patch: { body: "b" } })',
    ],
    ['a field that a `set` rule withholds', 'updateUser(input: { id: $ann, patch: { karma: 9 } })'],
    [
      'such a field in a nested create',
      'createProfile(input: { motto: "m", user: { create: { email: "e", karma: 9 } } })',
    ],
    ['overwriting a hidden field', 'updateUser(input: { id: $ann, patch: { notes: "n" } })'],
  ])('forbids %s, and rolls back', async (_, call) => {
    expect(await refusal(call.replace('BOB', String(world.bob.userId)))).toMatchObject({ code: 'FORBIDDEN' });
  });

  it('forbids the signed-out, and lets an admin set what others may not', async () => {
    expect(await refusal('createPost(input: { title: "t" })', {})).toMatchObject({ code: 'FORBIDDEN' });
    expect(await refusal('deletePost(input: { id: $annPost })', {})).toMatchObject({ code: 'FORBIDDEN' });
    expect(
      (
        await write(
          'updateUser(input: { id: $ann, patch: { karma: 9, notes: "n" } }) { user { karma notes } }',
          { admin: true },
        )
      ).user,
    ).toEqual({ karma: 9, notes: 'n' });
  });

  it.each([
    'mutation($where: CqlFilterPostInput! = {}) { deletePosts(input: { where: $where }) { count } }',
    'mutation($title: String) { deletePosts(input: { where: { draft: { _eq: false }, title: { _eq: $title } } }) { count } }',
    'mutation($more: CqlFilterPostInput) { deletePosts(input: { where: { draft: { _eq: false }, _not: $more } }) { count } }',
    'deletePosts(input: { where: { draft: { _eq: false }, title: {} } })',
    'deletePosts(input: { where: { draft: { _eq: false }, _and: [] } })',
    'deletePosts(input: { where: { title: { _nin: [] } } })',
    'deletePosts(input: { where: { title: { _eq: null } } })',
  ])('refuses the empty or vanished filter of %s', async (call) => {
    expect(await refusal(call)).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('refuses a `where` variable that is omitted or null', async () => {
    for (const variables of [{}, { where: null }]) {
      const reply = await world.api.reply(
        'mutation($where: CqlFilterPostInput!) { deletePosts(input: { where: $where }) { count } }',
        variables,
        world.ann,
      );
      expect(reply).toEqual({
        errors: [expect.objectContaining({ message: expect.stringContaining('$where') })],
      });
    }
    expect(await titles()).toEqual(['Ann', 'Bob']);
  });

  it('refuses a bulk write past the limit whole', async () => {
    const api = await world.build({ limits: { maxPageSize: 1 } });
    for (const call of [
      'deletePosts(input: { where: { title: { _neq: "Ann" } } })',
      'createPosts(input: { posts: [{ title: "1" }, { title: "2" }] })',
    ]) {
      expect(await refusal(call, world.bob, api)).toMatchObject({
        code: 'LIMIT_EXCEEDED',
        limit: 'maxPageSize',
      });
    }
  });

  it.each([
    [
      'createUser(input: { email: "bob@x.org" })',
      { code: 'CONFLICT', message: 'This email is already taken', fields: ['email'] },
    ],
    ['createPost(input: { title: "Ann" })', { code: 'CONFLICT', fields: ['author', 'title'] }],
    ['createTag(input: { name: "secret", rank: 5 })', { code: 'CONFLICT', fields: ['name'] }],
    [
      'createPost(input: { title: "new", tags: { create: [{ name: "z" }, { name: "a" }] } })',
      { code: 'CONFLICT', fields: ['name'] },
    ],
    [
      'createPost(input: { title: "Eleven long" })',
      { code: 'BAD_USER_INPUT', inputPath: ['input', 'title'] },
    ],
    ['createPost(input: { title: "a\\u0000" })', { code: 'BAD_USER_INPUT', inputPath: ['input', 'title'] }],
    [
      'createPost(input: { title: "t", price: "99.995" })',
      { code: 'BAD_USER_INPUT', inputPath: ['input', 'price'] },
    ],
    [
      'updatePost(input: { id: $annPost, version: 1, patch: { title: null } })',
      { code: 'BAD_USER_INPUT', inputPath: ['input', 'patch', 'title'] },
    ],
    ['updatePost(input: { id: $annPost, version: 2, patch: {} })', { code: 'CONFLICT', fields: ['version'] }],
    [
      'updatePost(input: { id: $ann, version: 1, patch: {} })',
      { code: 'BAD_USER_INPUT', inputPath: ['input', 'id'] },
    ],
    [
      'updateNote(input: { id: $annNote, patch: { post: {} } })',
      { code: 'BAD_USER_INPUT', inputPath: ['input', 'patch', 'post'] },
    ],
    [
      'updateNote(input: { id: $annNote, patch: { authorId: 999999 } })',
      { code: 'NOT_FOUND', inputPath: ['input', 'patch', 'authorId'] },
    ],
    [
      'createUser(input: { email: "far-too-long@example.com" })',
      { code: 'BAD_USER_INPUT', inputPath: ['input', 'email'] },
    ],
  ])('names the field at fault in %s', async (call, expected) => {
    const error = await refusal(call);
    expect(error).toMatchObject(expected);
    expect(JSON.stringify(error)).not.toMatch(/UQ_|IDX_|PK_|constraint|INSERT/i);
  });

  it('refuses to delete a row that others refer to', async () => {
    expect(await refusal('deleteUser(input: { id: $ann })', { admin: true })).toMatchObject({
      code: 'CONFLICT',
    });
  });

  it('lets exactly one of several updates of one version win', async () => {
    const replies = await Promise.all(
      ['a', 'b', 'c', 'd'].map((body) =>
        world.api.reply(
          text(
            `updatePost(input: { id: $annPost, version: 1, patch: { body: "${body}" } }) { post { body version } }`,
          ),
          {},
          world.ann,
        ),
      ),
    );
    expect(replies.map(({ errors }) => errors?.[0].extensions?.code ?? 'won').sort()).toEqual([
      'CONFLICT',
      'CONFLICT',
      'CONFLICT',
      'won',
    ]);
    expect(
      (await world.api.data(`{ post(id: "${world.ids.annPost}") { body version } }`, {}, world.ann)).post,
    ).toEqual(replies.find(({ errors }) => !errors)!.data.result.post);
  });
});

only('sqlite')('@Crud at build time, on $name', (database) => {
  it('needs a rule for each operation, and real names', async () => {
    @Entity()
    @ObjectType()
    @Crud({ only: ['update', 'delete', 'restore'], presets: { owner: () => 1 } })
    @Authorize({ update: () => true, set: { nmae: () => true } })
    class Thing {
      @PrimaryColumn('int') @Field() @Expose() id!: number;
      @Column('text') @Field() name!: string;
    }
    const dataSource = await database.open([Thing]);
    const error = await buildApi({ dataSource, types: [Thing] }).catch((failure) => failure);
    await dataSource.close();
    expect(error.problems.map(({ cause }) => cause)).toEqual([
      'The preset owner is no column.',
      'The `set` rule names nmae, which is no field.',
      '@Crud has no `delete` rule.',
      '@Crud cannot generate restore: it has no @DeleteDateColumn.',
    ]);
  });
});
