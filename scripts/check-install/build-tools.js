// Bundles a program with the commands of docs/bundling.md, and tests one under Vitest.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { checkGraphiql } = require('./installed');
const { Project, post } = require('./project');
const { codeBlock, replaced } = require('./readme');
const { tarballs } = require('./tarballs');

const GUIDE = 'docs/bundling.md';
const RENAMED = /--keep-names/;

async function install(unpublished) {
  const project = unpublished.guard(new Project('build-tools'));
  project.write('package.json', '{}');
  project.write('tsconfig.json', JSON.stringify({ compilerOptions: { experimentalDecorators: true } }));
  const others = ['graphql@16', 'typeorm', 'pg', 'class-validator', 'esbuild', 'vitest@4'];
  await project.run('npm', ['install', (await tarballs()).whole, ...others]);
  return project;
}

let installing;

async function checkAnswers(url) {
  const answer = await post(url, '{ notes(limit: 1) { __typename title } }');
  assert.deepEqual(answer, { data: { notes: [{ __typename: 'Note', title: 'Hello' }] } });
  const messageOf = async (query) => (await post(url, query)).errors[0].message;
  assert.match(await messageOf('mutation { invite(input: { email: "no" }) }'), /email must be an email/);
  assert.equal(await messageOf('mutation { invite(input: { email: "a@example.com" }) }'), 'We are full');
  await checkGraphiql(url);
}

async function esbuild({ unpublished, postgres }) {
  const source = (await (installing ??= install(unpublished))).loggingAs('esbuild');
  source.copyFixture('bundled.ts', 'src/main.ts');
  // No node_modules is within reach of this folder.
  const deployed = new Project('deployed', { DATABASE_URL: await postgres() });
  const bundle = async (command) => {
    await source.run('sh', ['-ec', command]);
    const output = /--outfile=(\S+)/.exec(command)[1];
    fs.copyFileSync(source.path(output), deployed.path(path.basename(output)));
    return path.basename(output);
  };

  const commonJs = codeBlock(GUIDE, 'sh', 'main.cjs');
  for (const command of [commonJs, codeBlock(GUIDE, 'sh', 'main.mjs')]) {
    await deployed.serve([await bundle(command)], checkAnswers);
    assert.doesNotMatch(deployed.output, RENAMED);
  }

  const renaming = replaced(commonJs, ' --keep-names', '');
  const onlyOwnCode = replaced(renaming, '--bundle', '--bundle --packages=external');
  const run = async (project, file) => project.run('sh', ['-c', `BUILD_ONLY=1 node ${file} || true`]);
  assert.match(await run(deployed, await bundle(renaming)), RENAMED);
  source.env.DATABASE_URL = deployed.env.DATABASE_URL;
  assert.match(await run(source, `dist/${await bundle(onlyOwnCode)}`), RENAMED);
}

async function vitest({ unpublished }) {
  const project = (await (installing ??= install(unpublished))).loggingAs('vitest');
  project.copyFixture('under-vitest.ts', 'errors.test.ts');
  assert.match(await project.run('npx', ['--no', '--', 'vitest', 'run', '--no-color']), /Tests +1 passed/);

  // The guide's alias leaves one copy, so that graphql-js itself takes the schema.
  project.write('vitest.config.mjs', codeBlock(GUIDE, 'js', 'alias'));
  project.env.ONE_COPY = '1';
  assert.match(await project.run('npx', ['--no', '--', 'vitest', 'run', '--no-color']), /Tests +2 passed/);

  project.copyFixture('two-copies.js');
  assert.match(await project.run(project.node, ['two-copies.js']), /More than one copy of graphql/);
}

module.exports = { esbuild, vitest };
