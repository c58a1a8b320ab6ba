// Goes from a filled database to an API, by each of the two commands that do so.
const assert = require('node:assert/strict');
const { post } = require('./project');
const { replaced } = require('./readme');

const FILL = `require('better-sqlite3')('music.db').exec(
  "CREATE TABLE artist (id INTEGER PRIMARY KEY, name TEXT NOT NULL); INSERT INTO artist VALUES (1, 'Nina')")`;

async function checkAnswer(url) {
  assert.deepEqual(await post(url, '{ artists { name } }'), { data: { artists: [{ name: 'Nina' }] } });
}

/** `project` has only Wormwood and the driver. */
async function checkFromDatabase(project) {
  await project.run(project.node, ['-e', FILL]);
  await project.serve(['node_modules/.bin/wormwood', 'serve', 'sqlite:music.db'], checkAnswer);

  const output = await project.run('npx', ['--no', 'wormwood', 'introspect', 'sqlite:music.db']);
  const commands = output.split('Now run:')[1].trim().split('\n');
  // Without npx in between, a signal reaches the server.
  const last = replaced(commands.pop(), 'npx tsx', 'exec node --import tsx');
  for (const command of commands) await project.run('sh', ['-ec', command]);
  await project.serve(['-ec', last], checkAnswer, 'sh');
}

module.exports = { checkFromDatabase };
