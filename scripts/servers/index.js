const { elasticsearch } = require('./elasticsearch');
const { mariadb } = require('./mariadb');
const { mysql8 } = require('./mysql8');
const { opensearch } = require('./opensearch');
const { pgbouncer } = require('./pgbouncer');
const { postgres } = require('./postgres');
const { postgresReplica, replicaUrlOf } = require('./postgres-replica');
const { postgres18 } = require('./postgres18');
const { redis } = require('./redis');
const { ThrowawayServer, freePort } = require('./throwaway-server');

const mssql = { name: 'mssql', variable: 'MSSQL_URL', isInstalled: () => false };

/** Every server that tests can use, by name. */
const kinds = Object.fromEntries(
  [postgres, mariadb, mssql, redis, opensearch].map((kind) => [kind.name, kind]),
);

/** Servers that can stand in for one of `kinds`. Each has that one's `name`, and its own as `variant`. */
const variants = Object.fromEntries(
  [elasticsearch, mysql8, pgbouncer, postgres18, postgresReplica].map((kind) => [kind.variant, kind]),
);

function named(name, choices) {
  if (!Object.hasOwn(choices, name)) {
    throw new Error(`Unknown server "${name}". Choose from ${Object.keys(choices).join(', ')}.`);
  }
  return choices[name];
}

/** The server or variant of this name. The variants that WORMWOOD_SERVERS lists replace their servers. */
function kindOf(name) {
  const chosen = (process.env.WORMWOOD_SERVERS ?? '').split(',').filter(Boolean);
  const replacement = chosen.map((variant) => named(variant, variants)).find((kind) => kind.name === name);
  return replacement ?? named(name, { ...kinds, ...variants });
}

function canStart(name) {
  return kindOf(name).isInstalled();
}

async function startServer(name) {
  if (!canStart(name)) throw new Error(`Cannot start ${name}: it is not installed.`);
  return new ThrowawayServer(kindOf(name)).create();
}

/** The servers of one run: those that the environment names, and a throwaway one for each of the rest. */
class ServerSet {
  /** The URL of each available server, by the name of its environment variable. */
  env = {};
  /** `{ name, reason }` for each server that is not available. */
  skipped = [];
  #started = [];

  async start(names = Object.keys(kinds)) {
    await Promise.all(names.map(kindOf).map((kind) => this.#provide(kind)));
  }

  async #provide(kind) {
    const { variant, variable, needs } = kind;
    const name = variant ?? kind.name;
    // A URL in the environment may lead to any variant, so one that is asked for by name is started.
    if (process.env[variable] && !variant) {
      this.env[variable] = process.env[variable];
    } else if (kind.isInstalled()) {
      try {
        const server = new ThrowawayServer(kind);
        this.#started.push(server);
        this.env[variable] = (await server.create()).url;
      } catch (error) {
        this.skipped.push({ name, reason: error.message });
      }
    } else {
      const remedies = [!variant && `set ${variable}`, needs && `install ${needs}`];
      this.skipped.push({ name, reason: remedies.filter(Boolean).join(', or ') });
    }
  }

  async dispose() {
    await Promise.all(this.#started.map((server) => server.dispose()));
  }
}

module.exports = { ServerSet, canStart, freePort, kindOf, kinds, replicaUrlOf, startServer, variants };
