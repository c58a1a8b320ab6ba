const { spawn } = require('node:child_process');
const { constants } = require('node:os');
const path = require('node:path');

const root = path.resolve(__dirname, '..');
const cleanups = [];
let exiting = false;

// `npm run` passes the checkout's .npmrc on, and an install in another folder must not follow it.
delete process.env.npm_config_legacy_peer_deps;

/** Registers work to do before this process ends. The last registered runs first. */
function beforeExit(cleanup) {
  cleanups.push(cleanup);
}

async function exit(code) {
  if (exiting) return;
  exiting = true;
  while (cleanups.length > 0) await Promise.resolve().then(cleanups.pop()).catch(console.error);
  process.exit(code);
}

/** Starts a child that ends when this process does. `exited` gives its exit code. */
function launch(file, args, options = {}) {
  if (exiting) throw new Error('Interrupted.');
  const child = spawn(file, args, { cwd: root, stdio: 'inherit', ...options });
  const exited = new Promise((resolve) => {
    child.once('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal]));
    child.once('error', (error) => {
      console.error(error.message);
      resolve(127);
    });
  });
  const stop = async () => {
    child.kill('SIGTERM');
    const timer = setTimeout(() => child.kill('SIGKILL'), 15_000);
    await exited;
    clearTimeout(timer);
  };
  beforeExit(stop);
  return { exited, stop };
}

/** Runs a script's body, which returns the exit code, and cleans up however the script ends. */
function main(body, { outliveParent = false } = {}) {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => exit(128 + constants.signals[signal]));
  }
  if (!outliveParent) {
    // A parent that is killed outright passes no signal on.
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && exit(1), 200).unref();
  }
  body().then(exit, (error) => {
    if (!exiting) console.error(error.message);
    return exit(1);
  });
}

module.exports = { beforeExit, launch, main, root };
