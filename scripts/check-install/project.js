const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { beforeExit, launch, root } = require('../lifetime');
const { freePort } = require('../servers');

const START_TIMEOUT_MS = 300_000;

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'wormwood-install-'));
beforeExit(() => process.env.WORMWOOD_KEEP_INSTALLS || fs.rmSync(scratch, { recursive: true, force: true }));

/** A user's environment: none of the checkout's tools, which `npm run` puts on the PATH. */
const userEnv = {
  ...process.env,
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.startsWith(root + path.sep))
    .join(path.delimiter),
  NODE_ENV: undefined,
  NODE_PATH: undefined,
  npm_config_local_prefix: undefined,
  npm_config_loglevel: undefined,
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_prefer_offline: 'true',
};

/** A folder outside the checkout, in which to do as a user would. */
class Project {
  node = process.execPath;

  constructor(name, env = {}) {
    this.folder = path.join(scratch, name);
    this.log = path.join(scratch, `${name.replaceAll('/', '-')}.log`);
    this.env = { ...userEnv, ...env };
    fs.mkdirSync(this.folder, { recursive: true });
  }

  path(file) {
    return path.join(this.folder, file);
  }

  write(file, text) {
    fs.writeFileSync(this.path(file), text);
  }

  copyFixture(fixture, file = fixture) {
    fs.cpSync(path.join(__dirname, 'fixtures', fixture), this.path(file));
  }

  /** The same folder, for a check that runs beside another. */
  loggingAs(name) {
    const project = new Project(path.relative(scratch, this.folder), this.env);
    project.log = path.join(scratch, `${name}.log`);
    return project;
  }

  /** What the last command printed. */
  get output() {
    return fs.readFileSync(this.log, 'utf8');
  }

  /** The standard output of a quick command, without its warnings. */
  async read(file, args) {
    return (await promisify(execFile)(file, args, { cwd: this.folder, env: this.env })).stdout;
  }

  #launch(file, args, options) {
    const log = fs.openSync(this.log, 'w');
    const child = launch(file, args, {
      cwd: this.folder,
      env: this.env,
      stdio: ['ignore', log, log],
      ...options,
    });
    fs.closeSync(log);
    return child;
  }

  /** Runs a command, checks its exit code and gives its output. */
  async run(file, args, { exitCode = 0, ...options } = {}) {
    const code = await this.#launch(file, args, options).exited;
    const { output } = this;
    assert.equal(code, exitCode, `${[file, ...args].join(' ')} exited with ${code}:\n${output}`);
    return output;
  }

  /** Starts a server, and gives its URL to `use`. */
  async serve(args, use, program = this.node) {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}/graphql`;
    const server = this.#launch(program, args, { env: { ...this.env, PORT: String(port) } });
    let hasExited = false;
    void server.exited.then(() => (hasExited = true));
    try {
      const deadline = Date.now() + START_TIMEOUT_MS;
      while (!this.output.includes(url)) {
        assert(!hasExited && Date.now() < deadline, 'The server did not start.');
        await sleep(100);
      }
      await use(url);
    } catch (error) {
      throw new Error(`${error.message}\n${this.output}`, { cause: error });
    } finally {
      await server.stop();
    }
  }
}

async function post(url, query, headers = {}) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify({ query }),
  });
  return response.json();
}

module.exports = { Project, post, scratch };
