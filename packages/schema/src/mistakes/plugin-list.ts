import { BuildError, isPromise, isRecord, type BuildProblem } from '@wormwood/core';

function problemWith(entry: unknown, index: number): BuildProblem[] {
  const at = `plugins[${index}]`;
  if (isRecord(entry) && typeof entry.install === 'function') return [];
  if (isPromise(entry)) return [{ at, cause: 'It is a promise.', remedy: 'Put `await` before it.' }];
  if (typeof entry !== 'function')
    return [{ at, cause: 'It is no plugin.', remedy: 'Check its import, or take it out of the list.' }];
  // A class with static members can be a plugin.
  if ('install' in entry) return [];
  const name = entry.name || 'plugin';
  const call = `${name}(${entry.length > 0 ? '…' : ''})`;
  return [{ at, cause: `${name} makes a plugin, and was not called.`, remedy: `Write ${call}.` }];
}

/** Throws at once, since each decorator that needs such a plugin would be a problem too. */
export function checkPluginList(plugins: readonly unknown[]): void {
  const problems = plugins.flatMap(problemWith);
  if (problems.length > 0) throw new BuildError(problems);
}
