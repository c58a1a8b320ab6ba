// Uses only Node's own modules: it runs before anything is installed.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { launch, root } = require('./lifetime');

const SQLITE = 'better-sqlite3';

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));
const lockedIn = (folder) => readJson(path.join(folder, 'package-lock.json')).packages;

/** The lockfile's entry for a package at the top of node_modules. */
const locked = (name) => lockedIn(root)[`node_modules/${name}`];

/** Wormwood's packages, each with its folder and its package.json. */
function workspacePackages() {
  return fs
    .readdirSync(path.join(root, 'packages'))
    .map((name) => path.join(root, 'packages', name))
    .filter((folder) => fs.existsSync(path.join(folder, 'package.json')))
    .map((folder) => ({ folder, manifest: readJson(path.join(folder, 'package.json')) }));
}

/** Compares the lockfile with npm's own record of what it has installed. */
function isInstalled(folder) {
  const record = path.join(folder, 'node_modules/.package-lock.json');
  if (!fs.existsSync(record)) return false;
  const installed = readJson(record).packages;
  return Object.entries(lockedIn(folder)).every(([location, { version, optional, devOptional }]) =>
    installed[location]
      ? installed[location].version === version
      : !location.includes('node_modules/') || optional || devOptional,
  );
}

function hasLockedVersion(name) {
  const manifest = path.join(root, 'node_modules', name, 'package.json');
  return fs.existsSync(manifest) && readJson(manifest).version === locked(name).version;
}

/** Prints one line and runs Node. What it prints is shown only if it fails. */
async function step(progress, args, options = {}) {
  // Standard output is left to the program that the set-up is for.
  console.error(progress);
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'wormwood-step-'));
  const log = fs.openSync(path.join(folder, 'log'), 'w');
  try {
    const code = await launch(process.execPath, args, { stdio: ['ignore', log, log], ...options }).exited;
    if (code !== 0) throw new Error(`That failed:\n${fs.readFileSync(path.join(folder, 'log'), 'utf8')}`);
  } finally {
    fs.closeSync(log);
    fs.rmSync(folder, { recursive: true });
  }
}

function npm(progress, args, options) {
  const cli = process.env.npm_execpath;
  if (!cli) throw new Error(`Dependencies are missing. Run "npm install" in ${root}.`);
  return step(progress, [cli, ...args, '--no-dry-run', '--no-global', '--no-audit', '--no-fund'], options);
}

const npmInstall = (progress, folder, flags) =>
  npm(progress, ['install', '--prefix', folder, '--include=dev', '--no-save', ...flags]);

/** Runs SQLite's install script, which the installs leave out, if SQLite does not load. */
async function buildSqlite() {
  const folder = path.join(root, 'node_modules', SQLITE);
  const probe = ['-e', 'require(process.argv[1])(":memory:")', folder];
  if ((await launch(process.execPath, probe, { stdio: 'ignore' }).exited) === 0) return;
  const progress = 'Installing SQLite. If it must be compiled, this takes a few minutes.';
  await npm(progress, ['run', 'install', '--prefix', folder]);
}

/** Installs all the dependencies of a folder's package.json, if any is missing or stale. */
async function install(folder = root) {
  if (folder !== root) {
    const progress = `Installing the dependencies of ${path.relative(root, folder)}.`;
    if (!isInstalled(folder)) await npmInstall(progress, folder, []);
    return;
  }
  const everything = ['--workspaces', '--include-workspace-root', '--ignore-scripts'];
  if (!isInstalled(root)) await npmInstall('Installing the tools for development.', root, everything);
  await buildSqlite();
}

/** npm links the workspaces only when it installs their dependencies too. */
function linkPackages() {
  for (const { folder, manifest } of workspacePackages()) {
    const link = path.join(root, 'node_modules', manifest.name);
    if (fs.existsSync(link)) continue;
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(path.relative(path.dirname(link), folder), link, 'junction');
  }
}

/** Installs only what it takes to compile and run the packages, which the root's package.json lists. */
async function installForBuild({ sqlite = false } = {}) {
  const { dependencies, devDependencies } = readJson(path.join(root, 'package.json'));
  const extras = sqlite ? [SQLITE] : [];
  if (![...Object.keys({ ...dependencies, ...devDependencies }), ...extras].every(hasLockedVersion)) {
    const specs = extras.map((name) => `${name}@${locked(name).version}`);
    await npmInstall('Installing dependencies.', root, ['--ignore-scripts', ...specs]);
  }
  linkPackages();
  if (sqlite) await buildSqlite();
}

function compile(folders, flags) {
  const projects = folders.map((folder) => path.join(folder, 'tsconfig.build.json'));
  const tsc = path.join(root, 'node_modules/typescript/bin/tsc');
  return step('Compiling TypeScript.', [tsc, '--build', ...flags, ...projects]);
}

/** Compiles what has changed in the given folders' projects, and in those that they refer to. */
const build = (...folders) => compile(folders, []);

/** The same in less time, for those who only want to run the result. */
const buildUnchecked = (...folders) => compile(folders, ['--noCheck']);

module.exports = {
  build,
  buildUnchecked,
  hasLockedVersion,
  install,
  installForBuild,
  locked,
  npm,
  workspacePackages,
};
