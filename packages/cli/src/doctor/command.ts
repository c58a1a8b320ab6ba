import { join, resolve } from 'node:path';
import { CommandError, EXIT, parseArguments, refuseExtra, type Command } from '../command';
import { askChild, loadOptions } from '../schema/ask-child';
import type { Examination } from './examine';
import { problemCount, reportText, type Report } from './report';

function contextOf(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw new CommandError(`--context takes JSON, such as '{"role":"editor","userId":1}'.`);
  }
}

export const doctor: Command = {
  help: `Usage: wormwood doctor [module] [options]

Loads a schema, as "schema print" does, and reports entities that differ from their tables,
relations and rules with no index, and which types have which rules and guards.
The module is src/schema.ts by default. Loading it runs it, but TypeORM is kept from altering tables.

  --export <name>     Use another export
  --import <module>   Load this first, in place of the project's ts-node or tsx; may be repeated
  --context <json>    Also ask the rules about a caller with this context; may be repeated

It exits with 1 if it finds a difference or a missing index.`,

  async run(args, terminal) {
    const { values, positionals } = parseArguments(args, {
      ...loadOptions,
      context: { type: 'string', multiple: true },
    });
    const [module = 'src/schema.ts', ...extra] = positionals;
    refuseExtra(extra);
    if (/^[a-z]{2,}\d?:/i.test(module))
      throw new CommandError(
        'doctor takes the module that exports a schema, and no URL. "wormwood introspect" writes one.',
      );
    const question: Examination = { contexts: (values.context ?? []).map(contextOf) };
    const child = { script: join(__dirname, 'child'), question };
    const report = await askChild<Report>(child, resolve(terminal.cwd, module), values, terminal);
    terminal.out(reportText(report));
    return problemCount(report) > 0 ? EXIT.problemsFound : EXIT.done;
  },
};
