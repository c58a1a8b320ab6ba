// Copies GraphiQL's browser files, with their licences, into the built server package.
const { execFileSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { main, root } = require('./lifetime');
const { hasLockedVersion, locked, npm } = require('./setup');

const destination = path.join(root, 'packages/server/dist/graphiql');
const cache = path.join(root, '.cache/graphiql');

const unpacked = (name) => path.join(cache, `${name}-${locked(name).version}`);
const folderOf = (name) => (hasLockedVersion(name) ? path.join(root, 'node_modules', name) : unpacked(name));

/** Fetches the packages alone. To install them would bring a hundred more, which their browser files hold already. */
async function download(names) {
  fs.mkdirSync(cache, { recursive: true });
  const specs = names.map((name) => `${name}@${locked(name).version}`);
  await npm('Fetching GraphiQL.', ['pack', ...specs, '--pack-destination', cache]);
  for (const name of names) {
    const tarball = `${unpacked(name)}.tgz`;
    const integrity = `sha512-${createHash('sha512').update(fs.readFileSync(tarball)).digest('base64')}`;
    if (integrity !== locked(name).integrity) throw new Error(`${name} differs from package-lock.json.`);
    execFileSync('tar', ['-xzf', path.basename(tarball)], { cwd: cache });
    fs.renameSync(path.join(cache, 'package'), unpacked(name));
    fs.rmSync(tarball);
  }
}

async function copyGraphiql() {
  const { browserFiles } = require(path.join(destination, 'browser-files'));
  const names = new Set(browserFiles.map(([, packageName]) => packageName));
  const missing = [...names].filter((name) => !fs.existsSync(folderOf(name)));
  if (missing.length > 0) await download(missing);

  const texts = {};
  for (const [name, packageName, file] of browserFiles) {
    const folder = folderOf(packageName);
    const licence = fs.readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    texts[name] = fs.readFileSync(path.join(folder, file), 'utf8');
    fs.copyFileSync(path.join(folder, licence), path.join(destination, `${packageName}.LICENSE`));
  }
  fs.writeFileSync(path.join(destination, 'graphiql-files.json'), JSON.stringify(texts));
}

if (require.main === module) main(() => copyGraphiql().then(() => 0));

module.exports = { copyGraphiql };
