import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The files that the page loads, in order: name, package, and path in the package. */
export const browserFiles = [
  ['graphiql.css', 'graphiql', 'graphiql.min.css'],
  ['react.js', 'react', 'umd/react.production.min.js'],
  ['react-dom.js', 'react-dom', 'umd/react-dom.production.min.js'],
  ['graphql-ws.js', 'graphql-ws', 'umd/graphql-ws.min.js'],
  ['graphiql.js', 'graphiql', 'graphiql.min.js'],
] as const;

/**
 * The published package holds copies, because depending on GraphiQL would install a hundred packages that never
 * run on the server. They are a module, so that a bundler takes them along.
 */
function copies(): Readonly<Record<string, string>> | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- It is large, and only a build makes it.
    return require('./graphiql-files.json') as Record<string, string>;
  } catch {
    return undefined;
  }
}

export function textOf([name, packageName, path]: (typeof browserFiles)[number]): string {
  const copy = copies()?.[name];
  if (copy) return copy;
  // A checkout reads its development dependencies.
  const manifest = createRequire(__filename).resolve(`${packageName}/package.json`);
  return readFileSync(join(dirname(manifest), path), 'utf8');
}
