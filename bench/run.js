const { join, resolve } = require('node:path');
const { parseArgs } = require('node:util');
const { beforeExit, launch, main } = require('../scripts/lifetime');
const { canStart, ServerSet } = require('../scripts/servers');
const { createDatabase } = require('../scripts/servers/fresh-database');
const { build, install } = require('../scripts/setup');
const { CHINOOK, NODE_22, startContender } = require('./contenders');
const { createHelpDesk } = require('./help-desk');
const { workloads } = require('./workloads');

const PARTS = ['peers', 'overheads', 'settings', 'latency', 'scaling'];
const USAGE = `Usage: CHINOOK_DATA=ChinookData.json npm run bench -- [options]
  --quick          The comparison with peers alone, in fewer rounds
  --smoke          Two turns of each, to see that all still runs; its figures mean nothing
  --json FILE      Writes that comparison's requests a second
  --svg FILE       Writes its chart
  --parts a,b      Of ${PARTS.join(', ')}
  --workloads a,b  Of ${Object.keys(workloads).join(', ')}`;

function readOptions() {
  const text = { type: 'string' };
  const { values } = parseArgs({
    options: {
      quick: { type: 'boolean' },
      smoke: { type: 'boolean' },
      json: text,
      svg: text,
      parts: text,
      workloads: text,
    },
  });
  const parts = values.parts?.split(',') ?? (values.quick ? ['peers'] : PARTS);
  const names = values.workloads?.split(',') ?? Object.keys(workloads);
  const isKnown =
    parts.every((part) => PARTS.includes(part)) && names.every((name) => Object.hasOwn(workloads, name));
  if (!process.env.CHINOOK_DATA || !isKnown) throw new Error(USAGE);
  // npm runs scripts from the root, whatever folder it was called in.
  const fromCaller = (path) => path && resolve(process.env.INIT_CWD ?? '.', path);
  process.env.CHINOOK_DATA = fromCaller(process.env.CHINOOK_DATA);
  const timing = values.smoke
    ? { warmUp: 0, rounds: 2 }
    : values.quick
      ? { warmUp: 5, rounds: 21 }
      : { warmUp: 10, rounds: 61 };
  return { parts, names, timing, json: fromCaller(values.json), svg: fromCaller(values.svg) };
}

async function prepare() {
  await install();
  await install(__dirname);
  await build('examples/chinook', 'scripts/bench-servers', 'bench');
}

main(async () => {
  const { parts, ...options } = readOptions();
  await prepare();
  // Servers that the environment names may be busy with other work.
  for (const variable of ['POSTGRES_URL', 'MYSQL_URL']) delete process.env[variable];
  const servers = new ServerSet();
  beforeExit(() => servers.dispose());
  if (!canStart('postgres')) throw new Error('The benchmark starts its own PostgreSQL, so install it');
  await servers.start(['postgres', ...(parts.includes('settings') && canStart('mysql') ? ['mysql'] : [])]);
  const { POSTGRES_URL, MYSQL_URL } = servers.env;
  for (const { name, reason } of servers.skipped) console.error(`Could not start ${name}: ${reason}`);
  if (!POSTGRES_URL) return 1;
  if (parts.includes('settings') && !canStart('mysql'))
    console.error('MariaDB is left out: it is not installed');
  const fresh = async (name, url) => url && (await createDatabase(name, url, { collation: 'binary' })).url;

  const run = {
    ...options,
    databaseUrl: await fresh('postgres', POSTGRES_URL),
    mariadbUrl: await fresh('mysql', MYSQL_URL),
  };
  // The example fills its database as it starts.
  await (await startContender(CHINOOK, { DATABASE_URL: run.databaseUrl })).stop();

  if (parts.includes('peers')) await createHelpDesk(run.databaseUrl);

  const { distantDatabase, otherSettings, overheads } = require('./variants');
  if (parts.includes('peers')) await require('./against-peers').againstPeers(run);
  if (parts.includes('overheads')) await overheads(run);
  if (parts.includes('settings')) await otherSettings(run);
  if (parts.includes('latency')) await distantDatabase(run);
  if (!parts.includes('scaling')) return 0;
  // A young generation this large is not collected during a request, so its growth is what the request allocated.
  const flags = ['--expose-gc', '--min-semi-space-size=128', '--max-semi-space-size=128'];
  const env = { ...process.env, NODE_ENV: 'production', DATABASE_URL: await fresh('postgres', POSTGRES_URL) };
  return launch(NODE_22, [...flags, join(__dirname, 'scaling.js')], { env }).exited;
});
