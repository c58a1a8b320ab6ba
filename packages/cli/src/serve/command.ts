import type { IncomingMessage } from 'node:http';
import { WormwoodError } from '@wormwood/core';
import { serve as listen } from '@wormwood/server';
import { parse, print } from 'graphql';
import {
  count,
  databaseOf,
  loggerOf,
  reportOmissions,
  SCHEMA_HELP,
  schemaOption,
  URL_HELP,
} from '../api/command-line';
import { firstQuery } from '../api/first-query';
import { openApi } from '../api/open-api';
import { CommandError, EXIT, parseArguments, type Command } from '../command';
import type { Terminal } from '../terminal';

function portOf(given: string): number {
  if (/^\d+$/.test(given) && Number(given) <= 65535) return Number(given);
  throw new CommandError('The port must be a number from 0 to 65535.');
}

// A web page could otherwise point a name of its own at 127.0.0.1, and read the database through the user's browser.
function localContext({ headers }: IncomingMessage): object {
  if (/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i.test(headers.host ?? '')) return {};
  throw new WormwoodError('FORBIDDEN', 'This server answers only at 127.0.0.1 and localhost');
}

function untilStopped({ signal }: Terminal): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      resolve();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
    signal?.addEventListener('abort', stop);
    if (signal?.aborted) stop();
  });
}

export const serve: Command = {
  help: `Usage: wormwood serve <url> [options]

Serves the tables of a database as a read-only GraphQL API, with GraphiQL, on 127.0.0.1.
It writes no file, and changes nothing in the database.

${URL_HELP}

  --port <number>   The port (default: the environment variable PORT, or 4000)
  ${SCHEMA_HELP}`,

  async run(args, terminal) {
    const { values, positionals } = parseArguments(args, { ...schemaOption, port: { type: 'string' } });
    const port = portOf(values.port ?? ((terminal.env ?? process.env).PORT || '4000'));
    const database = databaseOf(positionals, terminal);
    const { schema, dataSource, model, declarations } = await openApi(
      database,
      values.schema,
      loggerOf(terminal),
    );
    try {
      const graphiql = { tabs: [print(parse(firstQuery(declarations())))] };
      const server = await listen({
        schema,
        port,
        graphiql,
        context: localContext,
        closeTimeoutMs: 1000,
      }).catch((error: NodeJS.ErrnoException) => {
        const isTaken =
          (error.code ?? (error.cause as NodeJS.ErrnoException | undefined)?.code) === 'EADDRINUSE';
        throw isTaken
          ? new CommandError(`The port ${port} is taken. Choose another with --port or PORT.`)
          : error;
      });
      const stopped = untilStopped(terminal);
      terminal.out(`Found ${count(model.entities.length, 'type')} in ${database.label}.`);
      reportOmissions(model, terminal);
      terminal.out(
        '\nThe API is read-only. There are no rules yet, so anyone on this machine can read every row.',
      );
      const caveat = database.caveat?.();
      if (caveat) terminal.out(caveat);
      terminal.out('To add rules, write it as code: run "wormwood introspect" with the same URL.');
      terminal.out(`\nServing ${server.url}`);
      await stopped;
      await server.close();
      return EXIT.done;
    } finally {
      await dataSource.destroy();
    }
  },
};
