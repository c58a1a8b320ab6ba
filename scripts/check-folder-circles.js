// Fails where the folders and top-level files of a package's source import each other in a circle.
// Types count too: a reader has to follow them just the same.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const packages = path.resolve(__dirname, '../packages');

const topOf = (file) => path.parse(file.split(path.sep)[0]).name;

/** For each folder, the folders that it imports, each with one import that does so. */
function importGraph(source) {
  const graph = new Map();
  for (const file of fs.readdirSync(source, { recursive: true })) {
    if (!file.endsWith('.ts')) continue;
    const from = topOf(file);
    if (!graph.has(from)) graph.set(from, new Map());
    const { importedFiles } = ts.preProcessFile(fs.readFileSync(path.join(source, file), 'utf8'));
    for (const { fileName } of importedFiles) {
      const to = fileName.startsWith('.') && topOf(path.join(path.dirname(file), fileName));
      if (to && to !== from) graph.get(from).set(to, `${file} imports ${fileName}`);
    }
  }
  return graph;
}

/** The imports of each circle that a depth-first walk closes. */
function circlesIn(graph) {
  const circles = [];
  const finished = new Set();
  const walk = (trail) => {
    const from = trail.at(-1);
    for (const to of graph.get(from)?.keys() ?? []) {
      if (trail.includes(to)) {
        const round = [...trail.slice(trail.indexOf(to)), to];
        circles.push(round.slice(1).map((next, index) => graph.get(round[index]).get(next)));
      } else if (!finished.has(to)) {
        walk([...trail, to]);
      }
    }
    finished.add(from);
  };
  for (const folder of graph.keys()) if (!finished.has(folder)) walk([folder]);
  return circles;
}

for (const name of fs.readdirSync(packages)) {
  for (const imports of circlesIn(importGraph(path.join(packages, name, 'src')))) {
    console.error(`Folders of ${name} import each other in a circle:\n  ${imports.join('\n  ')}`);
    process.exitCode = 1;
  }
}
