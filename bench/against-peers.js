const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { benchServer, CHINOOK, startContender } = require('./contenders');
const { compare } = require('./measure');
const { chart, printTable, withSpread } = require('./report');
const { bodiesOf, chinookWorkloads, valuesOf, workloads } = require('./workloads');

const PEERS = ['postgraphile', 'type-graphql', 'nestjs-query'];

/** Wormwood, its peers and the ceiling, on one database. */
async function againstPeers({ databaseUrl, timing, names, json, svg }) {
  const env = { DATABASE_URL: databaseUrl };
  const servers = { wormwood: await startContender(CHINOOK, env) };
  for (const name of [...PEERS, 'ceiling'])
    servers[name] = await startContender(join(__dirname, 'dist', `${name}.js`), env);

  const ownServers = {};
  for (const name of new Set(names.flatMap((workload) => workloads[workload].server ?? [])))
    ownServers[name] = await startContender(benchServer(name), env);

  const results = {};
  for (const workload of names) {
    console.error(`Measuring ${workload}`);
    const { server, headers } = workloads[workload];
    const entries = [];
    for (const [name, { url }] of Object.entries({
      ...servers,
      ...(server && { wormwood: ownServers[server] }),
    })) {
      const bodies = bodiesOf(workload, name, await valuesOf(workload, name, url));
      if (bodies) entries.push({ name, url, headers, bodies });
    }
    results[workload] = await compare(entries, timing);
  }
  await Promise.all(Object.values({ ...servers, ...ownServers }).map(({ stop }) => stop()));

  const peersOf = (result) =>
    Object.fromEntries(PEERS.filter((name) => result[name]).map((name) => [name, result[name].median]));
  const lead = (result) => result.wormwood.median / Math.max(...Object.values(peersOf(result)));
  const columns = Object.keys(servers);
  printTable(
    'Requests a second',
    ['Workload', ...columns, 'Over the best peer', 'Of the ceiling'],
    Object.entries(results).map(([workload, result]) => [
      workloads[workload].title,
      ...columns.map((name) => withSpread(result[name])),
      `${lead(result).toFixed(2)}×`,
      `${Math.round((100 * result.wormwood.median) / result.ceiling.median)}%`,
    ]),
  );
  const meanOf = (some) =>
    some.reduce((product, name) => product * lead(results[name]), 1) ** (1 / some.length);
  console.log(`\nGeometric mean over the best peer: ${meanOf(names).toFixed(2)}×`);
  const onChinook = names.filter((name) => name in chinookWorkloads);
  if (onChinook.length > 0) console.log(`On Chinook alone: ${meanOf(onChinook).toFixed(2)}×`);

  const summary = Object.entries(results).map(([workload, result]) => [
    workload,
    { wormwood: result.wormwood.median, ceiling: result.ceiling.median, peers: peersOf(result) },
  ]);
  if (json) writeFileSync(json, `${JSON.stringify(Object.fromEntries(summary), null, 2)}\n`);
  if (svg)
    writeFileSync(
      svg,
      chart(Object.entries(results).map(([workload, result]) => [workloads[workload].title, result])),
    );
}

module.exports = { againstPeers };
