// The README's first commands, program and query, and the answers that they must give.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../lifetime');
const { checkGraphiql } = require('./installed');
const { post } = require('./project');

/** The first block of code in a page of the manual that holds some text. */
function codeBlock(page, language, containing) {
  const text = fs.readFileSync(path.join(root, page), 'utf8');
  const blocks = [...text.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))];
  const block = blocks.find(([, code]) => code.includes(containing));
  assert(block, `${page} has no ${language} block with "${containing}".`);
  return block[1];
}

const PLACEHOLDER_URL = 'git+file:///path/to/wormwood';
const commands = codeBlock('README.md', 'sh', 'tsc --init');
const program = codeBlock('README.md', 'ts', 'serve(');
const query = codeBlock('README.md', 'graphql', 'authors');

function replaced(text, old, replacement) {
  assert(text.includes(old), `The manual no longer has "${old}".`);
  return text.replace(old, () => replacement);
}

/** Runs the README's commands, with other npm specs in place of some of its words. */
async function followCommands(project, wormwood, others = {}) {
  let script = commands;
  for (const [old, specs] of Object.entries({ [PLACEHOLDER_URL]: wormwood, ...others })) {
    const quoted = [specs].flat().map((spec) => `'${spec.replaceAll("'", "'\\''")}'`);
    script = replaced(script, old, quoted.join(' '));
  }
  await project.run('sh', ['-ec', script]);
}

function answer(...titles) {
  const nodes = titles.map((title) => ({ title, author: { name: 'Ada' } }));
  const authors = [{ name: 'Ada', posts: titles.map((title) => ({ title })) }];
  return { data: { authors, posts: { totalCount: titles.length, nodes } } };
}

async function checkAnswers(url) {
  assert.deepEqual(await post(url, query), answer('Engines'));
  assert.deepEqual(await post(url, query, { 'x-role': 'editor' }), answer('Engines', 'Looms'));
  await checkGraphiql(url);
}

/** Compiles the program with the project's own tsc, runs it and queries it. */
async function checkProgram(project, source = program) {
  project.write('app.ts', source);
  await project.run('npx', ['--no', '--', 'tsc', '--outDir', 'out']);
  await project.serve(['out/app.js'], checkAnswers);
}

module.exports = { checkAnswers, checkProgram, codeBlock, followCommands, program, replaced };
