// Installs the tarball with pnpm and both Yarns, and runs a program that needs no native module.
const assert = require('node:assert/strict');
const path = require('node:path');
const { checkGraphiql, checkLoading } = require('./installed');
const { Project, post } = require('./project');
const { entriesWithoutNest, tarballs } = require('./tarballs');

const PEERS = ['graphql@16', 'typeorm', 'reflect-metadata'];

async function fetchManagers() {
  const project = new Project('managers');
  project.write('package.json', '{}');
  await project.run('npm', ['install', '--no-bin-links', 'pnpm@10', 'yarn@1', '@yarnpkg/cli-dist@4']);
  // They must reach the registry that npm reaches.
  const { registry, cafile } = JSON.parse(await project.read('npm', ['config', 'list', '--json']));
  return { script: (file) => path.join(project.path('node_modules'), file), registry, cafile };
}

let fetching;

async function prepare(name, unpublished) {
  const [managers, { whole }] = await Promise.all([(fetching ??= fetchManagers()), tarballs()]);
  const project = unpublished.guard(new Project(name, { NODE_EXTRA_CA_CERTS: managers.cafile ?? undefined }));
  project.write('package.json', '{ "private": true }');
  return { ...managers, project, specs: [`wormwood@file:${whole}`, ...PEERS] };
}

/** `manager` is the script that runs the package manager. */
async function checkInstalled(project, manager) {
  await checkLoading(project, entriesWithoutNest);
  project.copyFixture('in-memory.js');
  await project.serve(['in-memory.js'], async (url) => {
    const answer = await post(url, '{ notes(where: { title: { _icontains: "ELL" } }) { title } }');
    assert.deepEqual(answer, { data: { notes: [{ title: 'Hello' }] } });
    await checkGraphiql(url);
  });
  assert.match(await project.run(project.node, [manager, 'wormwood', '--version']), /^\d+\.\d+\.\d+/m);
}

async function pnpm({ unpublished }) {
  const { project, script, specs } = await prepare('pnpm', unpublished);
  const manager = script('pnpm/bin/pnpm.cjs');
  await project.run(project.node, [manager, 'add', ...specs, '--store-dir', project.path('.store')]);
  await checkInstalled(project, manager);
}

async function yarn1({ unpublished }) {
  const { project, script, specs, registry } = await prepare('yarn1', unpublished);
  const manager = script('yarn/bin/yarn.js');
  // Its shared cache would give the tarball of an earlier run, which has the same version.
  project.env.YARN_CACHE_FOLDER = project.path('.cache');
  await project.run(project.node, [manager, 'add', ...specs, '--registry', registry, '--non-interactive']);
  await checkInstalled(project, manager);
}

// With Plug'n'Play, its default, a package can load only what it declares.
async function yarn4({ unpublished }) {
  const { project, script, specs, registry } = await prepare('yarn4', unpublished);
  const manager = script('@yarnpkg/cli-dist/bin/yarn.js');
  const settings = {
    npmRegistryServer: registry,
    npmScopes: { wormwood: { npmRegistryServer: unpublished.url } },
    unsafeHttpWhitelist: ['127.0.0.1', new URL(registry).hostname],
    globalFolder: project.path('.global'),
    enableTelemetry: false,
  };
  project.write('.yarnrc.yml', JSON.stringify(settings));
  project.write('yarn.lock', '');
  await project.run(project.node, [manager, 'add', ...specs]);
  const loaders = `--require ./.pnp.cjs --experimental-loader ./.pnp.loader.mjs`;
  project.env.NODE_OPTIONS = loaders;
  await checkInstalled(project, manager);
}

module.exports = { pnpm, yarn1, yarn4 };
