/** The tabs that GraphiQL opens with. */
export const exampleQueries = [
  `# You are user 1: see Headers. User 5 is the admin.
query Authors {
  users(
    where: { posts: { tags: { name: { _eq: "food" } } } }
    orderBy: [{ name: ASC }]
  ) {
    name
    posts(
      orderBy: [{ likes: { _count: DESC } }]
      limit: 2
    ) {
      title
      likes { totalCount }
      tags { name }
    }
  }
}`,
  `# A Relay connection. Pass endCursor as $after for the next page.
query Feed($after: String) {
  feed(first: 2, after: $after) {
    totalCount
    nodes { title visibility likedByMe author { name } }
    pageInfo { hasNextPage endCursor }
  }
  me {
    email
    friends { edges { since node { name } } }
  }
}`,
  `query Thread {
  post(id: "UG9zdDox") {
    title
    comments(where: { _not: { parent: {} } }) {
      ...Said
      replies { ...Said replies { ...Said } }
    }
  }
}

fragment Said on Comment { body author { initials } }`,
  `query Search {
  search(text: "train") {
    __typename
    ... on User { name }
    ... on Content { body createdAt }
  }
}`,
  `# The most liked posts. Only the likes that you may see are counted.
query MostLiked {
  posts(orderBy: [{ likesAggregate: { count: DESC } }], limit: 3) {
    title
    likes { totalCount }
  }
}`,
  `# buzz is a computed field. Try another perComment.
query Buzz($perComment: Int! = 5) {
  posts(
    orderBy: { buzz: { args: { perComment: $perComment }, direction: DESC } }
    limit: 3
  ) {
    title
    buzz(perComment: $perComment)
  }
}`,
  `mutation Write {
  createPost(input: { title: "Hello from GraphiQL", body: "It works." }) {
    post { id title author { name } }
  }
}`,
  `# Run this. In a second window, run Write.
subscription NewPosts {
  postCreated(where: { title: { _icontains: "hello" } }) {
    title
    author { name }
  }
}`,
  `# Run this. In a second window, run Write
# as your friend, Bearer demo-2.
subscription Notifications {
  notification {
    text
    post { title author { name } }
  }
}`,
  `# You are online while this runs. Run it in
# a second window too, as Bearer demo-2.
subscription Online {
  onlineChanged {
    online
    user { name }
  }
}`,
];
