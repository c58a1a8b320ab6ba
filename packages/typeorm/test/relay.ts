import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

/** Passes connections on to a test server, and can break them. */
export async function openRelay(serverUrl: string) {
  const url = new URL(serverUrl);
  const [port, host] = [Number(url.port), url.hostname];
  const sockets = new Set<Socket>();
  let cutsNextAnswer = false;
  const server = createServer((client) => {
    const upstream = connect(port, host);
    const cut = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream])
      sockets.add(socket.setNoDelay().on('error', cut).on('close', cut));
    client.pipe(upstream);
    upstream.on('data', (data) => {
      if (cutsNextAnswer) cut();
      else client.write(data);
      cutsNextAnswer = false;
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const cutAll = () => sockets.forEach((socket) => socket.destroy());
  return {
    url: url.href,
    /** The server gets the next statement, and its client hears nothing. */
    cutNextAnswer: () => void (cutsNextAnswer = true),
    cutAll,
    close: () => void (cutAll(), server.close()),
  };
}
