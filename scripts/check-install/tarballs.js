const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../lifetime');
const { workspacePackages } = require('../setup');
const { Project } = require('./project');

const manifest = require('../../package.json');

const entriesOf = ({ name, exports }) =>
  Object.keys(exports)
    .filter((entry) => entry !== './package.json')
    .map((entry) => path.posix.join(name, entry));

const rootEntries = entriesOf(manifest);
const entriesWithoutNest = rootEntries.filter((entry) => !entry.includes('nestjs'));
const separateEntries = workspacePackages().flatMap((each) => entriesOf(each.manifest));
/** What the other entries need, in the versions that the tests use. */
const nestPeers = Object.keys(manifest.peerDependencies)
  .filter((name) => name.startsWith('@nestjs/'))
  .map((name) => `${name}@${manifest.devDependencies[name]}`);

async function pack() {
  const packed = new Project('packed');
  const flags = ['--workspaces', '--workspace', 'packages', '--include-workspace-root'];
  await packed.run('npm', ['pack', ...flags, '--pack-destination', packed.folder], { cwd: root });
  const whole = packed.path(`wormwood-${manifest.version}.tgz`);
  const files = fs.readdirSync(packed.folder).map((file) => packed.path(file));
  assert.equal(files.length, workspacePackages().length + 1);
  return { whole, separate: files.filter((file) => file !== whole) };
}

let packing;

/** Packs once, for all the checks. */
const tarballs = () => (packing ??= pack());

/** The tarball of each separate package, by its name, as package.json lists dependencies. */
async function separateSpecs() {
  const { separate } = await tarballs();
  const entries = workspacePackages().map(({ manifest: { name, version } }) => {
    const file = `${name.slice(1).replace('/', '-')}-${version}.tgz`;
    return [name, `file:${separate.find((tarball) => path.basename(tarball) === file)}`];
  });
  return Object.fromEntries(entries);
}

module.exports = { separateSpecs, entriesWithoutNest, nestPeers, rootEntries, separateEntries, tarballs };
