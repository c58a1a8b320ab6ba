import { parseArgs, type ParseArgsConfig } from 'node:util';
import type { Terminal } from './terminal';

export const EXIT = { done: 0, breakingChange: 1, problemsFound: 1, failed: 2 } as const;

export interface Command {
  readonly help: string;
  /** Gives the exit code. */
  run(args: string[], terminal: Terminal): number | Promise<number>;
}

/** A failure that the user can mend, shown without a stack. */
export class CommandError extends Error {}

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<Given extends Options> = ReturnType<typeof parseArgs<{ options: Given; allowPositionals: true }>>;

export function parseArguments<const Given extends Options>(args: string[], options: Given): Parsed<Given> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new CommandError(`${(error as Error).message.split('. ')[0]}. See --help.`);
  }
}

export function choose<Value>(table: Readonly<Record<string, Value>>, what: string, name?: string): Value {
  if (name !== undefined && Object.hasOwn(table, name)) return table[name] as Value;
  const problem = name === undefined ? `Name a ${what}.` : `Unknown ${what} ${JSON.stringify(name)}.`;
  throw new CommandError(`${problem} Choose from ${Object.keys(table).join(', ')}.`);
}

export function refuseExtra([first]: readonly string[]): void {
  if (first !== undefined) throw new CommandError(`Unexpected ${JSON.stringify(first)}. See --help.`);
}
