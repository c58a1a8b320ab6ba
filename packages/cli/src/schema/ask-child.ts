import { fork } from 'node:child_process';
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { CommandError } from '../command';
import { nearestManifest } from '../project';
import type { Terminal } from '../terminal';
import type { ChildReply } from './answer-parent';
import type { LoadRequest } from './exported-schema';

export const loadOptions = {
  export: { type: 'string' },
  import: { type: 'string', multiple: true },
} as const;

export interface Child {
  /** The path of a script that calls `answerParent`, without its extension. */
  readonly script: string;
  readonly question?: unknown;
}

export interface LoadOptions {
  readonly export?: string;
  readonly import?: readonly string[];
}

function installed(name: string, from: string): string | undefined {
  try {
    return pathToFileURL(createRequire(from).resolve(name)).href;
  } catch {
    return undefined;
  }
}

/** The project's own way to run TypeScript. Of the two, only ts-node honours `emitDecoratorMetadata`. */
function defaultImports({ file, isEsm }: LoadRequest): string[] {
  if (!/\.[cm]?tsx?$/.test(file)) return [];
  const candidates = [...(isEsm ? [] : ['ts-node/register/transpile-only']), 'tsx'];
  const loader = candidates.map((name) => installed(name, file)).find(Boolean);
  if (loader) return [loader];
  throw new CommandError(`To load TypeScript, run "npm install --save-dev tsx". Or name the compiled file.`);
}

/** Loads a module in a process of its own, so that nothing it logs is mixed with the answer. */
export async function askChild<Answer>(
  { script, question }: Child,
  file: string,
  options: LoadOptions,
  terminal: Terminal,
): Promise<Answer> {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new CommandError(`There is no file ${file}.`);
  const isEsm =
    /\.m[jt]s$/.test(file) || (!/\.c[jt]s$/.test(file) && nearestManifest(dirname(file)).type === 'module');
  const request = { file, isEsm, exportName: options.export };
  const imports = options.import?.map((name) => installed(name, join(terminal.cwd, 'package.json')) ?? name);
  const child = fork(script + extname(__filename), [JSON.stringify({ ...request, question })], {
    cwd: terminal.cwd,
    execArgv: [...process.execArgv, ...(imports ?? defaultImports(request)).map((url) => `--import=${url}`)],
    stdio: ['ignore', 2, 2, 'ipc'],
  });
  const reply = await new Promise<ChildReply<Answer>>((resolve, reject) => {
    let first: ChildReply<Answer> | undefined;
    // The module may send messages of its own, such as a process manager's "ready".
    child.on('message', (message: { wormwood?: ChildReply<Answer> } | null) => (first ??= message?.wormwood));
    child.once('error', reject);
    child.once('close', (code, signal) =>
      resolve(first ?? { problem: `It ended with ${signal ?? `code ${code}`} before it gave a schema.` }),
    );
  });
  if ('problem' in reply) throw new CommandError(`Cannot load ${file}.\n${reply.problem}`);
  return reply.answer;
}
