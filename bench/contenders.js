const { connect } = require('node:net');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { launch, root } = require('../scripts/lifetime');
const { freePort } = require('../scripts/servers');

const NODE_22 = join(__dirname, 'node_modules/node/bin/node');
const CHINOOK = join(root, 'examples/chinook/dist/main.js');
const benchServer = (name) => join(root, 'scripts/bench-servers/dist', `${name}.js`);

function isListening(port) {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () =>
      resolve(false),
    );
  });
}

/** Runs a server's script until `stop`, and resolves once it listens. */
async function startContender(script, env, node = NODE_22) {
  const port = await freePort();
  const { exited, stop } = launch(node, [script], {
    stdio: ['ignore', 'ignore', 'inherit'],
    env: { ...process.env, NODE_ENV: 'production', GRAPHILE_ENV: 'production', PORT: port, ...env },
  });
  let ended = false;
  void exited.then(() => (ended = true));
  for (let tries = 0; !(await isListening(port)); tries++) {
    if (ended || tries > 1200) throw new Error(`${script} did not start`);
    await sleep(100);
  }
  return { url: `http://127.0.0.1:${port}/graphql`, port, stop };
}

module.exports = { benchServer, CHINOOK, NODE_22, startContender };
