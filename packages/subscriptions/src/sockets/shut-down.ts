import type { Hub } from '../hub';

export const GOING_AWAY = 1001;
const SHUTDOWN_TIMEOUT_MS = 10_000;

export interface Closable {
  /** Resolves when it has closed and its hooks have run. */
  readonly finished: Promise<unknown>;
  close(code: number, reason: string): void;
}

/** Closes sockets or event streams because the server is stopping. */
export async function shutDown(hub: Hub, connections: readonly Closable[]): Promise<void> {
  for (const connection of connections) connection.close(GOING_AWAY, 'Going away');
  // A hook that never returns must not keep the server from stopping.
  let limit: NodeJS.Timeout | undefined;
  await Promise.race([
    Promise.all(connections.map(({ finished }) => finished)),
    new Promise((resolve) => (limit = setTimeout(resolve, SHUTDOWN_TIMEOUT_MS))),
  ]);
  clearTimeout(limit);
  hub.presence.stopLingering();
}
