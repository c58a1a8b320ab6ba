import { STATUS_CODES, type IncomingMessage, type Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';

type Upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** From Node 22.21 and 24.9, a server asks whether a request that offers an upgrade should have it. */
type AskingServer = Server & { shouldUpgradeCallback?: (request: IncomingMessage) => boolean };

interface Router {
  readonly paths: Map<string, Upgrade>;
  stop(): void;
}

const routers = new WeakMap<Server, Router>();

function wantsWebSocket({ headers }: IncomingMessage): boolean {
  return headers.upgrade?.toLowerCase() === 'websocket';
}

export function refuseUpgrade(socket: Duplex, status: number): void {
  socket.on('error', () => socket.destroy());
  const response = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`;
  socket.end(response, () => socket.destroy());
}

/**
 * Once a server has an `upgrade` listener, Node gives it every request that offers one, such as the `h2c` that
 * Java's client adds to an ordinary POST. Where Node does not ask first, this hands the request back without the offer.
 */
function serveAsHttp(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  let text = `${method} ${url} HTTP/${httpVersion}\r\n`;
  for (let index = 0; index < rawHeaders.length; index += 2) {
    if (rawHeaders[index]?.toLowerCase() !== 'upgrade')
      text += `${rawHeaders[index]}: ${rawHeaders[index + 1]}\r\n`;
  }
  socket.unshift(Buffer.concat([Buffer.from(`${text}\r\n`, 'latin1'), head]));
  server.emit(socket instanceof TLSSocket ? 'secureConnection' : 'connection', socket);
}

function startRouter(server: AskingServer): Router {
  const paths = new Map<string, Upgrade>();
  const routeOf = ({ url = '' }: IncomingMessage): Upgrade | undefined => {
    const [pathname = ''] = url.split('?', 1);
    return paths.get(pathname) ?? paths.get(pathname.replace(/\/$/, ''));
  };
  // The application's own listener may want what is not ours.
  const isShared = (): boolean => server.listenerCount('upgrade') > 1;

  const listener: Upgrade = (request, socket, head) => {
    const route = wantsWebSocket(request) && routeOf(request);
    if (route) return route(request, socket, head);
    if (isShared()) return;
    if (wantsWebSocket(request)) refuseUpgrade(socket, 404);
    else serveAsHttp(server, request, socket, head);
  };
  server.on('upgrade', listener);

  // Node 26 reads the body of an upgraded request itself, so the request could not be handed back.
  const asked = server.shouldUpgradeCallback;
  const shouldUpgrade = (request: IncomingMessage): boolean => {
    const isPlainHttp = paths.size > 0 && !wantsWebSocket(request) && (routeOf(request) || !isShared());
    return !isPlainHttp && Boolean(asked?.call(server, request));
  };
  if (asked) server.shouldUpgradeCallback = shouldUpgrade;

  return {
    paths,
    stop() {
      server.off('upgrade', listener);
      if (server.shouldUpgradeCallback === shouldUpgrade) server.shouldUpgradeCallback = asked;
    },
  };
}

/** Takes a server's WebSocket upgrades at one path. Gives the function that stops. */
export function routeUpgrades(server: Server, path: string, upgrade: Upgrade): () => void {
  const router = routers.get(server) ?? startRouter(server);
  routers.set(server, router);
  const { paths } = router;
  if (paths.has(path)) throw new TypeError(`Subscriptions are already attached to this server at ${path}`);
  paths.set(path, upgrade);
  return () => {
    paths.delete(path);
    if (paths.size > 0) return;
    router.stop();
    routers.delete(server);
  };
}
