import { encodeGlobalId } from 'wormwood';
import { only } from '../../../test/support/databases';
import { exampleQueries } from '../src/example-queries';
import { runningExample } from './running-example';

const titles = (posts) => posts.map(({ title }) => title);

only(
  'sqlite',
  'postgres',
  'mysql',
)('the social network on $name', (database) => {
  const { ask } = runningExample(database);

  it('lists users to the signed-out', async () => {
    const { data } = await ask('{ users(limit: 2) { name initials } me { name } }');
    expect(data).toEqual({
      users: [
        { name: 'Alice Archer', initials: 'AA' },
        { name: 'Bruno Baker', initials: 'BB' },
      ],
      me: null,
    });
  });

  it('filters, sorts and nests', async () => {
    const { data } = await ask(exampleQueries[0], 1);
    expect(data.users.map(({ name, posts }) => [name, titles(posts), posts[0].likes.totalCount])).toEqual([
      ['Alice Archer', ['Hello, world', 'Tomato report'], 3],
      ['Bruno Baker', ['Sourdough in a hurry', 'Party on Saturday'], 1],
    ]);
  });

  it.each([
    [undefined, []],
    [1, ['Party on Saturday', 'Notes on parsers']],
    [2, ['Party on Saturday', 'Moving house', 'Resignation letter']],
    [3, []],
    [5, []],
  ])('shows user %s only their own drafts and their friends-only posts', async (user, expected) => {
    const { data } = await ask('{ posts(where: { visibility: { _neq: PUBLIC } }) { title } }', user);
    expect(titles(data.posts)).toEqual(expected);
  });

  it('finds the most liked posts', async () => {
    const likesOf = ({ data }) => data.posts.map(({ likes }) => likes.totalCount);
    const top = await ask(
      exampleQueries.find((query) => query.includes('query MostLiked'))!,
      1,
    );
    const all = await ask('{ posts { likes { totalCount } } }', 1);
    expect(likesOf(top)).toEqual(
      likesOf(all)
        .sort((a, b) => b - a)
        .slice(0, 3),
    );
  });

  it('ranks posts by a computed field', async () => {
    const { data } = await ask(
      exampleQueries.find((query) => query.includes('query Buzz'))!,
      1,
    );
    const all = await ask('{ posts { likes { totalCount } comments { id } } }', 1);
    const expected = all.data.posts.map(({ likes, comments }) => likes.totalCount + 5 * comments.length);
    expect(data.posts.map(({ buzz }) => buzz)).toEqual(expected.sort((a, b) => b - a).slice(0, 3));
  });

  it('hides the comments of a hidden post, in a search too', async () => {
    const query = '{ search(text: "BRING") { __typename ... on Content { body } } }';
    expect((await ask(query)).data.search).toEqual([]);
    expect((await ask(query, 1)).data.search).toEqual([
      { __typename: 'Post', body: 'Friends only. Bring a chair.' },
      { __typename: 'Comment', body: 'I will bring two.' },
    ]);
  });

  it('shows an email to its owner and to the admin', async () => {
    const query = '{ users(limit: 2) { email } }';
    const member = await ask(query, 1);
    expect(member.data.users).toEqual([{ email: 'alice@example.com' }, { email: null }]);
    expect(member.errors).toMatchObject([{ path: ['users', 1, 'email'], extensions: { code: 'FORBIDDEN' } }]);
    expect((await ask(query, 5)).data.users[1]).toEqual({ email: 'bruno@example.com' });
  });

  it('finds a user by an email that the caller may see', async () => {
    const query = '{ userByEmail(email: "chloe@example.com") { name } }';
    expect((await ask(query, 3)).data.userByEmail).toEqual({ name: 'Chloé Carter' });
    expect((await ask(query, 1)).errors).toMatchObject([
      { message: 'User not found', extensions: { code: 'NOT_FOUND' } },
    ]);
  });

  it('has reports only in the schema of an admin', async () => {
    const query = '{ __type(name: "Report") { name } }';
    expect((await ask(query, 1)).data.__type).toBeNull();
    expect((await ask('{ reports { reason } }', 1)).errors?.[0].message).toMatch(
      /^Cannot query field "reports"/,
    );
    expect((await ask('{ reports { reporter { name } } }', 5)).data.reports).toEqual([
      { reporter: { name: 'Dev Dhillon' } },
    ]);
  });

  it('gives friends with the day on which they met, and their posts as a feed', async () => {
    const { data } = await ask(exampleQueries[1], 1);
    expect(data.me.friends.edges).toEqual([
      { since: '2023-04-01', node: { name: 'Bruno Baker' } },
      { since: '2024-02-29', node: { name: 'Chloé Carter' } },
    ]);
    expect(data.feed).toMatchObject({
      totalCount: 3,
      nodes: [{ title: 'Night train to Vienna', likedByMe: true }, { likedByMe: false }],
    });
    const next = await ask(exampleQueries[1], 1, { after: data.feed.pageInfo.endCursor });
    expect(titles(next.data.feed.nodes)).toEqual(['Sourdough in a hurry']);
  });

  it('threads comments', async () => {
    const { data } = await ask(exampleQueries[2]);
    expect(data.post.comments).toMatchObject([
      { body: 'Welcome!', replies: [{ replies: [{ author: { initials: 'CC' } }] }] },
    ]);
  });

  it('refuses an unknown token', async () => {
    expect((await ask('{ me { name } }', 99)).errors).toMatchObject([
      { extensions: { code: 'UNAUTHENTICATED' } },
    ]);
  });

  it('lets only a signed-in user post', async () => {
    const mutation =
      'mutation { createPost(input: { title: "New", body: "Text", clientMutationId: "m" }) { clientMutationId post { id author { id } } } }';
    expect((await ask(mutation)).errors).toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
    expect((await ask(mutation, 4)).data.createPost).toEqual({
      clientMutationId: 'm',
      post: { id: encodeGlobalId('Post', 11), author: { id: encodeGlobalId('User', 4) } },
    });
  });

  it('lets only its author change or delete a post', async () => {
    const id = encodeGlobalId('Post', 10);
    const update = `mutation { updatePost(input: { id: "${id}", patch: { title: "Rules" } }) { post { title } } }`;
    const remove = `mutation { deletePost(input: { id: "${id}" }) { deletedId } }`;
    for (const mutation of [update, remove])
      expect((await ask(mutation, 1)).errors).toMatchObject([{ extensions: { code: 'FORBIDDEN' } }]);
    expect((await ask(update, 5)).data.updatePost.post).toEqual({ title: 'Rules' });
    expect((await ask(remove, 5)).data.deletePost).toEqual({ deletedId: id });
  });

  it('takes a comment only on a post that the caller can see', async () => {
    const mutation = `mutation { createComment(input: { body: "Hi", post: { connect: "${encodeGlobalId('Post', 4)}" } }) { comment { author { name } } } }`;
    expect((await ask(mutation, 3)).errors).toMatchObject([{ extensions: { code: 'NOT_FOUND' } }]);
    expect((await ask(mutation, 1)).data.createComment.comment).toEqual({ author: { name: 'Alice Archer' } });
  });

  it('counts the posts that the caller can see, by group', async () => {
    const { data } = await ask(
      '{ postsConnection(where: { visibility: { _neq: PUBLIC } }) { groups(by: { visibility: true }) { key { visibility } count } } }',
      2,
    );
    expect(data.postsConnection.groups).toEqual([
      { key: { visibility: 'FRIENDS' }, count: 2 },
      { key: { visibility: 'DRAFT' }, count: 1 },
    ]);
  });

  it.each(exampleQueries.filter((query) => !/^subscription/m.test(query)))(
    'answers example %#',
    async (query) => {
      expect(await ask(query, 1)).toEqual({ data: expect.any(Object) });
    },
  );
});
