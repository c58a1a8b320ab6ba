import { join, normalize } from 'node:path';
import { choose, CommandError, EXIT, type Command } from './command';
import { doctor } from './doctor/command';
import { generate } from './generate/command';
import { init } from './init/command';
import { readManifest } from './project';
import { schema } from './schema/command';
import { processTerminal, type Terminal } from './terminal';

/* eslint-disable @typescript-eslint/no-require-imports -- Only the commands that need TypeORM wait for it to load. */
const commands: Record<string, () => Command> = {
  init: () => init,
  generate: () => generate,
  schema: () => schema,
  serve: () => (require('./serve/command') as typeof import('./serve/command')).serve,
  introspect: () => (require('./introspect/command') as typeof import('./introspect/command')).introspect,
  doctor: () => doctor,
};
/* eslint-enable @typescript-eslint/no-require-imports */

const HELP = `Usage: wormwood <command>

  serve <url>                  Serve a database as a read-only API, with GraphiQL
  introspect <url>             Write that API as entities and a resolver
  doctor [module]              Report what in a schema will hurt in production
  init [folder]                Write a project that runs
  generate <kind> <Name> ...   Write a type, input, enum, interface or resolver
  schema print <module>        Print a schema as SDL
  schema check <module> <sdl>  Fail on a breaking change from a saved SDL file

  -h, --help                   Help, also after a command
  -v, --version                The version

Exit codes: 0 done, 1 a breaking change or a problem that doctor found, 2 any other failure.`;

const asksForHelp = (arg: string): boolean => arg === '--help' || arg === '-h';

async function dispatch([name, ...args]: readonly string[], terminal: Terminal): Promise<number> {
  const show = (text: string): number => {
    terminal.out(text);
    return EXIT.done;
  };
  if (name === undefined) throw new CommandError(`Name a command.\n\n${HELP}`);
  if (name === 'help' && args.length > 0) return show(choose(commands, 'command', args[0])().help);
  if (name === 'help' || asksForHelp(name)) return show(HELP);
  if (name === '--version' || name === '-v') return show(`${readManifest(join(__dirname, '..'))?.version}`);
  const command = choose(commands, 'command', name)();
  return args.some(asksForHelp) ? show(command.help) : command.run(args, terminal);
}

/** A message may repeat an argument, and a URL given in the wrong place has a password. */
function withoutPasswords(text: string, args: readonly string[]): string {
  const secrets = args.flatMap((arg) => [
    /:\/\/[^:/]*(:.+@)/s.exec(arg)?.[1],
    /password(=[^&]+)/i.exec(arg)?.[1],
  ]);
  return secrets
    .filter((secret) => secret !== undefined)
    .flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1), normalize(secret)])
    .reduce(
      (rest, secret) => rest.replaceAll(secret, secret.startsWith(':') ? ':PASSWORD@' : '=PASSWORD'),
      text,
    );
}

/** Runs the `wormwood` command with the arguments after its name, and gives its exit code. */
export async function run(args: readonly string[], terminal: Terminal = processTerminal()): Promise<number> {
  try {
    return await dispatch(args, terminal);
  } catch (error) {
    const { message, stack, syscall } = error as NodeJS.ErrnoException;
    terminal.error(
      withoutPasswords(`wormwood: ${error instanceof CommandError || syscall ? message : stack}`, args),
    );
    return EXIT.failed;
  }
}
