import { connect, type Socket } from 'node:net';
import type { Cancellation } from '../../dialect-interface/cancellation';

interface Client {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly connection?: { readonly stream: Socket };
  /** Under pg-native, libpq keeps the socket and the key to itself. */
  readonly native?: { cancel(done: (error?: Error) => void): void };
  end(): Promise<void>;
}

const CANCEL_REQUEST = 80877102;
const TIMEOUT_MS = 2000;

/** The protocol's CancelRequest, which needs no login and takes none of the server's connection slots. */
export const postgresCancellation: Cancellation = {
  cancel(given) {
    const { host, port, processID, secretKey, connection, native } = given as Client;
    return new Promise((resolve, reject) => {
      if (native) return native.cancel((error) => (error ? reject(error) : resolve()));
      const message = Buffer.alloc(16);
      for (const [index, word] of [message.length, CANCEL_REQUEST, processID, secretKey].entries())
        message.writeInt32BE(word, index * 4);
      // A name may stand for several servers.
      const socket = host.startsWith('/')
        ? connect(`${host}/.s.PGSQL.${port}`)
        : connect(port, connection?.stream.remoteAddress ?? host);
      socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error('The server did not answer')));
      // The server answers only by closing.
      socket.on('error', reject).on('close', () => resolve());
      socket.resume().write(message);
    });
  },
  discard(given) {
    const client = given as Client;
    if (client.connection) client.connection.stream.destroy();
    else client.end().catch(() => undefined);
  },
};
