const { join } = require('node:path');
const { CHINOOK, startContender } = require('./contenders');
const { compare, summary } = require('./measure');
const { printTable, withSpread } = require('./report');
const { bodiesOf, chinookWorkloads, workloads } = require('./workloads');

const VARIANT = join(__dirname, 'servers/chinook-variant.js');

/** What is lost from `whole` to `part`. Their turns in one round are neighbours in time, so each round is compared by itself. */
function share(part, whole) {
  const { median, lower, upper } = summary(
    part.rounds.map((rate, round) => 100 * (1 - rate / whole.rounds[round])),
  );
  return `${Math.round(median)}% (${Math.round(lower)} to ${Math.round(upper)})`;
}

async function table(title, servers, { timing, names }, extra = {}) {
  const rows = [];
  for (const workload of names.filter((name) => name in chinookWorkloads)) {
    console.error(`Measuring ${workload}: ${title}`);
    const entries = Object.entries(servers).map(([name, { url, language = 'wormwood' }]) => ({
      name,
      url,
      bodies: bodiesOf(workload, language),
    }));
    const result = await compare(entries, timing);
    rows.push([
      workloads[workload].title,
      ...Object.values(result).map(withSpread),
      ...Object.values(extra).map((cell) => cell(result)),
    ]);
  }
  printTable(title, ['Workload', ...Object.keys(servers), ...Object.keys(extra)], rows);
  await Promise.all(Object.values(servers).map(({ stop }) => stop()));
}

/** Wormwood on other databases, and under plain graphql-js. */
async function otherSettings(run) {
  const servers = {
    // better-sqlite3 is compiled for the Node that installed it.
    SQLite: await startContender(CHINOOK, { DATABASE_URL: '' }, process.execPath),
    ...(run.mariadbUrl && { MariaDB: await startContender(CHINOOK, { DATABASE_URL: run.mariadbUrl }) }),
    'PostgreSQL, graphql-js': await startContender(VARIANT, {
      DATABASE_URL: run.databaseUrl,
      VARIANT: 'graphql-js',
    }),
  };
  await table('Other settings', servers, run);
}

/** With 2 ms added to each round trip to the database, beside the peer that sends the fewest statements. */
async function distantDatabase(run) {
  const url = new URL(run.databaseUrl);
  const delay = await startContender(join(__dirname, 'servers/delay.js'), { TARGET: url.port });
  url.port = delay.port;
  const env = { DATABASE_URL: url.href };
  const servers = { wormwood: await startContender(CHINOOK, env) };
  for (const name of ['postgraphile']) {
    servers[name] = { ...(await startContender(join(__dirname, 'dist', `${name}.js`), env)), language: name };
  }
  await table('With 2 ms added to each round trip', servers, run);
  await delay.stop();
}

/** What `complexity()` costs with a warm cache, and what rules cost beyond the same filter written by hand. */
async function overheads(run) {
  const env = { DATABASE_URL: run.databaseUrl };
  const servers = {
    without: await startContender(VARIANT, env),
    with: await startContender(VARIANT, { ...env, VARIANT: 'complexity' }),
  };
  await table('complexity()', servers, run, { Cost: (result) => share(result.with, result.without) });

  const { url, stop } = await startContender(CHINOOK, env);
  const bodies = (condition) =>
    Array.from({ length: 64 }, (_, index) =>
      JSON.stringify({
        query: `query($n: Int!) { result: invoices(where: { ${condition} invoiceId: { _gt: $n } }, limit: 20) { invoiceId total billingCity } }`,
        variables: { n: index * 5 },
      }),
    );
  const entries = [
    { name: 'filter', url, bodies: bodies('customer: { supportRepId: { _eq: 3 } }') },
    { name: 'rule', url, bodies: bodies(''), headers: { 'x-support-rep': '3' } },
  ];
  const { filter, rule } = await compare(entries, run.timing);
  printTable(
    'Declarative rules',
    ['Workload', 'As a filter', 'As a rule', 'Cost'],
    [["20 of a rep's invoices", withSpread(filter), withSpread(rule), share(rule, filter)]],
  );
  await stop();
}

module.exports = { distantDatabase, otherSettings, overheads };
