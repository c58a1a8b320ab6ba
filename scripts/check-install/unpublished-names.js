// Stands in for the registry of the scope @wormwood, in which nothing is published. No install may ask it.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { createServer } = require('node:http');

async function watchUnpublishedNames() {
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(decodeURIComponent(request.url));
    response.writeHead(404).end();
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/`;
  return {
    url,
    /** A project in which npm, pnpm and Yarn 1 ask this server. */
    guard(project) {
      project.write('.npmrc', `@wormwood:registry=${url}\n`);
      return project;
    },
    assertNoneAsked: () =>
      assert.deepEqual(asked, [], `An install asked a registry for ${asked.join(', ')}.`),
  };
}

module.exports = { watchUnpublishedNames };
