/** Where a command runs, and where its text goes. */
export interface Terminal {
  readonly cwd: string;
  /** The default is the process's. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Stops `serve`, as Ctrl+C does. */
  readonly signal?: AbortSignal;
  out(text: string): void;
  error(text: string): void;
}

export function processTerminal(): Terminal {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader such as `head` may stop early.
    if (error.code !== 'EPIPE') throw error;
  });
  return {
    cwd: process.cwd(),
    out: (text) => void process.stdout.write(`${text}\n`),
    error: (text) => void process.stderr.write(`${text}\n`),
  };
}
