import type { IndexDefinition } from './cluster';

interface SourceMapping {
  readonly enabled?: boolean;
  readonly includes?: readonly string[];
  readonly excludes?: readonly string[];
}

/** Whether a pattern names the path, or an object that holds it. */
function covers(pattern: string, path: string): boolean {
  const parts = pattern.split('*').map((part) => part.replace(/\W/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}($|\\.)`).test(path);
}

/** Whether every index keeps a path's value in `_source`. A mapping can have it indexed and then dropped. */
export function isKeptInSource(indexes: readonly IndexDefinition[], path: string): boolean {
  return indexes.every(({ mappings }) => {
    const {
      enabled = true,
      includes = [],
      excludes = [],
    } = (mappings as { _source?: SourceMapping })._source ?? {};
    const isIncluded =
      includes.length === 0 ||
      includes.some((pattern) => covers(pattern, path) || pattern.startsWith(`${path}.`));
    return enabled && isIncluded && !excludes.some((pattern) => covers(pattern, path));
  });
}
