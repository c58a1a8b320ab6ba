const fs = require('node:fs');
const path = require('node:path');
const { findBinary } = require('./binaries');

const DEBIAN_ROOT = '/usr/lib/postgresql';

function binary(name) {
  const versions = fs.existsSync(DEBIAN_ROOT) ? fs.readdirSync(DEBIAN_ROOT) : [];
  const newestFirst = versions.sort((a, b) => Number(b) - Number(a));
  return findBinary(
    name,
    newestFirst.map((version) => path.join(DEBIAN_ROOT, version, 'bin')),
  );
}

const settings = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: 300,
  fsync: 'off',
  synchronous_commit: 'off',
  full_page_writes: 'off',
  timezone: 'UTC',
};

const initdbArguments = (folder) => [
  `--pgdata=${folder}/data`,
  '--username=postgres',
  '--auth=trust',
  '--encoding=UTF8',
  '--locale=C.UTF-8',
  '--no-sync',
];

const serverArguments = (folder, port, more = {}) => [
  ...['-D', `${folder}/data`, '-p', String(port)],
  ...Object.entries({ ...settings, ...more }).flatMap(([name, value]) => ['-c', `${name}=${value}`]),
];

const postgres = {
  name: 'postgres',
  variable: 'POSTGRES_URL',
  needs: 'initdb and postgres',
  refusesRoot: true,
  // SIGTERM would wait for every client to leave.
  stopSignal: 'SIGINT',
  isInstalled: () => Boolean(binary('initdb') && binary('postgres')),
  url: (port) => `postgres://postgres@127.0.0.1:${port}/postgres`,

  initialize: (folder, run) => run(binary('initdb'), initdbArguments(folder)),
  command: (folder, port) => [binary('postgres'), ...serverArguments(folder, port)],

  async ping(url) {
    const { Client } = require('pg');
    const client = new Client({ connectionString: url, connectionTimeoutMillis: 5000 });
    await client.connect();
    await client.end();
  },
};

module.exports = { binary, initdbArguments, postgres, serverArguments };
