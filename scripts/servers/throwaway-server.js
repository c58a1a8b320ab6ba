const { execFile, execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');

const START_TIMEOUT_MS = 240_000;
const STOP_TIMEOUT_MS = 30_000;

/** A loopback port that nothing listens on. */
function freePort() {
  return new Promise((resolve, reject) => {
    const probe = net.createServer().once('error', reject);
    probe.listen(0, '127.0.0.1', () => {
      const { port } = probe.address();
      probe.close(() => resolve(port));
    });
  });
}

function nobody() {
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** One server process on a loopback port, with its data in a temporary folder. */
class ThrowawayServer {
  #kind;
  #account = {};
  #child;
  #exited;
  #disposal;
  #abort = new AbortController();

  constructor(kind) {
    this.#kind = kind;
    // The server that a pooler or a replica depends on. It runs until this one is disposed of.
    this.upstream = kind.upstream && new ThrowawayServer(kind.upstream);
    this.name = kind.variant ?? kind.name;
    this.folder = fs.mkdtempSync(path.join(os.tmpdir(), `wormwood-${this.name}-`));
    if (kind.refusesRoot && process.getuid?.() === 0) {
      this.#account = nobody();
      fs.chownSync(this.folder, this.#account.uid, this.#account.gid);
    }
  }

  get url() {
    return this.#kind.url(this.port, this.upstream);
  }

  /** Creates the data folder and starts the server for the first time. */
  async create() {
    const runAs = (account) => (file, args, options) =>
      promisify(execFile)(file, args, {
        cwd: this.folder,
        signal: this.#abort.signal,
        ...account,
        ...options,
      });
    try {
      await this.upstream?.create();
      await this.#kind.download?.(runAs({}));
      await this.#kind.initialize?.(this.folder, runAs(this.#account), this.upstream);
      this.port = await freePort();
      await this.start();
      return this;
    } catch (error) {
      await this.dispose();
      throw error;
    }
  }

  /** Starts a stopped server on the same port and data, and waits until it answers. */
  async start() {
    this.#abort.signal.throwIfAborted();
    if (this.#child) return;
    const logFile = path.join(this.folder, 'server.log');
    const log = fs.openSync(logFile, 'a');
    const [file, ...args] = this.#kind.command(this.folder, this.port, this.upstream);
    this.#child = spawn(file, args, { cwd: this.folder, stdio: ['ignore', log, log], ...this.#account });
    fs.closeSync(log);
    let failure = 'it did not answer in time';
    this.#exited = new Promise((resolve) => {
      this.#child.once('exit', (code, signal) => resolve(`it exited with ${signal ?? code}`));
      this.#child.once('error', (error) => resolve(error.message));
    }).then((reason) => {
      failure = reason;
      this.#child = undefined;
    });

    const deadline = Date.now() + START_TIMEOUT_MS;
    while (this.#child && Date.now() < deadline) {
      try {
        return await this.#kind.ping(this.url);
      } catch {
        await sleep(100);
      }
    }
    const message = `Could not start ${this.name}: ${failure}.\n${fs.readFileSync(logFile, 'utf8').slice(-4000)}`;
    await this.stop();
    throw new Error(message);
  }

  /** Stops the server and drops its clients. The data stays. */
  async stop() {
    const child = this.#child;
    if (!child) return;
    child.kill(this.#kind.stopSignal ?? 'SIGTERM');
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
    await this.#exited;
    clearTimeout(timer);
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  /** Stops the server and deletes its data. */
  dispose() {
    this.#abort.abort();
    this.#disposal ??= this.stop()
      .then(() => this.upstream?.dispose())
      .then(() => fs.promises.rm(this.folder, { recursive: true, force: true, maxRetries: 5 }));
    return this.#disposal;
  }
}

module.exports = { ThrowawayServer, freePort };
