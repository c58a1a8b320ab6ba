// What must hold of every installed copy.
const assert = require('node:assert/strict');

async function checkLoading(project, entries) {
  project.copyFixture('load-both-ways.mjs');
  await project.run(project.node, ['load-both-ways.mjs', ...entries]);
}

/** Finds a declaration file that needs types which users do not get. */
async function checkDeclarations(project, entries) {
  project.write('app.ts', entries.map((entry) => `import '${entry}';`).join('\n'));
  project.copyFixture('exact-types.ts');
  const flags = ['--noEmit', '--skipLibCheck', 'false', '--exactOptionalPropertyTypes', 'false'];
  await project.run('npx', ['--no', '--', 'tsc', ...flags]);
}

async function checkGraphiql(url) {
  const page = await (await fetch(url, { headers: { accept: 'text/html' } })).text();
  const links = [...page.matchAll(/(?:src|href)="(?!data:)([^"]+)"/g)].map(([, link]) => link);
  assert(links.length >= 5, `GraphiQL's page lacks its files:\n${page}`);
  for (const link of links) {
    const response = await fetch(new URL(link.replaceAll('&amp;', '&'), url));
    assert(response.ok && (await response.text()).length > 1000, `GraphiQL's ${link} is missing.`);
  }
}

module.exports = { checkDeclarations, checkGraphiql, checkLoading };
