// Copies GraphiQL's browser files, with their licences, into the built server package.
const fs = require('node:fs');
const path = require('node:path');
const { browserFiles } = require('../packages/server/dist/graphiql/browser-files');

const destination = path.join(__dirname, '../packages/server/dist/graphiql');
const texts = {};
for (const [name, packageName, file] of browserFiles) {
  const folder = path.join(__dirname, '../node_modules', packageName);
  const licence = fs.readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  texts[name] = fs.readFileSync(path.join(folder, file), 'utf8');
  fs.copyFileSync(path.join(folder, licence), path.join(destination, `${packageName}.LICENSE`));
}
fs.writeFileSync(path.join(destination, 'graphiql-files.json'), JSON.stringify(texts));
