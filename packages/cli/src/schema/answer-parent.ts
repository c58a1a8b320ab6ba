import { inspect } from 'node:util';
import type { GraphQLSchema } from 'graphql';
import { CommandError } from '../command';
import { exportedSchema, type LoadRequest } from './exported-schema';

export type ChildReply<Answer> = { readonly answer: Answer } | { readonly problem: string };

function reply(message: ChildReply<unknown>): void {
  process.send?.({ wormwood: message }, () => process.exit());
}

function fail(error: unknown): void {
  const speaksForItself =
    error instanceof CommandError || (error as Error | undefined)?.name === 'BuildError';
  reply({ problem: speaksForItself ? (error as Error).message : inspect(error) });
}

/** Is all that a process started by `askChild` does. It ends by itself, whatever the user's module leaves open. */
export function answerParent<Question>(
  work: (schema: GraphQLSchema, question: Question) => unknown,
  beforeLoading?: (file: string) => void,
): void {
  const { question, ...request } = JSON.parse(process.argv[2] as string) as LoadRequest & {
    question: Question;
  };
  process.on('uncaughtException', fail);
  beforeLoading?.(request.file);
  exportedSchema(request)
    .then((schema) => work(schema, question))
    .then((answer) => reply({ answer }), fail);
}
