// Installs, builds and runs the example that the first argument names.
const path = require('node:path');
const { copyGraphiql } = require('./copy-graphiql');
const { launch, main } = require('./lifetime');
const { buildUnchecked, install, installForBuild } = require('./setup');

main(async () => {
  const [name, ...args] = process.argv.slice(2);
  const folder = path.join('examples', name);
  // On SQLite, the first example needs none of the other drivers, hosts and tools.
  const needsOnlySqlite = name === 'social-network' && !process.env.DATABASE_URL;
  await (needsOnlySqlite ? installForBuild({ sqlite: true }) : install());
  await buildUnchecked(folder);
  await copyGraphiql();
  return launch(process.execPath, [path.join(folder, 'dist/main.js'), ...args]).exited;
});
