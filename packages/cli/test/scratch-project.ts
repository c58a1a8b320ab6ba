import { execFile } from 'node:child_process';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { run } from '@wormwood/cli';
import ts from 'typescript';

export const root = join(__dirname, '../../..');
export const tsx = require.resolve('tsx');

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A user's folder, in which `wormwood` is the checkout's source. */
export function scratchProject(files: Record<string, string | Buffer> = {}, installed = ['graphql']) {
  const base = mkdtempSync(join(tmpdir(), 'wormwood-cli-'));
  folders.push(base);
  const cwd = join(base, 'My App');
  mkdirSync(cwd);
  mkdirSync(join(base, 'node_modules'));
  for (const name of installed)
    symlinkSync(join(root, 'node_modules', name), join(base, 'node_modules', name));
  const config = { extends: join(root, 'tsconfig.json'), include: ['.', root] };
  writeFileSync(join(base, 'tsconfig.json'), JSON.stringify(config));
  const env = { ...process.env, TSX_TSCONFIG_PATH: join(base, 'tsconfig.json') };

  const write = (path: string, content: string | Buffer) => {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), content);
  };
  for (const [path, content] of Object.entries(files)) write(path, content);

  const node = (...args: string[]) =>
    new Promise<{ code: unknown; out: string; error: string }>((resolve) => {
      execFile(process.execPath, args, { cwd, env, maxBuffer: 2 ** 26 }, (failure, out, error) =>
        resolve({ code: failure?.code ?? 0, out, error }),
      );
    });

  return {
    cwd,
    env,
    write,
    node,
    read: (path: string) => readFileSync(join(cwd, path), 'utf8'),
    list: () => readdirSync(cwd, { recursive: true }).sort(),

    /** Runs the command in this process. */
    async wormwood(...args: string[]) {
      const text = { out: '', error: '' };
      const code = await run(args, {
        cwd,
        env: {},
        out: (line) => (text.out += `${line}\n`),
        error: (line) => (text.error += `${line}\n`),
      });
      return { code, ...text };
    },

    /** Runs `wormwood serve` in this process, until `stop`, which gives its exit code. */
    async serve(...args: string[]) {
      const text = { out: '', error: '' };
      const stopper = new AbortController();
      let ended: Promise<number>;
      const url = await new Promise<string>((resolve, reject) => {
        const out = (line: string) => {
          text.out += `${line}\n`;
          if (line.includes('Serving ')) resolve(line.split(' ').at(-1));
        };
        const error = (line: string) => (text.error += `${line}\n`);
        ended = run(['serve', ...args], { cwd, env: { PORT: '0' }, signal: stopper.signal, out, error });
        void ended.then(() => reject(new Error(text.error)));
      });
      const headers = { 'content-type': 'application/json' };
      return {
        url,
        text,
        query: async (query: string): Promise<any> =>
          (await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query }) })).json(),
        stop: () => (stopper.abort(), ended),
      };
    },

    /** What tsc says of the files in src, under the project's own tsconfig.json. */
    typeErrors() {
      const own = ts.readConfigFile(join(cwd, 'tsconfig.json'), ts.sys.readFile).config;
      const { options, fileNames } = ts.parseJsonConfigFileContent(own, ts.sys, cwd);
      const paths = {
        wormwood: [join(root, 'src/index.ts')],
        '@wormwood/*': [join(root, 'packages/*/src/index.ts')],
      };
      const program = ts.createProgram(fileNames, {
        ...options,
        paths,
        rootDir: undefined,
        noUnusedLocals: true,
      });
      return fileNames
        .map((file) => program.getSourceFile(file))
        .flatMap((file) => [
          ...program.getSyntacticDiagnostics(file),
          ...program.getSemanticDiagnostics(file),
        ])
        .map(
          ({ file, messageText }) =>
            `${file.fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
        );
    },
  };
}
