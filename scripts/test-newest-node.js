// Runs the tests of HTTP and sockets on the newest Node. They use no SQLite, which would have to be compiled for it.
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { beforeExit, launch, main, root } = require('./lifetime');
const { ServerSet } = require('./servers');
const { cachePath, fillOnce } = require('./servers/download');
const { build, install } = require('./setup');

const NODE_MAJOR = 26;
const TESTS = [
  'packages/server/test',
  'packages/subscriptions/test/sockets.test.ts',
  'packages/nestjs/test/upgrade-offers.test.ts',
];
// These run again on graphql 17, which needs a newer Node than the other tests have.
const GRAPHQL_17_TESTS = [
  'packages/server/test/(same-answers|same-arguments|execution|built-schema)',
  'packages/subscriptions/test/sockets.test.ts',
  'test/subscription-hosts.test.ts',
  'packages/client/test',
  'packages/federation/test/(entities|stubs)',
];

async function fetchNode() {
  const folder = cachePath(`node-${NODE_MAJOR}`);
  await fillOnce(folder, (prefix) => {
    const flags = ['--prefix', prefix, '--no-audit', '--no-fund'];
    execFileSync('npm', ['install', `node@${NODE_MAJOR}`, ...flags], { stdio: ['ignore', 2, 2] });
  });
  return path.join(folder, 'node_modules/node/bin/node');
}

async function fetchGraphql17() {
  await fillOnce(cachePath('graphql-17'), (prefix) => {
    const flags = ['--prefix', prefix, '--no-audit', '--no-fund'];
    execFileSync('npm', ['install', 'graphql@17', ...flags], { stdio: ['ignore', 2, 2] });
  });
}

main(async () => {
  await install();
  const node = await fetchNode();
  await fetchGraphql17();
  const servers = new ServerSet();
  beforeExit(() => servers.dispose());
  await Promise.all([servers.start(['postgres']), build('.')]);
  if (servers.skipped.length > 0) throw new Error(`There is no PostgreSQL: ${servers.skipped[0].reason}`);

  console.error(`Testing on Node ${execFileSync(node, ['--version'], { encoding: 'utf8' }).trim()}`);
  const jest = path.join(root, 'node_modules/jest/bin/jest.js');
  const env = { ...process.env, ...servers.env, WORMWOOD_DATABASES: 'postgres' };
  const test = (files, more) =>
    launch(node, [jest, ...files, ...process.argv.slice(2)], { env: { ...env, ...more } }).exited;
  return (await test(TESTS)) || test(GRAPHQL_17_TESTS, { WORMWOOD_GRAPHQL: '17' });
});
