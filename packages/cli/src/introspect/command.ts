import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import {
  databaseOf,
  loggerOf,
  reportOmissions,
  SCHEMA_HELP,
  schemaOption,
  URL_HELP,
} from '../api/command-line';
import type { Declarations } from '../api/declare';
import { openApi, type Api } from '../api/open-api';
import { sameTable, type TableName } from '../catalog/catalog';
import type { Database, Settings } from '../catalog/database';
import { pendingChanges } from '../catalog/pending-changes';
import { EXIT, parseArguments, type Command } from '../command';
import { tsconfig } from '../init/template';
import { dependencyOf, nearestManifest, type Manifest } from '../project';
import type { Terminal } from '../terminal';
import { readText } from '../text-file';
import { writeFiles } from '../write-files';
import { projectFiles } from './project-files';

/** The declarations, with each table that TypeORM would alter marked as not to be synchronized. */
async function faithfulDeclarations(api: Api, { schemaOption }: Database): Promise<Declarations> {
  const altered = [...(await pendingChanges(api.dataSource)).keys()].map((entity): TableName => ({
    schema: entity[schemaOption],
    name: entity.tableName,
  }));
  return api.declarations((table) => altered.some((other) => sameTable(table, other)));
}

function reportUnsynchronized({ entities }: Declarations, terminal: Terminal): void {
  const names = entities
    .filter(({ decorators: [first] }) => first?.name === 'Entity' && 'synchronize' in Object(first.args[1]))
    .map(({ name }) => name);
  if (names.length === 0) return;
  terminal.out('\nTypeORM cannot describe the tables of these exactly, so they have `synchronize: false`:');
  terminal.out(`  ${names.join(', ')}`);
}

function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function commandsToRun(main: string, manifest: Manifest, unset: Settings | undefined): string[] {
  const missing = ['tsx', 'typescript', '@types/node'].filter((name) => !dependencyOf(manifest, name));
  const variable = unset ? `${unset.variable}=${shellWord(unset.location)} ` : '';
  return [
    `\nNow run${unset ? ', with your password in place of PASSWORD' : ''}:`,
    ...(missing.length > 0 ? [`  npm install --save-dev ${missing.join(' ')}`] : []),
    `  ${variable}npx tsx ${shellWord(main)}`,
  ];
}

export const introspect: Command = {
  help: `Usage: wormwood introspect <url> [options]

Writes the API that "wormwood serve" gives as code that is then yours: an entity for each table,
a resolver, and a program that serves them. It changes nothing in the database, and writes no password.

${URL_HELP}

  --dir <folder>    Where the files go (default: src)
  ${SCHEMA_HELP}
  --force           Overwrite files that exist`,

  async run(args, terminal) {
    const { values, positionals } = parseArguments(args, {
      ...schemaOption,
      dir: { type: 'string', default: 'src' },
      force: { type: 'boolean' },
    });
    const database = databaseOf(positionals, terminal);
    const api = await openApi(database, values.schema, loggerOf(terminal));
    const declarations = await faithfulDeclarations(api, database).finally(() => api.dataSource.destroy());

    const folder = resolve(terminal.cwd, values.dir);
    const shownFolder = relative(terminal.cwd, folder).replaceAll('\\', '/') || '.';
    const manifest = nearestManifest(folder);
    const settings = database.settings();
    const sources = [...projectFiles(declarations, settings, manifest)];
    const files = new Map(sources.map(([path, text]) => [join(folder, path), text]));
    const config = join(terminal.cwd, 'tsconfig.json');
    if (!existsSync(config)) files.set(config, tsconfig(shownFolder));
    writeFiles(files, terminal, values.force);

    reportOmissions(api.model, terminal);
    reportUnsynchronized(declarations, terminal);
    if (!/^\s*[^/\n]*"(experimentalDecorators"\s*:\s*true|extends")/m.test(readText(config)))
      terminal.out('\nTurn on "experimentalDecorators" in tsconfig.json.');
    terminal.out('\nThere are no rules yet, so every caller can read every row. Add them with @Authorize.');
    const needsUrl = settings.hasPassword && positionals.length > 0;
    for (const line of commandsToRun(`${shownFolder}/main.ts`, manifest, needsUrl ? settings : undefined))
      terminal.out(line);
    return EXIT.done;
  },
};
