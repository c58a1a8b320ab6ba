// Runs `npm start` in a fresh clone of the last commit.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { root } = require('../lifetime');
const { checkGraphiql } = require('./installed');
const { Project, post } = require('./project');

// All the tools for development are ten times as many.
const MOST_PACKAGES = 200;
const MOST_LINES = 10;

async function start({ env }) {
  const clone = new Project('start', env);
  await clone.run('git', ['clone', '--quiet', root, '.']);
  await clone.serve(
    ['start'],
    async (url) => {
      assert.deepEqual(await post(url, '{ __typename }'), { data: { __typename: 'Query' } });
      await checkGraphiql(url);
    },
    'npm',
  );
  const lines = clone.output.split('\n').filter(Boolean);
  assert(lines.length <= MOST_LINES, `npm start printed too much:\n${clone.output}`);
  assert.match(clone.output, /Installing dependencies[^]*Compiling TypeScript/);

  const { packages } = JSON.parse(fs.readFileSync(clone.path('node_modules/.package-lock.json'), 'utf8'));
  const count = Object.keys(packages).length;
  assert(count <= MOST_PACKAGES, `npm start installed ${count} packages.`);
  assert.equal(await clone.read('git', ['status', '--porcelain']), '');
}

module.exports = { MOST_PACKAGES, start };
