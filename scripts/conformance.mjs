// Serves examples/chinook on each kind of database, and runs the conformance check against it.
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { beforeExit, launch, main, root } from './lifetime.js';
import { createDatabase } from './servers/fresh-database.js';
import { ServerSet, freePort, kindOf, replicaUrlOf, variants } from './servers/index.js';
import { build } from './setup.js';

const START_TIMEOUT_MS = 300_000;

const sqlTarget = (server, collation, flags = []) => ({
  server,
  flags,
  create: (url) => createDatabase(server, url, { collation }),
});

const targets = {
  sqlite: { create: () => ({}) },
  postgres: sqlTarget('postgres', 'binary'),
  mysql: sqlTarget('mysql', 'binary'),
  'mysql-default': sqlTarget('mysql', 'default', ['--any-collation']),
  mssql: sqlTarget('mssql', 'binary'),
  memory: { create: () => ({ url: 'memory:' }) },
  opensearch: {
    server: 'opensearch',
    flags: ['--no-relations'],
    create(url) {
      const prefix = `/conformance-${randomUUID()}`;
      const drop = () => fetch(new URL(`${prefix}-*`, url), { method: 'DELETE' });
      return { url: `opensearch://${new URL(url).host}${prefix}`, drop };
    },
  },
};

const defaultTargets = Object.keys(targets).filter((name) => name !== 'mssql' || process.env.MSSQL_URL);

// A variant has the targets of the server that it stands in for: `mysql8` and `mysql8-default`.
for (const [name, target] of Object.entries(targets)) {
  for (const { name: server, variant } of Object.values(variants)) {
    if (server === target.server) targets[name.replace(server, variant)] = { ...target, server: variant };
  }
}

const { values: options } = parseArgs({
  options: {
    targets: { type: 'string', default: defaultTargets.join() },
    suites: { type: 'string' },
    cases: { type: 'string', default: '40' },
    'totals-cases': { type: 'string' },
    seed: { type: 'string', default: '1' },
    source: { type: 'boolean', default: false },
    shared: { type: 'string', default: join(root, '../shared') },
  },
});
const checker = resolve(options.shared, 'conformance/check.mjs');

async function waitUntilServing(url, example) {
  let code;
  void example.exited.then((exitCode) => (code = exitCode));
  for (const deadline = Date.now() + START_TIMEOUT_MS; Date.now() < deadline; await sleep(200)) {
    if (code !== undefined) throw new Error(`The example exited with ${code} before it listened.`);
    if (await fetch(url, { method: 'HEAD' }).catch(() => false)) return;
  }
  throw new Error('The example did not listen in time.');
}

/** A shorter run that also filters and sorts by totals of related rows. */
function totalsRun() {
  const cases = options['totals-cases'] ?? String(Math.ceil(Number(options.cases) / 4));
  const suites = options.suites ?? 'filters,lists,connections,walks';
  return ['--relation-totals', '--suites', suites, '--cases', cases, '--seed', options.seed];
}

/** Gives the number of checks that failed. */
async function checkTarget(name, { url: databaseUrl, columnCollation }) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}/graphql`;
  const entry = options.source
    ? ['--import', 'tsx', 'examples/chinook/src/main.ts']
    : ['examples/chinook/dist/main.js'];
  const data = resolve(options.shared, 'chinook/ChinookData.json');
  const env = { ...process.env, PORT: String(port), DATABASE_URL: databaseUrl, CHINOOK_DATA: data };
  if (databaseUrl) env.DATABASE_REPLICA_URL = replicaUrlOf(databaseUrl);
  const example = launch(process.execPath, entry, { env });
  try {
    await waitUntilServing(url, example);
    const size = ['suites', 'cases', 'seed'].flatMap((key) =>
      options[key] ? [`--${key}`, options[key]] : [],
    );
    // The example's columns name no collation, so they then have the server's.
    const flags = columnCollation ? ['--any-collation'] : (targets[name].flags ?? []);
    let failures = 0;
    const runs = flags.includes('--no-relations') ? [size] : [size, totalsRun()];
    for (const args of runs.flatMap((run) =>
      [[], ['--rules']].map((rules) => [...run, ...flags, ...rules]),
    )) {
      console.log(`-- ${name}: ${args.join(' ')}`);
      if ((await launch(process.execPath, [checker, url, ...args]).exited) !== 0) failures++;
    }
    return failures;
  } finally {
    await example.stop();
  }
}

async function passes(name, serverUrl) {
  try {
    const database = await targets[name].create(serverUrl);
    if (database.drop) beforeExit(database.drop);
    return (await checkTarget(name, database)) === 0;
  } catch (error) {
    console.error(`${name}: ${error.message}`);
    return false;
  }
}

/** Each server has a set of its own, since its variants share its variable. */
async function urlOf(server) {
  const servers = new ServerSet();
  beforeExit(() => servers.dispose());
  await servers.start([server]);
  const [skipped] = servers.skipped;
  if (skipped) throw new Error(`No ${skipped.name}: ${skipped.reason}`);
  return servers.env[kindOf(server).variable];
}

main(async () => {
  const names = options.targets.split(',');
  const unknown = names.find((name) => !Object.hasOwn(targets, name));
  if (unknown !== undefined) {
    throw new Error(`Unknown target "${unknown}". Choose from ${Object.keys(targets).join(', ')}.`);
  }
  if (!existsSync(checker)) throw new Error(`There is no ${checker}. Name its kit's folder with --shared.`);

  const servers = [...new Set(names.flatMap((name) => targets[name].server ?? []))];
  const [urls] = await Promise.all([
    Promise.all(servers.map(urlOf)),
    options.source || build('examples/chinook'),
  ]);

  const results = [];
  for (const name of names) {
    const start = Date.now();
    const passed = await passes(name, urls[servers.indexOf(targets[name].server)]);
    results.push({ target: name, passed, seconds: Math.round((Date.now() - start) / 1000) });
  }
  console.table(results);
  return results.every(({ passed }) => passed) ? 0 : 1;
});
