import { createServer } from 'node:http';

export interface Operation {
  readonly query: string;
  readonly variables: Record<string, unknown>;
}

/** The least that node:http can do, for contenders that bring no server. `answer` gives the response's text. */
export function serveJson(answer: (operation: Operation, team: number | undefined) => Promise<string>): void {
  createServer((request, response) => {
    const chunks: Buffer[] = [];
    request.on('data', (chunk: Buffer) => chunks.push(chunk));
    request.on('end', async () => {
      const operation = JSON.parse(Buffer.concat(chunks).toString()) as Operation;
      const body = await answer(operation, Number(request.headers['x-team']) || undefined);
      response
        .writeHead(200, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) })
        .end(body);
    });
  }).listen(Number(process.env.PORT), '127.0.0.1');
}
