import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createHandler } from './handler';
import { defaultPath } from './host';
import { HttpError, sendError } from './http/response';
import type { ServeOptions } from './options';

/** A server that is listening. */
export interface RunningServer {
  /** The address of the API, such as `http://127.0.0.1:4000/graphql`. */
  readonly url: string;
  readonly server: Server;
  /** Stops listening, closes subscriptions, and resolves when the requests in flight have been answered. */
  close(): Promise<void>;
}

/** Serves a schema over HTTP, and over each transport that its plugins add. */
export async function serve<Context = unknown>(options: ServeOptions<Context>): Promise<RunningServer> {
  const { port = 4000, host = '127.0.0.1', path = defaultPath, closeTimeoutMs = 30_000 } = options;
  const handler = createHandler(options);
  const server = createServer((request, response) => {
    const [pathname] = (request.url ?? '').split('?', 1);
    if (pathname === path || pathname === `${path}/`) handler(request, response);
    else sendError(response, new HttpError(404, `Not found. The API is at ${path}`, { code: 'NOT_FOUND' }));
  });
  await once(server.listen(port, host), 'listening');
  const transports = handler.attach(server);

  async function drain(): Promise<void> {
    const stopped = new Promise((resolve) => server.close(resolve));
    // Node keeps a connection alive when its request ends after close().
    const sweep = setInterval(() => server.closeIdleConnections(), 20);
    const deadline = setTimeout(() => server.closeAllConnections(), closeTimeoutMs);
    server.prependListener('request', (_request, response) => response.setHeader('connection', 'close'));
    try {
      await Promise.all([transports.close(), stopped]);
    } finally {
      clearInterval(sweep);
      clearTimeout(deadline);
    }
  }

  let closing: Promise<void> | undefined;
  return {
    url: `http://${urlHost(host)}:${(server.address() as AddressInfo).port}${path}`,
    server,
    close: () => (closing ??= drain()),
  };
}

function urlHost(host: string): string {
  if (host === '0.0.0.0' || host === '::') return 'localhost';
  return host.includes(':') ? `[${host}]` : host;
}
