import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { testClient } from 'wormwood/testing';
import { root } from './support/manual';
import { changesFile, tutorialSteps } from './support/tutorial';

const FROM_SOURCE = ['--require', join(__dirname, 'support/outside-jest-preload.js')];

describe('the tutorial', () => {
  let folder: string;
  let headers = {};
  beforeAll(() => {
    // Inside the repository, so that its files find the packages.
    mkdirSync(join(root, '.cache'), { recursive: true });
    folder = mkdtempSync(join(root, '.cache/tutorial-'));
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  async function withServer(use: (url: string) => Promise<void>) {
    const env = { ...process.env, PORT: '0' };
    const server = spawn(process.execPath, [...FROM_SOURCE, 'main.ts'], { cwd: folder, env });
    const ended = once(server, 'close');
    let complaints = '';
    server.stderr.on('data', (text) => (complaints += text));
    try {
      const [line] = await Promise.race([once(server.stdout, 'data'), ended]);
      await use(/Serving (\S+)/.exec(String(line))?.[1] ?? '');
    } finally {
      server.kill();
      await ended;
      expect(complaints).toBe('');
    }
  }

  /** Each answer belongs to the last operation that has none yet. */
  async function converse(url: string, blocks) {
    const visitor = testClient({ url });
    const waiting: (() => Promise<unknown>)[] = [];
    for (const { info, code } of blocks) {
      if (info === 'json headers') headers = JSON.parse(code);
      if (info === 'json') expect(await waiting.pop()!()).toEqual(JSON.parse(code));
      if (info !== 'graphql') continue;
      if (code.startsWith('subscription')) {
        const events = await visitor.subscribe(code);
        waiting.push(() => events.next());
      } else {
        waiting.push(() => visitor.as(headers).query(code));
      }
    }
    await visitor.close();
    expect(waiting).toEqual([]);
  }

  it.each(tutorialSteps)(
    'gives the answers that it shows: $title',
    async ({ blocks, files }) => {
      for (const [name, text] of files) writeFileSync(join(folder, name), text);
      if (blocks.some(({ info }) => info === 'graphql')) return withServer((url) => converse(url, blocks));

      expect(blocks.filter(changesFile)).toHaveLength(1);
      const { stdout } = spawnSync(process.execPath, [...FROM_SOURCE, 'blog.test.ts'], { cwd: folder });
      expect(String(stdout)).toMatch(/pass 1\n.*fail 0/);
    },
    60_000,
  );

  it("installs as the README's first program does", () => {
    expect(readFileSync(join(root, 'README.md'), 'utf8')).toContain(tutorialSteps[0].blocks[0].code);
  });
});
