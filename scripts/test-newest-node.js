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

async function fetchNode() {
  const folder = cachePath(`node-${NODE_MAJOR}`);
  await fillOnce(folder, (prefix) => {
    const flags = ['--prefix', prefix, '--no-audit', '--no-fund'];
    execFileSync('npm', ['install', `node@${NODE_MAJOR}`, ...flags], { stdio: ['ignore', 2, 2] });
  });
  return path.join(folder, 'node_modules/node/bin/node');
}

main(async () => {
  await install();
  const node = await fetchNode();
  const servers = new ServerSet();
  beforeExit(() => servers.dispose());
  await Promise.all([servers.start(['postgres']), build('.')]);
  if (servers.skipped.length > 0) throw new Error(`There is no PostgreSQL: ${servers.skipped[0].reason}`);

  console.error(`Testing on Node ${execFileSync(node, ['--version'], { encoding: 'utf8' }).trim()}`);
  const jest = path.join(root, 'node_modules/jest/bin/jest.js');
  const env = { ...process.env, ...servers.env, WORMWOOD_DATABASES: 'postgres' };
  return launch(node, [jest, ...TESTS, ...process.argv.slice(2)], { env }).exited;
});
