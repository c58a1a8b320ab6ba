const fs = require('node:fs');
const path = require('node:path');
const { findBinary } = require('./binaries');
const { cachePath, fetchFromMaven, fillOnce } = require('./download');
const { opensearch } = require('./opensearch');

// The distribution that Elastic publishes for testing plugins. It has neither Painless nor `scaled_float`.
const VERSION = '8.19.4';
const ARTIFACT = `org.elasticsearch.distribution.integ-test-zip:elasticsearch:${VERSION}:zip`;
const download = cachePath(`elasticsearch-${VERSION}`);

// It refuses to start where its temporary folder holds its libraries.
const JVM_OPTIONS = [
  '-Djava.io.tmpdir=${ES_TMPDIR}',
  '-Xms512m',
  '-Xmx512m',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
];

const settings = {
  'network.host': '127.0.0.1',
  'transport.port': 0,
  'discovery.type': 'single-node',
  'xpack.security.enabled': false,
  'cluster.routing.allocation.disk.threshold_enabled': false,
  'indices.breaker.total.use_real_memory': false,
};

const elasticsearch = {
  name: opensearch.name,
  variant: 'elasticsearch',
  variable: opensearch.variable,
  needs: 'a JDK and Maven',
  refusesRoot: true,
  isInstalled: () => ['java', 'jar', 'mvn'].every((name) => findBinary(name)),
  url: opensearch.url,
  ping: opensearch.ping,

  download: (run) =>
    fillOnce(download, async (folder) => {
      const zip = await fetchFromMaven(ARTIFACT, folder, run);
      await run(findBinary('jar'), ['xf', zip], { cwd: folder });
      fs.rmSync(zip);
    }),

  // It writes inside its own home, and its account may not reach the cache, so each server has a copy.
  initialize(folder) {
    const home = path.join(folder, 'home');
    fs.cpSync(path.join(download, `elasticsearch-${VERSION}`), home, { recursive: true });
    fs.writeFileSync(path.join(home, 'config/jvm.options'), JVM_OPTIONS.join('\n'));
    fs.chmodSync(path.join(home, 'bin/elasticsearch'), 0o755);
    fs.mkdirSync(path.join(home, 'tmp'));
    const { uid, gid } = fs.statSync(folder);
    for (const entry of ['', ...fs.readdirSync(home, { recursive: true })])
      fs.chownSync(path.join(home, entry), uid, gid);
  },

  command: (folder, port) => [
    findBinary('env'),
    `ES_JAVA_HOME=${path.resolve(fs.realpathSync(findBinary('java')), '../..')}`,
    `ES_TMPDIR=${folder}/home/tmp`,
    'CLI_JAVA_OPTS=-XX:TieredStopAtLevel=1',
    path.join(folder, 'home/bin/elasticsearch'),
    `-Ehttp.port=${port}`,
    ...Object.entries(settings).map(([name, value]) => `-E${name}=${value}`),
  ],
};

module.exports = { elasticsearch };
