import { isRecord, SOCKET_HOST, type OpenedSocket, type Plugin, type SocketSession } from '@wormwood/core';
import type { Lifecycle } from '../lifecycle';
import { nestContext, type SocketConfig, type WormwoodDriverConfig } from './config';

async function open(
  config: WormwoodDriverConfig,
  hooks: SocketConfig,
  lifecycle: Lifecycle,
  { request, socket, connectionParams }: OpenedSocket,
): Promise<SocketSession | undefined> {
  // What graphql-ws gives its hooks. Nest makes it `context.req` too, where Wormwood's guards look for headers.
  const given = {
    connectionInitReceived: true,
    acknowledged: false,
    subscriptions: {},
    connectionParams,
    extra: { request, socket },
    headers: request.headers,
  };
  const closed = async (code: number, reason: string): Promise<void> => {
    if (given.acknowledged) await hooks.onDisconnect?.(given, code, reason);
    await hooks.onClose?.(given, code, reason);
  };
  socket.once('close', (code: number, reason: unknown) => {
    closed(code, String(reason)).catch((error: unknown) =>
      lifecycle.logger.error('onDisconnect or onClose threw', error),
    );
  });

  const answer = await hooks.onConnect?.(given);
  if (answer === false) return undefined;
  given.acknowledged = true;
  const base = async (): Promise<object> => {
    const context = ((await nestContext(config, given)) ?? {}) as { req?: unknown };
    return isRecord(context.req)
      ? context
      : Object.assign(Object.create(Object.getPrototypeOf(context) as object | null) as object, context, {
          req: given,
        });
  };
  return {
    acknowledgement: isRecord(answer) ? answer : undefined,
    context: () => lifecycle.contextOf({ req: request }, base),
  };
}

/** Has Wormwood's sockets follow `subscriptions['graphql-ws']`. Without that, a socket's context is made as a request's. */
export function socketPlugins(config: WormwoodDriverConfig, lifecycle: Lifecycle): Plugin[] {
  const given = config.subscriptions?.['graphql-ws'];
  if (!given) return [];
  if (!lifecycle.options.plugins?.some(({ name }) => name === 'subscriptions')) {
    lifecycle.logger.warn(
      "A page of another origin can no longer open a WebSocket. List such origins in WormwoodModule's " +
        '`plugins`, as subscriptions({ origins }). An empty list ends this warning',
    );
  }
  const hooks = given === true ? {} : given;
  const host = { path: hooks.path, open: (socket: OpenedSocket) => open(config, hooks, lifecycle, socket) };
  return [{ name: 'nestjs-graphql-sockets', install: (build) => build.provide(SOCKET_HOST, host) }];
}
