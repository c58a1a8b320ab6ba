const fs = require('node:fs');
const { findBinary } = require('./binaries');
const { postgres } = require('./postgres');

/** PgBouncer in transaction mode, in front of a PostgreSQL of its own. */
const pgbouncer = {
  name: postgres.name,
  variant: 'pgbouncer',
  variable: postgres.variable,
  needs: `pgbouncer, ${postgres.needs}`,
  upstream: postgres,
  refusesRoot: true,
  isInstalled: () => Boolean(findBinary('pgbouncer')) && postgres.isInstalled(),
  url: postgres.url,
  ping: postgres.ping,

  command(folder, port, upstream) {
    const settings = [
      '[databases]',
      `* = host=127.0.0.1 port=${upstream.port}`,
      '[pgbouncer]',
      'listen_addr = 127.0.0.1',
      `listen_port = ${port}`,
      'unix_socket_dir =',
      'auth_type = trust',
      `auth_file = ${folder}/users.txt`,
      'admin_users = postgres',
      'pool_mode = transaction',
      'max_client_conn = 500',
      'ignore_startup_parameters = options',
      // So that a client meets another session whenever there is one.
      'server_round_robin = 1',
    ];
    fs.writeFileSync(`${folder}/users.txt`, '"postgres" ""\n');
    fs.writeFileSync(`${folder}/pgbouncer.ini`, `${settings.join('\n')}\n`);
    return [findBinary('pgbouncer'), `${folder}/pgbouncer.ini`];
  },
};

module.exports = { pgbouncer };
