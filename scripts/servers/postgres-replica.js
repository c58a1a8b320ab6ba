const { binary, postgres, serverArguments } = require('./postgres');

// A commit waits until the replica shows it, so that a test reads what it has written.
const primary = {
  ...postgres,
  command: (folder, port) => [
    binary('postgres'),
    ...serverArguments(folder, port, { synchronous_commit: 'remote_apply', synchronous_standby_names: '*' }),
  ],
};

/** A streaming replica of a PostgreSQL of its own. Its URL is the primary's, with its own port as `replica`. */
const postgresReplica = {
  ...postgres,
  variant: 'postgres-replica',
  needs: `pg_basebackup, ${postgres.needs}`,
  upstream: primary,
  isInstalled: () => Boolean(binary('pg_basebackup')) && postgres.isInstalled(),
  url: (port, upstream) => `${upstream.url}?replica=${port}`,
  ping: (url) => postgres.ping(replicaUrlOf(url)),

  initialize: (folder, run, upstream) =>
    run(binary('pg_basebackup'), [
      ...[`--dbname=${upstream.url}`, `--pgdata=${folder}/data`],
      ...['--write-recovery-conf', '--checkpoint=fast', '--no-sync'],
    ]),
};

/** Where the replica has the database that `url` names, if there is one. */
function replicaUrlOf(url) {
  const replica = new URL(url);
  const port = replica.searchParams.get('replica');
  if (!port) return undefined;
  replica.port = port;
  replica.searchParams.delete('replica');
  return replica.href;
}

module.exports = { postgresReplica, replicaUrlOf };
