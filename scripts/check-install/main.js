// Installs Wormwood outside the checkout in each way that users can, and runs the README's program.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { beforeExit, main, root } = require('../lifetime');
const { ServerSet } = require('../servers');
const { createDatabase } = require('../servers/fresh-database');
const { esbuild, vitest } = require('./build-tools');
const { checkFromDatabase } = require('./from-database');
const { checkDeclarations, checkLoading } = require('./installed');
const { MOST_PACKAGES, start } = require('./npm-start');
const { pnpm, yarn1, yarn4 } = require('./package-managers');
const { Project, post, scratch } = require('./project');
const { checkPrograms, checkUnderTsx, followCommands, replaced } = require('./readme');
const {
  entriesWithoutNest,
  nestPeers,
  rootEntries,
  separateEntries,
  separateSpecs,
  tarballs,
} = require('./tarballs');
const { watchUnpublishedNames } = require('./unpublished-names');

const { version: sqliteVersion } = require('better-sqlite3/package.json');

const sqlite = { 'better-sqlite3@12': `better-sqlite3@${sqliteVersion}` };
const tool = (name) => path.join(root, 'node_modules/.bin', name);

/** Offers the checkout's SQLite to better-sqlite3's installer, which would otherwise compile it again. */
async function reuseSqlite() {
  const prebuilds = new Project('prebuilds');
  const { platform, arch, versions } = process;
  const name = `better-sqlite3-v${sqliteVersion}-node-v${versions.modules}-${platform}-${arch}.tar.gz`;
  const built = path.join(root, 'node_modules/better-sqlite3');
  await prebuilds.run('tar', ['-czf', name, '-C', built, 'build/Release/better_sqlite3.node']);
  return { npm_config_better_sqlite3_local_prebuilds: prebuilds.folder };
}

/** Starts one PostgreSQL when it is first asked for, and gives the URL of a new database each time. */
function sharedPostgres() {
  const servers = new ServerSet();
  beforeExit(() => servers.dispose());
  let starting;
  return async () => {
    await (starting ??= servers.start(['postgres']));
    assert(servers.env.POSTGRES_URL, `There is no PostgreSQL: ${servers.skipped[0]?.reason}`);
    const database = await createDatabase('postgres', servers.env.POSTGRES_URL);
    beforeExit(database.drop);
    return database.url;
  };
}

/** Reads, in npm's logs, what the temporary clone of an install from a git URL has unpacked. */
function checkGitBuildIsSmall(logs) {
  const texts = fs.readdirSync(logs).map((file) => fs.readFileSync(path.join(logs, file), 'utf8'));
  const inClone = texts.find((text) => /verbose argv "install" "--force"/.test(text));
  const count = inClone?.match(/silly ADD node_modules/g)?.length;
  assert(count > 0 && count <= MOST_PACKAGES, `The build from git installed ${count} packages.`);
}

/** Writes a project with the installed command, inside the one that has the dependencies, and runs it. */
async function checkCommand(outer) {
  await outer.run('npx', ['--no', 'wormwood', 'init', 'new']);
  const project = new Project(path.relative(scratch, outer.path('new')));
  const bin = (name, args, options) => project.run(outer.path(`node_modules/.bin/${name}`), args, options);
  const wormwoodIn = (folder) => require(path.join(folder, 'package.json')).dependencies.wormwood;
  assert.equal(wormwoodIn(project.folder), wormwoodIn(outer.folder));

  await bin('tsc', []);
  await project.serve(['dist/main.js'], async (url) => {
    assert.deepEqual(await post(url, '{ notes { title } }'), {
      data: { notes: [{ title: 'Hello, Wormwood' }] },
    });
  });
  await bin('wormwood', ['schema', 'print', 'dist/schema.js', '--output', 'schema.graphql']);
  await bin('wormwood', ['schema', 'check', 'src/schema.ts', 'schema.graphql']);
}

/** A program, with each name imported from the package that has it. */
function importingSeparately(project, program) {
  const load = createRequire(project.path('app.js'));
  const [statement, names] = /import \{([^}]+)\} from 'wormwood';/.exec(program);
  const homes = ['schema', 'cql', 'relay', 'typeorm', 'server', 'core'].map((name) => `@wormwood/${name}`);
  const imports = names.match(/\w+/g).map((name) => {
    return `import { ${name} } from '${homes.find((home) => name in load(home))}';`;
  });
  return replaced(program, statement, imports.join('\n'));
}

