// The process that loads the user's module. It ends by itself, whatever the module leaves open.
import { inspect } from 'node:util';
import { lexicographicSortSchema, printSchema } from 'graphql';
import { CommandError } from '../command';
import { exportedSchema, type LoadRequest } from './exported-schema';

export type LoadReply = { readonly sdl: string } | { readonly problem: string };

async function print(request: LoadRequest): Promise<string> {
  return printSchema(lexicographicSortSchema(await exportedSchema(request)));
}

function reply(message: LoadReply): void {
  process.send?.(message, () => process.exit());
}

function fail(error: unknown): void {
  const speaksForItself =
    error instanceof CommandError || (error as Error | undefined)?.name === 'BuildError';
  reply({ problem: speaksForItself ? (error as Error).message : inspect(error) });
}

process.on('uncaughtException', fail);
print(JSON.parse(process.argv[2] as string) as LoadRequest).then((sdl) => reply({ sdl }), fail);
