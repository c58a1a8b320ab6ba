import { join, resolve } from 'node:path';
import { choose, CommandError, EXIT, parseArguments, refuseExtra, type Command } from '../command';
import type { Terminal } from '../terminal';
import { writeFiles } from '../write-files';
import { askChild, loadOptions, type LoadOptions } from './ask-child';
import { changesBetween, readSavedSchema } from './changes';

function loadSdl(file: string, options: LoadOptions, terminal: Terminal): Promise<string> {
  return askChild({ script: join(__dirname, 'child') }, file, options, terminal);
}

async function print(args: string[], terminal: Terminal): Promise<number> {
  const { values, positionals } = parseArguments(args, {
    ...loadOptions,
    output: { type: 'string', short: 'o' },
    force: { type: 'boolean' },
  });
  const [module, ...extra] = positionals;
  if (!module) throw new CommandError('Name the module that exports the schema, such as src/schema.ts.');
  refuseExtra(extra);
  const sdl = await loadSdl(resolve(terminal.cwd, module), values, terminal);
  if (values.output === undefined) terminal.out(sdl);
  else writeFiles(new Map([[resolve(terminal.cwd, values.output), `${sdl}\n`]]), terminal, values.force);
  return EXIT.done;
}

async function check(args: string[], terminal: Terminal): Promise<number> {
  const { values, positionals } = parseArguments(args, { ...loadOptions, strict: { type: 'boolean' } });
  const [module, file, ...extra] = positionals;
  if (!module || !file) {
    throw new CommandError('Name the module and the saved SDL, such as src/schema.ts schema.graphql.');
  }
  refuseExtra(extra);
  const saved = readSavedSchema(resolve(terminal.cwd, file));
  const sdl = await loadSdl(resolve(terminal.cwd, module), values, terminal);
  const { breaking, dangerous } = changesBetween(saved, sdl);
  for (const change of breaking) terminal.out(`Breaking: ${change}`);
  for (const change of dangerous) terminal.out(`Dangerous: ${change}`);
  terminal.out(`${breaking.length} breaking and ${dangerous.length} dangerous changes.`);
  return breaking.length > 0 || (values.strict && dangerous.length > 0) ? EXIT.breakingChange : EXIT.done;
}

export const schema: Command = {
  help: `Usage: wormwood schema print <module> [options]
       wormwood schema check <module> <saved.graphql> [options]

The module is TypeScript or JavaScript. Its export "schema", or its default export, is a
GraphQLSchema, a promise of one or a function that gives one. It may also export a Nest
application's root module, as src/app.module.ts does. Loading it runs it.

  --export <name>      Use another export
  --import <module>    Load this first, in place of the project's ts-node or tsx; may be repeated
  -o, --output <file>  print: write a file
  --force              print: overwrite that file
  --strict             check: fail on dangerous changes too, such as a new enum value

check exits with 1 on a breaking change.`,

  run: ([name, ...args], terminal) => choose({ print, check }, 'schema command', name)(args, terminal),
};