const checks = {
  async git({ env, unpublished }) {
    const logs = path.join(scratch, 'git-logs');
    const logging = { npm_config_logs_dir: logs, npm_config_logs_max: '100' };
    const project = unpublished.guard(new Project('git', { ...env, ...logging }));
    await followCommands(project, `git+${pathToFileURL(root).href}`, sqlite);
    checkGitBuildIsSmall(logs);
    await project.run('npm', ['ls', '--all']);
    await checkPrograms(project);
    await checkUnderTsx(project);
    await checkLoading(project, entriesWithoutNest);
    await checkDeclarations(project, entriesWithoutNest);
    await checkCommand(project);
  },

  async lint() {
    const project = new Project('lint');
    const { whole, separate } = await tarballs();
    for (const tarball of [whole, ...separate]) {
      await project.run(tool('publint'), ['run', tarball, '--strict']);
      await project.run(tool('attw'), [tarball, '--no-definitely-typed']);
    }
  },

  async separate({ env, unpublished }) {
    const project = unpublished.guard(new Project('separate', env));
    // Without the overrides, npm asks the registry about one package while it installs another.
    const overrides = await separateSpecs();
    project.write('package.json', JSON.stringify({ dependencies: overrides, overrides }));
    await followCommands(project, nestPeers, sqlite);
    await checkPrograms(project, (program) => importingSeparately(project, program));
    await checkLoading(project, [...new Set(['@wormwood/core', ...separateEntries])]);
    assert.match(await project.run('npx', ['--no', '--', 'wormwood', '--version']), /^\d+\.\d+\.\d+/m);
  },

  // On PostgreSQL, because SQLite would have to be compiled for this Node.
  async node22({ unpublished, postgres }) {
    const project = unpublished.guard(new Project('node22', { DATABASE_URL: await postgres() }));
    await followCommands(project, (await tarballs()).whole, {
      'graphql@16': 'graphql@17',
      'better-sqlite3@12': ['pg', 'node@22', ...nestPeers],
    });
    project.node = project.path('node_modules/.bin/node');
    const versions = ['-p', 'process.version + " " + require("graphql").version'];
    assert.match(await project.run(project.node, versions), /^v22\.\S+ 17\./);
    const inMemory = /type: 'better-sqlite3',\s+database: ':memory:'/;
    await checkPrograms(project, (program) =>
      replaced(program, inMemory, "type: 'postgres', url: process.env.DATABASE_URL!"),
    );
    await checkLoading(project, rootEntries);

    project.write('schema.js', "exports.schema = require('graphql').buildSchema('type Query { a: Int }');");
    project.write('saved.graphql', 'type Query { a: Int, b: Int }');
    const check = ['node_modules/.bin/wormwood', 'schema', 'check', 'schema.js', 'saved.graphql'];
    assert.match(await project.run(project.node, check, { exitCode: 1 }), /Query\.b was removed/);
  },

  async database({ env, unpublished }) {
    const project = unpublished.guard(new Project('database', env));
    await project.run('npm', ['install', (await tarballs()).whole, ...Object.values(sqlite)]);
    await checkFromDatabase(project);
  },

  start,
  pnpm,
  yarn1,
  yarn4,
  esbuild,
  vitest,
};

async function passes(name, shared) {
  const began = Date.now();
  const error = await checks[name](shared).catch((failure) => failure);
  console.log(`${name}: ${error ? 'FAILED' : 'ok'}, ${Math.round((Date.now() - began) / 1000)} s`);
  if (error) console.log(error.message);
  return !error;
}

main(async () => {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(checks);
  const unknown = names.find((name) => !Object.hasOwn(checks, name));
  if (unknown) throw new Error(`Unknown check "${unknown}". Choose from ${Object.keys(checks).join(', ')}.`);

  const unpublished = await watchUnpublishedNames();
  const shared = { env: await reuseSqlite(), unpublished, postgres: sharedPostgres() };
  const results = await Promise.all(names.map((name) => passes(name, shared)));
  if (process.env.WORMWOOD_KEEP_INSTALLS) console.log(`The projects are in ${scratch}.`);
  unpublished.assertNoneAsked();
  return results.every(Boolean) ? 0 : 1;
});
