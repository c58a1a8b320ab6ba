import { randomUUID } from 'node:crypto';
import type { IncomingMessage, Server } from 'node:http';
import { remember } from '@wormwood/core';
import type { Channel } from './channel';
import { overNetwork } from './over-network';

/** The part of `INestApplication` that is used, so that Nest need not be installed. */
export interface NestApplication {
  get(token: string): unknown;
  getHttpServer(): unknown;
  listen(port: number, host: string): Promise<unknown>;
}

/** A caller of a Nest application. With neither property, the caller is signed out. */
export interface NestCaller {
  /** Sent with each request, for a guard that reads a token. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Becomes `req.user` before any middleware or guard runs. */
  readonly user?: unknown;
}

const USER_HEADER = 'x-wormwood-test-user';
const starts = new WeakMap<NestApplication, Promise<unknown>>();

async function urlOf(app: NestApplication): Promise<string> {
  const server = app.getHttpServer() as Server;
  if (!server.listening) await remember(starts, app, () => app.listen(0, '127.0.0.1'));
  const bound = server.address();
  if (!bound || typeof bound === 'string')
    throw new TypeError('The application is closed, or listens on no port');
  const address = ['::', '0.0.0.0'].includes(bound.address) ? '127.0.0.1' : bound.address;
  const { path } = app.get('WormwoodService') as { readonly path: string };
  return `http://${address.includes(':') ? `[${address}]` : address}:${bound.port}${path}`;
}

/** Goes through the application's own server, so that its middleware and guards run. */
export async function toNestApplication(
  app: NestApplication,
  { headers = {}, user }: NestCaller,
): Promise<Channel> {
  const url = await urlOf(app);
  if (user === undefined) return overNetwork(url, headers);

  const token = randomUUID();
  const signIn = (request: IncomingMessage & { user?: unknown }): void => {
    if (request.headers[USER_HEADER] === token) request.user = user;
  };
  const server = app.getHttpServer() as Server;
  server.setMaxListeners(server.getMaxListeners() + 1);
  server.prependListener('request', signIn).prependListener('upgrade', signIn);
  const channel = overNetwork(url, { ...headers, [USER_HEADER]: token });
  return {
    ...channel,
    async close() {
      await channel.close();
      server.off('request', signIn).off('upgrade', signIn);
      server.setMaxListeners(server.getMaxListeners() - 1);
    },
  };
}
