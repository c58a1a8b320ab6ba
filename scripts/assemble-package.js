// Makes `dist` stand alone: it gets a copy of each built package, and imports them by path.
// So `wormwood` depends on no `@wormwood/…` name, for which a package manager would ask its registry.
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('./lifetime');
const { workspacePackages } = require('./setup');

const dist = path.join(root, 'dist');
const copies = path.join(dist, 'packages');

/** Copies the packages, and gives the file of each entry point, such as `@wormwood/core`. */
function copyPackages() {
  const entryPoints = new Map();
  fs.rmSync(copies, { recursive: true, force: true });
  for (const { folder, manifest } of workspacePackages()) {
    const { name, version, type, exports } = manifest;
    const copy = path.join(copies, path.basename(folder));
    const filter = (file) => !file.endsWith('.tsbuildinfo');
    fs.cpSync(path.join(folder, 'dist'), path.join(copy, 'dist'), { recursive: true, filter });
    fs.writeFileSync(path.join(copy, 'package.json'), `${JSON.stringify({ version, type })}\n`);
    for (const [subpath, target] of Object.entries(exports))
      entryPoints.set(path.posix.join(name, subpath), path.join(copy, target.default ?? target));
  }
  return entryPoints;
}

/** The string literals that name modules, in a JavaScript or declaration file. */
function specifiersIn(file, text) {
  const ts = require('typescript');
  const namesModule = ({ parent }) =>
    ts.isImportDeclaration(parent) ||
    ts.isExportDeclaration(parent) ||
    ts.isModuleDeclaration(parent) ||
    ts.isImportTypeNode(parent.parent ?? parent) ||
    (ts.isCallExpression(parent) && /^(import|require|require\.resolve)$/.test(parent.expression.getText()));
  const found = [];
  const visit = (node) => {
    if (ts.isStringLiteral(node) && namesModule(node)) found.push(node);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true));
  return found;
}

function importByPath(file, entryPoints) {
  let text = fs.readFileSync(file, 'utf8');
  if (!text.includes('@wormwood/')) return;
  for (const specifier of specifiersIn(file, text).reverse()) {
    if (!specifier.text.startsWith('@wormwood/')) continue;
    const target = entryPoints.get(specifier.text);
    if (!target) throw new Error(`${file} imports ${specifier.text}, which no package exports.`);
    const relative = path.relative(path.dirname(file), target).replaceAll(path.sep, '/');
    const replacement = JSON.stringify(relative.startsWith('.') ? relative : `./${relative}`);
    text = text.slice(0, specifier.getStart()) + replacement + text.slice(specifier.getEnd());
  }
  fs.writeFileSync(file, text);
}

function assemblePackage() {
  console.error('Assembling the package.');
  // Without its record, the next build writes dist anew, and the checkout is back on the packages themselves.
  fs.rmSync(path.join(dist, 'build.tsbuildinfo'), { force: true });
  const entryPoints = copyPackages();
  for (const file of fs.readdirSync(dist, { recursive: true }))
    if (/\.(js|d\.ts)$/.test(file)) importByPath(path.join(dist, file), entryPoints);
}

module.exports = { assemblePackage };
