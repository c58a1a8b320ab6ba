import { WormwoodError, type Host, type ResultStream, type Runtime, type StreamServer } from '@wormwood/core';
import type { Hub } from '../hub';
import { tooManyOperations } from '../sockets/operations';
import { shutDown } from '../sockets/shut-down';
import { allowsStream } from './stream-origin';
import { Subscriber } from './subscriber';

/** Serves a schema's subscriptions in HTTP responses, each in one of its own. */
export function streamServer(hub: Hub, runtime: Runtime, host: Host): StreamServer {
  const subscribers = new Set<Subscriber>();
  // A client may send many requests on a connection without waiting for their responses.
  const countsByConnection = new WeakMap<object, number>();

  function count(connection: object, change: number): void {
    countsByConnection.set(connection, (countsByConnection.get(connection) ?? 0) + change);
  }

  function enter(subscriber: Subscriber, stream: ResultStream): void {
    const { socket } = stream.request;
    const most = hub.settings.maxOperationsPerSocket;
    if (hub.isClosed) throw stream.refusalAtShutdown();
    if (!allowsStream(hub.settings, stream)) {
      const remedy = 'List its origin in subscriptions({ origins })';
      throw new WormwoodError('FORBIDDEN', `A page of another site may not subscribe. ${remedy}`);
    }
    if ((countsByConnection.get(socket) ?? 0) >= most) throw tooManyOperations(most);
    count(socket, 1);
    subscribers.add(subscriber);
    hub.closers.add(close);
    void stream.finished.then(() => count(socket, -1));
    void subscriber.finished.then(() => {
      subscribers.delete(subscriber);
      if (subscribers.size === 0) hub.closers.delete(close);
    });
  }

  async function close(): Promise<void> {
    if (subscribers.size > 0) await shutDown(hub, [...subscribers]);
  }

  return {
    connect: (stream) =>
      new Subscriber(hub, runtime, host, stream, (subscriber) => enter(subscriber, stream)),
    close,
  };
}
