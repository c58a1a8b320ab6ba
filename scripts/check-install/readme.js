// The README's commands, program and query, a second program with a rule, and the answers that they must give.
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
const query = codeBlock('README.md', 'graphql', 'books');
const answer = JSON.parse(codeBlock('README.md', 'json', 'books'));

const programWithRules = fs.readFileSync(path.join(__dirname, 'fixtures/with-rules.ts'), 'utf8');
const QUERY_UNDER_RULES = `{
  authors(where: { posts: { title: { _icontains: "engine" } } }) { name posts { title } }
  posts(first: 10, orderBy: { title: ASC }) { totalCount nodes { title author { name } } }
}`;

function replaced(text, old, replacement) {
  const result = text.replace(old, () => replacement);
  assert(result !== text, `The manual no longer has "${old}".`);
  return result;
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

async function checkAnswer(url) {
  assert.deepEqual(await post(url, query), answer);
  await checkGraphiql(url);
}

function answerWith(...titles) {
  const nodes = titles.map((title) => ({ title, author: { name: 'Ada' } }));
  const authors = [{ name: 'Ada', posts: titles.map((title) => ({ title })) }];
  return { data: { authors, posts: { totalCount: titles.length, nodes } } };
}

async function checkRules(url) {
  const editor = { 'x-role': 'editor' };
  assert.deepEqual(await post(url, QUERY_UNDER_RULES), answerWith('Engines'));
  assert.deepEqual(await post(url, QUERY_UNDER_RULES, editor), answerWith('Engines', 'Looms'));
}

/** Compiles both programs with the project's own tsc, runs them and queries them. `adapt` may change their source. */
async function checkPrograms(project, adapt = (source) => source) {
  project.write('app.ts', adapt(program));
  project.write('with-rules.ts', adapt(programWithRules));
  await project.run('npx', ['--no', '--', 'tsc', '--outDir', 'out']);
  await project.serve(['out/app.js'], checkAnswer);
  await project.serve(['out/with-rules.js'], checkRules);
}

/** Runs the README's program as its reader does. It must start with no warning. */
async function checkUnderTsx(project) {
  await project.serve(['--import', 'tsx', 'app.ts'], async (url) => {
    assert.equal(project.output, `Serving ${url}\n`);
    await checkAnswer(url);
  });
}

module.exports = { checkPrograms, checkUnderTsx, codeBlock, followCommands, replaced };
