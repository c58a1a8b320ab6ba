const fs = require('node:fs');
const path = require('node:path');
const { findBinary } = require('./binaries');

/** Where a download of this name is kept between runs. */
const cachePath = (name) => path.resolve(__dirname, '../../.cache', name);

/** Has `fill(folder)` make a folder, unless it exists. It appears whole or not at all, even if two runs fill it at once. */
async function fillOnce(folder, fill) {
  if (fs.existsSync(folder)) return;
  const partial = `${folder}.${process.pid}`;
  fs.mkdirSync(partial, { recursive: true });
  try {
    await fill(partial);
    if (!fs.existsSync(folder)) fs.renameSync(partial, folder);
  } finally {
    fs.rmSync(partial, { recursive: true, force: true });
  }
}

/** Copies `group:artifact:version[:packaging]` from Maven's repository into a folder, and gives the file's path. */
async function fetchFromMaven(artifact, folder, run) {
  try {
    await run(findBinary('mvn'), [
      ...['--batch-mode', '--quiet', 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy'],
      ...[`-Dartifact=${artifact}`, `-DoutputDirectory=${folder}`],
    ]);
  } catch (error) {
    throw new Error(`Maven could not fetch ${artifact}.\n${error.stdout || error.message}`, { cause: error });
  }
  const [, name, version, packaging = 'jar'] = artifact.split(':');
  return path.join(folder, `${name}-${version}.${packaging}`);
}

module.exports = { cachePath, fetchFromMaven, fillOnce };
