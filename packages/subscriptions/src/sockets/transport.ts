import { SOCKET_HOST, type Runtime, type Transport } from '@wormwood/core';
import { handleProtocols } from 'graphql-ws';
import { WebSocketServer } from 'ws';
import type { Hub } from '../hub';
import { Connection } from './connection';
import { allowsOrigin } from './credentials';
import { shutDown } from './shut-down';
import { refuseUpgrade, routeUpgrades } from './upgrades';

/** Serves a schema over the graphql-ws protocol. */
export function socketTransport(hub: Hub, runtime: Runtime): Transport {
  return {
    attach(server, host) {
      const connections = new Set<Connection>();
      const sockets = new WebSocketServer({
        noServer: true,
        clientTracking: false,
        maxPayload: host.limits.maxBodyBytes,
        handleProtocols,
      });
      const path = runtime.service(SOCKET_HOST)?.path ?? host.path;
      const detach = routeUpgrades(server, path, (request, stream, head) => {
        try {
          if (!allowsOrigin(hub.settings, request)) return refuseUpgrade(stream, 403);
        } catch (error) {
          runtime.logger.error('origins threw, so it refuses', error);
          return refuseUpgrade(stream, 403);
        }
        sockets.handleUpgrade(request, stream, head, (socket) => {
          const connection = new Connection(hub, runtime, host, socket, request);
          connections.add(connection);
          void connection.finished.then(() => connections.delete(connection));
        });
      });

      function stop(): Promise<void> {
        hub.closers.delete(close);
        detach();
        return shutDown(hub, [...connections]);
      }
      let closing: Promise<void> | undefined;
      const close = (): Promise<void> => (closing ??= stop());
      hub.closers.add(close);
      return { close };
    },
  };
}
